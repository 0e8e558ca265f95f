"""What a search finds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import overload

import numpy as np

from extsubdue.arrays import Indices
from extsubdue.compression import Cover
from extsubdue.findings import Finding, Findings
from extsubdue.graph import Graph
from extsubdue.instances import Instances
from extsubdue.labels import Label


@dataclass(frozen=True, eq=False)
class Recursion:
    """Instances joined into chains by edges of one label.

    Attributes:
        label: the label of the joining edges.
        chains: a subgraph for each chain; the first `positives` lie in positive examples.
    """

    label: Label
    chains: Cover
    positives: int


@dataclass(frozen=True, eq=False, repr=False)
class Substructure(Finding):
    """A pattern with its value and its instances.

    Attributes:
        instances: those in positive examples.
        negative_instances: those in negative examples.
        recursion: if set, the value is that of replacing whole chains of instances.
    """

    pattern: Graph
    value: float
    instances: Instances
    negative_instances: Instances
    recursion: Recursion | None = None

    _COLUMNS = ("value", "positives", "negatives", "recursive_label")

    @property
    def cover(self) -> Cover:
        """The subgraphs that compression replaces: the positive ones, then the negative ones."""
        if self.recursion:
            return self.recursion.chains
        both = Instances.join([self.instances, self.negative_instances])
        return Cover.of(both.vertices, both.edges)

    @property
    def counts(self) -> tuple[int, int]:
        """How many of those subgraphs are positive, and how many negative."""
        if self.recursion:
            chains = len(self.recursion.chains.vertex_starts) - 1
            return self.recursion.positives, chains - self.recursion.positives
        return len(self.instances), len(self.negative_instances)

    def examples(self, graph: Graph) -> Indices:
        """Return the examples of `graph`, where this was found, that have an instance."""
        vertices = self.cover.vertices
        return np.unique(graph.example_of(vertices[vertices >= 0]))

    def _figures(self) -> Sequence[object]:
        return self.value, *self.counts, self.recursion and self.recursion.label


class Cut(StrEnum):
    """Why a search did less than it was asked to."""

    TIME_LIMIT = "the time limit was reached"
    INTERRUPTED = "the search was interrupted"
    INSTANCE_CAP = "the cap on instances was reached"


@dataclass(frozen=True, eq=False, repr=False)
class Discovery(Findings, Sequence[Substructure]):
    """The best substructures of one search, best first.

    Attributes:
        seeds: how many one-vertex patterns the search began with.
        grown: how many patterns it grew.
        exhausted: whether it ran out of patterns to grow before the limit.
        partial: why the search was cut short, or None.
        why_empty: if nothing was found, the reason.
    """

    substructures: tuple[Substructure, ...]
    seeds: int = 0
    grown: int = 0
    exhausted: bool = False
    partial: Cut | None = None
    why_empty: str | None = None

    _KIND = Substructure

    @property
    def stopped(self) -> bool:
        """Whether the time limit or Ctrl-C ended the search."""
        return self.partial in (Cut.TIME_LIMIT, Cut.INTERRUPTED)

    def _why_none(self) -> str:
        return f": {self.why_empty}"

    def __len__(self) -> int:
        return len(self.substructures)

    def __iter__(self) -> Iterator[Substructure]:
        return iter(self.substructures)

    @overload
    def __getitem__(self, index: int) -> Substructure: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Substructure, ...]: ...
    def __getitem__(self, index: int | slice) -> Substructure | tuple[Substructure, ...]:
        if not self.substructures and not isinstance(index, slice):
            raise IndexError(f"No substructure was found: {self.why_empty}")
        return self.substructures[index]
