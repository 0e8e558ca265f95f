"""A labelled multigraph held in arrays."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import PurePath
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from _godfrey_base.kernels import kernel
from extsubdue.arrays import Flags, Indices
from extsubdue.attributes import (
    Attributed,
    Choice,
    choose_attributes,
    is_networkx,
)
from extsubdue.display.svg import draw_svg
from extsubdue.display.text import one_line
from extsubdue.errors import ExtSubdueError
from extsubdue.labels import Labels, LabelsLike

UNDIRECTED, OUTGOING, INCOMING = 0, 1, 2
# A graph with more vertices and edges is neither spelt out nor drawn.
_MOST_SHOWN = 200


class Incidence(NamedTuple):
    """Each vertex's edges, in edge order: vertex v has slots `starts[v]` to `starts[v + 1]`.

    A slot holds the edge, its other end, and its heading as seen from v: `UNDIRECTED`, `OUTGOING`
    or `INCOMING`. A loop has one slot, and is never `INCOMING`.
    """

    starts: Indices
    edges: Indices
    neighbours: Indices
    headings: Indices


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A multigraph with labels on its vertices and edges. Vertices count from 0.

    It may hold several examples, positive or negative: example i is the vertices
    `example_starts[i]` to `example_starts[i + 1]`, and no edge leaves it. Treat the arrays as
    read-only. Build one with `from_arrays`, `from_examples`, `read_graph` or `from_networkx`.

    Attributes:
        edges: (m, 2) source and target of each edge.
        directed: (m,) whether each edge is directed.
        positive: whether each example is positive.
        names: each vertex's identifier in the source, where that is not just its number.
    """

    vertex_labels: Labels
    edges: Indices
    edge_labels: Labels
    directed: Flags
    example_starts: Indices
    positive: Flags = field(default_factory=lambda: np.ones(1, np.bool_))
    names: Sequence[Hashable] | None = None

    @classmethod
    def from_arrays(
        cls,
        vertex_labels: LabelsLike,
        edges: ArrayLike,
        edge_labels: LabelsLike,
        *,
        directed: bool | ArrayLike,
    ) -> "Graph":
        """Build a graph of one positive example. `edges` is (m, 2), with vertices from 0.

        Labels are a sequence of strings, numbers and `Vector`s; a `Vectors`; or a list of `Vectors`
        laid end to end. One label may stand for all edges, and one `directed` for all too.
        """
        vertices = Labels.of(vertex_labels)
        ends = _check_ends(edges, len(vertices))
        labels = Labels.of(edge_labels, len(ends))
        arrows = np.array(directed, np.bool_) if np.ndim(directed) else np.full(len(ends), directed)
        if len(labels) != len(ends) or arrows.shape != (len(ends),):
            raise ExtSubdueError(
                f"There are {len(ends)} edges, but {len(labels)} edge labels and {arrows.size} "
                "directions. Give one of each for every edge, or one for all."
            )
        starts = np.array([0, len(vertices)], np.int32)
        return cls(vertices, ends, labels, arrows.astype(np.bool_, copy=False), starts)

    @classmethod
    def from_examples(
        cls, positive: Sequence["GraphLike"], negative: Sequence["GraphLike"] = ()
    ) -> "Graph":
        """Join graphs, networkx's too, into one, each as a positive or a negative example."""
        positive = listed_graphs(positive)
        parts = as_graphs([*positive, *listed_graphs(negative)])
        if not parts:
            raise ExtSubdueError("There are no examples to join. Give at least one graph.")
        starts = np.cumsum([0, *(part.vertex_count for part in parts)]).astype(np.int32)
        named = any(part.names is not None for part in parts)
        return cls(
            Labels.join([part.vertex_labels for part in parts]),
            np.concatenate([part.edges + at for part, at in zip(parts, starts, strict=False)]),
            Labels.join([part.edge_labels for part in parts]),
            np.concatenate([part.directed for part in parts]),
            starts,
            np.arange(len(parts)) < len(positive),
            [part.name_of(v) for part in parts for v in range(part.vertex_count)]
            if named
            else None,
        )

    @property
    def vertex_count(self) -> int:
        """The number of vertices."""
        return len(self.vertex_labels)

    @property
    def edge_count(self) -> int:
        """The number of edges."""
        return len(self.edges)

    @property
    def size(self) -> int:
        """Vertices plus edges."""
        return self.vertex_count + self.edge_count

    @cached_property
    def incidence(self) -> Incidence:
        """The edges at each vertex."""
        slots = [np.empty(2 * self.edge_count, np.int32) for _ in range(3)]
        incidence = Incidence(np.zeros(self.vertex_count + 1, np.int32), *slots)
        _fill_incidence(self.edges, self.directed, incidence, np.zeros_like(incidence.starts))
        return incidence

    def example_of(self, vertices: ArrayLike) -> Indices:
        """Return the example that each of `vertices` lies in."""
        found = np.searchsorted(self.example_starts, np.asarray(vertices), side="right")
        return np.asarray(found - 1, np.int32)

    def in_examples(self, wanted: Flags) -> Flags:
        """Tell for each vertex whether its example is wanted."""
        return np.repeat(wanted, np.diff(self.example_starts))

    def counts(self, wanted: Flags) -> tuple[int, int]:
        """Return how many vertices and edges the wanted examples have."""
        inside = self.in_examples(wanted)
        return int(inside.sum()), int(inside[self.edges[:, 0]].sum())

    def name_of(self, vertex: int) -> Hashable:
        """Return a vertex's identifier in the source: in a `.g` file, its number in its example."""
        return self.namer()(vertex)

    def namer(self) -> Callable[[int], Hashable]:
        """Return `name_of` as a function that does not keep the graph's arrays alive."""
        if self.names is not None:
            return self.names.__getitem__
        return partial(_number_in_example, self.example_starts)

    def subgraph(self, vertices: ArrayLike, edges: ArrayLike | None = None) -> "Graph":
        """Return `vertices`, renumbered in the order given, as a graph of one example.

        It has the given `edges`, which must join those vertices, or else all that do.
        """
        kept = np.asarray(vertices, np.intp)
        if edges is None:
            inside = np.zeros(self.vertex_count, np.bool_)
            inside[kept] = True
            edges = np.flatnonzero(inside[self.edges].all(axis=1))
        chosen = np.asarray(edges, np.intp)
        order = np.argsort(kept, kind="stable")
        ends = order[np.searchsorted(kept[order], self.edges[chosen])].astype(np.int32)
        return Graph(
            self.vertex_labels.take(kept),
            ends,
            self.edge_labels.take(chosen),
            self.directed[chosen],
            np.array([0, len(kept)], np.int32),
        )

    def select_examples(self, wanted: Flags) -> tuple["Graph", Indices, Indices]:
        """Return the graph of the wanted examples, with the vertices and edges it came from."""
        sizes = np.diff(self.example_starts)
        inside = self.in_examples(wanted)
        vertices = np.flatnonzero(inside).astype(np.int32)
        edges = np.flatnonzero(inside[self.edges[:, 0]]).astype(np.int32)
        if wanted.all():
            return self, vertices, edges
        part = replace(
            self.subgraph(vertices, edges),
            example_starts=np.append(0, np.cumsum(sizes[wanted])).astype(np.int32),
            positive=self.positive[wanted],
            names=None if self.names is None else [self.names[v] for v in vertices.tolist()],
        )
        return part, vertices, edges

    def edges_by_example(self) -> list[Indices]:
        """Return the edges of each example."""
        owners = self.example_of(self.edges[:, 0])
        order = np.argsort(owners, kind="stable").astype(np.int32)
        cuts = np.searchsorted(owners[order], np.arange(1, len(self.positive)))
        return np.split(order, cuts)[: len(self.positive)]

    def examples(self) -> list["Graph"]:
        """Return each example as a graph of its own."""
        starts = self.example_starts.tolist()
        return [
            self.subgraph(np.arange(starts[index], starts[index + 1]), edges)
            for index, edges in enumerate(self.edges_by_example())
        ]

    def __repr__(self) -> str:
        examples = f", {len(self.positive)} examples" if len(self.positive) != 1 else ""
        return f"<Graph: {self.vertex_count} vertices, {self.edge_count} edges{examples}>"

    def __str__(self) -> str:
        return one_line(self) if self._is_small else repr(self)

    def _repr_svg_(self, most_width: int = 640) -> str | None:
        return draw_svg(self, most_width) if self._is_small else None

    @property
    def _is_small(self) -> bool:
        return len(self.positive) == 1 and 0 < self.size <= _MOST_SHOWN


