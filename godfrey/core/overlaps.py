"""Making outlines give way to one another, so that no ground is counted twice."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.geometry import is_squared, largest_piece, oriented_corners, spans

_GAP = 0.02
"""Pixels left between neighbours, so that rounding their coordinates cannot make them overlap."""
_LEAST_SHARE = 0.15
_LARGEST_NOTCH = 0.4


def without_overlaps(shapes: NDArray[np.object_]) -> NDArray[np.object_]:
    """Return one valid polygon for each, of which no two overlap. Later ones yield to earlier ones.

    One that would all but vanish keeps its middle instead, at the cost of those before it.
    """
    shapes = shapes.copy()
    later, earlier = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    later, earlier = later[earlier < later], earlier[earlier < later]
    for row, start, count in zip(*np.unique(later, True, return_counts=True), strict=True):
        others = earlier[start : start + count]
        rest = _less(shapes[row], shapely.union_all(shapes[others]))
        if rest.area < _LEAST_SHARE * shapes[row].area:
            rest = _foothold(shapes[row], shapes[others])
            shapes[others] = [_less(other, rest) for other in shapes[others]]
        shapes[row] = rest
    return shapes


def _less(shape: shapely.Polygon, taken: shapely.Geometry) -> shapely.Polygon:
    if not (shared := shape.intersection(taken)).area:
        return shape
    if is_squared(ring := shapely.get_coordinates(shape.exterior)[:-1]):
        # A notch along its own walls keeps its right angles.
        pieces = shapely.get_parts(shared)
        pieces = pieces[shapely.area(pieces) > 0]
        angles = np.full(len(pieces), np.degrees(np.arctan2(*(ring[1] - ring[0])[::-1])))
        notches = shapely.polygons(oriented_corners(*spans(pieces, angles), angles))
        if shapely.area(notches).sum() < _LARGEST_NOTCH * shape.area:
            taken = shapely.union_all(notches)
    return largest_piece(shape.difference(taken.buffer(_GAP, join_style="mitre")))


def _foothold(shape: shapely.Polygon, others: NDArray[np.object_]) -> shapely.Polygon:
    """Return a square within the shape, too small to swallow any of the others."""
    half = np.sqrt(min(shape.area, shapely.area(others).min()) * _LEAST_SHARE) / 2
    return largest_piece(shape & shape.representative_point().buffer(half, cap_style="square"))
