"""The `segments` method, as the search sees it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from extsubdue import Graph, Instances
from godfrey.core.candidates import Candidates
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Floats, Indices
from godfrey.core.images.patch import Patch
from godfrey.core.settings import Settings
from godfrey.methods.protocol import Layers, MarkedChip, Needs
from godfrey.methods.segments.exemplar import Exemplar
from godfrey.methods.segments.footprints import area_shares, to_candidates
from godfrey.methods.segments.labels import Labeller
from godfrey.methods.segments.scene import SegmentedTile, describe, working_scale
from godfrey.networks.features import load_network

MOST_EXEMPLARS = 24
"""Of each side. Every one is a search of its own, so beyond these the first and latest count."""

# In object sizes. A tile's edge changes the segments this far in.
_CUT_REACH = 3
_REJECTION_WEIGHT = 0.5
# Otsu's threshold sees the costs below this power of the best three's mean. Above it the poor
# instances are so many that they would set the threshold alone.
_OTSU_REACH = 0.25
# Each further exemplar gives the poor places another chance, so the power grows with their number.
_REACH_GROWTH = 0.3
_FEWEST_FOR_OTSU = 20
# Otsu's threshold splits any list, even one of perfect matches or of none.
_CUTOFF_RANGE = (0.25, 0.75)


@dataclass(frozen=True, eq=False)
class SegmentStatistics:
    """What holds for a whole raster, and the exemplars made under it so far."""

    labeller: Labeller
    scenes: list[tuple[SegmentedTile, Graph]]
    exemplars: WeakKeyDictionary[MarkedChip[SegmentedTile], Exemplar | None] = field(
        default_factory=WeakKeyDictionary
    )


@dataclass(frozen=True, eq=False)
class Pattern:
    """The object graphs of the accepted and the rejected marks."""

    labeller: Labeller
    wanted: list[Exemplar]
    unwanted: list[Exemplar]


class Segments:
    """Finds the subgraphs of segments that look like an example's.

    A score is 1 minus the cost of ExtSUBDUE's match, as a share of the cost that is usual in the
    scene: 1 for a perfect match, and 0 for a place no more alike than most.
    """

    name: ClassVar[str] = "segments"

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._network = load_network() if "learned" in settings.features else None

    def needs(self, size: float) -> Needs:
        return Needs(
            scale=working_scale(size),
            margin=_CUT_REACH + self._settings.context / 2,
            bytes_per_pixel=80,
            spacing=0.5,
        )

    def prepare(self, patch: Patch, size: float) -> SegmentedTile:
        return describe(patch, size, self._settings.features, self._network)

    def statistics(self, scenes: Sequence[SegmentedTile]) -> SegmentStatistics:
        labeller = Labeller.fit(scenes, self._settings)
        return SegmentStatistics(labeller, [(scene, labeller.graph(scene)) for scene in scenes])

    def learn(
        self,
        marks: Sequence[MarkedChip[SegmentedTile]],
        scenes: Sequence[SegmentedTile],
        statistics: SegmentStatistics,
    ) -> Pattern:
        def exemplars(accepted: bool) -> list[Exemplar]:
            side = [mark for mark in marks if mark.chip.accepted == accepted]
            del side[1 : max(1, len(side) - MOST_EXEMPLARS + 1)]
            for mark in side:
                if mark not in statistics.exemplars:
                    statistics.exemplars[mark] = self._exemplar(mark, scenes[0].size, statistics)
            return [made for mark in side if (made := statistics.exemplars[mark])]

        pattern = Pattern(statistics.labeller, exemplars(True), exemplars(False))
        if not pattern.wanted:
            raise UsageError("No example holds any valid pixel. Draw a box round an object.")
        return pattern

    def match(self, scene: SegmentedTile, pattern: Pattern, relative_size: float = 1) -> Candidates:
        each = [found.disjoint() for found in _instances(scene, pattern)]
        cheapest = _cheapest_through(each, len(scene.regions))
        pieces = []
        for exemplar, found in zip(pattern.wanted, each, strict=True):
            unrivalled = found.take(found.costs <= cheapest[found.vertices].min(axis=1))
            pieces.append(to_candidates(scene, unrivalled, exemplar.size, exemplar.spread))
        return Candidates.join(pieces)

    def cutoff(self, pattern: Pattern, scores: Floats) -> float:
        # Where few are listed, those that are not stand in for the poor side, with a score of 0.
        scores = np.pad(np.clip(scores, 0, 1), (0, _FEWEST_FOR_OTSU))
        power = _OTSU_REACH * len(pattern.wanted) ** _REACH_GROWTH
        count = np.count_nonzero(1 - scores < (1 - scores[:3].mean()) ** power)
        levels = (scores[: max(count, _FEWEST_FOR_OTSU)] * 255).astype(np.uint8)
        level, _ = cv2.threshold(levels, 0, 255, cv2.THRESH_OTSU)
        return float(np.clip((level + 1) / 255, *_CUTOFF_RANGE))

    def layers(self, scene: SegmentedTile, pattern: Pattern) -> Layers:
        regions = scene.regions
        scores = 1 - _cheapest_through(_instances(scene, pattern), len(regions))
        heat = np.append(scores, 0).astype(np.float32)[regions.segment_map]
        return Layers(regions.segment_map, regions.anchors, regions.edges, heat)

    def part_links(self, pattern: Pattern) -> Indices:
        return pattern.wanted[0].graph.edges.astype(np.intp)

    def _exemplar(
        self, mark: MarkedChip[SegmentedTile], size: float, statistics: SegmentStatistics
    ) -> Exemplar | None:
        # The chip serves even where a scene holds the mark, so a template scores as its marks did.
        made = Exemplar.of(self.prepare(mark.chip.patch, size), mark.chip.box, statistics.labeller)
        return made and made.calibrated(statistics.scenes, statistics.labeller)


def _instances(scene: SegmentedTile, pattern: Pattern) -> list[Instances]:
    """Return the instances of each wanted exemplar, cheapest first.

    One whose segments look more like a rejected mark than like its exemplar costs extra.
    """
    labeller, regions = pattern.labeller, scene.regions
    graph = labeller.graph(scene)
    rivals = [
        _cheapest_through([exemplar.instances(scene, graph, labeller)], len(regions))
        for exemplar in pattern.unwanted
    ]
    each = []
    for exemplar in pattern.wanted:
        found = exemplar.instances(scene, graph, labeller)
        shares, nearest = area_shares(regions, found.vertices.astype(np.intp)), found.costs
        for rival in rivals:
            nearest = np.minimum(nearest, (rival[found.vertices] * shares).sum(axis=1))
        costs = found.costs + _REJECTION_WEIGHT * (found.costs - nearest)
        each.append(replace(found, costs=costs).take(np.argsort(costs, kind="stable")))
    return each


def _cheapest_through(each: Sequence[Instances], count: int) -> Floats:
    """Return the lowest cost of any instance through each of `count` segments, or else 1."""
    cheapest = np.ones(count)
    for found in each:
        for column in found.vertices.T:
            np.minimum.at(cheapest, column, found.costs)
    return cheapest
