"""Patterns as the search holds them: one by one, and in batches to be valued together.

A pattern is held as its *model*, a subgraph that has exactly its shape and labels. All tables of
vertices have a row per subgraph, and may end in -1.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from extsubdue.arrays import Counts, Flags, Indices
from extsubdue.canonical import canonical_forms
from extsubdue.compression import Cover
from extsubdue.graph import Graph
from extsubdue.instances import Instances
from extsubdue.shapes import Alphabet


@dataclass(frozen=True, eq=False)
class Candidate:
    """A pattern with its value and its instances, of which the first `positives` are positive.

    Attributes:
        partial: whether a search for its negative instances was given up.
    """

    alphabet: Alphabet
    model_vertices: Indices
    model_edges: Indices
    vertices: Indices
    edges: Indices
    positives: int
    value: float
    partial: bool = field(default=False, kw_only=True)

    @cached_property
    def key(self) -> bytes:
        """A value that two candidates of one search share exactly when they are isomorphic."""
        shape = self.alphabet.shapes(self.model_vertices[None], self.model_edges[None])
        return canonical_forms(shape).certificates.tobytes()

    @cached_property
    def pattern(self) -> Graph:
        """The model as a graph, with its vertices and edges in the order of the input."""
        return self.alphabet.graph.subgraph(np.sort(self.model_vertices), np.sort(self.model_edges))

    def batch_with(self, vertices: Indices, edges: Indices) -> "Batch":
        """Return a batch of this pattern with other instances."""
        graph = self.alphabet.graph
        vertices, edges, positives = positives_first(graph, vertices, edges)
        models = self.model_vertices[None], self.model_edges[None]
        bounds = np.array([0, positives, len(vertices)])
        return Batch(graph, *models, Cover.of(vertices, edges), bounds)

    @property
    def negatives(self) -> int:
        """The number of instances in negative examples."""
        return len(self.vertices) - self.positives


@dataclass(frozen=True, eq=False)
class Batch:
    """Several patterns with equally many edges, and their instances.

    Attributes:
        source: the graph that the models are subgraphs of.
        model_vertices: a row for each pattern, and `model_edges` likewise.
        cover: all instances. Pattern i has those from `bounds[2i]` to `bounds[2i + 1]` in positive
            examples, and from there to `bounds[2i + 2]` in negative ones.
        partial: whether the cap on instances left some out.
        similar: [i, j] whether pattern j is within the threshold of pattern i, where that is known.
        parents: for each instance the one of the parent pattern that it grew from, if it did.
    """

    source: Graph
    model_vertices: Indices
    model_edges: Indices
    cover: Cover
    bounds: Counts
    partial: bool = False
    similar: Flags | None = None
    parents: Indices | None = None

    @classmethod
    def of(cls, pattern: Graph, instances: Instances, graph: Graph) -> "Batch":
        """Return a batch of one pattern from anywhere, with its instances in `graph`."""
        vertices, edges, positives = positives_first(graph, instances.vertices, instances.edges)
        bounds = np.array([0, positives, len(vertices)])
        return cls.covering(pattern, Cover.of(vertices, edges), bounds, instances.partial)

    @classmethod
    def covering(
        cls, pattern: Graph, cover: Cover, bounds: Counts, partial: bool = False
    ) -> "Batch":
        """Return a batch of one pattern from anywhere, which replaces the subgraphs of `cover`."""
        vertices = np.arange(pattern.vertex_count, dtype=np.int32)[None]
        edges = np.arange(pattern.edge_count, dtype=np.int32)[None]
        return cls(pattern, vertices, edges, cover, bounds, partial)

    @cached_property
    def vertex_counts(self) -> Counts:
        """How many vertices each pattern has."""
        counts: Counts = (self.model_vertices >= 0).sum(axis=1, dtype=np.int64)
        return counts

    def candidate(self, index: int, value: float, alphabet: Alphabet) -> Candidate:
        """Copy one pattern out of a batch whose instances are the rows of a table."""
        start, middle, stop = self.bounds[2 * index : 2 * index + 3].tolist()
        rows = len(self.cover.vertex_starts) - 1
        vertices = self.cover.vertices.reshape(rows, -1)[start:stop]
        edges = self.cover.edges.reshape(rows, self.model_edges.shape[1])[start:stop]
        width = vertices.shape[1]
        while vertices[:, width - 1].max() < 0:
            width -= 1
        return Candidate(
            alphabet,
            self.model_vertices[index, : self.vertex_counts[index]].copy(),
            self.model_edges[index].copy(),
            vertices[:, :width].copy(),
            edges.copy(),
            middle - start,
            value,
        )

    def __len__(self) -> int:
        return len(self.model_vertices)


def positives_first(
    graph: Graph, vertices: Indices, edges: Indices
) -> tuple[Indices, Indices, int]:
    """Move the subgraphs that lie in positive examples to the front, and count them."""
    positive = graph.positive[graph.example_of(vertices.max(axis=1, initial=0))]
    order = np.argsort(~positive, kind="stable")
    return vertices[order], edges[order], int(positive.sum())
