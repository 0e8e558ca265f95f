"""Description lengths in bits, of a graph and of what compression would make of it.

With v vertices, e edges and L distinct labels, SUBDUE's code for the adjacency matrix takes

    lg v + v lg L  +  (v + 1) lg(b + 1) + Σ lg C(v, kᵢ)  +  e (1 + lg L) + (K + 1) lg m

bits. Row i has kᵢ filled cells; b is the largest kᵢ and K their sum; m is the most edges in a cell.
A directed edge lies in its source's row, an undirected one in that of its lower end.

Compression changes only the rows and cells next to an instance, so its result is measured from the
instances and the graph's histograms, without being built.
"""

import math

import numpy as np

from _godfrey_base.kernels import kernel
from extsubdue.arrays import Components, Counts, Flags, Floats, Indices
from extsubdue.compression import Cover
from extsubdue.conversion import as_graph
from extsubdue.graph import Graph, GraphLike
from extsubdue.matrix import Matrix, Measures, log_factorials, measure, measure_subgraphs
from extsubdue.prefetch import prefetch
from extsubdue.shapes import Alphabet


class Encoding:
    """The code for the examples of `graph` that are `wanted`, given `label_count` labels.

    Attributes:
        bits: their description length.
        size: their vertices plus edges.
    """

    def __init__(self, graph: Graph, wanted: Flags, label_count: int) -> None:
        inside = graph.in_examples(wanted)
        edges = np.flatnonzero(inside[graph.edges[:, 0]])
        sources, targets = graph.edges[edges].T.astype(np.int64)
        rows = np.where(graph.directed[edges], sources, np.minimum(sources, targets))
        cells = rows * graph.vertex_count + (sources + targets - rows)
        _, leads, cell_depths = np.unique(cells, return_index=True, return_counts=True)
        row_lengths = np.bincount(rows[leads], minlength=graph.vertex_count)
        depths, depth_counts = _histogram(cell_depths)
        edge_depths = np.full(graph.edge_count, -1, np.int32)
        edge_depths[edges[leads]] = np.searchsorted(depths, cell_depths)
        starts, *columns = graph.incidence
        columns = [column[: starts[-1]] for column in columns]
        self._matrix = Matrix(
            int(inside.sum()),
            len(edges),
            starts,
            np.column_stack([*columns, edge_depths[columns[0]]]),
            row_lengths.astype(np.int32),
            *_histogram(row_lengths[inside]),
            depths,
            depth_counts,
        )
        # Compression can lower b or m only by touching these vertices, among others.
        self._degrees = np.append(np.diff(starts), 0).astype(np.float32)
        if len(edges):
            longest = row_lengths.argmax()
            self._degrees[columns[1][starts[longest] : starts[longest + 1]]] = np.inf
            self._degrees[[longest, *graph.edges[edges[leads[cell_depths.argmax()]]]]] = np.inf
        nothing, none = np.empty((0, 1), np.int32), np.zeros(1, np.int64)
        whole = self.after(Cover.of(nothing, nothing), none, none)
        self.bits, self.size = float(whole.bits(label_count)[0]), int(whole.sizes[0])

    def after(self, cover: Cover, starts: Counts, stops: Counts) -> Measures:
        """Measure the examples as compressed by subgraphs `starts[i]` to `stops[i]`, for each i."""
        return measure(self._matrix, cover, starts, stops)

    def least_bits_after(
        self, cover: Cover, starts: Counts, stops: Counts, label_count: int
    ) -> Floats:
        """Bound `after(...).bits(label_count)` from below, at a fraction of its cost.

        The subgraphs must be disjoint. At best, each edge at a replaced vertex empties a cell, and
        a cell is worth lg v + lg m bits at most.
        """
        matrix = self._matrix
        depth, (emptied, replaced) = matrix.depths.max(initial=1), np.empty((2, len(starts)))
        ranges = cover.vertex_starts[starts], cover.vertex_starts[stops]
        _sum_degrees(self._degrees, cover.vertices, *ranges, emptied, replaced)
        vertices = matrix.vertex_count + stops - starts - replaced.astype(np.int64)
        edges = matrix.edge_count - (cover.edge_starts[stops] - cover.edge_starts[starts])
        factorials, longest = log_factorials(matrix.vertex_count), matrix.lengths[-1]
        rest = np.maximum(vertices[:, None] - matrix.lengths, 0)
        rows = factorials[vertices, None] - factorials[rest] - factorials[matrix.lengths]
        bits = (
            (rows * matrix.length_counts).sum(axis=1)
            + (vertices + 1) * math.log2(longest + 1)
            + edges
            + (matrix.lengths @ matrix.length_counts + 1) * math.log2(depth)
            + (vertices + edges) * math.log2(label_count)
            - emptied * np.log2(2 * vertices * depth)
        )
        return np.where(vertices > 2 * longest, np.maximum(bits, 0), 0.0)


def description_length(graph: GraphLike, label_count: int | None = None) -> float:
    """Return the bits that `graph` takes, with `label_count` labels to choose from or its own."""
    graph = as_graph(graph)
    labels = Alphabet(graph).size if label_count is None else label_count
    return Encoding(graph, np.ones_like(graph.positive), labels).bits


def subgraph_bits(graph: Graph, vertex_counts: Counts, edges: Indices, label_count: int) -> Floats:
    """Return the description length of each subgraph that has a row of `edges`."""
    label_bits: Floats = (vertex_counts + edges.shape[1]) * math.log2(max(label_count, 1))
    return measure_subgraphs(graph, vertex_counts, edges) + label_bits


def _histogram(values: Counts) -> tuple[Counts, Counts]:
    counts = np.bincount(values)
    return np.flatnonzero(counts), counts[counts > 0]


@kernel
def _sum_degrees(
    degrees: Components,
    members: Indices,
    firsts: Counts,
    lasts: Counts,
    sums: Floats,
    counts: Floats,
) -> None:
    """Count the vertices in each range of `members`, and sum their degrees."""
    for index in range(len(firsts)):
        total, count = 0.0, 0
        for at in range(firsts[index], lasts[index]):
            prefetch(degrees, members[min(at + 64, len(members) - 1)])
            total, count = total + degrees[members[at]], count + (members[at] >= 0)
        sums[index], counts[index] = total, count
