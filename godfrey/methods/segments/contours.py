"""Polygons round groups of segments."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from _godfrey_base.kernels import kernel
from godfrey.core.geometry import Indices, Points
from godfrey.methods.segments.felzenszwalb import SegmentMap

_TOLERANCE = 0.6
"""Pixels: enough to straighten the stair steps of a slanting edge."""


def outlines(segment_map: SegmentMap, groups: Indices, tops: Indices) -> NDArray[np.object_]:
    """Return one valid, simplified polygon without holes for each row of `groups`.

    A row lists segments that together are connected, and `tops` gives the first pixel row of each.
    """
    if not len(groups):
        return np.empty(0, dtype=object)
    points, owners = _follow(segment_map, np.ascontiguousarray(groups, np.intp), tops)
    exact = shapely.polygons(shapely.linearrings(points, indices=owners))
    simple: NDArray[np.object_] = shapely.simplify(exact, _TOLERANCE, preserve_topology=False)
    # The quick simplification may pinch a thin neck in two, or erase a sliver.
    spoilt = (shapely.get_type_id(simple) != shapely.GeometryType.POLYGON) | ~(
        shapely.is_valid(simple) & (shapely.area(simple) > 0)
    )
    simple[spoilt] = shapely.simplify(exact[spoilt], _TOLERANCE)
    return simple


@kernel
def _holds(segment_map: SegmentMap, group: Indices, x: int, y: int) -> bool:
    height, width = segment_map.shape
    held = False
    if 0 <= x < width and 0 <= y < height:
        for segment in group:
            held |= segment_map[y, x] == segment
    return held


@kernel
def _follow(segment_map: SegmentMap, groups: Indices, tops: Indices) -> tuple[Points, Indices]:
    """Walk clockwise round each group, and return the midpoints of the pixel sides passed.

    Unlike pixel corners, these never make a ring touch itself.
    """
    walked = []
    for index, group in enumerate(groups):
        left, top = 0, tops[index]
        while left < segment_map.shape[1] and not _holds(segment_map, group, left, top):
            left += 1
        x, y, dx, dy = left, top, 1, 0
        while True:
            walked.append((x + dx / 2, y + dy / 2, index))
            x, y = x + dx, y + dy
            if _holds(segment_map, group, x + (dx + dy - 1) // 2, y + (dy - dx - 1) // 2):
                dx, dy = dy, -dx
            elif not _holds(segment_map, group, x + (dx - dy - 1) // 2, y + (dy + dx - 1) // 2):
                dx, dy = -dy, dx
            if x == left and y == top and dx == 1:
                break
    points, owners = np.empty((len(walked), 2)), np.empty(len(walked), np.intp)
    for row, step in enumerate(walked):
        points[row, 0], points[row, 1], owners[row] = step
    return points, owners
