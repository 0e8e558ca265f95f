"""Searching reviewed ground that a network has not seen, and scoring what it finds there."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from godfrey.core.geometry import Boxes, Flags, Floats, Indices, centres, contains
from godfrey.core.probabilities import logistic
from godfrey.core.suppression import suppress
from godfrey.detector.folds import Block
from godfrey.detector.scales import Scales
from godfrey.methods.parts.proposals import SPACING
from godfrey.methods.trained.fusion import fused
from godfrey.methods.trained.method import with_head_boxes
from godfrey.search.examining import Examined
from godfrey.search.plan import TILE_SIDE

_MOST_SQUARES = 16
"""Of a tile's side. That bounds the time, however much ground is reviewed."""
_NEIGHBOURS = 4


def ground_to_search(blocks: Sequence[Block], scales: Scales) -> dict[Block, shapely.Geometry]:
    """Return all of the blocks' ground or, if that is much, a random sample of squares."""
    squares = []
    for block in (block for block in blocks if block.ground.area):
        left, top, right, bottom = block.ground.bounds
        xs, ys = (
            np.linspace(low, high, 1 + math.ceil((high - low) * scales.zoom(block) / TILE_SIDE))
            for low, high in ((left, right), (top, bottom))
        )
        grid = shapely.box(xs[:-1], ys[:-1, None], xs[1:], ys[1:, None]).ravel()
        squares += [(block, each) for each in grid[shapely.intersects(block.ground, grid)]]
    chosen: dict[Block, list[shapely.Geometry]] = {}
    for place in sorted(np.random.default_rng(0).permutation(len(squares))[:_MOST_SQUARES]):
        chosen.setdefault(squares[place][0], []).append(squares[place][1])
    return {block: block.ground & shapely.union_all(own) for block, own in chosen.items()}


@dataclass(frozen=True, eq=False)
class Ranked:
    """What a search of some reviewed ground keeps after NMS, best first.

    Attributes:
        rows: among the examined candidates.
        objects: the true object that each is the first to lie on, or -1.
    """

    rows: Indices
    scores: Floats
    boxes: Boxes
    objects: Indices

    @property
    def is_hit(self) -> Flags:
        return self.objects >= 0


@dataclass(frozen=True, eq=False)
class Searched:
    """The candidates on some reviewed ground, and the truth there."""

    examined: Examined
    truth: Boxes
    ground: shapely.Geometry

    @property
    def is_counted(self) -> Flags:
        """Which of the true objects lie on the ground."""
        return np.asarray(shapely.intersects_xy(self.ground, centres(self.truth)))

    def ranked(self, fusion: Mapping[str, float] | None) -> Ranked:
        """Score the candidates by these weights or, with none, by the examples alone."""
        found, features = self.examined.found, self.examined.features
        if fusion is not None:
            found = with_head_boxes(found, features)
            found = replace(found, scores=logistic(fused(fusion, features)))
        rows = suppress(found, SPACING)
        under = self._under(found.markers[rows])
        # One on an object past the ground's edge, or on ground that nobody saw, counts for nothing.
        is_seen = shapely.intersects_xy(self.ground, found.markers[rows])
        stays = np.where(under >= 0, np.append(self.is_counted, False)[under], is_seen)
        rows, under = rows[stays], under[stays]
        objects = np.full(len(rows), -1)
        firsts = np.unique(under, return_index=True)[1]
        objects[firsts] = under[firsts]
        return Ranked(rows, found.scores[rows], found.boxes[rows], objects)

    def _under(self, markers: Floats) -> Indices:
        """Return the object with the nearest centre of those whose box holds each marker."""
        if not len(self.truth):
            return np.full(len(markers), -1)
        nearest = list(range(1, min(_NEIGHBOURS, len(self.truth)) + 1))
        near = cKDTree(centres(self.truth)).query(markers, nearest)[1]
        holds = contains(self.truth[near], markers[:, None])
        return np.where(holds.any(axis=1), near[np.arange(len(near)), holds.argmax(axis=1)], -1)
