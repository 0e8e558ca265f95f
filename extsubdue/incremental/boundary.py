"""Finding the instances that an increment completes, including those that reach into older data.

As in the paper, each edge across the boundary that could belong to the pattern is a seed, and a
reference graph grows from the seeds, a ring of edges at a time, dropping what the pattern cannot
use. The matcher then grows the instances within it. Old data beyond it is never read.

Patterns that are followed together are much alike, so they share one reference graph.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from extsubdue.arrays import Flags, Indices
from extsubdue.costs import find_scales, label_costs
from extsubdue.discovery.iterations import find_instances
from extsubdue.discovery.settings import Settings
from extsubdue.graph import Graph
from extsubdue.incremental.history import History, Region
from extsubdue.instances import Instances
from extsubdue.matching.embedding import TOLERANCE
from extsubdue.shapes import Alphabet

Taken = Callable[[Indices], Flags]
"""Tells for each pattern, a row each, which of some vertices are in its instances already."""


class Boundary:
    """The last increment of `history`, which has the given vertices and edges, and `patterns`."""

    def __init__(
        self,
        history: History,
        vertices: Indices,
        edges: Indices,
        patterns: Sequence[Graph],
        settings: Settings,
    ) -> None:
        self._history, self._settings = history, settings
        self._vertices, self._edges, self._patterns = vertices, edges, patterns
        self._budgets = [settings.threshold * pattern.size + TOLERANCE for pattern in patterns]
        self._joined = Graph.from_examples(patterns)
        # Edges with the same labels, in whichever pattern, are priced once.
        alphabet, ends = Alphabet(self._joined), self._joined.edges
        traits = np.column_stack(
            [alphabet.vertices[ends], alphabet.edges, ends[:, 0] == ends[:, 1]]
        )
        _, self._samples, kinds = np.unique(traits, axis=0, return_index=True, return_inverse=True)
        self._kinds = [np.unique(kinds[own]) for own in self._joined.edges_by_example()]

    def instances(self, taken: Taken) -> Iterator[Instances]:
        """Yield each pattern's instances that have something new, and no taken vertex."""
        edges, usable = self._reference_graph(taken)
        # Only a pattern that can lose all its edges has instances on vertices without one.
        lone = [p.edge_count <= b for p, b in zip(self._patterns, self._budgets, strict=True)]
        region = self._history.region(edges, self._vertices if any(lone) else None)
        new_vertices = np.append(np.isin(region.vertices, self._vertices), False)
        new_edges = np.append(np.isin(region.edges, self._edges), False)
        for pattern, wanted, alone in zip(self._patterns, usable, lone, strict=True):
            inside = new_vertices[:-1] & alone
            inside[region.graph.edges[wanted]] = True
            part = [np.flatnonzero(flags).astype(np.int32) for flags in (inside, wanted)]
            found = find_instances(pattern, region.graph.subgraph(*part), self._settings)
            found = found.renumbered(*part)
            new = new_edges[found.edges].any(axis=1) | new_vertices[found.vertices].any(axis=1)
            yield found.take(new).renumbered(region.vertices, region.edges)

    def _reference_graph(self, taken: Taken) -> tuple[Indices, Flags]:
        """Return its edges, rising, and a row for each pattern that tells which it can use."""
        ring = self._history.region(self._edges)
        reached, tried, edges, usable = self._vertices, ring.edges, [], []
        for left in range(max(pattern.vertex_count for pattern in self._patterns), -1, -1):
            wanted = self._usable(ring, taken)
            kept = wanted.any(axis=0)
            edges.append(ring.edges[kept])
            usable.append(wanted[:, kept])
            frontier = np.setdiff1d(ring.vertices[ring.graph.edges[kept]], reached)
            if not (left and len(frontier)):
                break
            touching = self._history.edges_at(frontier)
            ring = self._history.region(np.setdiff1d(touching, tried, assume_unique=True))
            reached, tried = np.append(reached, frontier), np.append(tried, ring.edges)
        order = np.argsort(np.concatenate(edges))
        return np.concatenate(edges)[order], np.hstack(usable)[:, order]

    def _usable(self, region: Region, taken: Taken) -> Flags:
        """Tell for each pattern which edges are free, and could stand for one of its own."""
        graph, joined = region.graph, self._joined
        columns = joined.vertex_labels, graph.vertex_labels, joined.edge_labels, graph.edge_labels
        scales = find_scales(columns, self._settings.scales)
        vertex_costs = label_costs(*columns[:2], scales)
        edge_costs = label_costs(*columns[2:], scales)
        sources, targets = graph.vertex_labels.ids[graph.edges].T
        costs = np.empty((len(self._samples), graph.edge_count))
        for kind, edge in enumerate(self._samples.tolist()):
            source, target = joined.edges[edge]
            ends = np.minimum(
                vertex_costs[source, sources] + vertex_costs[target, targets],
                vertex_costs[source, targets] + vertex_costs[target, sources],
            )
            # A loop has only one end to pay for.
            costs[kind] = ends / (1 + (source == target)) + edge_costs[edge, graph.edge_labels.ids]
        pairs = zip(self._kinds, self._budgets, strict=True)
        usable = np.array([(costs[kinds] <= budget).any(axis=0) for kinds, budget in pairs])
        hopeful = np.flatnonzero(usable.any(axis=0))
        members, places = np.unique(region.vertices[graph.edges[hopeful]], return_inverse=True)
        old = ~np.isin(members, self._vertices)
        held = np.zeros((len(usable), len(members)), np.bool_)
        held[:, old] = taken(members[old])
        usable[:, hopeful] &= ~held[:, places].any(axis=2)
        return usable
