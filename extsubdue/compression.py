"""Replacing the instances of a pattern by single vertices."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple, overload

import numpy as np

from extsubdue.arrays import Counts, Flags, Indices
from extsubdue.conversion import as_graph
from extsubdue.errors import ExtSubdueError
from extsubdue.graph import Graph, GraphLike
from extsubdue.instances import Instances
from extsubdue.labels import Labels


class Cover(NamedTuple):
    """Subgraphs of any sizes, end to end, in which -1 stands for nothing.

    Subgraph i has `vertices[vertex_starts[i] : vertex_starts[i + 1]]`, and edges likewise.
    """

    vertices: Indices
    vertex_starts: Counts
    edges: Indices
    edge_starts: Counts

    @classmethod
    def of(cls, vertices: Indices, edges: Indices) -> "Cover":
        """Return the subgraphs that are the rows of two tables."""
        rows = np.arange(len(vertices) + 1)
        return cls(vertices.ravel(), rows * vertices.shape[1], edges.ravel(), rows * edges.shape[1])

    def take(self, wanted: Flags) -> "Cover":
        """Return the wanted subgraphs."""
        vertex_counts, edge_counts = np.diff(self.vertex_starts), np.diff(self.edge_starts)
        return Cover(
            self.vertices[np.repeat(wanted, vertex_counts)],
            np.append(0, np.cumsum(vertex_counts[wanted])),
            self.edges[np.repeat(wanted, edge_counts)],
            np.append(0, np.cumsum(edge_counts[wanted])),
        )

    def parts(self) -> Iterator[tuple[list[int], list[int]]]:
        """Yield the vertices and the edges of each subgraph, rising."""
        for index in range(len(self.vertex_starts) - 1):
            vertices = self.vertices[self.vertex_starts[index] : self.vertex_starts[index + 1]]
            edges = self.edges[self.edge_starts[index] : self.edge_starts[index + 1]]
            yield sorted(vertices[vertices >= 0].tolist()), sorted(edges[edges >= 0].tolist())


class Compressed(NamedTuple):
    """A compressed graph, with the new number of each old vertex and edge, or -1 if it is gone."""

    graph: Graph
    vertices: Indices
    edges: Indices


class Members(tuple[Hashable, ...]):
    """The name of a vertex made by compression: the names of the input's vertices within it."""

    __slots__ = ()

    def __str__(self) -> str:
        return ",".join(map(str, self))


def compress(
    graph: GraphLike, instances: Instances, label: str = "SUB_1", overlap_label: str = "OVERLAP_1"
) -> Graph:
    """Return `graph` with each instance replaced by one vertex labelled `label`.

    The new vertices come first in their example. Edges that are part of no instance stay, as loops
    if need be. The first instance that holds a vertex gets an undirected edge labelled
    `overlap_label` to each later one, and the edges at that vertex are repeated for them. `name_of`
    on the result gives the names in `graph`: a tuple of them for a new vertex.
    """
    graph = as_graph(graph)
    if len(instances) and (
        instances.vertices.max() >= graph.vertex_count
        or instances.edges.max(initial=-1) >= graph.edge_count
    ):
        raise ExtSubdueError("These instances belong to another graph. Use match on this one.")
    return compress_cover(
        graph, Cover.of(instances.vertices, instances.edges), label, overlap_label
    ).graph


