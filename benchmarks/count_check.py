"""How often a checked count's interval covers the truth, and how wide it is.

    python benchmarks/count_check.py [SCENES...] [--cache FILE.npz]

A grid of simulated cases comes first, and needs no scenes. Each scene is searched from its median
example, and cut into cells as the window does. The scenes of one class and source are laid side by
side, and repeated until they make a mosaic of 2,000 cells. The truth then stands in for the
analyst. The limits are given as shares of the true count, below and above the estimate.
"""

import argparse
import sys
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np

from godfrey.batch.task import TaskHandle
from godfrey.core.geometry import Box, centres
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import State
from godfrey.evaluation.benchmark.scenes import LabelledScene, find_scenes, pick_examples
from godfrey.project.completing import complete
from godfrey.project.counting.check import MOST_CELLS, all_cells
from godfrey.project.counting.estimate import draw_order, estimate, probabilities_of
from godfrey.project.objects import edits
from godfrey.project.objects.listing import in_cell
from godfrey.project.workspace import Workspace
from godfrey.raster import open_raster

MOSAIC_CELLS, TRIALS, CHECKED = 2000, 500, (20, 50)
LEAST_COVERAGE = 0.9
GRID = {
    "cells": (200, 2000, 10_000),
    "objects": (100, 1000, 10_000),
    "group": (1, 5, 20),
    "missed": (0, 0.1, 0.3, 0.5),
    "false": (0, 0.15),
}
"""Objects come in groups, a cell each. Shares of the groups are missed, or are false alarms."""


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


def simulated_cells(
    random: np.random.Generator, cells: int, objects: int, group: int, missed: float, false: float
) -> np.ndarray:
    """Return a case of `GRID` as `cells_of` would. What is missed has no score at all."""
    groups = objects // group
    lost, alarms = round(missed * groups), round(false * groups)
    places = np.resize(random.permutation(cells), groups + alarms)
    sizes = 1 + random.poisson(group - 1, len(places))
    truth = np.bincount(places[:groups], sizes[:groups], cells)
    found = np.bincount(places[lost:], sizes[lost:], cells)
    return np.column_stack([found, np.ones(cells), truth, found])


def simulate(cells: np.ndarray, random: np.random.Generator) -> list[float]:
    """Return the search's error, and for each of `CHECKED` the coverage, both limits and bias."""
    expected, areas, truth, found = cells.T
    probabilities, total = probabilities_of(expected, areas), truth.sum()
    orders = [draw_order(probabilities, random)[:MOST_CELLS] for _ in range(TRIALS)]
    figures = [abs(found.sum() / total - 1)]
    for checked in CHECKED:
        results = [estimate(truth[o[:checked]], probabilities[o], len(truth)) for o in orders]
        counts, lows, highs = np.array([(r.count, r.low, r.high) for r in results]).T
        covered = (lows <= total) & (total <= highs)
        limits = (np.median(limit - counts) / total for limit in (lows, highs))
        figures += [covered.mean(), *limits, counts.mean() / total - 1]
    return figures


def print_table(title: str, rows: dict[str, list[float]], shown: int) -> bool:
    """Print the rows that are covered worst, and sum up all. Say whether all meet the floor."""
    coverage = {name: min(figures[1::4]) for name, figures in rows.items()}
    table = {name: rows[name] for name in sorted(rows, key=coverage.get)[:shown]}
    summaries = {"mean": np.mean, "median": np.median, "least": np.min}
    table |= {name: rule(list(rows.values()), axis=0) for name, rule in summaries.items()}
    headings = [f"{word} {n}" for n in CHECKED for word in ("covered", "below", "above", "bias")]
    print(f"{title:44}" + "".join(f"{word:>11}" for word in ("search off", *headings)))
    for name, figures in table.items():
        print(f"{name:44}" + "".join(f"{figure:11.3f}" for figure in figures))
    return min(coverage.values()) >= LEAST_COVERAGE


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folders", nargs="*", type=Path)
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
    cases = {
        " ".join(map(str, case)): simulate(simulated_cells(random, *case), random)
        for case in product(*GRID.values())
    }
    is_met = print_table(" ".join(GRID), cases, shown=10)
    if mosaics:
        tiles = {name: np.concatenate(cells) for name, cells in mosaics.items()}
        rows = {
            name: simulate(np.tile(cells, (-(-MOSAIC_CELLS // len(cells)), 1)), random)
            for name, cells in tiles.items()
        }
        is_met &= print_table("Mosaic", rows, shown=len(rows))
    return not is_met


if __name__ == "__main__":
    sys.exit(main())
