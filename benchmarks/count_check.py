"""How often a checked count's interval covers the truth, and how wide it is.

    python benchmarks/count_check.py SCENES... [--cache FILE.npz]

Each scene is searched from its median example, and cut into cells as the window does. The scenes of
one class and source are laid side by side, and repeated until they make a mosaic of 2,000 cells.
The truth then stands in for the analyst.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np

from godfrey.batch.task import TaskHandle
from godfrey.core.geometry import Box, centres
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import State
from godfrey.evaluation.benchmark.scenes import LabelledScene, find_scenes, pick_examples
from godfrey.project.completing import complete
from godfrey.project.counting.check import all_cells
from godfrey.project.counting.estimate import draw_order, estimate, probabilities_of
from godfrey.project.objects import edits
from godfrey.project.objects.listing import in_cell
from godfrey.project.workspace import Workspace
from godfrey.raster import open_raster

MOSAIC_CELLS, TRIALS, CHECKED = 2000, 500, (20, 50)


def cells_of(scene: LabelledScene) -> np.ndarray:
    """Return (cells, 4): the count expected, the area, the true count and the count found."""
    with open_raster(scene.image) as raster:
        truth = scene.truth(raster.info)
    workspace = Workspace.of_images([ImageRef.of(scene.image)])
    example = edits.boxed(Box(*truth.boxes[pick_examples(truth, 1)[0]]), 0, State.EXAMPLE)
    workspace.edit("Mark", workspace.state.with_image(edits.added(workspace.image, example)))
    complete(workspace, TaskHandle())
    cells, listing = all_cells(workspace.findings, 0), workspace.listing
    points = centres(truth.boxes[~truth.ignored]), listing.markers[listing.kept]
    counts = [[in_cell(Box(*box), each).sum() for box in cells.boxes] for each in points]
    return np.column_stack([cells.expected, cells.areas, *counts])


def simulate(cells: np.ndarray, random: np.random.Generator) -> list[float]:
    """Return the search's error, and for each of `CHECKED` the coverage, half-width and bias."""
    expected, areas, truth, found = np.tile(cells, (-(-MOSAIC_CELLS // len(cells)), 1)).T
    probabilities, total = probabilities_of(expected, areas), truth.sum()
    orders = [draw_order(probabilities, random) for _ in range(TRIALS)]
    figures = [abs(found.sum() / total - 1)]
    for checked in CHECKED:
        results = [
            estimate(truth[o[:checked]], probabilities[o[:checked]], len(truth)) for o in orders
        ]
        counts, margins = np.array([(each.count, each.margin) for each in results]).T
        covered = np.abs(counts - total) <= margins
        figures += [covered.mean(), np.median(margins) / total, counts.mean() / total - 1]
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--cache", type=Path, help="keeps the searches from run to run")
    options = parser.parse_args()
    known = dict(np.load(options.cache)) if options.cache and options.cache.exists() else {}
    mosaics = defaultdict(list)
    for scene in (scene for folder in options.folders for scene in find_scenes(folder)):
        if scene.name not in known:
            known[scene.name] = cells_of(scene)
        mosaics[f"{scene.label} {scene.source}"].append(known[scene.name])
    if options.cache:
        np.savez(options.cache, **known)
    random = np.random.default_rng(0)
    rows = {name: simulate(np.concatenate(cells), random) for name, cells in mosaics.items()}
    summaries = {"mean": np.mean, "median": np.median, "least": np.min}
    rows |= {name: rule(list(rows.values()), axis=0) for name, rule in summaries.items()}
    headings = [f"{word} {cells}" for cells in CHECKED for word in ("covered", "±", "bias")]
    print(f"{'Mosaic':28}" + "".join(f"{word:>12}" for word in ("search off", *headings)))
    for name, figures in rows.items():
        print(f"{name:28}" + "".join(f"{figure:12.3f}" for figure in figures))


if __name__ == "__main__":
    main()