def compress_cover(graph: Graph, cover: Cover, label: str, overlap_label: str) -> Compressed:
    """Do as `compress` does, for subgraphs of any sizes."""
    count = len(cover.vertex_starts) - 1
    present = cover.vertices >= 0
    members = cover.vertices[present]
    owners = np.repeat(np.arange(count), np.diff(cover.vertex_starts))[present]
    homes = np.empty(count, np.int32)
    homes[owners] = graph.example_of(members)
    shares = np.bincount(members, minlength=graph.vertex_count)
    kept = np.flatnonzero(shares == 0)

    # What each old vertex becomes, as a list per vertex: subgraphs first, then kept vertices.
    by_vertex = np.argsort(np.concatenate([members, kept]), kind="stable")
    heirs = np.concatenate([owners, count + np.arange(len(kept))])[by_vertex]
    shares = np.maximum(shares, 1)
    firsts = np.cumsum(shares) - shares

    outside = np.ones(graph.edge_count + 1, np.bool_)
    outside[cover.edges] = False
    edges = np.flatnonzero(outside[:-1])
    repeated, repeated_ends = _repeats(graph, edges, heirs, firsts, shares)
    ends = np.concatenate([heirs[firsts[graph.edges[edges]]], repeated_ends])
    edges = np.append(edges, repeated)

    examples = np.concatenate([homes, graph.example_of(kept)])
    order = np.argsort(examples, kind="stable")
    numbers = np.argsort(order).astype(np.int32)
    vertex_labels = Labels.join([Labels.of(label, count), graph.vertex_labels.take(kept)])
    compressed = Graph(
        vertex_labels.take(order),
        numbers[ends],
        Labels.join([graph.edge_labels, Labels.of(overlap_label, 1)]).take(edges),
        np.append(graph.directed, False)[edges],
        np.searchsorted(examples[order], np.arange(len(graph.example_starts))).astype(np.int32),
        graph.positive,
        _Origins(graph, cover, kept, order),
    )
    new_vertices = np.full(graph.vertex_count, -1, np.int32)
    new_vertices[kept] = numbers[count:]
    new_edges = np.where(outside, np.cumsum(outside) - 1, -1)[:-1].astype(np.int32)
    return Compressed(compressed, new_vertices, new_edges)


def _repeats(
    graph: Graph, edges: Counts, heirs: Counts, firsts: Counts, shares: Counts
) -> tuple[Counts, Counts]:
    """Return the edges that overlap adds: the old one behind each or else -1, and their ends.

    The rules and the order are SUBDUE's. For a vertex whose first holder is F, and each later
    holder L, there is a link from F to L, and each of the vertex's `edges` is repeated at L. An
    edge that became a loop at F is instead repeated from F to L. At its higher end it also gives L
    a loop, and if it was a directed loop already, an edge back to F.
    """
    shared, steps = _spread(shares - 1)
    first, later = heirs[firsts[shared]], heirs[firsts[shared] + 1 + steps]
    # A row says when the edge is made, in four columns, and then has its ends.
    links = np.column_stack([first, shared, later, np.full(len(first), -1), first, later])
    tables = [links[np.unique(first << 32 | later, return_index=True)[1]]]
    old = graph.edges[edges]
    for side in range(2):
        loops_done = (old[:, 0] == old[:, 1]) & bool(side)
        rows, steps = _spread((shares[old[:, side]] - 1) * ~loops_done)
        vertex, other = old[rows, side], old[rows, 1 - side]
        first, later = heirs[firsts[vertex]], heirs[firsts[vertex] + 1 + steps]
        far, when = heirs[firsts[other]], (first, vertex, later, edges[rows])
        inner = far == first
        for wanted, ends in (
            (~inner, (far, later) if side else (later, far)),
            (inner, (first, later)),
            (inner & (other <= vertex), (later, later)),
            ((other == vertex) & graph.directed[edges[rows]], (later, first)),
        ):
            tables.append(np.column_stack([*when, *ends])[wanted])
    table = np.concatenate(tables)
    table = table[np.lexsort(table[:, 3::-1].T)]
    return table[:, 3], table[:, 4:]


def _spread(counts: Counts) -> tuple[Counts, Counts]:
    """Return all pairs (i, j) with j < counts[i], as two arrays."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]


class _Origins(Sequence[Hashable]):
    """The names of a compressed graph's vertices, worked out on demand."""

    def __init__(self, source: Graph, cover: Cover, kept: Counts, order: Counts) -> None:
        self._name_of, self._cover, self._kept, self._order = source.namer(), cover, kept, order

    def __len__(self) -> int:
        return len(self._order)

    @overload
    def __getitem__(self, vertex: int) -> Hashable: ...
    @overload
    def __getitem__(self, vertex: slice) -> Sequence[Hashable]: ...
    def __getitem__(self, vertex: int | slice) -> Hashable | Sequence[Hashable]:
        if isinstance(vertex, slice):
            return [self[index] for index in range(len(self))[vertex]]
        index, starts = self._order[vertex], self._cover.vertex_starts
        if index >= len(starts) - 1:
            return self._name_of(self._kept[index - len(starts) + 1])
        inside = self._cover.vertices[starts[index] : starts[index + 1]]
        names: dict[Hashable, None] = {}
        for name in map(self._name_of, np.sort(inside[inside >= 0]).tolist()):
            names.update(dict.fromkeys(name if isinstance(name, Members) else [name]))
        return Members(names)
