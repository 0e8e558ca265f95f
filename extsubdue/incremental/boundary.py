"""Finding the instances that an increment completes, including those that reach into older data.

As in the paper, each edge across the boundary that could belong to the pattern is a seed, and a
reference graph grows from the seeds, a ring of edges at a time, dropping what the pattern cannot
use. The matcher then grows the instances within it. Old data beyond it is never read.
"""

from collections.abc import Callable

import numpy as np

from extsubdue.arrays import Flags, Indices
from extsubdue.costs import find_scales, label_costs
from extsubdue.discovery.iterations import find_instances
from extsubdue.discovery.settings import Settings
from extsubdue.graph import Graph
from extsubdue.incremental.history import History, Region
from extsubdue.instances import Instances
from extsubdue.matching.embedding import TOLERANCE

Taken = Callable[[Indices], Indices]
"""Returns those of some vertices that are in an instance already."""


class Boundary:
    """The last increment of `history`, which has the given vertices and edges."""

    def __init__(
        self, history: History, vertices: Indices, edges: Indices, settings: Settings
    ) -> None:
        self._history, self._settings = history, settings
        self._vertices, self._edges = vertices, edges
        self._new = history.region(edges, vertices)
        self._old = ~np.isin(self._new.vertices, vertices)

    def instances(self, pattern: Graph, taken: Taken) -> Instances:
        """Return the instances of `pattern` that have something new, and no taken vertex."""
        region = self._reference_graph(pattern, taken)
        found = find_instances(pattern, region.graph, self._settings)
        found = found.renumbered(region.vertices, region.edges)
        return found.take(
            np.isin(found.edges, self._edges).any(axis=1)
            | np.isin(found.vertices, self._vertices).any(axis=1)
        )

    def _reference_graph(self, pattern: Graph, taken: Taken) -> Region:
        new = self._new
        usable = self._usable(pattern, new, taken)
        ends = np.unique(new.graph.edges[usable])
        frontier = reached = new.vertices[ends[self._old[ends]]]
        edges, tried = new.edges[usable], new.edges
        for _ in range(pattern.vertex_count):
            if not len(frontier):
                break
            touching = self._history.edges_at(frontier)
            ring = self._history.region(np.setdiff1d(touching, tried, assume_unique=True))
            usable = self._usable(pattern, ring, taken)
            edges, tried = np.append(edges, ring.edges[usable]), np.append(tried, ring.edges)
            frontier = np.setdiff1d(ring.vertices[ring.graph.edges[usable]], reached)
            reached = np.append(reached, frontier)
        # Only a pattern that can lose all its edges has instances on vertices without one.
        lone = pattern.edge_count <= self._budget(pattern)
        return self._history.region(edges, self._vertices if lone else None)

    def _usable(self, pattern: Graph, region: Region, taken: Taken) -> Flags:
        """Tell which edges are free, and with their ends could stand for one of the pattern's."""
        graph = region.graph
        columns = pattern.vertex_labels, graph.vertex_labels, pattern.edge_labels, graph.edge_labels
        scales = find_scales(columns, self._settings.scales)
        vertex_costs = label_costs(*columns[:2], scales)
        edge_costs = label_costs(*columns[2:], scales)
        sources, targets = graph.vertex_labels.ids[graph.edges].T
        usable = np.zeros(graph.edge_count, np.bool_)
        for edge, (source, target) in enumerate(pattern.edges.tolist()):
            ends = np.minimum(
                vertex_costs[source, sources] + vertex_costs[target, targets],
                vertex_costs[source, targets] + vertex_costs[target, sources],
            )
            # A loop has only one end to pay for.
            costs = ends / (1 + (source == target)) + edge_costs[edge, graph.edge_labels.ids]
            usable |= costs <= self._budget(pattern)
        members = region.vertices[graph.edges[usable]]
        usable[usable] = ~np.isin(members, taken(members.ravel())).any(axis=1)
        return usable

    def _budget(self, pattern: Graph) -> float:
        return self._settings.threshold * pattern.size + TOLERANCE
