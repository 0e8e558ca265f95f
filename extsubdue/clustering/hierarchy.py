"""Compressing a graph by one cluster after another, while knowing what lies in each vertex."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from extsubdue.arrays import Counts, Floats, Indices
from extsubdue.clustering.lattice import Cluster
from extsubdue.components import components
from extsubdue.compression import Cover, compress_cover
from extsubdue.discovery.results import Substructure
from extsubdue.graph import Graph
from extsubdue.labels import Labels


class Hierarchy:
    """The clusters so far.

    Attributes:
        graph: the input as they leave it.
        clusters: by label, in the order added.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph, self._input = graph, graph
        self.clusters: dict[str, Cluster] = {}
        taken = set(graph.vertex_labels.plain)
        self._labels = (f"SUB_{n}" for n in itertools.count(1) if f"SUB_{n}" not in taken)
        # What each vertex stands for: a vertex of the input, or the instance numbered ~origin.
        self._origins = np.arange(graph.vertex_count)
        self._instances: list[Indices] = []

    def add(self, found: Substructure) -> Cluster:
        """Make a cluster of a pattern, and replace its instances."""
        cover = found.cover
        parts = [vertices for vertices, _ in cover.parts()]
        costs = np.zeros(len(parts)) if found.recursion else found.instances.costs
        cluster = self._enter(found.pattern, parts, costs, found.value)
        self._compress(cover, [cluster])
        return cluster

    def add_leftovers(self, room: int | None) -> list[Cluster]:
        """Make a cluster of each connected part that still has an edge, up to `room` of them."""
        parts = list(itertools.islice(_connected_parts(self.graph), room))
        if not parts:
            return []
        added = [
            self._enter(self.graph.subgraph(*part), [part[0].tolist()], np.zeros(1), None)
            for part in parts
        ]
        vertices, edges = zip(*parts, strict=True)
        self._compress(Cover(*_end_to_end(vertices), *_end_to_end(edges)), added)
        return added

    def _enter(
        self, pattern: Graph, parts: list[list[int]], costs: Floats, value: float | None
    ) -> Cluster:
        members = tuple(map(self._input_vertices, parts))
        parents = Counter(str(label) for label in pattern.vertex_labels if label in self.clusters)
        level = 1 + max((self.clusters[label].level for label in parents), default=0)
        examples = self._input.example_of([vertices[0] for vertices in members])
        order = np.argsort([vertices[0] for vertices in members], kind="stable")
        self._instances += members
        label, members = next(self._labels), tuple(members[index] for index in order)
        cluster = Cluster(
            label, pattern, dict(parents), level, members, examples[order], costs[order], value
        )
        self.clusters[label] = cluster
        return cluster

    def _input_vertices(self, vertices: list[int]) -> Indices:
        inside: set[int] = set()
        for origin in self._origins[vertices].tolist():
            inside.update([origin] if origin >= 0 else self._instances[~origin].tolist())
        return np.array(sorted(inside), np.int32)

    def _compress(self, cover: Cover, added: list[Cluster]) -> None:
        """Replace the subgraphs of `cover`, which are the instances that were entered last."""
        names = [cluster.label for cluster in added for _ in cluster.members]
        overlap = added[0].label.replace("SUB_", "OVERLAP_")
        graph, moved, _ = compress_cover(self.graph, cover, added[0].label, overlap)
        # The new vertices are those that no old one became, in the order of their examples.
        first = len(self._instances) - len(names)
        homes = self._input.example_of([members[0] for members in self._instances[first:]])
        order = np.argsort(homes, kind="stable")
        origins, new = np.empty(graph.vertex_count, np.int64), np.ones(graph.vertex_count, np.bool_)
        origins[moved[moved >= 0]], new[moved[moved >= 0]] = self._origins[moved >= 0], False
        origins[new] = ~(first + order)
        rows = np.arange(graph.vertex_count)
        rows[new] = graph.vertex_count + order
        labels = Labels.join([graph.vertex_labels, Labels.of(names)]).take(rows)
        self.graph, self._origins = replace(graph, vertex_labels=labels, names=None), origins


def _connected_parts(graph: Graph) -> Iterator[tuple[Counts, Counts]]:
    """Yield the vertices and edges of each connected part that has an edge."""
    parts = components(graph.vertex_count, graph.edges)
    count = int(parts.max(initial=-1)) + 1
    groups = []
    for owners in (parts, parts[graph.edges[:, 0]]):
        cuts = np.cumsum(np.bincount(owners, minlength=count))[:-1]
        groups.append(np.split(np.argsort(owners, kind="stable"), cuts))
    return ((vertices, edges) for vertices, edges in zip(*groups, strict=True) if len(edges))


def _end_to_end(parts: tuple[Counts, ...]) -> tuple[Indices, Counts]:
    return np.concatenate(parts).astype(np.int32), np.cumsum([0, *map(len, parts)])
