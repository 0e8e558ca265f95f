"""The sizes and oriented boxes of objects on the ground, where pixels need not be square."""

from __future__ import annotations

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import (
    Flags,
    Floats,
    Points,
    centres,
    oriented_corners,
    own_axes,
    spans,
    turn,
)
from godfrey.core.images.info import ImageInfo

_NEARLY_SQUARE = 1.01
"""A pixel's longer side on the ground over its shorter. Up to this, a box in pixels will do."""


def has_outline(found: Candidates) -> Flags:
    return np.asarray(shapely.area(found.outlines) > 0)


def pixel_areas(scales: Floats) -> Floats:
    """Return the square metres of pixels, from `ImageInfo.metres_per_pixel`."""
    return np.asarray(np.abs(scales[:, 0, 0] * scales[:, 1, 1] - scales[:, 0, 1] * scales[:, 1, 0]))


def ground_areas(found: Candidates, image: ImageInfo) -> Floats:
    """Return the first column of `ground_sizes`, at less cost."""
    return _areas(found, image.metres_per_pixel(found.markers))


def ground_sizes(found: Candidates, image: ImageInfo) -> Floats:
    """Return (n, 3): the outline's area, and the oriented box's longer and shorter side, in metres.

    Without an outline the area is the oriented box's. Without a place on the Earth all are NaN.
    """
    scales = image.metres_per_pixel(found.markers)
    lengths = np.linalg.norm(_axes(found, scales), axis=2)
    if (rows := _are_oblong(scales)).any():
        lengths[rows] = _fitted(found[rows], scales[rows])[1]
    return np.column_stack([_areas(found, scales), np.sort(lengths, axis=1)[:, ::-1]])


def ground_corners(found: Candidates, image: ImageInfo) -> Points:
    """Return (n, 4, 2) pixels: the corners of oriented boxes that are rectangles on the ground."""
    corners, scales = found.corners, image.metres_per_pixel(found.markers)
    if (rows := _are_oblong(scales)).any():
        on_ground = oriented_corners(*_fitted(found[rows], scales[rows]))
        corners[rows] = on_ground @ np.linalg.inv(scales[rows]).mT
    return corners


def _areas(found: Candidates, scales: Floats) -> Floats:
    pixels = np.where(has_outline(found), shapely.area(found.outlines), found.extents.prod(axis=1))
    return np.asarray(pixels * pixel_areas(scales))


def _axes(found: Candidates, scales: Floats) -> Floats:
    """Return (n, 2, 2): the two sides of each box that was fitted in pixels, in metres."""
    return np.asarray(turn(np.eye(2) * found.extents[..., None], found.angles[:, None]) @ scales.mT)


def _are_oblong(scales: Floats) -> Flags:
    longer, shorter = np.linalg.svd(np.nan_to_num(scales), compute_uv=False).T
    return np.asarray((longer > _NEARLY_SQUARE * shorter) & (shorter > 0))


def _fitted(found: Candidates, scales: Floats) -> tuple[Points, Floats, Floats]:
    """Return the centres, sides and angles of boxes fitted in metres, under each row's scale.

    A row with no outline is taken for the ellipse in its box.
    """
    middles = (scales @ centres(found.boxes)[..., None])[..., 0]
    axes = _axes(found, scales)
    _, extents, directions = np.linalg.svd(axes)
    traced, leading = has_outline(found), directions[:, 0]
    leading[traced] = axes[traced, found.extents[traced].argmax(axis=1)]
    angles = np.degrees(np.arctan2(leading[:, 1], leading[:, 0]))
    if traced.any():
        outlines = found.outlines[traced]
        points, rows = shapely.get_coordinates(outlines, return_index=True)
        shapely.set_coordinates(outlines, (scales[traced][rows] @ points[..., None])[..., 0])
        angles[traced], extents[traced] = own_axes(outlines, angles[traced])
        middles[traced] = spans(outlines, angles[traced])[0]
    return middles, extents, angles
