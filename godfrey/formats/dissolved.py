"""Telling one object in several pieces from several objects that a GIS has dissolved into one."""

from __future__ import annotations

import numpy as np
import shapely

from godfrey.core.geometry import Indices
from godfrey.formats.tables import Geometries

_SPECK = 0.02
"""A piece with less than this share of the largest one's area says nothing either way."""
_MOST_PIECES = 3


def separate(shapes: Geometries) -> tuple[Geometries, Indices]:
    """Return a shape for each object, and the row that each comes from.

    A feature is several objects if it has many pieces, if one lies further from the rest than the
    largest is wide, or if it is all that the layer holds.
    """
    counts = np.ones(len(shapes), dtype=np.intp)
    split = {}
    for row in np.flatnonzero(shapely.get_num_geometries(shapes) > 1):
        if _is_several(pieces := pieces_of(shapes[row]), is_alone=len(shapes) == 1):
            split[row], counts[row] = pieces, len(pieces)
    owners = np.repeat(np.arange(len(shapes)), counts)
    separated, starts = shapes[owners], np.cumsum(counts) - counts
    for row, pieces in split.items():
        separated[starts[row] : starts[row] + len(pieces)] = pieces
    return separated, owners


def pieces_of(shape: shapely.Geometry) -> Geometries:
    """Return the polygons that a shape consists of."""
    pieces: Geometries = shapely.get_parts(shapely.get_parts(shape))
    return np.compress(shapely.get_dimensions(pieces) == 2, pieces)


def _is_several(pieces: Geometries, is_alone: bool) -> bool:
    areas = shapely.area(pieces)
    sizeable = pieces[areas > _SPECK * areas.max(initial=0)]
    if len(sizeable) < 2:
        return False
    west, _, east, _ = shapely.total_bounds(sizeable)
    if len(sizeable) == 2 and (west, east) == (-180, 180):
        return False  # GeoJSON cuts an object in two at that meridian.
    if is_alone or len(sizeable) > _MOST_PIECES:
        return True
    gaps = shapely.distance(sizeable[:, None], sizeable)
    np.fill_diagonal(gaps, np.inf)
    return bool(gaps.min(axis=1).max() > np.sqrt(areas.max()))
