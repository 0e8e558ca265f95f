"""Sorting pairs into patterns by their canonical labels, and counting them."""

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from extsubdue.arrays import Counts, Indices
from extsubdue.canonical import canonical_forms
from extsubdue.clgbi.settings import Support
from extsubdue.compression import Cover
from extsubdue.discovery.extension import Extensions, extend, number_keys
from extsubdue.discovery.growth import first_equal_rows
from extsubdue.graph import Graph
from extsubdue.instances import Instances, stack_rows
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
            each = np.arange(len(edges), dtype=np.int32)
            subgraphs = Extensions(
                vertices, edges[:, :-1].copy(), each, np.full_like(each, -1), edges[:, -1]
            )
            found += self.classify(subgraphs, each, least, known, spare)
        return found

    def grow(
        self, patterns: Sequence[Pair], max_vertices: int, cap: int
    ) -> tuple[Extensions, Indices] | None:
        """Add each edge to each occurrence, and number the moves. Return None past the `cap`."""
        vertices = stack_rows([pair.vertices for pair in patterns])
        edges = np.concatenate([pair.edges for pair in patterns])
        subgraphs, moves, _, partial = extend(self._alphabet, vertices, edges, cap)
        if partial:
            return None
        owners = np.repeat(np.arange(len(patterns)), [len(pair.edges) for pair in patterns])
        moves = number_keys(moves)[0] * np.int64(len(patterns)) + owners.take(subgraphs.parents)
        if vertices.shape[1] == max_vertices:
            fitting = (subgraphs.new_vertices < 0) | (vertices[subgraphs.parents, -1] < 0)
            subgraphs, moves = subgraphs.take(np.flatnonzero(fitting)), moves[fitting]
        return subgraphs, number_keys(moves)[0]

    def classify(
        self,
        subgraphs: Extensions,
        moves: Indices,
        least: int,
        known: Container[Key],
        spare: int | None,
    ) -> Iterator[Pair]:
        """Yield the wanted patterns among distinct subgraphs, as `patterns` chooses them.

        `moves` counts from 0. Subgraphs that share one must be equal, column for column.
        """
        samples = np.empty(moves.max(initial=-1) + 1, np.int32)
        samples[moves] = np.arange(len(moves))
        shapes = self._alphabet.shapes(*subgraphs.take(samples).rows())
        forms, sizes = canonical_forms(shapes), (shapes.vertex_labels >= 0).sum(axis=1).tolist()
        kinds, firsts = number_keys(first_equal_rows(forms.certificates).astype(np.int64))
        classes, anchors = kinds.take(moves), subgraphs.vertices[subgraphs.parents, 0]
        supports = self._supports(classes, anchors)
        wanted, rare = dict[int, Key](), 0
        for index in np.argsort(-supports, kind="stable").tolist():
            if supports[index] < least and rare == spare:
                break
            size = sizes[firsts[index]]
            key = size, forms.certificates[firsts[index], : size + shapes.ends.shape[1]].tobytes()
            if key not in known:
                wanted[index], rare = key, rare + int(supports[index] < least)
        rows = np.flatnonzero(np.isin(classes, np.fromiter(wanted, np.int32)))
        rows = rows[np.lexsort((self._examples[anchors[rows]], classes[rows]))]
        vertices, edges = (
            np.take_along_axis(table, orders.take(moves[rows], axis=0), axis=1)
            for table, orders in zip(subgraphs.take(rows).rows(), forms[:2], strict=True)
        )
        bounds = classes[rows].searchsorted(np.arange(len(firsts) + 1))
        for index, key in wanted.items():
            own = slice(*bounds[index : index + 2])
            yield Pair(key, vertices[own, : key[0]].copy(), edges[own].copy(), int(supports[index]))

    def disjoint(self, pair: Pair) -> Pair:
        """Return `pair` with only occurrences that share no vertex, as chunking needs."""
        kept = Instances.exact(pair.vertices, pair.edges).disjoint()
        support = pair.support if self._by_graph else len(kept)
        return Pair(pair.key, kept.vertices, kept.edges, support)

    def _supports(self, classes: Indices, anchors: Indices) -> Counts:
        """Return each class's support, given the class and one vertex of each subgraph."""
        if self._by_graph:
            places = self._examples[anchors] * len(classes) + classes
            classes = classes[number_keys(places)[1]]
        return np.bincount(classes)
