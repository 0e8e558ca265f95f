"""The part graph, and ExtSUBDUE's match of the pattern in it.

The pattern is a star: the whole object in the middle, and four parts round it. Around each
proposal, every place where a part may sit is a vertex, and its edge to the middle is labelled with
how far that is from the part's usual place. A vertex is labelled with its feature window projected
onto the pattern's filters: all that a distance to the pattern depends on, in a thousandth of the
numbers.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from extsubdue import Graph, Vectors, match
from godfrey.core.errors import miner_errors
from godfrey.core.geometry import Boxes, Floats, Indices, Points, boxes_around, turn
from godfrey.methods.parts.frame import LARGEST_STRETCH, ExampleFrame, axis_aligned_sides
from godfrey.methods.parts.steering import Poses
from godfrey.networks.features import STRIDE, Cells

DIRECTIONS = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])
"""Where each part lies from the middle, in the object's own axes."""
LINKS: Indices = np.array([[0, part + 1] for part in range(len(DIRECTIONS))])

# A part may move out or in along its direction, growing or shrinking with the object, or sideways.
# A place is (log of the stretch, cells sideways).
_PLACES = np.array(
    [[stretch, 0] for stretch in np.linspace(-1, 1, 7) * math.log(LARGEST_STRETCH)]
    + [[0, -1], [0, 1]]
)
_STIFFNESS = np.array([0.1, 0.02])
"""The cost of a squared stretch and of a squared cell sideways, in a typical object's scores."""
_PART_DISTANCE = 0.6
_PART_SHARPNESS = 2.0
_PART_WEIGHT = 0.5
_OWN_AXIS_SHARE = 0.5
# The pattern's labels lie past any likeness, so that cost falls in step as likeness rises. The
# scale keeps every cost far below the 1 that a part pays for sitting on another part's vertex.
_BEYOND_ANY_LIKENESS = 100.0
_SCALE = 1000.0
_NAMES = ("whole", "front", "right", "back", "left")


@dataclass(frozen=True, eq=False)
class Fit:
    """The cheapest instance at each proposal.

    Attributes:
        scores: (n,) falling as the instance's cost rises.
        places: (n, 4, 2) each part's log stretch and cells sideways.
        responses: (n, 4) each part's, at its place.
    """

    scores: Floats
    places: Floats
    responses: Floats

    def shortfalls(self, ceilings: Floats) -> Floats:
        """Return (n, 5): the share by which the whole, then each part, misses a perfect match."""
        whole = self.responses.sum(axis=1, keepdims=True) / ceilings.sum()
        return np.asarray(np.clip(1 - np.hstack([whole, self.responses / ceilings]), 0, 1))

    def extents(self, frame: ExampleFrame) -> Floats:
        """Return (n, 2): each object's own sides, from how far its parts have spread."""
        by_axis = self.places[..., 0].reshape(-1, 2, 2).mean(axis=1)
        overall = by_axis.mean(axis=1, keepdims=True)
        extents: Floats = frame.extents * np.exp(overall + _OWN_AXIS_SHARE * (by_axis - overall))
        return extents

    def part_boxes(self, frame: ExampleFrame, poses: Poses) -> Boxes:
        """Return (n, 5, 4): where the middle and the four parts lie, in working pixels."""
        offsets = np.pad(_offsets(frame, self.places), ((0, 0), (1, 0), (0, 0)))
        offsets[poses.mirrored, :, 1] *= -1
        middles = poses.centres[:, None] + turn(offsets, poses.angles[:, None])
        sides = axis_aligned_sides(self.extents(frame), poses.angles) * (1 - _PART_DISTANCE)
        return boxes_around(middles, sides[:, None])


def part_filters(frame: ExampleFrame, whole: Cells) -> Cells:
    """Return (4 x places, rows, columns, channels): each part of a filter, at each place."""
    shares = _shares(frame)
    rows, columns, _ = whole.shape
    filters = []
    for part, (out_x, out_y) in enumerate(DIRECTIONS):
        own = whole * shares[..., part, None]
        for stretch, sideways in _PLACES:
            moved = _spread(columns, stretch, -out_y * sideways) @ own
            filters.append(_spread(rows, stretch, out_x * sideways) @ moved.reshape(rows, -1))
    return np.reshape(filters, (-1, *whole.shape))