class NetworkxGraph(Protocol):
    """Any of networkx's four kinds of graph."""

    def is_directed(self) -> bool: ...


GraphLike = Graph | NetworkxGraph | Sequence[Graph | NetworkxGraph]
"""A graph, or a list of positive examples."""


def listed_graphs(graphs: Any) -> list[Any]:
    """Return one graph or several as a list. Raise `ExtSubdueError` for anything else."""
    single = isinstance(graphs, Graph | str | PurePath) or not isinstance(graphs, Iterable)
    single = single or is_networkx(graphs) or hasattr(graphs, "columns")
    parts = [graphs] if single else list(graphs)
    for part in parts:
        if not (isinstance(part, Graph) or is_networkx(part)):
            raise ExtSubdueError(
                f"A {type(part).__name__} is no graph. Give a Graph, a networkx graph or a list of "
                "them. A file needs read_graph, and a table of edges from_pandas."
            )
    return parts


def as_graphs(graphs: Sequence[Any], choice: Choice | None = None) -> list[Graph]:
    """Convert those of `graphs` that are networkx's, all by the same attributes."""
    foreign = {at: Attributed.of_networkx(g) for at, g in enumerate(graphs) if is_networkx(g)}
    choice = choice or choose_attributes(list(foreign.values()))
    choice.check(list(foreign.values()))
    return [
        Graph(*foreign[at].labelled(choice)) if at in foreign else g for at, g in enumerate(graphs)
    ]


