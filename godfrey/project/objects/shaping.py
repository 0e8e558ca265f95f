"""The geometry of editing by hand: mending, cutting and joining outlines."""

from __future__ import annotations

import numpy as np
import shapely
import shapely.affinity
import shapely.ops

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Boxes, Points, Polygons, largest_piece, sides

_LEAST_AREA = 1.0
_JOINING_STEPS = 8
_LOPSIDED = 0.2
"""Of a box's side: the difference between two opposite margins."""


def polygon_through(points: Points, frame: shapely.Polygon) -> shapely.Polygon:
    """Return a valid polygon within the frame. Of a ring that crosses itself, the largest loop."""
    drawn = shapely.make_valid(shapely.Polygon(points)) if len(points) > 2 else shapely.Polygon()
    shape = largest_piece(drawn if frame.covers(drawn) else drawn & frame)
    if shape.area < _LEAST_AREA:
        raise UsageError("That leaves nothing of the shape on the image. Make it larger.")
    return shape


def centred_in(shapes: Polygons, boxes: Boxes) -> Polygons:
    """Stretch each outline that leaves one side of its drawn box empty, as on a half-lit roof.

    A loose box is loose all round, so the narrower of two opposite margins is taken for both.
    """
    bounds, stretched = shapely.bounds(shapes), shapes.copy()
    before, after = bounds[:, :2] - boxes[:, :2], boxes[:, 2:] - bounds[:, 2:]
    is_lopsided = np.tile(np.abs(before - after) > _LOPSIDED * sides(boxes), 2)
    margins = np.minimum(before, after).clip(0)
    wanted = np.where(is_lopsided, boxes + np.hstack([margins, -margins]), bounds)
    for row in np.flatnonzero(is_lopsided.any(axis=1)):
        scale = sides(wanted[row]) / sides(bounds[row])
        shift = wanted[row, :2] - bounds[row, :2] * scale
        stretched[row] = shapely.affinity.affine_transform(
            shapes[row], [scale[0], 0, 0, scale[1], *shift]
        )
    return stretched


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
