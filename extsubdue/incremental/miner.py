"""The miner that takes one increment at a time."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from extsubdue.arrays import Indices
from extsubdue.canonical import canonical_label
from extsubdue.checks import from_options
from extsubdue.conversion import as_graph
from extsubdue.costs import find_scales
from extsubdue.discovery.beam import BeamSearch, Progress
from extsubdue.discovery.iterations import find_instances
from extsubdue.discovery.ranking import best_unlike
from extsubdue.discovery.results import Cut, Discovery, Substructure
from extsubdue.discovery.settings import Evaluation, Options, Settings
from extsubdue.distances import Distance
from extsubdue.errors import ExtSubdueError
from extsubdue.files import PathLike, read_text
from extsubdue.findings import Finding
from extsubdue.graph import Graph, GraphLike
from extsubdue.incremental.boundary import Boundary
from extsubdue.incremental.history import History
from extsubdue.incremental.increment import Increment, digest_of
from extsubdue.incremental.state import State
from extsubdue.incremental.statistics import Followed, Statistics
from extsubdue.labels import Kind, LabelsLike

# For each pattern that is reported, an increment puts forward so many, and so many are followed.
_PROPOSED, _FOLLOWED = 2, 4


@dataclass(frozen=True, eq=False, repr=False)
class Standing(Finding):
    """A pattern's value in all increments so far, and its instances in them.

    Attributes:
        positives: how many lie in positive examples, and `negatives` likewise.
        spanning: how many of them all lie in more than one increment.
    """

    pattern: Graph
    value: float
    positives: int
    negatives: int
    spanning: int

    _COLUMNS = ("value", "positives", "negatives", "spanning")


@dataclass(frozen=True, eq=False)
class Update:
    """What one increment brought.

    Attributes:
        number: counts from 1.
        links: how many of its edges touch an earlier increment.
        local: the search of the increment alone, without those edges.
        best: the best patterns of all increments so far, best first.
        recounted: how many patterns rose so far that they were counted in all older data.
    """

    number: int
    vertices: int
    edges: int
    links: int
    local: Discovery
    best: tuple[Standing, ...]
    recounted: int


class IncrementalMiner:
    """Keeps the best patterns of a growing graph, and searches only what is new.

    Each increment is taken whole or not at all, whether an error, Ctrl-C or a kill intervenes.

    Args:
        state: a file that keeps the miner between runs, and is made if need be. Close the miner,
            or use it in a `with` block. Without a file, all is held in memory.
        progress: is told of each pattern grown.
        options: those of `discover`, for the search of each increment. Patterns are valued by
            "size", or else by "setcover". A state keeps the threshold that it was made with.
    """

    def __init__(
        self,
        state: PathLike | None = None,
        *,
        progress: Callable[[Progress], object] | None = None,
        **options: Unpack[Options],
    ) -> None:
        options.setdefault("evaluation", Evaluation.SIZE)
        self._settings, self._progress = from_options(Settings, options), progress
        check_additive(self._settings)
        self._state = State(state)
        self._history = History(self._state)
        self._statistics = Statistics(self._state, self._history)
        try:
            with self._state.transaction():
                self._increments = self._history.increments
                self._check_threshold()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the state. All that was added is in its file already."""
        self._state.close()

    @property
    def increments(self) -> int:
        """How many increments have been taken, in this run and in earlier ones."""
        return self._increments

    def add(self, graph: GraphLike) -> Update:
        """Take an increment that stands alone: one or more new examples."""
        return self._take(lambda _: Increment.of(as_graph(graph)))

    def extend(
        self,
        vertex_labels: LabelsLike,
        edges: ArrayLike,
        edge_labels: LabelsLike,
        *,
        directed: bool | ArrayLike,
    ) -> Update:
        """Take an increment that continues the last example, or starts one if that is negative.

        The arguments are those of `Graph.from_arrays`, but the new vertices are numbered on from
        the example's earlier ones, and edges may join any of them all.
        """
        columns = vertex_labels, edges, edge_labels, directed
        return self._take(lambda earlier: Increment.continuing(earlier, *columns))

    def add_file(
        self,
        path: PathLike,
        *,
        undirected: bool = False,
        vertex_label: str | None = None,
        edge_label: str | None = None,
    ) -> Update:
        """Take a file as `read_graph` reads it, or a `.g` file that continues the last example."""
        read = partial(
            Increment.read, undirected=undirected, vertex_label=vertex_label, edge_label=edge_label
        )
        return self._take(partial(read, path))

    def came_from(self, number: int, path: PathLike) -> bool:
        """Tell whether increment `number` was read from a file with the text that `path` has."""
        with self._state.transaction():
            return self._history.digest(number) == digest_of(read_text(path))

    def best(self) -> tuple[Standing, ...]:
        """Return the best patterns so far, best first, from the stored statistics alone."""
        with self._state.transaction():
            return tuple(map(self._standing, self._leaders(self._statistics.followed())))

    def graph(self) -> Graph:
        """Return all increments as one graph."""
        with self._state.transaction():
            return self._history.graph()

    def discovery(self) -> Discovery:
        """Return the patterns of `best` with their instances in `graph`."""
        found = []
        with self._state.transaction():
            starts, signs = self._history.examples_from(0)
            for entry in self._leaders(self._statistics.followed()):
                both = self._statistics.instances(entry)
                positive = signs[starts.searchsorted(both.vertices.max(axis=1), "right") - 1]
                sides = both.take(positive), both.take(~positive)
                found.append(Substructure(entry.pattern, self._value(entry), *sides))
        why_empty = "no increment has had a pattern to report. Use larger increments."
        return Discovery(tuple(found), why_empty=None if found else why_empty)

    def _take(self, make: Callable[[int], Increment]) -> Update:
        """Take the increment that `make` returns, given how many vertices it may build on."""
        history, state = self._history, self._state
        with state.transaction(writing=True):
            if history.increments != self._increments:
                raise ExtSubdueError(f"Another run has added to {state.name}. Open it again.")
            increment, number = make(history.open_vertices), self._increments + 1
            settings = self._settings_for(increment)
            local = self._search(increment, settings)
            counts = len(increment.vertex_labels), len(increment.edges)
            vertices, edges = (
                np.arange(count, dtype=np.int32) + state.next_id(table)
                for table, count in zip(("vertices", "edges"), counts, strict=True)
            )
            history.append(increment)
            followed = self._follow((found.pattern for found in local), number)
            capped = self._count(followed, vertices, edges, settings)
            recounted = self._recount_challengers(followed, settings)
            best = tuple(map(self._standing, self._drop_laggards()))
        self._increments = number
        cut = local.partial or (Cut.INSTANCE_CAP if capped else None)
        local = replace(local, substructures=local[: settings.count], partial=cut)
        return Update(number, *counts, int((~increment.inner).sum()), local, best, recounted)

    def _search(self, increment: Increment, settings: Settings) -> Discovery:
        if not len(increment.vertex_labels):
            return Discovery((), why_empty="the increment has no vertex of its own.")
        settings = replace(settings, count=_PROPOSED * settings.count)
        found = BeamSearch(increment.alone(), settings, progress=self._progress).run()
        if found.partial is Cut.INTERRUPTED:
            raise KeyboardInterrupt
        return found

    def _count(
        self, followed: list[Followed], vertices: Indices, edges: Indices, settings: Settings
    ) -> bool:
        """Credit the instances that the last increment completed. Tell whether a cap was hit."""
        if not followed:
            return False
        patterns, capped = [entry.pattern for entry in followed], False
        boundary = Boundary(self._history, vertices, edges, patterns, settings)
        found = boundary.instances(partial(self._statistics.taken, followed))
        for entry, instances in zip(followed, found, strict=True):
            self._statistics.credit(entry, instances, self._increments + 1)
            capped |= instances.partial
        return capped

    def _follow(self, patterns: Iterable[Graph], number: int) -> list[Followed]:
        known = {canonical_label(entry.pattern): entry for entry in self._statistics.followed()}
        for pattern in patterns:
            if (label := canonical_label(pattern)) not in known:
                known[label] = self._statistics.follow(pattern, number)
        return list(known.values())

    def _recount_challengers(self, followed: list[Followed], settings: Settings) -> int:
        """Count in all older data each pattern that has outdone a leader since it was first seen.

        Comparing the two on the same increments keeps a lucky increment from causing a recount.
        """
        latecomers = [entry for entry in followed if entry.since > 1 and self._fits(entry)]
        latecomers.sort(key=lambda entry: -self._value(entry, entry.since))
        leaders, whole, recounted = self._leaders(followed), None, 0
        for entry in latecomers:
            bar = min((self._value(leader, entry.since) for leader in leaders), default=0)
            if len(leaders) < settings.count or self._value(entry, entry.since) > bar:
                whole = whole or self._history.whole()
                self._statistics.drop(entry)
                found = find_instances(entry.pattern, whole.graph, settings)
                self._statistics.credit(self._statistics.follow(entry.pattern, 1), found, 1)
                leaders, recounted = self._leaders(self._statistics.followed()), recounted + 1
        return recounted

    def _drop_laggards(self) -> list[Followed]:
        """Stop following the worst patterns, and return the leaders."""
        followed = self._statistics.followed()
        leaders = self._leaders(followed)
        followed.sort(key=lambda entry: (entry not in leaders, -self._value(entry, entry.since)))
        for entry in followed[_FOLLOWED * self._settings.count :]:
            self._statistics.drop(entry)
        return leaders

    def _leaders(self, followed: list[Followed]) -> list[Followed]:
        """Return the best of the patterns that have been counted in every increment."""
        complete = [entry for entry in followed if entry.since == 1 and self._fits(entry)]
        patterns, values = [entry.pattern for entry in complete], list(map(self._value, complete))
        settings = replace(self._settings, scales=self._stored_scales())
        return [complete[index] for index in best_unlike(patterns, values, settings)]

    def _fits(self, entry: Followed) -> bool:
        """Tell whether a pattern is of a wanted size: an earlier run may have wanted others."""
        size, settings = entry.pattern.vertex_count, self._settings
        return settings.min_vertices <= size <= (settings.max_vertices or size)

    def _value(self, entry: Followed, since: int = 1) -> float:
        tally, totals = self._statistics.tally(entry, since), self._history.totals(since)
        return tally.value(entry.pattern, totals, self._settings.evaluation)

    def _standing(self, entry: Followed) -> Standing:
        tally = self._statistics.tally(entry)
        counts = tally.positives, tally.negatives, tally.spanning
        return Standing(entry.pattern, self._value(entry), *counts)

    def _check_threshold(self) -> None:
        stored = self._state.one("SELECT threshold FROM matching")
        if stored not in (None, self._settings.threshold):
            raise ExtSubdueError(
                f"{self._state.name} was counted with a threshold of {stored}, not "
                f"{self._settings.threshold}. Give that threshold, or name a new file."
            )

    def _settings_for(self, increment: Increment) -> Settings:
        """Fix each kind of vector's scale when it first comes, so that old counts stay true."""
        columns, stored = (increment.vertex_labels, increment.edge_labels), self._stored_scales()
        scales = {**find_scales(columns, self._settings.scales), **stored}
        listed = json.dumps([[*kind, scale] for kind, scale in scales.items()])
        self._state.run("DELETE FROM matching")
        self._state.insert("matching", 2, [(self._settings.threshold, listed)])
        return replace(self._settings, scales=scales)

    def _stored_scales(self) -> dict[Kind, float]:
        text = self._state.one("SELECT scales FROM matching") or "[]"
        with self._state.decoding():
            return {Kind(n, k, Distance(d)): float(scale) for n, k, d, scale in json.loads(text)}


def check_additive(settings: Settings) -> None:
    """Refuse settings under which a pattern's value is no sum over increments."""
    for refused, what, cure in (
        (settings.evaluation == Evaluation.MDL, "Bits", 'Value by "size" or "setcover".'),
        (settings.overlap, "Overlapping instances", "Leave overlap off."),
        (settings.recursion, "Chains of instances", "Leave recursion off."),
    ):
        if refused:
            raise ExtSubdueError(f"{what} do not add up over increments. {cure}")
