"""What steers a search."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING, TypedDict

from extsubdue.errors import ExtSubdueError

if TYPE_CHECKING:
    from extsubdue.costs import Scales
    from extsubdue.graph import Graph

# Without overlap, no step makes more instances than twice the graph's edges.
_SPARE_INSTANCES = 1_000_000


class Evaluation(StrEnum):
    """What makes a pattern good. SUBDUE's `-eval` numbers them from 1."""

    MDL = "mdl"
    """It shortens the description of the positive examples, and not that of the negative ones."""
    SIZE = "size"
    """The same, with vertices plus edges for the length."""
    SET_COVER = "setcover"
    """It occurs in the positive examples, and not in the negative ones."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of one search.

    Attributes:
        beam: how many patterns of each size are grown further. More finds more, and is slower.
        limit: how many patterns are grown in all. The default is half the positive edges.
        count: how many patterns are reported.
        evaluation: how patterns are valued.
        min_vertices: the smallest pattern that is reported.
        max_vertices: the largest pattern that is considered.
        threshold: the match cost up to which a subgraph is an instance; 0 asks for isomorphism.
        overlap: whether instances may share vertices.
        prune: drop a pattern that is worth less than the one it grew from.
        value_based: let the beam count distinct values, not patterns.
        recursion: also consider chains of instances joined by edges of one label.
        diverse: keep no pattern that is within `threshold` of a better one.
        seed_labels: if given, only vertices with these labels start patterns.
        scales: what CB and EU distances are divided by, as in `match`.
        time_limit: seconds after which the best so far is returned, marked as partial.
        max_instances: the most instances made in growing one pattern, and the most edges that
            overlap may add in valuing one. Past it, the result is marked as partial. The default,
            a million plus twice the edges, can be reached only with `overlap`.
    """

    beam: int = 4
    limit: int | None = None
    count: int = 3
    evaluation: Evaluation | str = Evaluation.MDL
    min_vertices: int = 1
    max_vertices: int | None = None
    threshold: float = 0.0
    overlap: bool = False
    prune: bool = False
    value_based: bool = False
    recursion: bool = False
    diverse: bool = False
    seed_labels: frozenset[str | float] | None = None
    scales: "Mapping[str, float] | Scales | None" = None
    time_limit: float | None = None
    max_instances: int | None = None

    def __post_init__(self) -> None:
        for name in ("beam", "limit", "count", "min_vertices", "max_vertices", "max_instances"):
            value = getattr(self, name)
            if value is not None and not (hasattr(value, "__index__") and value >= 1):
                raise ExtSubdueError(f"{name} is {value!r}. Give a whole number from 1.")
        if self.evaluation not in tuple(Evaluation):
            known = ", ".join(Evaluation)
            raise ExtSubdueError(f"evaluation={self.evaluation!r} is unknown. Use one of: {known}.")
        if not 0 <= self.threshold <= 1:
            raise ExtSubdueError(f"The threshold is {self.threshold}. Give a number from 0 to 1.")
        if self.time_limit is not None and not self.time_limit >= 0:
            raise ExtSubdueError(f"The time limit is {self.time_limit}. Give seconds from 0.")
        if self.max_vertices is not None and self.min_vertices > self.max_vertices:
            raise ExtSubdueError(
                f"The smallest size, {self.min_vertices}, is above the largest, "
                f"{self.max_vertices}. Lower the one or raise the other."
            )

    def filled_in(self, graph: "Graph") -> "Settings":
        """Return these settings with the defaults that depend on `graph` worked out."""
        vertices, edges = graph.counts(graph.positive)
        return replace(
            self,
            limit=self.limit or max(edges // 2, 1),
            max_vertices=self.max_vertices or max(vertices, self.min_vertices),
        )

    def instance_cap(self, graph: "Graph") -> int:
        """Return `max_instances`, or its default for `graph`."""
        return self.max_instances or _SPARE_INSTANCES + 2 * graph.edge_count


class Options(TypedDict, total=False):
    """The fields of `Settings`, as keyword arguments."""

    beam: int
    limit: int | None
    count: int
    evaluation: Evaluation | str
    min_vertices: int
    max_vertices: int | None
    threshold: float
    overlap: bool
    prune: bool
    value_based: bool
    recursion: bool
    diverse: bool
    seed_labels: frozenset[str | float] | None
    scales: "Mapping[str, float] | Scales | None"
    time_limit: float | None
    max_instances: int | None
