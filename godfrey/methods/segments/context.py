"""What lies round each segment, ring by ring."""

from __future__ import annotations

import numpy as np

from _godfrey_base.kernels import kernel
from godfrey.core.geometry import Flags, Floats, Indices
from godfrey.methods.segments.regions import Regions


def ring_means(regions: Regions, values: Floats, levels: int, ground: Flags) -> Floats:
    """Return (n, levels, d): the mean of `values` over each segment's rings of neighbours.

    Ring 1 is the neighbours, ring 2 their other neighbours, and so on. A segment counts by the
    length of its border with the ring inside. Rings do not spread across `ground` segments, whose
    other neighbours may be far away. An empty ring repeats the one inside it.
    """
    ends = regions.edges.ravel()
    slots = np.argsort(ends, kind="stable")
    starts = np.searchsorted(ends[slots], np.arange(len(regions) + 1))
    neighbours, borders = ends[slots ^ 1], regions.borders[slots // 2]
    return _ring_means(starts, neighbours, borders, np.ascontiguousarray(values), levels, ground)


@kernel
def _ring_means(
    starts: Indices,
    neighbours: Indices,
    borders: Floats,
    values: Floats,
    levels: int,
    ground: Flags,
) -> Floats:
    count, length = values.shape
    means = np.zeros((count, levels, length))
    queue, ring_of = np.empty(count, np.intp), np.full(count, -1)
    for centre in range(count):
        queue[0], ring_of[centre] = centre, 0
        first, end = 0, 1
        for level in range(levels):
            inner, first, total = queue[first:end], end, 0.0
            for segment in inner:
                if ground[segment] and segment != centre:
                    continue
                for slot in range(starts[segment], starts[segment + 1]):
                    other = neighbours[slot]
                    if ring_of[other] < 0:
                        queue[end], ring_of[other] = other, level + 1
                        end += 1
                    if ring_of[other] == level + 1:
                        total += borders[slot]
                        for column in range(length):
                            means[centre, level, column] += borders[slot] * values[other, column]
            for column in range(length):
                before = means[centre, level - 1, column] if level else values[centre, column]
                mean = means[centre, level, column] / total if total else before
                means[centre, level, column] = mean
        for segment in queue[:end]:
            ring_of[segment] = -1
    return means
