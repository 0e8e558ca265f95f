"""What every kind of induction does round its own choice of pairs: count, keep, stop and rank."""

import time
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import replace

import numpy as np

from extsubdue.arrays import Counts, Floats
from extsubdue.clgbi.counting import Key, Pair, PatternCounter
from extsubdue.clgbi.criteria import split_scores
from extsubdue.clgbi.nodes import Nodes
from extsubdue.clgbi.results import Induction, TypicalPattern
from extsubdue.clgbi.settings import Criterion, Rules
from extsubdue.discovery.results import Cut
from extsubdue.discovery.settings import Settings
from extsubdue.errors import ExtSubdueError
from extsubdue.graph import Graph
from extsubdue.instances import Instances

Watcher = Callable[[int, int], object]
"""Is told the level and the number of frequent patterns so far."""

# One step lists up to about so many pairs: enough to outweigh its overhead, and to stay in cache.
_STEP = 200_000


class _OutOfTimeError(Exception):
    """Unwinds a strategy when the time limit is reached."""


class Run:
    """One induction on one graph.

    Attributes:
        vertices: a node for each vertex.
        least: the support that a pattern needs.
        level: the level under way, which the strategy counts up.
    """

    def __init__(self, graph: Graph, rules: Rules, progress: Watcher | None = None) -> None:
        self._started = time.monotonic()
        if not rules.directed:
            graph = replace(graph, directed=np.zeros_like(graph.directed))
        self.graph, self._rules, self._progress = graph, rules, progress
        self.support, self.least = rules.threshold(len(graph.positive))
        self._classes = _number_classes(graph, rules)
        self.counter = PatternCounter(graph, self.support)
        self.level = 0
        self.vertices = Nodes.of(graph)
        self._largest = int(rules.max_vertices or graph.vertex_count)
        self._cap = int(Settings(max_instances=rules.max_instances).instance_cap(graph))
        self._frequent: dict[Key, tuple[Pair, int]] = {}
        self._cut: Cut | None = None

    def follow(self, strategy: Callable[["Run"], bool]) -> Induction:
        """Run `strategy`, which tells whether it ran out of pairs, and rank what it kept."""
        exhausted = False
        try:
            exhausted = strategy(self)
        except _OutOfTimeError:
            self._cut = Cut.TIME_LIMIT
        except (KeyboardInterrupt, SystemError) as error:
            # Ctrl-C surfaces as the cause of a SystemError when it lands as a kernel returns.
            if not isinstance(error.__cause__ or error, KeyboardInterrupt):
                raise
            self._cut = Cut.INTERRUPTED
        exhausted = exhausted and not self._cut
        return Induction(self._ranked(), self.support, self.least, self.level, exhausted, self._cut)

    def pairs(
        self, nodes: Nodes, span: range, known: Container[Key] = (), spare: int | None = 0
    ) -> list[Pair]:
        """Return the patterns that the nodes in `span` make, as the counter chooses them."""
        self._check_in()
        induced = bool(self._rules.induced)
        listed = nodes.pairs(span, induced=induced, max_vertices=self._largest, cap=self._cap)
        if listed is None:
            self._cut = Cut.INSTANCE_CAP
            return []
        return self.counter.patterns(listed, self.least, known, spare)

    def extensions(
        self, patterns: Sequence[Pair], known: Container[Key], spare: int | None
    ) -> Iterator[Pair]:
        """Yield what `patterns` make with single vertices, or with further edges of their own.

        Unless they are induced, they must have equally many edges.
        """
        for group in self._groups(patterns):
            if self._rules.induced:
                nodes = self.vertices.with_pseudo_nodes([pair.cover for pair in group])
                span = range(len(self.vertices), len(nodes))
                yield from self.pairs(replace(nodes, partners=self.vertices), span, known, spare)
                continue
            self._check_in()
            grown = self.counter.grow(group, self._largest, self._cap)
            if grown is None:
                self._cut = Cut.INSTANCE_CAP
            else:
                yield from self.counter.classify(*grown, self.least, known, spare)

    def keep(self, pair: Pair) -> None:
        """Note a pattern for the result, if it is frequent and was not seen more often before."""
        before, level = self._frequent.get(pair.key, (pair, self.level))
        if pair.support >= self.least and pair.priority <= before.priority:
            self._frequent[pair.key] = pair, level

    def _check_in(self) -> None:
        allowed = self._rules.time_limit
        if allowed is not None and time.monotonic() - self._started >= allowed:
            raise _OutOfTimeError
        if self._progress:
            self._progress(self.level, len(self._frequent))

    def _groups(self, patterns: Sequence[Pair]) -> Iterator[list[Pair]]:
        """Group patterns for one step each. Only a group of one can pass the cap."""
        degrees, group, load = np.diff(self.graph.incidence.starts), list[Pair](), 0
        for pair in patterns:
            reach = int(degrees.take(pair.vertices).sum())
            if group and load + reach > min(self._cap, _STEP):
                yield group
                group, load = [], 0
            group.append(pair)
            load += reach
        yield group

    def _ranked(self) -> tuple[TypicalPattern, ...]:
        rules = self._rules
        kept = [e for e in self._frequent.values() if e[0].vertices.shape[1] >= rules.min_vertices]
        kept.sort(key=lambda entry: (-entry[0].support, -entry[0].edges.shape[1]))
        scores = self._scores([pair for pair, _ in kept]).tolist()
        patterns = [
            TypicalPattern(
                self.graph, Instances.exact(pair.vertices, pair.edges), pair.support, score, level
            )
            for (pair, level), score in zip(kept, scores, strict=True)
            if score >= rules.min_score
        ]
        return tuple(sorted(patterns, key=lambda found: -found.score))

    def _scores(self, pairs: list[Pair]) -> Floats:
        criterion = Criterion(self._rules.criterion)
        if criterion is Criterion.FREQUENCY:
            return np.array([pair.support for pair in pairs], np.float64)
        totals = np.bincount(self._classes)
        having = np.zeros((len(pairs), len(totals)), np.int64)
        for row, pair in zip(having, pairs, strict=True):
            examples = np.unique(self.graph.example_of(pair.vertices[:, 0]))
            row[:] = np.bincount(self._classes[examples], minlength=len(totals))
        return split_scores(criterion, having, totals)


def _number_classes(graph: Graph, rules: Rules) -> Counts:
    classes = graph.positive.tolist() if rules.classes is None else list(rules.classes)
    if len(classes) != len(graph.positive):
        raise ExtSubdueError(
            f"There are {len(graph.positive)} examples, but {len(classes)} classes. "
            "Give one for each example."
        )
    numbers = {name: number for number, name in enumerate(dict.fromkeys(classes))}
    if len(numbers) < 2 and rules.criterion != Criterion.FREQUENCY:
        raise ExtSubdueError(
            f"The criterion {rules.criterion} compares classes, but all examples are of one. "
            "Add negative examples (XN), or rank by frequency."
        )
    return np.array([numbers[name] for name in classes], np.int64)
