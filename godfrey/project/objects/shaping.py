"""The geometry of editing by hand: mending, cutting and joining outlines."""

from __future__ import annotations

import numpy as np
import shapely
import shapely.ops

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Points, Polygons, largest_piece

_LEAST_AREA = 1.0
_JOINING_STEPS = 8


def polygon_through(points: Points, frame: shapely.Polygon) -> shapely.Polygon:
    """Return a valid polygon within the frame. Of a ring that crosses itself, the largest loop."""
    drawn = shapely.make_valid(shapely.Polygon(points)) if len(points) > 2 else shapely.Polygon()
    shape = largest_piece(drawn if frame.covers(drawn) else drawn & frame)
    if shape.area < _LEAST_AREA:
        raise UsageError("That leaves nothing of the shape on the image. Make it larger.")
    return shape


def cut(shape: shapely.Polygon, line: Points) -> Polygons:
    """Return the pieces into which a line cuts a shape: one, unless it goes right across."""
    pieces = shapely.get_parts(shapely.ops.split(shape, shapely.LineString(line)))
    return np.asarray(pieces[shapely.area(pieces) >= _LEAST_AREA])


def joined(shapes: Polygons) -> shapely.Polygon:
    """Return one polygon without holes round the shapes, with the gaps between them closed."""
    union = shapely.union_all(shapes)
    for reach in 2.0 ** np.arange(_JOINING_STEPS):
        closed = union.buffer(reach, join_style="mitre").buffer(-reach, join_style="mitre")
        if isinstance(closed, shapely.Polygon) and not closed.is_empty:
            return shapely.Polygon(closed.exterior).simplify(0.25)
    return union.convex_hull
