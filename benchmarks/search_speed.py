"""A first search over plain OpenCV NCC at 12 rotations, and a verdict over the first search.

    python benchmarks/search_speed.py SCENES_FOLDER [--method parts] [--every 1]

Each scene is searched with its median example. The baseline is 12 calls of `cv2.matchTemplate` on
the grey image and the maximum of their maps, with no peaks taken. Neither side's time includes
decoding the image or loading the model. Each time is the better of two tries.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey import Box, Query, Search, Settings, open_raster
from godfrey.evaluation.benchmark.scenes import LabelledScene, find_scenes, pick_examples
from godfrey.search import Progress


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def plain_ncc(pixels: NDArray[np.uint8], box: Box) -> NDArray[np.float32]:
    grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    size = round(box.width), round(box.height)
    maps = []
    for angle in range(0, 360, 30):
        warp = cv2.getRotationMatrix2D(box.centre, angle, 1)
        warp[:, 2] -= box.xmin, box.ymin
        maps.append(cv2.matchTemplate(grey, cv2.warpAffine(grey, warp, size), cv2.TM_CCOEFF_NORMED))
    return np.max(maps, axis=0)


def measure(scene: LabelledScene, settings: Settings) -> tuple[float, ...]:
    """Return the seconds of the baseline, the first results, the search, and each verdict."""
    with open_raster(scene.image) as raster:
        pixels, truth = raster.read().pixels, scene.truth(raster.info)
        query = Query((Box(*truth.boxes[pick_examples(truth, 1)[0]]),))
        search = Search(raster, settings)
        _ = search.method
        baseline = seconds(lambda: plain_ncc(pixels, query.examples[0]))
        start, shown = time.perf_counter(), []

        def note_results(progress: Progress) -> None:
            if progress.found is not None:
                shown.append(time.perf_counter() - start)

        first = seconds(lambda: search.run(query, on_progress=note_results))
        found = search.run(query)[1:]
        doubtful = (Box(*found.boxes[np.abs(found.scores - found.cutoff).argmin()]),)
        rejection = seconds(lambda: search.run(replace(query, rejected=doubtful)))
        acceptance = seconds(lambda: search.run(replace(query, accepted=doubtful)))
        return baseline, shown[0], first, rejection, acceptance


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--method", default="parts")
    parser.add_argument("--every", type=int, default=1, help="take every Nth scene")
    options = parser.parse_args()
    settings = Settings(options.method)
    baseline, shown, first, rejection, acceptance = np.transpose(
        [
            np.minimum(measure(scene, settings), measure(scene, settings))
            for scene in find_scenes(options.folder)[:: options.every]
        ]
    )
    print(f"{len(first)} scenes, geometric means")
    print(f"plain NCC     {geometric_mean(baseline):.3f} s")
    for name, times, over, base in (
        ("first results", shown, "plain NCC", baseline),
        ("first search", first, "plain NCC", baseline),
        ("rejecting", rejection, "the first search", first),
        ("accepting", acceptance, "the first search", first),
    ):
        ratios = times / base
        print(
            f"{name:13} {geometric_mean(times):.3f} s, {geometric_mean(ratios):.2f} of {over} "
            f"(from {ratios.min():.2f} to {ratios.max():.2f})"
        )


if __name__ == "__main__":
    main()
