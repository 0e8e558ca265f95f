"""What each step of the `parts` method adds: the one-example protocol with that step taken out.

python benchmarks/parts_steps.py SCENES_FOLDER [--examples 3]
"""

import argparse
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np

from godfrey import Box, Query, Search, Settings, open_raster
from godfrey.evaluation.benchmark.figures import measure
from godfrey.evaluation.benchmark.scenes import find_scenes, pick_examples

WITHOUT = {
    "nothing: the whole method": {},
    "other sizes": {"method.USUAL_SIZE_RANGE": None},
    "self-training": {"model._EXAMPLES_SHARE": 1e6},
    "moving parts": {"graph._STIFFNESS": np.array([100.0, 100.0])},
}
FIGURES = ("ap", "f", "f_iou")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--examples", type=int, default=3, help="searches of each scene")
    parser.add_argument("--every", type=int, default=1, help="take every Nth scene")
    options = parser.parse_args()
    results: dict[str, dict[str, list[list[float]]]] = {step: defaultdict(list) for step in WITHOUT}
    for scene in find_scenes(options.folder)[:: options.every]:
        with open_raster(scene.image) as raster:
            truth, search = scene.truth(raster.info), Search(raster, Settings("parts"))
            for rows in pick_examples(truth, options.examples)[:, None]:
                for step, changes in WITHOUT.items():
                    # Forget what was learned, but keep the described tiles.
                    search._fitter._statistics = search._fitter._fitted = None
                    with ExitStack() as stack:
                        for name, value in changes.items():
                            stack.enter_context(patch(f"godfrey.methods.parts.{name}", value))
                        found = search.run(Query((Box(*truth.boxes[rows[0]]),)))
                    figures, _ = measure(found, truth.ignoring(rows))
                    results[step][scene.label].append([figures[name] for name in FIGURES])
    print("| Without | AP | F | F-IoU |\n|---|---|---|---|")
    for step, by_class in results.items():
        means = np.mean([np.mean(trials, axis=0) for trials in by_class.values()], axis=0)
        print(f"| {step} | " + " | ".join(f"{mean:.3f}" for mean in means) + " |")


if __name__ == "__main__":
    main()
