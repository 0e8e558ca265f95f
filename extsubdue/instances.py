"""The places where a pattern occurs in a graph."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from _godfrey_base.kernels import kernel
from extsubdue.arrays import Flags, Floats, Indices
from extsubdue.conversion import as_graph
from extsubdue.errors import ExtSubdueError, import_optional
from extsubdue.graph import GraphLike

MAX_INSTANCES = 1_000_000


@dataclass(frozen=True, eq=False)
class Instances:
    """Instances of one pattern, a row each.

    Attributes:
        vertices: (n, k) the graph vertex for each pattern vertex. An inexact instance has -1 for a
            vertex that it lacks, and those that the pattern lacks in further columns.
        edges: (n, m) the graph edge for each pattern edge, in the same way.
        costs: (n,) the summed cost of all differences, over the pattern's vertices plus edges (or
            the instance's, if it is the larger).
        vertex_costs: (n, k) the label cost at each pattern vertex.
        partial: whether a cap cut the list short.
    """

    vertices: Indices
    edges: Indices
    costs: Floats
    vertex_costs: Floats
    partial: bool = False

    @classmethod
    def exact(cls, vertices: Indices, edges: Indices, partial: bool = False) -> "Instances":
        """Return instances that cost nothing."""
        free = np.broadcast_to(0.0, vertices.shape)
        return cls(vertices, edges, np.zeros(len(vertices)), free, partial)

    @classmethod
    def join(cls, parts: Sequence["Instances"]) -> "Instances":
        """Lay lists of instances of one pattern end to end."""
        return cls(
            stack_rows([part.vertices for part in parts]),
            stack_rows([part.edges for part in parts]),
            np.concatenate([part.costs for part in parts]),
            np.concatenate([part.vertex_costs for part in parts]),
            any(part.partial for part in parts),
        )

    def take(self, rows: ArrayLike) -> "Instances":
        """Return the instances chosen by an array of indices or a mask."""
        at = np.asarray(rows)
        return Instances(
            self.vertices[at], self.edges[at], self.costs[at], self.vertex_costs[at], self.partial
        )

    def renumbered(self, vertices: Indices, edges: Indices) -> "Instances":
        """Return these instances with each vertex v as `vertices[v]`, and edges likewise."""
        return replace(
            self, vertices=renumber(self.vertices, vertices), edges=renumber(self.edges, edges)
        )

    def distinct(self) -> "Instances":
        """Keep the first of the instances that are one subgraph mapped in several ways."""
        subgraphs = np.hstack([np.sort(self.vertices, axis=1), np.sort(self.edges, axis=1)])
        rows = np.ascontiguousarray(subgraphs).view(f"V{4 * subgraphs.shape[1]}").ravel()
        return self.take(np.sort(np.unique(rows, return_index=True)[1]))

    def disjoint(self) -> "Instances":
        """Keep each instance that shares no vertex with one kept before it."""
        kept = np.zeros(len(self), np.bool_)
        _keep_disjoint(self.vertices, np.zeros(self.vertices.max(initial=0) + 1, np.bool_), kept)
        return self.take(kept)

    def to_frame(self, graph: GraphLike) -> Any:
        """Return a pandas `DataFrame` of these instances in `graph`, a row each.

        It has `example`, `cost`, and for each pattern vertex by its number the graph's own name of
        the vertex, or None if that is missing.
        """
        graph = as_graph(graph, False, False)
        if self.vertices.max(initial=-1) >= graph.vertex_count:
            raise ExtSubdueError("These instances belong to another graph. Give the one searched.")
        pandas, name_of = import_optional("pandas"), graph.namer()
        names = [[name_of(v) if v >= 0 else None for v in row] for row in self.vertices.tolist()]
        frame = pandas.DataFrame(names, columns=range(self.vertices.shape[1]), dtype=object)
        frame.insert(0, "example", graph.example_of(self.vertices.max(axis=1, initial=0)))
        frame.insert(1, "cost", self.costs)
        frame.attrs["partial"] = self.partial
        return frame.infer_objects()

    def __len__(self) -> int:
        return len(self.vertices)


def renumber(rows: Indices, numbers: Indices) -> Indices:
    """Return `numbers[rows]`, with -1 staying -1."""
    return np.append(numbers, np.int32(-1))[rows]


def stack_rows(tables: Sequence[Indices]) -> Indices:
    """Stack tables of indices, filling up the narrower ones with -1."""
    stacked = np.full((sum(map(len, tables)), max(t.shape[1] for t in tables)), -1, np.int32)
    start = 0
    for table in tables:
        stacked[start : start + len(table), : table.shape[1]] = table
        start += len(table)
    return stacked


@kernel
def _keep_disjoint(vertices: Indices, taken: Flags, kept: Flags) -> None:
    for row in range(len(vertices)):
        kept[row] = True
        for vertex in vertices[row]:
            if vertex >= 0 and taken[vertex]:
                kept[row] = False
        if kept[row]:
            for vertex in vertices[row]:
                if vertex >= 0:
                    taken[vertex] = True
