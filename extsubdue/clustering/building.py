"""Building a lattice: find the best pattern, compress by it, and search again."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from extsubdue.checks import from_options, warn_if_misdirected
from extsubdue.clustering.hierarchy import Hierarchy
from extsubdue.clustering.lattice import Cluster, Lattice
from extsubdue.clustering.measure import ClusterCompression
from extsubdue.clustering.minimum import FirstMinimum
from extsubdue.clustering.purging import purge
from extsubdue.clustering.trace import Trace
from extsubdue.conversion import as_patterns_and_graph
from extsubdue.discovery.beam import BeamSearch, Progress
from extsubdue.discovery.candidates import Batch
from extsubdue.discovery.iterations import find_instances, with_scales
from extsubdue.discovery.results import Cut, Discovery, Substructure
from extsubdue.discovery.settings import Evaluation, Options, Settings
from extsubdue.discovery.values import Value
from extsubdue.errors import ExtSubdueError
from extsubdue.graph import Graph, GraphLike
from extsubdue.shapes import Alphabet

DEFAULT_PATIENCE = 2
# Values, not patterns. The paper has 4, but equally frequent parts differ a little in their bits.
DEFAULT_BEAM = 12


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What steers clustering beyond each search's settings. See `cluster` for the fields."""

    iterations: int = 0
    exhaust: bool = False
    patience: int = DEFAULT_PATIENCE
    old_measure: bool = False
    predefined: Sequence[Graph] = ()

    def __post_init__(self) -> None:
        for name in ("iterations", "patience"):
            value = getattr(self, name)
            if not (hasattr(value, "__index__") and value >= 0):
                raise ExtSubdueError(f"{name} is {value!r}. Give a whole number from 0.")


class Clustering:
    """One clustering of one graph. `trace` and `progress` are told of the searches."""

    def __init__(
        self,
        graph: Graph,
        settings: Settings,
        plan: Plan,
        *,
        trace: Trace | None = None,
        progress: Callable[[int, Progress], object] | None = None,
    ) -> None:
        if settings.evaluation != Evaluation.MDL:
            raise ExtSubdueError("Clusters are valued by description length. Leave the default.")
        if settings.max_vertices == 1:
            raise ExtSubdueError("A cluster has two vertices or more. Raise the largest size.")
        for pattern in plan.predefined:
            warn_if_misdirected(pattern, graph)
        self._started = time.monotonic()
        self._input, self._plan, self._trace, self._progress = graph, plan, trace, progress
        self._hierarchy = Hierarchy(replace(graph, positive=np.ones_like(graph.positive)))
        self._settings = replace(
            with_scales(settings, [graph, *plan.predefined]),
            count=1,
            min_vertices=max(settings.min_vertices, 2),
            limit=settings.limit or (sys.maxsize if plan.patience else None),
        )
        self._cut: Cut | None = None

    def run(self) -> Lattice:
        """Cluster, once. Ctrl-C and the time limit end it with the clusters so far."""
        clusters: list[Cluster] = []
        remainder = self._hierarchy.graph
        try:
            for found in self._clusters():
                clusters.append(found)
                remainder = self._hierarchy.graph
        except KeyboardInterrupt:
            self._cut = Cut.INTERRUPTED
        remainder = replace(remainder, positive=self._input.positive)
        return Lattice(self._input, tuple(clusters), remainder, self._cut)

    def _clusters(self) -> Iterator[Cluster]:
        plan, hierarchy, made = self._plan, self._hierarchy, 0
        yield from self._predefined()
        while hierarchy.graph.edge_count:
            found = self._search()
            self._cut = found.partial or self._cut
            if found.stopped:
                return
            if not found or not self._is_cluster(found[0]):
                break
            yield hierarchy.add(found[0])
            made += 1
            if made == plan.iterations:
                return
        if plan.exhaust:
            yield from hierarchy.add_leftovers(plan.iterations - made if plan.iterations else None)

    def _is_cluster(self, best: Substructure) -> bool:
        if best.value > 1:
            return True
        # Overlapping instances can outnumber their vertices, and then exhausting would never end.
        vertices = best.cover.vertices
        shrinks = len(np.unique(vertices[vertices >= 0])) > sum(best.counts)
        return self._plan.exhaust and best.value > -np.inf and shrinks

    def _predefined(self) -> Iterator[Cluster]:
        for number, pattern in enumerate(self._plan.predefined, 1):
            graph = self._hierarchy.graph
            try:
                instances = find_instances(pattern, graph, self._settings)
            except ExtSubdueError as error:
                raise ExtSubdueError(f"Predefined pattern {number}: {error}") from None
            if instances.partial:
                self._cut = Cut.INSTANCE_CAP
            if len(instances):
                measure = ClusterCompression(Alphabet(graph), separate=self._plan.old_measure)
                length = measure.lengths(Batch.of(pattern, instances, graph), np.zeros(1, np.int64))
                value, none = measure.positive / float(length[0]), instances.take(np.arange(0))
                yield self._hierarchy.add(Substructure(pattern, value, instances, none))

    def _search(self) -> Discovery:
        settings, patience, progress = self._settings, self._plan.patience, self._progress
        if settings.time_limit is not None:
            left = settings.time_limit + self._started - time.monotonic()
            settings = replace(settings, time_limit=max(left, 0))
        count = len(self._hierarchy.clusters)
        return BeamSearch(
            self._hierarchy.graph,
            settings,
            value=self._value,
            purge=purge if settings.value_based else None,
            stop=FirstMinimum(patience, settings.min_vertices) if patience else None,
            progress=(lambda state: progress(count, state)) if progress else None,
        ).run()

    def _value(self, alphabet: Alphabet) -> Value:
        measure = ClusterCompression(alphabet, separate=self._plan.old_measure)
        return self._trace.watching(measure, measure.positive) if self._trace else measure


def cluster(
    graph: GraphLike,
    *,
    iterations: int = 0,
    exhaust: bool = False,
    patience: int = DEFAULT_PATIENCE,
    old_measure: bool = False,
    predefined: Sequence[GraphLike] = (),
    **options: Unpack[Options],
) -> Lattice:
    """Return the classification lattice of `graph`. Negative examples count as any other.

    The other options are those of `discover`, and one time limit covers it all. Unless a `beam` is
    given, it is `value_based` and holds 12 values. A value-based beam is purged.

    Args:
        iterations: the most clusters to discover, or 0 for all that compress.
        exhaust: also take repeated patterns that do not compress, and then each connected part
            that is left, so that every part ends as one vertex.
        patience: how many edges a search adds past its best pattern before it gives up. More finds
            larger clusters, and flatter lattices. With 0 it runs to its limit.
        old_measure: code the pattern and the compressed graph apart, and not as one matrix.
        predefined: patterns that become the first clusters, where they occur.
    """
    patterns, graph = as_patterns_and_graph(predefined, graph)
    plan = Plan(
        iterations=iterations,
        exhaust=exhaust,
        patience=patience,
        old_measure=old_measure,
        predefined=patterns,
    )
    options.setdefault("value_based", "beam" not in options)
    options.setdefault("beam", DEFAULT_BEAM)
    return Clustering(graph, from_options(Settings, options), plan).run()
