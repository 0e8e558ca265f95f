"""Searching again and again, each time in what the last best pattern leaves."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Unpack

import numpy as np

from extsubdue.arrays import Counts, Flags
from extsubdue.checks import from_options, is_misdirected, warn_if_misdirected
from extsubdue.compression import Cover, compress_cover
from extsubdue.conversion import as_graph, as_pattern_and_graph
from extsubdue.costs import find_scales
from extsubdue.discovery.beam import BeamSearch
from extsubdue.discovery.candidates import Batch
from extsubdue.discovery.results import Cut, Discovery, Substructure
from extsubdue.discovery.settings import Evaluation, Options, Settings
from extsubdue.discovery.values import standard_value
from extsubdue.errors import ExtSubdueError
from extsubdue.graph import Graph, GraphLike
from extsubdue.instances import Instances, renumber
from extsubdue.matching.embedding import TOLERANCE
from extsubdue.matching.search import Keep, match
from extsubdue.shapes import Alphabet

Search = Callable[[Graph, Settings], Discovery]


@dataclass(frozen=True, eq=False)
class Iteration:
    """One search, and what its result leaves of the graph.

    Attributes:
        number: counts from 1.
        graph: what was searched. Its `name_of` gives the input's own vertices.
        examples: for each of its examples, the index in the input.
        labels: what the vertices are called that replace the best patterns' instances, in order.
    """

    number: int
    graph: Graph
    examples: Counts
    found: Discovery
    settings: Settings
    labels: tuple[str, ...]

    @cached_property
    def remainder(self) -> Graph:
        """The graph compressed or, for set cover, without the positive examples now covered."""
        if self.settings.evaluation == Evaluation.SET_COVER:
            return self.graph.select_examples(self.remaining_examples)[0]
        return _compress_in_turn(self.graph, [best.cover for best in self.found], self.labels)

    @cached_property
    def remaining_examples(self) -> Flags:
        """Which examples are in `remainder`."""
        covered = np.zeros(len(self.graph.positive), np.bool_)
        if self.settings.evaluation == Evaluation.SET_COVER:
            for best in self.found[: len(self.labels)]:
                covered[best.examples(self.graph)] = True
        return ~(covered & self.graph.positive)

    @property
    def ending(self) -> str | None:
        """Why nothing is left to search in `remainder`, or None if something is."""
        vertices, edges = self.remainder.counts(self.remainder.positive)
        if self.settings.evaluation == Evaluation.SET_COVER:
            return None if vertices else "all positive examples covered"
        return None if edges else "graph fully compressed"

    @property
    def compresses(self) -> bool:
        """Whether the best pattern is worth its own description. Under set cover, any is."""
        covering = self.settings.evaluation == Evaluation.SET_COVER
        return bool(self.found) and (covering or self.found[0].value > 1)


def iterate(
    graph: GraphLike, iterations: int = 0, *, compress_all: bool = False, **options: Unpack[Options]
) -> Iterator[Iteration]:
    """Yield up to `iterations` searches, each of the graph as the one before compressed it.

    With 0, go on until no pattern compresses. `compress_all` compresses by every reported pattern,
    not just the best. The other options are those of `discover`; one time limit covers it all.
    """
    return run_iterations(
        as_graph(graph), from_options(Settings, options), iterations, compress_all=compress_all
    )


def run_iterations(
    graph: Graph,
    settings: Settings,
    iterations: int,
    *,
    compress_all: bool = False,
    search: Search = lambda graph, settings: BeamSearch(graph, settings).run(),
) -> Iterator[Iteration]:
    """Do as `iterate` does, with any way to `search`."""
    if iterations < 0:
        raise ExtSubdueError(f"iterations is {iterations}. Give a count, or 0 for no limit.")
    started, allowed = time.monotonic(), settings.time_limit
    settings = with_scales(settings, [graph]).filled_in(graph)
    examples, number = np.arange(len(graph.positive)), 0
    while True:
        number += 1
        if allowed is not None:
            settings = replace(settings, time_limit=max(allowed + started - time.monotonic(), 0))
        found = search(graph, settings)
        labels = _unused_labels(graph, "SUB_", number, len(found if compress_all else found[:1]))
        iteration = Iteration(number, graph, examples, found, settings, labels)
        yield iteration
        if not found or number == iterations or found.stopped:
            return
        if (iterations == 0 and not iteration.compresses) or iteration.ending:
            return
        graph, examples = iteration.remainder, examples[iteration.remaining_examples]


def with_scales(settings: Settings, graphs: Sequence[Graph]) -> Settings:
    """Fix the scales of vector labels, which would shift as compression removes labels."""
    if settings.threshold == 0:
        return settings
    columns = [column for graph in graphs for column in (graph.vertex_labels, graph.edge_labels)]
    return replace(settings, scales=find_scales(columns, settings.scales))


def evaluate(pattern: GraphLike, graph: GraphLike, **options: Unpack[Options]) -> Substructure:
    """Find a given pattern in `graph`, and value it there as `discover` would."""
    return evaluate_with(*as_pattern_and_graph(pattern, graph), from_options(Settings, options))


def evaluate_with(pattern: Graph, graph: Graph, settings: Settings) -> Substructure:
    """Do as `evaluate` does."""
    warn_if_misdirected(pattern, graph)
    instances = find_instances(pattern, graph, settings)
    value = standard_value(Alphabet(graph), settings.evaluation)(
        Batch.of(pattern, instances, graph)
    )
    positive = graph.positive[graph.example_of(instances.vertices.max(axis=1, initial=0))]
    return Substructure(
        pattern, float(value[0]), instances.take(positive), instances.take(~positive)
    )


def find_instances(pattern: Graph, graph: Graph, settings: Settings) -> Instances:
    """Return a given pattern's instances, under the threshold and the overlap of `settings`."""
    if is_misdirected(pattern, graph) and settings.threshold * pattern.size + TOLERANCE < 1:
        # `match` would warn, but this may be just one piece of a graph with edges of both sorts.
        shapes = (0, pattern.vertex_count), (0, pattern.edge_count)
        return Instances.exact(np.empty(shapes[0], np.int32), np.empty(shapes[1], np.int32))
    return match(
        pattern,
        graph,
        settings.threshold,
        keep=Keep.ALL if settings.overlap else Keep.DISJOINT,
        scales=settings.scales,
        edits=True,
        max_instances=settings.instance_cap(graph),
    )


