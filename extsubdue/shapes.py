"""Many small graphs in a few arrays, for the kernels of canonical labels and edit costs."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from _godfrey_base.kernels import kernel
from extsubdue.arrays import Counts, Flags, Indices
from extsubdue.graph import Graph
from extsubdue.labels import Labels


class Shapes(NamedTuple):
    """Small graphs with equally many edges, a row each. Labels are numbers.

    Attributes:
        vertex_labels: (n, k), ending in -1 where a graph has fewer than k vertices.
        ends: (n, m, 2) the source and the target of each edge.
        edge_labels: (n, m).
        directed: (n, m).
    """

    vertex_labels: Indices
    ends: Indices
    edge_labels: Indices
    directed: Flags

    @classmethod
    def of(cls, graph: Graph, vertex_labels: Indices, edge_labels: Indices) -> "Shapes":
        """Return a whole graph as the only row."""
        return cls(vertex_labels[None], graph.edges[None], edge_labels[None], graph.directed[None])

    def take(self, rows: Indices | Counts) -> "Shapes":
        """Return some of the graphs."""
        labels, ends, edge_labels, directed = self
        return Shapes(labels[rows], ends[rows], edge_labels[rows], directed[rows])


class Alphabet:
    """A graph's labels as numbers from 0 to `size`, equal exactly where the labels are.

    Attributes:
        vertices: the number of each vertex's label.
        edges: the number of each edge's label.
        size: how many distinct labels the vertices and edges have together.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        numbers = _number_equal(Labels.join([graph.vertex_labels, graph.edge_labels]))
        self.vertices, self.edges = numbers[: graph.vertex_count], numbers[graph.vertex_count :]
        self.size = int(numbers.max(initial=-1)) + 1

    @cached_property
    def slots(self) -> Indices:
        """The slots of the graph's `Incidence`, a row each so that they share a cache line.

        The columns are the edge, the neighbour, the neighbour's label, and 4 times the edge's label
        plus the heading.
        """
        starts, *columns = self.graph.incidence
        edges, neighbours, headings = (column[: starts[-1]] for column in columns)
        links = 4 * self.edges[edges] + headings
        return np.column_stack([edges, neighbours, self.vertices[neighbours], links])

    def shapes(self, vertices: Indices, edges: Indices) -> Shapes:
        """Return the subgraphs with these rows of vertices and edges."""
        graph = self.graph
        shapes = Shapes(
            np.empty(vertices.shape, np.int32),
            np.empty((*edges.shape, 2), np.int32),
            np.empty(edges.shape, np.int32),
            np.empty(edges.shape, np.bool_),
        )
        whole, columns = Shapes.of(graph, self.vertices, self.edges), np.empty_like(self.vertices)
        _cut_out(whole, vertices, edges, columns, shapes)
        return shapes


def _number_equal(labels: Labels) -> Indices:
    first_equal = np.arange(labels.table_size)
    for kind in {block.kind for block in labels.blocks}:
        placed = [(start, block) for start, block in labels.placed_blocks() if block.kind == kind]
        entries = np.concatenate([np.arange(start, start + len(block)) for start, block in placed])
        # Adding zero turns -0.0 into 0.0, so that equal vectors have equal bytes.
        values = np.concatenate([block.values for _, block in placed]) + 0.0
        rows = values.view(f"V{values.itemsize * kind.length}").ravel()
        _, firsts, inverse = np.unique(rows, return_index=True, return_inverse=True)
        first_equal[entries] = entries[firsts][inverse]
    entries = first_equal[labels.ids]
    used = np.bincount(entries, minlength=labels.table_size) > 0
    return (np.cumsum(used) - 1).astype(np.int32)[entries]


@kernel
def _cut_out(
    whole: Shapes, vertices: Indices, edges: Indices, columns: Indices, parts: Shapes
) -> None:
    """Fill `parts` with subgraphs of the one `whole`, whose ends are columns of `vertices`."""
    all_labels, all_ends, all_edge_labels, all_directed = whole
    labels, ends, edge_labels, directed = parts
    for row in range(len(vertices)):
        for column in range(vertices.shape[1]):
            vertex = vertices[row, column]
            labels[row, column] = all_labels[0, vertex] if vertex >= 0 else -1
            if vertex >= 0:
                columns[vertex] = column
        for at in range(edges.shape[1]):
            edge = edges[row, at]
            edge_labels[row, at], directed[row, at] = (
                all_edge_labels[0, edge],
                all_directed[0, edge],
            )
            for side in range(2):
                ends[row, at, side] = columns[all_ends[0, edge, side]]
