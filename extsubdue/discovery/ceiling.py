"""The most that any descendant of some patterns can be worth."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from extsubdue.arrays import Counts
from extsubdue.components import components
from extsubdue.discovery.candidates import Candidate
from extsubdue.encoding import description_length
from extsubdue.graph import Graph
from extsubdue.shapes import Alphabet


class Ceiling:
    """Bounds the value by compression, in a graph without negative examples.

    Instances grow only from instances. A connected component that has none is thus never
    compressed, and takes no fewer bits or elements beside the rest than alone.
    """

    def __init__(self, alphabet: Alphabet, *, in_bits: bool) -> None:
        self._graph, self._labels, self._in_bits = alphabet.graph, alphabet.size, in_bits

    def is_below(self, value: float, patterns: Sequence[Candidate]) -> bool:
        """Tell whether nothing that grows from `patterns` can reach `value`."""
        if value <= 1:
            return False
        reached = np.zeros(self._graph.vertex_count, np.bool_)
        for pattern in patterns:
            reached[self._components[pattern.vertices.max(axis=1)]] = True
        rest = np.flatnonzero(~reached[self._components])
        least = self._length(self._graph.subgraph(rest)) if len(rest) else 0
        return self._whole < value * least

    @cached_property
    def _components(self) -> Counts:
        return components(self._graph.vertex_count, self._graph.edges)

    @cached_property
    def _whole(self) -> float:
        return self._length(self._graph)

    def _length(self, graph: Graph) -> float:
        return description_length(graph, self._labels) if self._in_bits else graph.size
