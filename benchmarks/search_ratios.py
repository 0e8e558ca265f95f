"""A whole search over that of another checkout, and a template's over that of one example.

    python benchmarks/search_ratios.py SCENES_FOLDER... [--every 4] [--against CHECKOUT]

Each scene is searched from its median example, and by a template of its three quartile examples.
The checkouts take turns, and each time is the better of two. Decoding is not timed.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from godfrey import Box, Query, Search, open_raster, read_truth

TRIES = 2


def measure(scene: Path) -> list[float]:
    """Return the seconds, and then the processor's, of one example and of the template."""
    with open_raster(next(scene.glob("image.*"))) as raster:
        truth = read_truth(scene / "truth.csv", raster.info)
        boxes = truth.boxes[~truth.ignored]
        boxes = boxes[np.argsort((boxes[:, 2:] - boxes[:, :2]).prod(axis=1))]
        three = tuple(Box(*boxes[len(boxes) * quarter // 4]) for quarter in (2, 1, 3))
        times = []
        for query in (Query(three[:1]), Query(template=Search(raster).template(Query(three), 0.5))):
            search = Search(raster)
            _ = search.method
            started = np.array([time.perf_counter(), time.process_time()])
            search.run(query)
            times += ([time.perf_counter(), time.process_time()] - started).tolist()
        return times


def measure_in(checkout: Path, scenes: list[Path]) -> list[list[float]]:
    command = [sys.executable, __file__, "--measure", *scenes]
    variables = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    return json.loads(subprocess.check_output(command, env=variables))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--every", type=int, default=4, help="take every Nth scene")
    parser.add_argument("--against", type=Path)
    parser.add_argument("--measure", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        print(json.dumps([measure(scene) for scene in options.folders[:1] + options.folders][1:]))
        return
    scenes = [f.parent for folder in options.folders for f in sorted(folder.glob("*/truth.csv"))]
    checkouts = [Path(__file__).parents[1], *filter(None, [options.against])]
    tries = [[measure_in(c, scenes[:: options.every]) for c in checkouts] for _ in range(TRIES)]
    ours, *theirs = np.exp(np.log(np.min(tries, axis=0)).mean(axis=1))
    print(f"{len(tries[0][0])} scenes, geometric means by the clock and by the processor")
    print(f"one example: {ours[0]:.3f} s, {ours[1]:.3f} s")
    print(f"a template, over that: {ours[2] / ours[0]:.2f}, {ours[3] / ours[1]:.2f}")
    for other in theirs:
        print(f"over {options.against}: {ours[0] / other[0]:.2f}, {ours[1] / other[1]:.2f}")


if __name__ == "__main__":
    main()
