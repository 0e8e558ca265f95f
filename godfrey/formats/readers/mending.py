"""Making polygons valid as their author meant them."""

from __future__ import annotations

import numpy as np
import shapely

from godfrey.formats.dissolved import pieces_of
from godfrey.formats.tables import Geometries

_WIDEST_GAP = 0.01
"""Of a line's length. One whose ends are nearer than this was meant to be closed."""


def mended(shapes: Geometries) -> Geometries:
    """Return valid shapes, in which parts that overlap are united, and not cut out of each other.

    A shape that has any area loses its stray points and lines.
    """
    shapes = np.array(shapes, dtype=object)
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
    is_mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for row in np.flatnonzero(is_mixed & (shapely.area(shapes) > 0)):
        shapes[row] = shapely.union_all(pieces_of(shapes[row]))
    return shapes


def filled(shapes: Geometries) -> Geometries:
    """Return the shapes, with the ground that it encloses in place of each closed line."""
    shapes = shapes.copy()
    for row in np.flatnonzero(shapely.get_dimensions(shapes) == 1):
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        lines = shapely.get_parts(shapely.line_merge(shapely.geometrycollections(parts)))
        rings = [shapely.Polygon(line.coords) for line in lines if _is_closed(line)]
        if rings:
            borders = shapely.boundary(mended(np.array(rings, dtype=object)))
            # A ring within another is a hole in it.
            shapes[row] = shapely.build_area(shapely.union_all(borders))
    return shapes


def _is_closed(line: shapely.LineString) -> bool:
    points = np.array(line.coords)
    gap = np.linalg.norm(points[0] - points[-1])
    return len(points) > 3 and bool(gap <= _WIDEST_GAP * line.length)
