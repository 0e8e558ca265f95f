"""Which objects lie on one another."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Flags, Floats, Indices, Points, Polygons, inner_points
from godfrey.core.objects import footprints

_MOST_AREA_RATIO = 3
"""Between two shapes that are one object."""


class Overlaps(NamedTuple):
    """The pairs of rows, one from each of two tables, whose boxes meet.

    Attributes:
        clash: whether the middle of either lies on the other.
        same: whether the middle of each does, and they are of a size: they are one object.
    """

    first: Indices
    second: Indices
    clash: Flags
    same: Flags


def overlaps_between(first: Candidates, second: Candidates) -> Overlaps:
    """Compare objects by their outlines or, where they have none, their oriented boxes."""
    if not (len(first) and len(second)):
        return Overlaps(*np.empty((2, 0), np.intp), *np.empty((2, 0), bool))
    ours, theirs = shapely.STRtree(shapely.box(*second.boxes.T)).query(shapely.box(*first.boxes.T))
    shapes, middles, areas = _described(first, ours)
    other_shapes, other_middles, other_areas = _described(second, theirs)
    lies_on = shapely.intersects_xy(other_shapes, middles)
    lies_under = shapely.intersects_xy(shapes, other_middles)
    is_alike = np.maximum(areas, other_areas) <= _MOST_AREA_RATIO * np.minimum(areas, other_areas)
    return Overlaps(ours, theirs, lies_on | lies_under, lies_on & lies_under & is_alike)


def _described(table: Candidates, rows: Indices) -> tuple[Polygons, Points, Floats]:
    distinct, places = np.unique(rows, return_inverse=True)
    shapes = footprints(table[distinct])
    return shapes[places], inner_points(shapes)[places], shapely.area(shapes)[places]
