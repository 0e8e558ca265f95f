"""What graph-based induction finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np

from extsubdue.arrays import Counts
from extsubdue.clgbi.settings import Support
from extsubdue.discovery.results import Cut
from extsubdue.findings import Finding, Findings
from extsubdue.graph import Graph
from extsubdue.instances import Instances


@dataclass(frozen=True, eq=False, repr=False)
class TypicalPattern(Finding):
    """A pattern with its occurrences in `graph`.

    Attributes:
        instances: the occurrences, in the order of the examples, with a column for each of the
            pattern's vertices and edges.
        support: the examples that have one, or the occurrences, whichever was counted.
        score: by the criterion; higher is better.
        level: the level at which it was first a pair, from 1.
    """

    graph: Graph
    instances: Instances
    support: int
    score: float
    level: int

    _COLUMNS = ("score", "support", "occurrences", "level")

    @cached_property
    def pattern(self) -> Graph:
        """The pattern itself."""
        return self.graph.subgraph(self.instances.vertices[0], self.instances.edges[0])

    @property
    def counts(self) -> Counts:
        """How many occurrences each example has."""
        examples = self.graph.example_of(self.instances.vertices[:, 0])
        return np.bincount(examples, minlength=len(self.graph.positive))

    def _figures(self) -> Sequence[object]:
        return self.score, self.support, len(self.instances), self.level


@dataclass(frozen=True, eq=False, repr=False)
class Induction(Findings, Sequence[TypicalPattern]):
    """The patterns of one run, best first.

    Attributes:
        support: what was counted, and `min_support` how many a pattern needed.
        levels: how many levels were run.
        exhausted: whether no pair was left to go on with. For Cl-GBI this means that no beam and
            no number of levels would find more.
        partial: why the run was cut short, or None.
    """

    patterns: tuple[TypicalPattern, ...]
    support: Support
    min_support: int
    levels: int
    exhausted: bool
    partial: Cut | None = None

    _KIND = TypicalPattern

    def __len__(self) -> int:
        return len(self.patterns)

    @overload
    def __getitem__(self, index: int) -> TypicalPattern: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[TypicalPattern, ...]: ...
    def __getitem__(self, index: int | slice) -> TypicalPattern | tuple[TypicalPattern, ...]:
        return self.patterns[index]
