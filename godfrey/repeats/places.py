"""The compact things in a patch as a graph, and the groups of like ones that ExtSUBDUE finds in it.

Plain ground looks the same a step away in every direction, and a road or a shore in one. Only a
place that differs from its surroundings in all directions becomes part of the graph.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

import extsubdue
from extsubdue import Graph, Vectors
from godfrey.core.errors import miner_errors
from godfrey.core.geometry import Flags, Floats, Indices, Points
from godfrey.core.images.patch import Patch
from godfrey.methods.segments.learned import Projection, directions
from godfrey.networks.features import STRIDE, Cells, Network

POSES = 4

_MOST_PLACES = 250
_MOST_SAMPLED_CELLS = 20_000
_DIRECTIONS = 12
# In object sizes: the step to a place's surroundings, and the blurs that give its two labels.
_STEP, _CORE, _RIM = 0.6, 0.15, 0.4
# In grey levels. Whitening would make much of the noise on calm water.
_LEAST_DEVIATION = 4
# Objects that all face one way are nearer alike than those that face any way.
_THRESHOLDS = (0.2, 0.27)
_PATTERNS = 32
_FEWEST_MEMBERS = 3
_AMPLE_MEMBERS = 20
_LONERS = 2


@dataclass(frozen=True, eq=False)
class Places:
    """Where compact things of one size may be, in a patch's pixels.

    Attributes:
        points: (n, 2) their centres, the most prominent first.
        cores, rims: (n, d) unit vectors for how each one's middle and its rim look.
        prominence: for every cell of the patch, how much it differs from all that is round it.
    """

    points: Points
    cores: Floats
    rims: Floats
    prominence: Cells

    def prominence_at(self, points: Points) -> Floats:
        last = np.array(self.prominence.shape[::-1]) - 1
        columns, rows = np.clip(np.rint((points - 0.5) / STRIDE).astype(int), 0, last).T
        return np.asarray(self.prominence[rows, columns], dtype=np.float64)

    def worth(self, points: Points) -> float:
        """Value a group of objects: the more, and the more prominent, the better."""
        typical = float(np.median(self.prominence_at(points)))
        return typical**2 * float(min(len(points), _AMPLE_MEMBERS) ** 0.25)

    def graph(self) -> Graph:
        """Return a core vertex for each place, then a rim vertex for each, joined in pairs."""
        count = len(self.points)
        labels = [Vectors("core", self.cores, "CS"), Vectors("rim", self.rims, "CS")]
        edges = np.arange(count)[:, None] + np.array([0, count])
        return Graph.from_arrays(labels, edges, "within", directed=False)


def find_places(
    patch: Patch, size: float, network: Network, on_pose: Callable[[int], None]
) -> Places:
    """Return the most prominent places for objects `size` pixels across. Some pixel must be valid.

    `on_pose` hears how many of the network's `POSES` runs are done.
    """
    cells = _describe_in_every_pose(patch, network, on_pose)
    sample = cells[_at_cells(patch.valid, cells) | ~patch.valid[::STRIDE, ::STRIDE].any()]
    projection = Projection.fit(sample[:: 1 + len(sample) // _MOST_SAMPLED_CELLS].astype(float))
    whitened = np.stack([projection(row).astype(np.float32) for row in cells])
    reach = size / STRIDE
    cores, rims = (_blur(whitened, share * reach) for share in (_CORE, _RIM))
    prominence = _prominence(cores, _STEP * reach) * _at_cells(_eligible(patch, size), cells)

    highest = cv2.dilate(prominence, np.ones((int(_STEP * reach) | 1,) * 2, np.uint8))
    rows, columns = np.nonzero((prominence == highest) & (prominence > 0))
    best = np.argsort(-prominence[rows, columns], kind="stable")[:_MOST_PLACES]
    rows, columns = rows[best], columns[best]
    core = cores[rows, columns].astype(float)
    # The wider blur holds some of the core too.
    rim = rims[rows, columns] - core / 4
    points = _summits(prominence, rows, columns) * STRIDE + 0.5
    return Places(points, directions(core), directions(rim), prominence)


@miner_errors()
def typical_places(places: Places) -> Points:
    """Return the most typical place of each pattern that repeats, the worthiest pattern first.

    Before them come the very most prominent places, if those are in no pattern.
    """
    if len(places.points) < _FEWEST_MEMBERS:
        return np.empty((0, 2))
    graph = places.graph()
    groups = [
        found.instances.vertices.min(axis=1).astype(np.intp)
        for threshold in _THRESHOLDS
        for found in extsubdue.discover(
            graph,
            threshold=threshold,
            diverse=True,
            beam=_PATTERNS,
            count=_PATTERNS,
            limit=2 * _PATTERNS,
            min_vertices=2,
            max_vertices=2,
        )
        if len(found.instances) >= _FEWEST_MEMBERS
    ]
    taken, chosen = np.zeros(len(places.points), dtype=bool), []
    for group in sorted(groups, key=lambda group: -places.worth(places.points[group])):
        if taken[group].mean() < 0.5:
            taken[group] = True
            chosen.append(_most_typical(places, group))
    # A few objects that all face different ways make no pattern, but a search may yet join them.
    loners = np.flatnonzero(~taken[:_LONERS])
    return places.points[[*loners.tolist(), *chosen]]


def _most_typical(places: Places, group: Indices) -> int:
    labels = np.hstack([places.cores[group], places.rims[group]])
    likeness = labels @ labels.sum(axis=0) - (labels**2).sum(axis=1)
    return int(group[(likeness * np.sqrt(places.prominence_at(places.points[group]))).argmax()])


def _describe_in_every_pose(
    patch: Patch, network: Network, on_pose: Callable[[int], None]
) -> Cells:
    """Return the mean of the network's cells over the quarter turns of the patch."""
    # With a cell's centre on every edge, the turned grids fall on each other.
    height, width = ((length - 1) // STRIDE * STRIDE + 1 for length in patch.valid.shape)
    pixels = patch.pixels[:height, :width].copy()
    pixels[~patch.valid[:height, :width]] = cv2.mean(patch.pixels, patch.valid.view(np.uint8))[:3]
    total = network.describe(pixels)
    for turns in range(1, POSES):
        on_pose(turns)
        total += np.rot90(network.describe(np.ascontiguousarray(np.rot90(pixels, turns))), -turns)
    total /= POSES
    return total


def _at_cells(mask: Flags, cells: Cells) -> Flags:
    return mask[::STRIDE, ::STRIDE][: cells.shape[0], : cells.shape[1]]


def _eligible(patch: Patch, size: float) -> Flags:
    """Say where an object would lie wholly on imagery, and show some contrast."""
    side = (round(size) | 1,) * 2
    valid = patch.valid.view(np.uint8)
    whole = cv2.erode(valid, np.ones(side, np.uint8), borderValue=(0,)) > 0
    varied = np.zeros_like(whole)
    for band in cv2.split(patch.pixels):
        variance = (
            cv2.sqrBoxFilter(band, cv2.CV_32F, side) - cv2.boxFilter(band, cv2.CV_32F, side) ** 2
        )
        varied |= variance >= _LEAST_DEVIATION**2
    return whole & varied


def _blur(cells: Cells, sigma: float) -> Cells:
    blurred = cv2.GaussianBlur(cells, (0, 0), sigma, borderType=cv2.BORDER_REPLICATE)
    return np.asarray(blurred, dtype=np.float32)


def _prominence(cells: Cells, step: float) -> Cells:
    """Blend each cell's least difference from those a step away with its mean difference."""
    rows, columns = cells.shape[:2]
    margin = round(step)
    padded = np.pad(cells, ((margin, margin), (margin, margin), (0, 0)), mode="edge")
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    corners = margin + np.rint(step * np.stack([np.cos(angles), np.sin(angles)], axis=1)).astype(
        int
    )
    differences = np.stack(
        [np.linalg.norm(cells - padded[y : y + rows, x : x + columns], axis=2) for x, y in corners]
    )
    blend: Cells = (differences.min(axis=0) + differences.mean(axis=0)) / 2
    return blend


def _summits(heights: Cells, rows: Indices, columns: Indices) -> Points:
    """Return (x, y) between the cells, where a parabola through each peak is highest."""
    padded, peaks = np.pad(heights, 1), heights[rows, columns]
    before = np.stack([padded[rows + 1, columns], padded[rows, columns + 1]], axis=1)
    after = np.stack([padded[rows + 1, columns + 2], padded[rows + 2, columns + 1]], axis=1)
    offsets = (after - before) / np.maximum(2 * (2 * peaks[:, None] - before - after), 1e-6)
    summits: Points = np.stack([columns, rows], axis=1) + np.clip(offsets, -0.5, 0.5)
    return summits