def part_ceilings(frame: ExampleFrame, whole: Cells) -> Floats:
    """Return (4,): each part's response to a perfect match."""
    return np.maximum(np.tensordot(np.linalg.norm(whole, axis=-1), _shares(frame), 2), 1e-6)


@miner_errors()
def fit_parts(whole: Floats, parts: Floats) -> Fit:
    """Match the pattern at each proposal.

    Args:
        whole: (n,) the whole object's likeness, where one is a typical object's.
        parts: (n, 4 x places) the responses to `part_filters`, on the same scale.
    """
    count, part_count = len(whole), len(DIRECTIONS)
    by_place = parts.reshape(count, part_count, len(_PLACES)) * _PART_WEIGHT
    # The whole already holds the parts at their usual places, so they must not count twice.
    usual = by_place[:, :, np.abs(_PLACES).sum(axis=1).argmin()]
    likeness = np.concatenate([whole - usual.sum(axis=1), by_place.transpose(1, 0, 2).ravel()])
    ideal = np.full(1 + part_count, _BEYOND_ANY_LIKENESS)
    pattern = _star(ideal, 1, np.zeros((1, 2)))
    scene = _star(likeness, count, _PLACES * np.sqrt(_STIFFNESS))
    found = match(
        pattern,
        scene,
        math.inf,
        keep="cheapest_per_root",
        roots=np.arange(count),
        scales=dict.fromkeys((*_NAMES, "offset"), _SCALE),
    )
    found = found.take(np.argsort(found.vertices[:, 0]))
    total_costs = found.costs * _SCALE * (pattern.vertex_count + pattern.edge_count)
    places = _PLACES[(found.vertices[:, 1:] - count) % len(_PLACES)]
    return Fit(ideal.sum() - total_costs, places, likeness[found.vertices[:, 1:]] / _PART_WEIGHT)


def _shares(frame: ExampleFrame) -> Cells:
    """Return (rows, columns, 4): how each cell of the window is shared between the parts."""
    pull = np.exp(_PART_SHARPNESS * (frame.offsets / frame.half_sides) @ DIRECTIONS.T)
    shares: Cells = (pull / pull.sum(axis=-1, keepdims=True)).astype(np.float32)
    return shares


def _star(likeness: Floats, count: int, offsets: Points) -> Graph:
    """Return `count` middles, each joined to every place of every part, part by part."""
    per_part = count * len(offsets)
    blocks = np.split(likeness[:, None], count + per_part * np.arange(len(DIRECTIONS)))
    middles = np.tile(np.repeat(np.arange(count), len(offsets)), len(DIRECTIONS))
    edges = np.stack([middles, count + np.arange(len(middles))], axis=1)
    return Graph.from_arrays(
        [Vectors(name, block, "CB") for name, block in zip(_NAMES, blocks, strict=True)],
        edges,
        Vectors("offset", np.tile(offsets, (count * len(DIRECTIONS), 1)), "EU"),
        directed=True,
    )


def _offsets(frame: ExampleFrame, places: Floats) -> Points:
    outward = DIRECTIONS * frame.extents / 2 * _PART_DISTANCE * np.exp(places[..., :1])
    offsets: Points = outward + turn(DIRECTIONS, 90.0) * places[..., 1:] * STRIDE
    return offsets


@lru_cache(maxsize=1024)
def _spread(length: int, log_stretch: float, shift: float) -> Cells:
    """Return the matrix that stretches and shifts a filter along one axis, keeping its sum."""
    cells = np.arange(length) - length // 2
    gaps = cells[:, None] - (cells * math.exp(log_stretch) + shift)
    # Lanczos: plain linear weights would blur every place but the usual one, and so favour it.
    weights: Cells = (np.sinc(gaps) * np.sinc(gaps / 3) * (np.abs(gaps) < 3)).astype(np.float32)
    return weights
