"""The shapes that label formats describe, as shapely geometries."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import rasterio.features
import shapely
from numpy.typing import ArrayLike, NDArray

from godfrey.core.geometry import Floats, centres, turn
from godfrey.formats.tables import Geometries

MAX_MASK_PIXELS = 2**26


def finite(numbers: ArrayLike) -> Floats:
    """Return the numbers as floats. Raises `ValueError` unless they are all finite."""
    values = np.asarray(numbers, dtype=np.float64)
    if not np.isfinite(values).all():
        raise ValueError("a coordinate is not a number")
    return values


def boxes_from(corners: ArrayLike) -> Geometries:
    """Return polygons for rows of two opposite corners, which may come in any order."""
    pairs = finite(corners).reshape(-1, 2, 2)
    return np.asarray(shapely.box(*pairs.min(axis=1).T, *pairs.max(axis=1).T))


def box_from(corners: ArrayLike) -> shapely.Geometry:
    """Return the polygon of one box."""
    (box,) = boxes_from(corners)
    return box


def box_around(middle: ArrayLike, box_sides: ArrayLike) -> shapely.Geometry:
    """Return the axis-aligned box with this centre, width and height."""
    return box_from(finite(middle) + finite(box_sides) * [[-0.5], [0.5]])


def ellipse(middle: ArrayLike, radii: ArrayLike) -> shapely.Geometry:
    """Return the upright ellipse with this centre, and these radii along x and y."""
    circle = shapely.Point(0, 0).buffer(1)
    return shapely.transform(circle, lambda points: points * finite(radii) + finite(middle))


def polygon(points: ArrayLike) -> shapely.Geometry:
    """Return the polygon through x, y, x, y... Fewer than three points give one with no area."""
    corners = finite(points).reshape(-1, 2)
    return shapely.Polygon(corners) if len(corners) > 2 else shapely.Polygon()


def rotated(shapes: Any, degrees: ArrayLike, pivots: ArrayLike | None = None) -> Any:
    """Turn a shape, or an array of them, clockwise on the screen: by default about its centre."""
    many = np.array(shapes, dtype=object, ndmin=1)
    middles = centres(shapely.bounds(many)) if pivots is None else finite(pivots).reshape(-1, 2)
    points, rows = shapely.get_coordinates(many, return_index=True)
    angles = finite(degrees).reshape(-1)[rows]
    moved = np.where(angles[:, None], turn(points - middles[rows], angles) + middles[rows], points)
    shapely.set_coordinates(many, moved)
    return many if isinstance(shapes, np.ndarray) else many[0]


def are_radians(angles: Floats) -> bool:
    """Guess the unit of angles that state none: degrees would be larger, or whole."""
    known = angles[np.isfinite(angles)]
    return bool((np.abs(known) < math.tau + 0.01).all() and (known % 1).any())


def united(shapes: Iterable[shapely.Geometry]) -> shapely.Geometry:
    """Return the pieces of one object as one shape."""
    pieces = list(shapes)
    return pieces[0] if len(pieces) == 1 else shapely.union_all(shapely.make_valid(pieces))


def outline_of(mask: NDArray[np.bool_], corner: ArrayLike = (0, 0)) -> shapely.Geometry:
    """Return all of a mask as one shape, with the mask's top-left corner at `corner`."""
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not len(rows):
        return shapely.Polygon()
    crop = mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].copy()
    pieces = rasterio.features.shapes(crop.view(np.uint8), crop)
    shape = united(shapely.geometry.shape(piece) for piece, _ in pieces)
    return shapely.transform(shape, lambda points: points + finite(corner) + (columns[0], rows[0]))


def outline_of_runs(runs: ArrayLike, width: int, corner: ArrayLike = (0, 0)) -> shapely.Geometry:
    """Return the shape of a mask that is given row after row, as runs of 0, of 1, of 0 and so on.

    Only the rows that the object lies in are decoded, however large the image is.
    """
    lengths = np.array(runs, dtype=np.int64)
    lengths = lengths[: len(lengths) // 2 * 2]
    if not len(lengths):
        return shapely.Polygon()
    top, lengths[0] = divmod(int(lengths[0]), width)
    if lengths.sum() > MAX_MASK_PIXELS:
        raise ValueError("the mask is too large")
    cells = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
    mask = np.pad(cells, (0, -len(cells) % width)).reshape(-1, width)
    return outline_of(mask, finite(corner) + np.array([0, top]))
