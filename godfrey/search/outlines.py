"""Outlines from Felzenszwalb segments: round any method's detections, and under a click."""

from __future__ import annotations

import math
from dataclasses import replace

import cv2
import numpy as np
import shapely

from godfrey.core.detections import Detections
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, Flags, Floats, Points
from godfrey.core.patch import Pixels, Window
from godfrey.methods.segments.contours import outlines
from godfrey.methods.segments.felzenszwalb import SegmentMap
from godfrey.methods.segments.scene import WORKING_SIZE, oversegment
from godfrey.raster import Raster

# How far a crop reaches past what is outlined, in object sizes: far enough for the ground's
# segments to show themselves by spilling out.
_SURROUNDINGS = 0.2
_LEAST_SHARE_UNDER = 0.7
# Outside this middle part of the box, a segment must also differ in colour from the surroundings.
_CORE = 0.6
_LEAST_BELONGING = 0.55
_LEAST_SHARE_COVERED = 0.15
_LONGEST_CROP = 256
# A click should pick a wing or a roof, not a speck on it.
_CLICK_COARSENESS = 2


def trace_outlines(raster: Raster, found: Detections) -> Detections:
    """Return the detections with an outline for every kept row that had none.

    An outline is one polygon round the segments that lie mostly under the oriented box, less
    those at its rim that look like the ground. Where too little is left, the box itself stands in.
    """
    traced, corners = found.outlines.copy(), found.corners
    for row in np.flatnonzero(found.kept & shapely.is_missing(traced)):
        traced[row] = _outline_under(raster, corners[row], found.extents[row])
    return replace(found, outlines=traced)


def segment_at(raster: Raster, point: tuple[float, float], size: float) -> shapely.Polygon | None:
    """Return the segment under a point, or None where the raster has no data.

    `size` is the rough width of whole objects, in pixels. Raising it gives larger segments. Plain
    ground is cut off at about that distance from the point.
    """
    if not 0 < size < math.inf:
        raise UsageError(f"The size of an object must be a positive number of pixels, not {size}.")
    x, y = point
    if not (0 <= x < raster.width and 0 <= y < raster.height):
        return None
    crop = _Crop(raster, Box(x - size, y - size, x + size, y + size), size, _CLICK_COARSENESS)
    column, row = crop.to_crop(np.array(point)).astype(int)
    segment = crop.segment_map[row, column]
    return None if segment < 0 else crop.outline(crop.segment_map == segment)


def _outline_under(raster: Raster, corners: Points, extents: Floats) -> shapely.Polygon:
    size = max(math.sqrt(extents.prod()), 1)
    low, high = corners.min(axis=0), corners.max(axis=0)
    crop = _Crop(raster, Box(*low - _SURROUNDINGS * size, *high + _SURROUNDINGS * size), size)
    middle = corners.mean(axis=0)
    under, core = crop.fill(corners), crop.fill(middle + _CORE * (corners - middle))
    belongs = (crop.means(core) > 0.5) | (
        crop.means(_belonging(crop.pixels, under)) > _LEAST_BELONGING
    )
    chosen = (belongs & (crop.means(under) > _LEAST_SHARE_UNDER)) & (crop.segment_map >= 0)
    _, pieces, statistics, _ = cv2.connectedComponentsWithStats(chosen.view(np.uint8))
    areas = statistics[1:, cv2.CC_STAT_AREA]
    if areas.max(initial=0) <= _LEAST_SHARE_COVERED * under.sum():
        return shapely.Polygon(corners)
    return crop.outline(pieces == 1 + areas.argmax())


def _belonging(pixels: Pixels, under: Flags) -> Floats:
    """Say, from 0 to 1, how much more usual each pixel's colour is under the box than round it."""
    colours = (pixels // 32).astype(np.intp) @ np.array([64, 8, 1])
    inner, outer = (
        np.bincount(colours[side], minlength=512) / max(side.sum(), 1) for side in (under, ~under)
    )
    shares: Floats = inner[colours] / (inner + outer)[colours]
    return shares


class _Crop:
    """The segments of a small piece of a raster, resampled to suit objects of one size."""

    def __init__(self, raster: Raster, box: Box, size: float, coarseness: float = 1) -> None:
        left, top = math.floor(box.xmin), math.floor(box.ymin)
        window = Window(left, top, math.ceil(box.xmax) - left, math.ceil(box.ymax) - top)
        lengths = np.array([window.width, window.height])
        scale = min(WORKING_SIZE / size, _LONGEST_CROP / lengths.max(), 1)
        width, height = np.ceil(lengths * scale).astype(int).tolist()
        patch = raster.read(window, (width, height))
        self.segment_map: SegmentMap = oversegment(patch, size * scale, coarseness)
        self.pixels = patch.pixels
        self._origin = np.array([left, top])
        self._scales = (width, height) / lengths

    def to_crop(self, points: Points) -> Points:
        moved: Points = (points - self._origin) * self._scales
        return moved

    def fill(self, corners: Points) -> Flags:
        """Return the mask of a convex polygon that is given in the raster's pixels."""
        mask = np.zeros(self.segment_map.shape, np.uint8)
        cv2.fillConvexPoly(mask, np.round(self.to_crop(corners) - 0.5).astype(np.int32), (1,))
        return mask.view(np.bool_)

    def means(self, values: Floats | Flags) -> Floats:
        """Return, at each pixel, the mean of `values` over its segment."""
        segments = self.segment_map + 1
        sums, areas = np.bincount(segments.ravel(), values.ravel()), np.bincount(segments.ravel())
        means: Floats = sums[segments] / areas[segments]
        return means

    def outline(self, mask: Flags) -> shapely.Polygon:
        """Return the polygon round a connected mask, in the raster's pixels."""
        tops = np.flatnonzero(mask.any(axis=1))[:1]
        polygon = outlines(mask.astype(np.int32), np.ones((1, 1), np.intp), tops)[0]
        return shapely.transform(polygon, lambda points: points / self._scales + self._origin)
