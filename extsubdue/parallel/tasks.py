"""What a worker does with one partition."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from extsubdue.arrays import Counts
from extsubdue.discovery.beam import BeamSearch
from extsubdue.discovery.candidates import Batch
from extsubdue.discovery.iterations import find_instances
from extsubdue.discovery.ranking import best_unlike
from extsubdue.discovery.results import Discovery
from extsubdue.discovery.settings import Evaluation, Settings
from extsubdue.discovery.values import Compression
from extsubdue.graph import Graph
from extsubdue.instances import Instances
from extsubdue.parallel.partitioning import Part
from extsubdue.shapes import Alphabet

# Times the patterns that a partition proposes: those that its search reports.
_FINDS = 4
# Dask cannot stop a task that has begun, so searches look here for the name of their run.
_stopped_runs: set[str] = set()


class Proposal(NamedTuple):
    """A partition's best patterns, and how its search went. The instances stay behind."""

    patterns: list[Graph]
    search: Discovery


class Score(NamedTuple):
    """A pattern's share of its value in one partition.

    Attributes:
        whole: G+ + G-, the length of the partition.
        pattern: S, the length of the pattern.
        left: G+|S + G- - G-|S.
        saving: the vertices plus edges that compression takes from G+, less those from G-.
        examples: those of the whole graph that have an instance here.
    """

    whole: float
    pattern: float
    left: float
    saving: int
    examples: Counts


def stop(run: str) -> None:
    """End this process's searches for `run`, each with its best so far."""
    _stopped_runs.add(run)


def propose(part: Part, settings: Settings, run: str) -> Proposal:
    """Search one partition, and return its best patterns.

    Size steers the search even where bits are asked for, and bits then choose among its many finds.
    Bits leap when compression makes the first double edge or removes the last, and a cut leaves
    so few of those that the beam would chase them.
    """

    def obey_stop(_: object) -> None:
        if run in _stopped_runs:
            raise KeyboardInterrupt

    graph, steering = part.graph, settings
    if in_bits := settings.evaluation == Evaluation.MDL:
        steering = replace(settings, evaluation=Evaluation.SIZE, count=_FINDS * settings.count)
    # The proposals are matched in every partition later.
    search = BeamSearch(graph, steering, progress=obey_stop, match_again=False)
    found = search.run()
    patterns = [best.pattern for best in found]
    if in_bits:
        bits = Compression(search.alphabet)
        both = (Instances.join([best.instances, best.negative_instances]) for best in found)
        values = [bits(Batch.of(*pair, graph))[0] for pair in zip(patterns, both, strict=True)]
        chosen = best_unlike(patterns, values, settings)
        patterns = [pattern for at, pattern in enumerate(patterns) if at == 0 or at in chosen]
    return Proposal(patterns, replace(found, substructures=()))


def score(part: Part, patterns: Sequence[Graph], settings: Settings) -> list[Score]:
    """Evaluate patterns from anywhere in one partition."""
    graph, scores = part.graph, []
    value = Compression(Alphabet(graph), in_bits=settings.evaluation == Evaluation.MDL)
    for pattern in patterns:
        found = find_instances(pattern, graph, settings)
        own, positive, negative = (x[0] for x in value.lengths(Batch.of(pattern, found, graph)))
        homes = graph.example_of(found.vertices.max(axis=1))
        savings = (found.vertices >= 0).sum(axis=1) + (found.edges >= 0).sum(axis=1) - 1
        saving = int(np.where(graph.positive[homes], savings, -savings).sum())
        examples = part.examples[np.unique(homes)]
        left = positive + value.negative - negative
        scores.append(Score(value.positive + value.negative, own, left, saving, examples))
    return scores


def combine(scores: Sequence[Score], graph: Graph, evaluation: Evaluation | str) -> float:
    """Return a pattern's value in all partitions of `graph` together."""
    wholes, patterns, lefts, _, examples = zip(*scores, strict=True)
    if evaluation == Evaluation.SET_COVER:
        covered = np.isin(np.arange(len(graph.positive)), np.concatenate(examples))
        return float(np.mean(covered == graph.positive))
    with np.errstate(divide="ignore"):
        return float(np.sum(wholes) / (max(patterns) + np.sum(lefts)))
