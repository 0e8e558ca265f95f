"""The paper's dynamic scheme: each label starts a search with a beam of its own.

A search adds only vertices whose labels rank no lower than its own, so no two make the same
pattern. After each level, the patterns below the average of all beams are dropped. Any idle thread
takes any waiting pattern, and the levels are kept in step, so the threads do not change the result.
"""

from collections.abc import Callable, Iterator
from statistics import fmean

import numpy as np

from extsubdue.arrays import Indices
from extsubdue.discovery.candidates import Candidate
from extsubdue.discovery.queues import Queue
from extsubdue.discovery.settings import Settings
from extsubdue.graph import Graph


def label_ranks(graph: Graph, settings: Settings) -> Indices:
    """Rank each vertex by its label. Vectors, and labels that start no search, share the last."""
    labels, wanted = graph.vertex_labels, settings.seed_labels
    counts = np.bincount(labels.ids[graph.in_examples(graph.positive)], minlength=labels.table_size)
    ranks = np.full(labels.table_size, len(labels.plain), np.int32)
    for index, label in enumerate(labels.plain):
        if counts[index] > 1 and (wanted is None or label in wanted):
            ranks[index] = index
    return ranks[labels.ids]


class BeamPerLabel:
    """One level's beams. A pattern belongs to the lowest of its vertices' `ranks`."""

    def __init__(self, ranks: Indices, make_queue: Callable[[], Queue]) -> None:
        self._ranks, self._make_queue = ranks, make_queue
        self._queues: dict[int, Queue] = {}

    def queue_for(self, parent: Candidate) -> Queue:
        """Return the beam of the search that `parent` belongs to."""
        rank = int(self._ranks[parent.model_vertices].min())
        return self._queues.setdefault(rank, self._make_queue())

    def __iter__(self) -> Iterator[Candidate]:
        members = [member for _, queue in sorted(self._queues.items()) for member in queue]
        values = [member.value for member in members]
        # Rounding can put the average of equal values above them all.
        average = min(fmean(values), max(values)) if values else 0.0
        return (member for member in members if member.value >= average)