def _number_in_example(starts: Indices, vertex: int) -> int:
    return int(vertex - starts[starts.searchsorted(vertex, "right") - 1]) + 1


def _check_ends(edges: ArrayLike, vertex_count: int) -> Indices:
    ends = np.asarray(edges)
    if ends.size == 0:
        return np.empty((0, 2), np.int32)
    if ends.ndim != 2 or ends.shape[1] != 2 or ends.dtype.kind not in "iu":
        raise ExtSubdueError(
            f"The edges have shape {ends.shape} and type {ends.dtype}. Give (m, 2) integers."
        )
    for end in (int(ends.min()), int(ends.max())):
        if not 0 <= end < vertex_count:
            raise ExtSubdueError(
                f"An edge ends at vertex {end}, but there are {vertex_count} vertices. "
                "Number them from 0."
            )
    return np.array(ends, np.int32, order="C")


@kernel
def _fill_incidence(ends: Indices, directed: Flags, incidence: Incidence, filled: Indices) -> None:
    starts, edges, neighbours, headings = incidence
    for edge in range(len(ends)):
        starts[ends[edge, 0] + 1] += 1
        if ends[edge, 0] != ends[edge, 1]:
            starts[ends[edge, 1] + 1] += 1
    for vertex in range(1, len(starts)):
        starts[vertex] += starts[vertex - 1]
    for edge in range(len(ends)):
        for side in range(1 if ends[edge, 0] == ends[edge, 1] else 2):
            vertex = ends[edge, side]
            slot = starts[vertex] + filled[vertex]
            filled[vertex] += 1
            edges[slot] = edge
            neighbours[slot] = ends[edge, 1 - side]
            headings[slot] = OUTGOING + side if directed[edge] else UNDIRECTED
