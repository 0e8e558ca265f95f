"""The few connected segments that stand for a marked object."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from godfrey.core.geometry import Box, Floats, Indices
from godfrey.methods.segments.regions import Regions

# A segment that spills further out of the box is more likely the ground than the object.
_LEAST_SHARE_INSIDE = 0.9


def object_segments(regions: Regions, box: Box, count: int) -> Indices:
    """Return the `count` connected segments that cover most of the box, the largest first.

    There are fewer where fewer cover more, and none if the box holds no valid pixel.
    """
    left, top, right, bottom = (max(0, round(edge)) for edge in box)
    covered = regions.pixels_in(np.s_[top : max(bottom, top + 1), left : max(right, left + 1)])
    shares = covered / regions.areas
    inside = shares >= _LEAST_SHARE_INSIDE
    if not inside.any():
        return np.argsort(-covered * shares, kind="stable")[: int(covered.any())]
    neighbours: dict[int, set[int]] = {
        segment: set() for segment in np.flatnonzero(inside).tolist()
    }
    for first, second in regions.edges[inside[regions.edges].all(axis=1)].tolist():
        neighbours[first].add(second)
        neighbours[second].add(first)
    return np.array(heaviest_connected(neighbours, covered, count), dtype=np.intp)


def heaviest_connected(
    neighbours: Mapping[int, set[int]], weights: Floats, count: int
) -> list[int]:
    """Return the connected set of at most `count` vertices that weighs most, heaviest first."""
    order = sorted(neighbours, key=lambda vertex: -weights[vertex])
    best: tuple[float, list[int]] = (0.0, [])

    def grow(chosen: list[int], frontier: set[int], barred: set[int]) -> None:
        nonlocal best
        weight, room = float(weights[chosen].sum()), count - len(chosen)
        best = max(best, (weight, chosen), key=lambda option: option[0])
        for vertex in sorted(frontier, key=lambda vertex: (-weights[vertex], vertex)):
            hoped = [other for other in order[: len(barred) + room] if other not in barred]
            if not room or weight + weights[vertex] + weights[hoped[: room - 1]].sum() <= best[0]:
                return
            # Once tried, a vertex is barred from the later branches, so that no set comes twice.
            barred = barred | {vertex}
            grow([*chosen, vertex], (frontier | neighbours[vertex]) - barred, barred)

    tried: set[int] = set()
    for rank, root in enumerate(order):
        if weights[order[rank : rank + count]].sum() <= best[0]:
            break
        tried.add(root)
        grow([root], neighbours[root] - tried, tried)
    return sorted(best[1], key=lambda vertex: -weights[vertex])
