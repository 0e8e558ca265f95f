"""SUBDUE's beam search: grow the best few patterns by an edge, again and again."""

import re
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple, Unpack

import numpy as np

from extsubdue.arrays import Flags, Floats
from extsubdue.checks import from_options
from extsubdue.conversion import as_graph
from extsubdue.costs import find_scales
from extsubdue.discovery.candidates import Batch, Candidate
from extsubdue.discovery.ceiling import Ceiling
from extsubdue.discovery.finalists import FINALISTS, loses_instances, matched_again
from extsubdue.discovery.growth import Growth
from extsubdue.discovery.inexact import standard_growth
from extsubdue.discovery.queues import Beam, Queue
from extsubdue.discovery.recursion import Chained, best_chained
from extsubdue.discovery.reserve import Reserve
from extsubdue.discovery.results import Cut, Discovery, Substructure
from extsubdue.discovery.settings import Evaluation, Options, Settings
from extsubdue.discovery.values import Compression, DisjointSize, Value, standard_value
from extsubdue.graph import Graph, GraphLike
from extsubdue.matching.cost import match_cost
from extsubdue.shapes import Alphabet

_COMPRESSED_LABEL = re.compile(r"SUB_\d+")
# Values that agree this far are ties, whatever order their terms were summed in.
_DECIMALS = 12
# With fewer vertices in all their instances, valuing children is as quick as bounding their values.
_WORTH_BOUNDING = 20_000


class Children(NamedTuple):
    """The children of one pattern, and their values.

    Children that were skipped as hopeless have the value -inf; none is worth more than `skipped`.
    """

    batch: Batch
    values: Floats
    skipped: float = -np.inf


class Progress(NamedTuple):
    """Where a search stands.

    Attributes:
        seeds: how many one-vertex patterns it began with.
        grown: how many patterns have been grown, of `limit` at most.
        parent: the one grown last.
        best: the best so far that could be reported.
    """

    seeds: int
    grown: int
    limit: int
    parent: Candidate
    best: Candidate | None


Mapper = Callable[[Callable[[Candidate], Children], Sequence[Candidate]], Iterable[Children]]
"""Like `map`, which it must agree with in order; a thread pool's `map` will do."""

Purge = Callable[[Batch, Floats, Flags], Flags]
"""Sees one pattern's children, their values and which are eligible. Tells which stay so."""

StopRule = Callable[[Sequence[Candidate]], bool]
"""Sees each level's beam, best first, and tells whether to stop before growing it."""


