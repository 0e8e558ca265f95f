"""What a pattern is worth."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from extsubdue.arrays import Counts, Floats
from extsubdue.discovery.candidates import Batch
from extsubdue.discovery.settings import Evaluation
from extsubdue.encoding import Encoding, subgraph_bits
from extsubdue.matrix import Measures
from extsubdue.shapes import Alphabet

Value = Callable[[Batch], Floats]
"""Gives each pattern of a batch its value; higher is better. It may run on several threads."""


class Lengths(NamedTuple):
    """For each pattern S of a batch, the lengths of S, of G+ given S and of G- given S."""

    pattern: Floats
    positive: Floats
    negative: Floats


class Compression:
    """The value (G+ + G-) / (S + G+|S + G- - G-|S), in bits or else in vertices plus edges.

    Attributes:
        positive: the length of the positive examples.
        negative: the length of the negative examples, or 0 if there are none.
    """

    def __init__(self, alphabet: Alphabet, *, in_bits: bool = True) -> None:
        graph = alphabet.graph
        self._label_count, self._in_bits = alphabet.size, in_bits
        sides = [graph.positive] if graph.positive.all() else [graph.positive, ~graph.positive]
        self._codes = [Encoding(graph, side, alphabet.size) for side in sides]
        self.positive, self.negative, *_ = [c.bits if in_bits else c.size for c in self._codes] + [
            0
        ]

    def lengths(self, batch: Batch, chosen: Counts | slice = slice(None)) -> Lengths:
        """Return the three lengths that depend on the pattern, for all or the chosen ones."""
        sides: list[Measures] = [
            code.after(
                batch.cover, batch.bounds[side:-1:2][chosen], batch.bounds[side + 1 :: 2][chosen]
            )
            for side, code in enumerate(self._codes)
        ]
        counts = batch.vertex_counts[chosen]
        if self._in_bits:
            pattern = subgraph_bits(
                batch.source, counts, batch.model_edges[chosen], self._label_count
            )
            # Compression adds a label for the new vertices, and one for the edges of overlap.
            labels = self._label_count + 1 + (sides[0].overlaps | sides[-1].overlaps)
            left = [side.bits(labels) + side.sockets * np.log2(counts) for side in sides]
        else:
            pattern = np.add(counts, batch.model_edges.shape[1], dtype=np.float64)
            left = [side.sizes.astype(np.float64) for side in sides]
        return Lengths(pattern, left[0], left[1] if len(left) > 1 else np.zeros(len(counts)))

    def ceilings(self, batch: Batch) -> Floats | None:
        """Bound the values of patterns whose instances are disjoint, where that is cheap."""
        if not self._in_bits or len(self._codes) > 1:
            return None
        starts, stops = batch.bounds[:-1:2], batch.bounds[1::2]
        least = self._codes[0].least_bits_after(batch.cover, starts, stops, self._label_count + 1)
        with np.errstate(divide="ignore"):
            return self.positive / least

    def of_the_best(
        self, batch: Batch, eligible: Counts, count: int, floor: float
    ) -> tuple[Floats, float]:
        """Value the eligible patterns that could be among the `count` best and reach `floor`.

        Instances must be disjoint. Returns the values, with -inf for the other patterns, and a
        ceiling on those of the eligible ones that were skipped.
        """
        values, ceilings = np.full(len(batch), -np.inf), self.ceilings(batch)
        if ceilings is None:
            ceilings = np.full(len(batch), np.inf)
        ranked = eligible[np.argsort(-np.diff(batch.bounds)[::2][eligible], kind="stable")]
        likeliest, rest = ranked[:count], ranked[count:]
        values[likeliest] = self(batch, likeliest)
        hopeful = ceilings[rest] >= max(values[likeliest].min(initial=np.inf), floor)
        values[rest[hopeful]] = self(batch, rest[hopeful])
        return values, float(ceilings[rest[~hopeful]].max(initial=-np.inf))

    def __call__(self, batch: Batch, chosen: Counts | slice = slice(None)) -> Floats:
        pattern, positive, negative = self.lengths(batch, chosen)
        with np.errstate(divide="ignore"):
            return (self.positive + self.negative) / (pattern + positive + self.negative - negative)


class DisjointSize:
    """`Compression` in vertices plus edges, for disjoint instances: those need only be counted."""

    def __init__(self, alphabet: Alphabet) -> None:
        graph = alphabet.graph
        self._whole, self._positive = graph.size, sum(graph.counts(graph.positive))

    def __call__(self, batch: Batch) -> Floats:
        cover, bounds = batch.cover, batch.bounds
        vertices, edges = cover.vertex_starts[bounds], cover.edge_starts[bounds]
        blanks = np.flatnonzero(cover.vertices < 0).searchsorted(vertices)
        saved = np.diff(vertices - blanks + edges - bounds)
        own = batch.vertex_counts + batch.model_edges.shape[1]
        values: Floats = self._whole / (own + self._positive - saved[::2] + saved[1::2])
        return values


class SetCover:
    """The share of examples that are positive and have an instance, or negative and have none."""

    def __init__(self, alphabet: Alphabet) -> None:
        self._graph = alphabet.graph

    def __call__(self, batch: Batch) -> Floats:
        positive, cover = self._graph.positive, batch.cover
        examples = self._graph.example_of(
            np.maximum.reduceat(cover.vertices, cover.vertex_starts[:-1])
        )
        groups = np.repeat(np.arange(2 * len(batch)), np.diff(batch.bounds))
        hits = np.unique(groups * len(positive) + examples) // len(positive)
        covered = np.bincount(hits, minlength=2 * len(batch))
        right: Floats = covered[::2] + float((~positive).sum()) - covered[1::2]
        return right / len(positive)


def standard_value(
    alphabet: Alphabet, evaluation: Evaluation | str, *, disjoint: bool = False
) -> Value:
    """Return one of SUBDUE's three values, for the graph of `alphabet`.

    With `disjoint` it may be given only instances that share no vertex, and lack no edge.
    """
    if evaluation == Evaluation.SET_COVER:
        return SetCover(alphabet)
    if evaluation == Evaluation.SIZE and disjoint:
        return DisjointSize(alphabet)
    return Compression(alphabet, in_bits=evaluation == Evaluation.MDL)
