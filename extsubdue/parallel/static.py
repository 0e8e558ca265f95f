"""The paper's static scheme: search each partition alone, and then compare what they found."""

import math
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from _godfrey_base.cluster import Cluster
from _godfrey_base.errors import raised_as
from extsubdue.canonical import canonical_label
from extsubdue.checks import from_options
from extsubdue.conversion import as_graph
from extsubdue.discovery.candidates import Batch
from extsubdue.discovery.iterations import find_instances, with_scales
from extsubdue.discovery.ranking import best_unlike
from extsubdue.discovery.results import Cut, Discovery, Substructure
from extsubdue.discovery.settings import Options, Settings
from extsubdue.discovery.values import Value, standard_value
from extsubdue.errors import ExtSubdueError
from extsubdue.graph import Graph, GraphLike
from extsubdue.parallel import tasks
from extsubdue.parallel.options import Variant, check_count, worker_count
from extsubdue.parallel.partitioning import assign, edge_frequencies, has_metis, split
from extsubdue.shapes import Alphabet

WITHOUT_METIS = (
    "pymetis is not installed, so the graph is partitioned along a spanning tree, "
    "which cuts more edges."
)
# Cut edges blur the order, so more patterns than are reported go on to the whole graph.
_SPARE_FINALISTS = 2


class Stage(NamedTuple):
    """Where a partitioned search stands: `done` of `total` partitions have been through `step`."""

    step: str
    done: int
    total: int


class PartitionedSearch:
    """Searches graphs on `cluster`. The arguments are those of `discover_partitioned`."""

    def __init__(
        self,
        cluster: Cluster,
        partitions: int,
        variant: Variant,
        threads: int,
        progress: Callable[[Stage], object] | None = None,
    ) -> None:
        self._cluster, self._partitions, self._variant = cluster, partitions, variant
        self._threads, self._progress = threads, progress or (lambda _: None)

    def __call__(self, graph: Graph, settings: Settings) -> Discovery:
        """Search once. Ctrl-C and the time limit end the local searches with their best so far."""
        allowed = math.inf if settings.time_limit is None else settings.time_limit
        deadline, alphabet = time.monotonic() + allowed, Alphabet(graph)
        settings = replace(with_scales(settings, [graph]).filled_in(graph), time_limit=None)
        local = replace(settings, count=settings.count + _SPARE_FINALISTS)
        with ThreadPoolExecutor(self._threads) as pool:
            # The whole graph is encoded in the background, for the last step.
            value = pool.submit(standard_value, alphabet, settings.evaluation)
            cuts = [self._share_parts(alphabet, weighted=True)]
            if self._variant is Variant.DUAL:
                cuts.append(self._share_parts(alphabet, weighted=False))
            proposals, stopped = self._search(cuts, local, deadline)
            finalists = _distinct(
                pattern
                for parts, proposed in zip(cuts, proposals, strict=True)
                for pattern in self._shortlist(graph, parts, proposed, local)
            )
            evaluate = partial(_evaluate, graph=graph, settings=settings, value=value.result())
            found = list(pool.map(evaluate, finalists))
        chosen = best_unlike(finalists, [best.value for best in found], settings)
        searches = [proposal.search for proposed in proposals for proposal in proposed]
        return _summed(tuple(found[index] for index in chosen), searches, stopped)

    def _share_parts(self, alphabet: Alphabet, *, weighted: bool) -> list[Any]:
        graph = alphabet.graph
        homes = assign(graph, self._partitions, edge_frequencies(alphabet) if weighted else None)
        parts = split(graph, homes, overlap=self._variant is Variant.OVERLAP)
        return list(map(self._cluster.share, parts))

    def _search(
        self, cuts: list[list[Any]], settings: Settings, deadline: float
    ) -> tuple[list[list[tasks.Proposal]], Cut | None]:
        """Return the proposals for each way of cutting, and why they were ended early, if so."""
        cluster, run, stopped = self._cluster, uuid.uuid4().hex, None
        shared = cluster.share(settings)
        jobs = cluster.submit(tasks.propose, [(p, shared, run) for parts in cuts for p in parts])
        try:
            for done in cluster.collect(jobs):
                self._progress(Stage("searched", done, len(jobs.futures)))
                if done < len(jobs.futures) and time.monotonic() >= deadline:
                    stopped = Cut.TIME_LIMIT
                    break
        except KeyboardInterrupt:
            stopped = Cut.INTERRUPTED
        finally:
            if len(jobs.results) < len(jobs.futures):
                cluster.tell_workers(tasks.stop, run)
        for done in cluster.collect(jobs):
            self._progress(Stage("stopped", done, len(jobs.futures)))
        proposals = iter(jobs.ordered())
        return [[next(proposals) for _ in parts] for parts in cuts], stopped

    def _shortlist(
        self, graph: Graph, parts: list[Any], proposals: list[tasks.Proposal], settings: Settings
    ) -> list[Graph]:
        """Evaluate every partition's best in all the partitions, and return the best of those."""
        patterns = _distinct(pattern for proposal in proposals for pattern in proposal.patterns)
        if len(patterns) <= settings.count:
            return patterns
        shared = self._cluster.share(patterns), self._cluster.share(settings)
        jobs = self._cluster.submit(tasks.score, [(part, *shared) for part in parts])
        for done in self._cluster.collect(jobs):
            self._progress(Stage("compared", done, len(parts)))
        by_pattern = list(zip(*jobs.ordered(), strict=True))
        values = [tasks.combine(scores, graph, settings.evaluation) for scores in by_pattern]
        savings = [sum(score.saving for score in scores) for scores in by_pattern]
        # Small partitions distort bits, so what saves most elements is always worth a look.
        chosen = [*best_unlike(patterns, values, settings), int(np.argmax(savings))]
        return [patterns[index] for index in chosen]