class BeamSearch:
    """One search of one graph. Each keyword replaces one part of it.

    Args:
        value: makes the function that values patterns.
        growth: makes what seeds and grows them.
        beam: makes each level's beam, given what makes a queue. The default is one queue.
        purge: leaves some of a pattern's children out of the beam.
        mapper: runs `expand` on the patterns of a level.
        stop: can end the search after any level. That does not make the result partial.
        progress: is told of each pattern grown.
        match_again: whether the best patterns are searched for anew at the end.
    """

    def __init__(
        self,
        graph: Graph,
        settings: Settings,
        *,
        value: Callable[[Alphabet], Value] | None = None,
        growth: Callable[[Alphabet, Settings], Growth] = standard_growth,
        beam: Callable[[Callable[[], Queue]], Beam] | None = None,
        purge: Purge | None = None,
        mapper: Mapper = map,
        stop: StopRule | None = None,
        progress: Callable[[Progress], object] | None = None,
        match_again: bool = True,
    ) -> None:
        self._started = time.monotonic()
        settings = settings.filled_in(graph)
        if settings.threshold > 0:
            columns = graph.vertex_labels, graph.edge_labels
            settings = replace(settings, scales=find_scales(columns, settings.scales))
        self.settings, self.alphabet = settings, Alphabet(graph)
        value = value or partial(
            standard_value, evaluation=settings.evaluation, disjoint=not settings.overlap
        )
        self.value = value(self.alphabet)
        self.growth = growth(self.alphabet, settings)
        self._mapper, self._stop, self._progress = mapper, stop, progress
        self._limit = settings.limit or 0
        self._make_beam, self._purge = beam, purge
        self._match_again = match_again and loses_instances(graph, settings)
        finalists = max(settings.count, FINALISTS) if self._match_again else settings.count
        self._best = Queue(finalists, alike=self._alike)
        self._beam: Beam = self._queue()
        self._reserve: Reserve | None = None
        # A subclass may value patterns in a way that the ceilings do not bound.
        self._plain = type(self.value) is Compression and not (
            settings.overlap or settings.diverse or settings.value_based or purge
        )
        self._ceiling: Ceiling | None = None
        # Exact growth is cheap, and runs on like SUBDUE's. Vector labels gain instances anywhere.
        inexact = settings.threshold > 0 and not settings.scales
        if inexact and graph.positive.all() and type(self.value) in (Compression, DisjointSize):
            self._ceiling = Ceiling(self.alphabet, in_bits=settings.evaluation == Evaluation.MDL)
        self._expected_floor = -np.inf
        self._seeds = self._grown = 0
        self._misled = False
        self._cut: Cut | None = None

    def run(self) -> Discovery:
        """Search, once. Ctrl-C and the time limit end it early, with the best so far."""
        exhausted = False
        try:
            exhausted = self._search()
            if self._match_again and self._cut is not Cut.TIME_LIMIT:
                self._misled = self._match_finalists()
                if self._misled:
                    self._limit += self._grown
                    exhausted = self._search()
        except KeyboardInterrupt:
            self._cut = Cut.INTERRUPTED
        except SystemError as error:
            # This is how Ctrl-C surfaces when it lands as a kernel returns.
            if not isinstance(error.__cause__, KeyboardInterrupt):
                raise
            self._cut = Cut.INTERRUPTED
        if self._cut in (Cut.INTERRUPTED, Cut.TIME_LIMIT):
            for candidate in self._beam:
                self._report(candidate, chained=False)
        best = list(islice(self._best, self.settings.count))
        if not self._cut and any(candidate.partial for candidate in best):
            self._cut = Cut.INSTANCE_CAP
        found = tuple(map(self.substructure, best))
        why_empty = None if found else self._why_empty()
        return Discovery(found, self._seeds, self._grown, exhausted, self._cut, why_empty)

    def expand(self, parent: Candidate) -> Children:
        """Grow one pattern, and value its children. This is the costly step, and is thread-safe."""
        batch, value, settings = self.growth.children(parent), self.value, self.settings
        large = len(batch.cover.vertices) > _WORTH_BOUNDING
        if large and self._plain and isinstance(value, Compression):
            eligible = np.flatnonzero(batch.vertex_counts <= (settings.max_vertices or 0))
            floor = max(self._beam.queue_for(parent).floor, self._expected_floor)
            values, skipped = value.of_the_best(batch, eligible, settings.beam, floor)
            return Children(batch, values.round(_DECIMALS), skipped)
        return self._valued(batch)

    def substructure(self, candidate: Candidate) -> Substructure:
        """Return a candidate in the form in which it is reported."""
        instances = self.growth.instances(candidate)
        positive = np.arange(len(instances)) < candidate.positives
        return Substructure(
            candidate.pattern,
            candidate.value,
            instances.take(positive),
            instances.take(~positive),
            candidate.recursion if isinstance(candidate, Chained) else None,
        )

    def _search(self) -> bool:
        """Fill the list of the best. Tell whether the patterns ran out before the limit."""
        seeds, values, _ = self._valued(self.growth.seeds())
        self._seeds = len(seeds)
        order = np.argsort(-values, kind="stable").tolist()
        level = [seeds.candidate(index, float(values[index]), self.alphabet) for index in order]
        relief: list[Candidate] = []
        while level:
            for candidate in level + relief:
                self._report(candidate, chained=self.settings.recursion)
            if self._grown == self._limit or (self._stop and self._stop(level)):
                return False
            parents = list(filter(self._can_grow, [level[0], *relief] if relief else level))
            if self._ceiling and self._ceiling.is_below(self._best.floor, parents):
                return True
            if not self._grow(parents[: self._limit - self._grown]):
                return False
            level = sorted(map(self._completed, self._beam), key=lambda member: -member.value)
            relief = self._reserve.relief(level) if self._reserve else []
        return self._grown < self._limit

    def _grow(self, parents: Sequence[Candidate]) -> bool:
        """Fill a new beam with the best children of `parents`. Tell whether time sufficed.

        The first pass bets that the beam will be no worse than the last, and skips children that
        cannot reach that. If the bet is lost, a second pass does without it.
        """
        settings = self.settings
        exact_mdl = settings.evaluation == Evaluation.MDL and settings.threshold == 0
        for first in (True, False):
            self._beam = queue = self._queue()
            betting = first and bool(parents) and not self._make_beam
            if self._make_beam:
                self._beam = self._make_beam(self._queue)
            elif self._plain and exact_mdl and self.alphabet.graph.positive.all():
                self._reserve = Reserve(self.alphabet, max(settings.beam - 1, 1))
            self._expected_floor = parents[-1].value if betting else -np.inf
            results, skipped = iter(self._mapper(self.expand, parents)), -np.inf
            for parent in parents:
                allowed = settings.time_limit
                if allowed is not None and time.monotonic() - self._started >= allowed:
                    self._cut = Cut.TIME_LIMIT
                    return False
                children = next(results)
                self._admit(children, parent)
                skipped = max(skipped, children.skipped)
                if first:
                    self._count(parent)
            if not betting or skipped == -np.inf or skipped < queue.floor:
                break
        return True

    def _queue(self) -> Queue:
        settings = self.settings
        alike = self._alike if settings.diverse else None
        return Queue(settings.beam, value_based=settings.value_based, alike=alike)

    def _match_finalists(self) -> bool:
        """Match the best patterns again. Tell whether the best value fell.

        It does if the patterns were in negative examples unnoticed. The search then begins anew,
        with its whole limit, and matches every pattern of its beam.
        """
        finalists, best = list(self._best), Queue(self.settings.count, alike=self._alike)
        for finalist in finalists:
            best.add(matched_again(finalist, self.settings.threshold, self._rounded))
        self._best = best
        return bool(finalists) and next(iter(best)).value < finalists[0].value

    def _count(self, parent: Candidate) -> None:
        self._grown += 1
        if self._progress:
            best = next(iter(self._best), None)
            self._progress(Progress(self._seeds, self._grown, self._limit, parent, best))

    def _admit(self, children: Children, parent: Candidate) -> None:
        batch, values, settings = children.batch, children.values, self.settings
        if batch.partial:
            self._cut = Cut.INSTANCE_CAP
        eligible = (batch.vertex_counts <= (settings.max_vertices or 0)) & (values > -np.inf)
        if settings.prune:
            eligible &= values >= parent.value
        elif self._reserve:
            self._reserve.offer(batch, values, eligible)
        if self._purge:
            eligible = self._purge(batch, values, eligible)
        queue = self._beam.queue_for(parent)
        hopeful = np.flatnonzero(values >= queue.floor)
        for index in hopeful[np.argsort(-values[hopeful], kind="stable")].tolist():
            if not queue.admits(values[index]):
                return
            if eligible[index]:
                queue.add(batch.candidate(index, float(values[index]), self.alphabet))
                if settings.diverse and batch.similar is not None:
                    eligible &= ~batch.similar[index]

    def _valued(self, batch: Batch) -> Children:
        return Children(batch, self._rounded(batch))

    def _rounded(self, batch: Batch) -> Floats:
        return self.value(batch).round(_DECIMALS) if len(batch) else np.empty(0)

    def _completed(self, candidate: Candidate) -> Candidate:
        if self._misled:
            return matched_again(candidate, self.settings.threshold, self._rounded)
        batch = self.growth.completed(candidate)
        if batch is None:
            return candidate
        return batch.candidate(0, float(self._valued(batch).values[0]), self.alphabet)

    def _can_grow(self, parent: Candidate) -> bool:
        compressing = self.settings.evaluation != Evaluation.SET_COVER
        return parent.negatives > 0 or (compressing and parent.positives > 1)

    def _report(self, candidate: Candidate, *, chained: bool) -> None:
        if len(candidate.model_vertices) < self.settings.min_vertices:
            return
        if not len(candidate.model_edges):
            # Reporting a lone SUB_1 would have the next iteration rename it SUB_2, and so for ever.
            label = self.alphabet.graph.vertex_labels[candidate.model_vertices[0]]
            if isinstance(label, str) and _COMPRESSED_LABEL.fullmatch(label):
                return
        self._best.add(candidate)
        if chained and (best := best_chained(candidate, self._rounded)):
            self._best.add(best)

    def _alike(self, better: Candidate, worse: Candidate) -> bool:
        if type(better) is not type(worse):
            return False
        threshold = self.settings.threshold
        if not self.settings.diverse or threshold == 0:
            return len(better.model_edges) == len(worse.model_edges) and better.key == worse.key
        found = match_cost(
            better.pattern, worse.pattern, scales=self.settings.scales, threshold=threshold
        )
        return bool(np.isfinite(found.cost))

    def _why_empty(self) -> str:
        graph, settings = self.alphabet.graph, self.settings
        if self._cut in (Cut.INTERRUPTED, Cut.TIME_LIMIT):
            return f"{self._cut} before any pattern qualified."
        if not graph.in_examples(graph.positive).any():
            return "the graph has no vertex in a positive example."
        if self._seeds == 0 and settings.seed_labels is not None:
            return "no label that may start a pattern is on two positive vertices."
        if self._seeds == 0 and graph.vertex_labels.blocks:
            return "no two positive vertices have labels within the threshold. Raise the threshold."
        if self._seeds == 0:
            return "no two positive vertices have the same label, so nothing repeats."
        if settings.min_vertices == 1:
            return "only lone compressed vertices repeat."
        cure = "Raise the limit" if self._grown == self._limit else "Lower the smallest size"
        return f"no pattern reached {settings.min_vertices} vertices. {cure}."


def discover(
    graph: GraphLike,
    *,
    progress: Callable[[Progress], object] | None = None,
    **options: Unpack[Options],
) -> Discovery:
    """Return the patterns that best compress `graph`, or best tell its examples apart.

    As everywhere, `graph` may also be a networkx graph or a list of graphs; see `from_networkx`.
    The options are the fields of `Settings`, and default as in SUBDUE. `progress` is called after
    each pattern grown. Ctrl-C ends the search with the best so far, marked as partial.
    """
    return BeamSearch(as_graph(graph), from_options(Settings, options), progress=progress).run()