def compress_predefined(
    graph: Graph, patterns: Sequence[Graph], settings: Settings
) -> Iterator[Iteration]:
    """Find each pattern in turn, in the graph as those before it compressed it."""
    settings = with_scales(settings, [graph, *patterns])
    # Predefined patterns compress even where discovered ones would remove examples.
    compressing = replace(settings, evaluation=Evaluation.MDL)
    for number, pattern in enumerate(patterns, 1):
        best = evaluate_with(pattern, graph, settings)
        partial = Cut.INSTANCE_CAP if best.instances.partial else None
        found, labels = (
            Discovery((best,), partial=partial),
            _unused_labels(graph, "PS_SUB_", number, 1),
        )
        step = Iteration(number, graph, np.arange(len(graph.positive)), found, compressing, labels)
        yield step
        graph = step.remainder


def _unused_labels(graph: Graph, prefix: str, number: int, count: int) -> tuple[str, ...]:
    """Return labels numbered from `number`, or from past the highest such one in the graph."""
    for label in graph.vertex_labels.plain:
        if isinstance(label, str) and label.startswith(prefix) and label[len(prefix) :].isdecimal():
            number = max(number, int(label[len(prefix) :]) + 1)
    return tuple(f"{prefix}{number + offset}" for offset in range(count))


def _compress_in_turn(graph: Graph, covers: Sequence[Cover], labels: Sequence[str]) -> Graph:
    """Compress by each cover, less its subgraphs that touch what an earlier one replaced."""
    vertices = np.arange(graph.vertex_count, dtype=np.int32)
    edges = np.arange(graph.edge_count, dtype=np.int32)
    for cover, label in zip(covers, labels, strict=False):
        moved = cover._replace(
            vertices=renumber(cover.vertices, vertices), edges=renumber(cover.edges, edges)
        )
        lost = np.append(0, np.cumsum((moved.vertices < 0) & (cover.vertices >= 0)))
        intact = moved.take(np.diff(lost[cover.vertex_starts]) == 0)
        graph, new_vertices, new_edges = compress_cover(
            graph, intact, label, label.replace("SUB_", "OVERLAP_")
        )
        vertices, edges = renumber(vertices, new_vertices), renumber(edges, new_edges)
    return graph