def discover_partitioned(
    graph: GraphLike,
    partitions: int,
    *,
    variant: Variant | str = Variant.PLAIN,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Stage], object] | None = None,
    **options: Unpack[Options],
) -> Discovery:
    """Search the partitions of `graph` side by side, and return the best patterns of them all.

    Values and instances are those of the whole graph. It needs the `cluster` extra, and warns if
    METIS is missing.

    Args:
        partitions: more make each search faster, and hide more instances from it.
        variant: what is done about cut edges: "plain", "overlap" or "dual".
        workers: the threads used on this machine. The default is one for each core.
        scheduler: the address of a Dask scheduler. The default is a cluster in this process.
        progress: is told again and again how many partitions are done.
        options: those of `discover`, except `recursion`. `limit` holds for each partition.
    """
    settings, threads = from_options(Settings, options), worker_count(workers)
    check_count("partitions", partitions)
    check_divisible(settings)
    graph = as_graph(graph)
    if variant not in tuple(Variant):
        raise ExtSubdueError(f"variant={variant!r} is unknown. Use one of: {', '.join(Variant)}.")
    with raised_as(ExtSubdueError), Cluster(scheduler, threads) as cluster:
        if not has_metis():
            warnings.warn(WITHOUT_METIS, stacklevel=2)
        search = PartitionedSearch(cluster, partitions, Variant(variant), threads, progress)
        return search(graph, settings)


def check_divisible(settings: Settings) -> None:
    """Refuse settings whose patterns cannot be carried from one partition to another."""
    if settings.recursion:
        raise ExtSubdueError("Partitions would cut chains of instances. Leave recursion off.")


def _distinct(patterns: Iterable[Graph]) -> list[Graph]:
    return list({canonical_label(pattern): pattern for pattern in patterns}.values())


def _evaluate(pattern: Graph, graph: Graph, settings: Settings, value: Value) -> Substructure:
    found = find_instances(pattern, graph, settings)
    positive = graph.positive[graph.example_of(found.vertices.max(axis=1))]
    worth = float(np.round(value(Batch.of(pattern, found, graph))[0], 12))
    return Substructure(pattern, worth, found.take(positive), found.take(~positive))


def _summed(
    best: tuple[Substructure, ...], searches: Sequence[Discovery], stopped: Cut | None
) -> Discovery:
    capped = any(search.partial is Cut.INSTANCE_CAP for search in searches)
    capped |= any(found.instances.partial for found in best)
    reason = f"{stopped} before any pattern qualified." if stopped else None
    reason = reason or next((f"in a partition, {s.why_empty}" for s in searches), "it is empty.")
    return Discovery(
        best,
        seeds=max((search.seeds for search in searches), default=0),
        grown=sum(search.grown for search in searches),
        exhausted=all(search.exhausted for search in searches),
        partial=stopped or (Cut.INSTANCE_CAP if capped else None),
        why_empty=None if best else reason,
    )
