"""One mark as a pattern, and the search for its instances in a scene graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

import extsubdue
from extsubdue import Graph, Instances, Vectors
from godfrey.core.errors import miner_errors
from godfrey.core.geometry import Box, Flags, Floats
from godfrey.methods.segments.footprints import spread
from godfrey.methods.segments.labels import EDGE_LABEL, VERTEX_LABEL, Labeller
from godfrey.methods.segments.object_graph import object_segments
from godfrey.methods.segments.scene import SegmentedTile

_SIZE_LIMIT = 2.0
_SAMPLED_ROOTS = 2000
# Weighting by area may bring an instance's cost down by about this much.
_WEIGHTING_SLACK = 1.5
# In a scene of nothing but like objects the median instance is a good one. The usual cost is then
# held at this share of what labels unrelated to the pattern's would cost.
_LEAST_USUAL_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Exemplar:
    """The object graph of one mark.

    Attributes:
        graph: the pattern. Its first vertex is its largest segment.
        weights: of its vertices' costs, in proportion to their areas and 1 on average.
        size: of the mark's box, in pixels.
        spread: how far the pattern's own pixels lie from their centre.
        usual_cost: of the cheapest instance on a segment picked at random.
    """

    graph: Graph
    weights: Floats
    size: float
    spread: float
    usual_cost: float = np.inf

    @staticmethod
    def of(scene: SegmentedTile, box: Box, labeller: Labeller) -> Exemplar | None:
        """Return the object graph under a box, or None if the box holds no valid pixel."""
        segments = object_segments(scene.regions, box, labeller.settings.vertices)
        if not len(segments):
            return None
        areas = scene.regions.areas[segments]
        own_spread = float(spread(scene.regions, segments[None])[0])
        graph = labeller.graph(scene).subgraph(segments)
        return Exemplar(graph, areas / areas.mean(), box.size, own_spread)

    def calibrated(
        self, scenes: Sequence[tuple[SegmentedTile, Graph]], labeller: Labeller
    ) -> Exemplar:
        """Return the exemplar with the usual cost that it has in these scenes."""
        stride = 1 + sum(graph.vertex_count for _, graph in scenes) // _SAMPLED_ROOTS
        costs = np.concatenate(
            [self._search(scene, graph, labeller, np.inf, stride).costs for scene, graph in scenes]
        )
        least = _LEAST_USUAL_SHARE * self._chance_cost(labeller)
        return replace(self, usual_cost=max(float(np.median(costs)) if len(costs) else 0, least))

    def instances(self, scene: SegmentedTile, graph: Graph, labeller: Labeller) -> Instances:
        """Return the cheapest instance on each segment, with costs as shares of the usual one."""
        threshold = min(labeller.settings.threshold, _WEIGHTING_SLACK * self.usual_cost)
        found = self._search(scene, graph, labeller, threshold)
        found = found.take(found.costs < self.usual_cost)
        usual = self.usual_cost
        return replace(found, costs=found.costs / usual, vertex_costs=found.vertex_costs / usual)

    @miner_errors()
    def _search(
        self,
        scene: SegmentedTile,
        graph: Graph,
        labeller: Labeller,
        threshold: float,
        stride: int = 1,
    ) -> Instances:
        areas, largest_area = scene.regions.areas, _SIZE_LIMIT * self.size**2
        allowed: Flags = scene.usable & (areas <= largest_area)
        edges = graph.edges[allowed[graph.edges].all(axis=1)]
        found = extsubdue.match(
            self.graph,
            Graph.from_arrays(graph.vertex_labels, edges, EDGE_LABEL, directed=False),
            threshold,
            keep="cheapest_per_root",
            roots=np.flatnonzero(allowed)[::stride],
            scales=labeller.scales,
        )
        found = found.take(areas[found.vertices].sum(axis=1) <= largest_area)
        vertex_costs = found.vertex_costs * self.weights / self.graph.size
        return replace(found, costs=vertex_costs.sum(axis=1), vertex_costs=vertex_costs)

    @miner_errors()
    def _chance_cost(self, labeller: Labeller) -> float:
        """Return the mean cost of the pattern among labels drawn evenly from their range."""
        weights = labeller.label_weights
        drawn = np.random.default_rng(0).random((64, len(weights))) * weights
        strangers = Vectors(VERTEX_LABEL, drawn, labeller.settings.distance)
        crowd = Graph.from_arrays(strangers, np.empty((0, 2), np.intp), EDGE_LABEL, directed=False)
        costs = [
            extsubdue.match(
                self.graph.subgraph([vertex]),
                crowd,
                np.inf,
                keep="cheapest_per_root",
                scales=labeller.scales,
            ).costs.mean()
            for vertex in range(self.graph.vertex_count)
        ]
        return float(np.sum(costs)) / self.graph.size
