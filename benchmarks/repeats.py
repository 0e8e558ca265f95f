"""How often one of the kinds that `godfrey discover` offers is the labelled class.

    python benchmarks/repeats.py SCENES_FOLDER [--scenes 'tank_*' ...]

Discovery is told only the median size of a scene's objects. A kind's F is that of the search from
its example, on the objects other than the example.
"""

import argparse
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from godfrey.core.geometry import Box
from godfrey.evaluation import evaluate
from godfrey.evaluation.benchmark.scenes import find_scenes, pick_examples, select
from godfrey.raster import open_raster
from godfrey.repeats.classes import discover_classes

GOOD_F = 0.6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--scenes", nargs="*", default=["aircraft_*", "tank_*", "court_*"])
    arguments = parser.parse_args()
    by_class = defaultdict(list)
    for scene in select(find_scenes(arguments.folder), arguments.scenes):
        with open_raster(scene.image) as raster:
            truth = scene.truth(raster.info)
            size = Box(*truth.boxes[pick_examples(truth, 1)[0]]).size
            start = time.process_time()
            kinds = discover_classes(raster, size)
            seconds = time.process_time() - start
        scores = [evaluate(kind.found, truth, skip_judged=True).figures.f1 for kind in kinds]
        for name in (scene.label, "all"):
            by_class[name].append((max(scores, default=0), max(scores[:1], default=0), seconds))
        print(f"{scene.name:32} F by kind:", *(f"{f:.2f}" for f in scores), flush=True)
    print(
        f"\n| Class | Scenes | F ≥ {GOOD_F} in the top five | in the first | Mean best F | CPU s |"
    )
    print("|---|---|---|---|---|---|")
    for name in sorted(by_class, key=lambda name: name == "all"):
        best, first, seconds = np.array(by_class[name]).T
        print(
            f"| {name} | {len(best)} | {np.sum(best >= GOOD_F)} | {np.sum(first >= GOOD_F)} "
            f"| {best.mean():.2f} | {seconds.mean():.1f} |"
        )


if __name__ == "__main__":
    main()
