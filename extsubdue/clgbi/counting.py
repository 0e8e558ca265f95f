"""Sorting pairs into patterns by their canonical labels, and counting them."""

from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from extsubdue.arrays import Counts, Indices
from extsubdue.canonical import canonical_forms
from extsubdue.clgbi.settings import Support
from extsubdue.compression import Cover
from extsubdue.discovery.extension import number_keys
from extsubdue.discovery.growth import first_equal_rows
from extsubdue.graph import Graph
from extsubdue.instances import Instances
from extsubdue.shapes import Alphabet

Key = tuple[int, bytes]


class Pair(NamedTuple):
    """A pattern, with a row for each occurrence. The columns are in canonical order.

    Attributes:
        key: equal exactly for isomorphic patterns of one graph.
    """

    key: Key
    vertices: Indices
    edges: Indices
    support: int

    @property
    def priority(self) -> tuple[int, int, int]:
        """Sorts the most frequent first: by support, then by occurrences, then the smaller."""
        return -self.support, -len(self.vertices), self.edges.shape[1]

    @property
    def cover(self) -> Cover:
        """The occurrences."""
        return Cover.of(self.vertices, self.edges)


class PatternCounter:
    """Counts the patterns among subgraphs of `graph`."""

    def __init__(self, graph: Graph, support: Support) -> None:
        self._alphabet, self._by_graph = Alphabet(graph), support is Support.GRAPHS
        self._examples = graph.example_of(np.arange(graph.vertex_count)).astype(np.int64)
        ends = self._alphabet.vertices[graph.edges]
        ends = np.where(graph.directed[:, None], ends, np.sort(ends, axis=1))
        traits = np.column_stack([ends, self._alphabet.edges, graph.directed]).astype(np.int64)
        # Summed over a subgraph's edges, random weights tell subgraphs apart, but for a chance in
        # 2⁶⁴. Weights that are equal for like edges give a sum that isomorphic subgraphs share.
        limits = np.iinfo(np.int64)
        self._identities = np.random.default_rng(0).integers(limits.min, limits.max, len(traits))
        self._likenesses = self._identities[first_equal_rows(traits)]

    def patterns(
        self, pairs: Cover, least: int, known: Container[Key] = (), spare: int | None = 0
    ) -> list[Pair]:
        """Return the patterns among `pairs` that are not `known` and have a support of `least`.

        Up to `spare` rarer ones of each size come too, the most frequent first; all, with None.
        """
        if not len(pairs.edges):
            return []
        starts = pairs.edge_starts[:-1]
        rows = number_keys(np.add.reduceat(self._identities[pairs.edges], starts))[1]
        if spare == 0 and least > 1:
            # Most pairs are rare, and this shows it far sooner than a canonical label does.
            alike = number_keys(np.add.reduceat(self._likenesses[pairs.edges], starts)[rows])[0]
            rows = rows[
                self._supports(alike, pairs.vertices[pairs.vertex_starts[rows]])[alike] >= least
            ]
        widths, lengths = np.diff(pairs.vertex_starts)[rows], np.diff(pairs.edge_starts)[rows]
        sizes, firsts = number_keys(widths << 32 | lengths)
        found: list[Pair] = []
        for size, first in enumerate(firsts.tolist()):
            chosen = rows[sizes == size, None]
            vertices = pairs.vertices[pairs.vertex_starts[chosen] + np.arange(widths[first])]
            edges = pairs.edges[pairs.edge_starts[chosen] + np.arange(lengths[first])]
            found += self._sort(vertices, edges, least, known, spare)
        return found

    def disjoint(self, pair: Pair) -> Pair:
        """Return `pair` with only occurrences that share no vertex, as chunking needs."""
        kept = Instances.exact(pair.vertices, pair.edges).disjoint()
        support = pair.support if self._by_graph else len(kept)
        return Pair(pair.key, kept.vertices, kept.edges, support)

    def _sort(
        self,
        vertices: Indices,
        edges: Indices,
        least: int,
        known: Container[Key],
        spare: int | None,
    ) -> Iterator[Pair]:
        """Yield the wanted patterns among subgraphs of one size."""
        forms = canonical_forms(self._alphabet.shapes(vertices, edges))
        classes, firsts = number_keys(first_equal_rows(forms.certificates).astype(np.int64))
        supports = self._supports(classes, vertices[:, 0])
        order = np.lexsort((self._examples[vertices[:, 0]], classes))
        bounds = np.append(0, np.cumsum(np.bincount(classes)))
        vertices = np.take_along_axis(vertices, forms.vertex_orders, axis=1)
        edges = np.take_along_axis(edges, forms.edge_orders, axis=1)
        rare = 0
        for index in np.argsort(-supports, kind="stable").tolist():
            if supports[index] < least and rare == spare:
                return
            key = vertices.shape[1], forms.certificates[firsts[index]].tobytes()
            if key not in known:
                rare += int(supports[index] < least)
                rows = order[bounds[index] : bounds[index + 1]]
                yield Pair(key, vertices[rows], edges[rows], int(supports[index]))

    def _supports(self, classes: Indices, anchors: Indices) -> Counts:
        """Return each class's support, given the class and one vertex of each subgraph."""
        if self._by_graph:
            places = self._examples[anchors] * len(classes) + classes
            classes = classes[number_keys(places)[1]]
        return np.bincount(classes)
