"""The five plain shape features, with lengths and areas as scikit-image defines them."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from _godfrey_base.kernels import kernel
from godfrey.core.geometry import Floats
from godfrey.methods.segments.felzenszwalb import SegmentMap
from godfrey.methods.segments.regions import Regions

# Benkrid and Crookes's estimate of the outline's length at a border pixel, by how many border
# pixels of the same segment lie [beside it, diagonal to it].
_STEP_LENGTHS = np.zeros((5, 5))
_STEP_LENGTHS[2:4, 0:3] = 1
_STEP_LENGTHS[0, 2] = _STEP_LENGTHS[1, 3] = math.sqrt(2)
_STEP_LENGTHS[1, 1:3] = (1 + math.sqrt(2)) / 2


def shape_features(regions: Regions) -> Floats:
    """Return (n, 5): major / minor axis, major / perimeter, perimeter / area, eccentricity and
    solidity.

    Lengths count as at least a pixel, so that a thin line gives finite ratios.
    """
    (xx, xy), (_, yy) = regions.covariances.transpose(1, 2, 0)
    half_gap = np.hypot((xx - yy) / 2, xy)
    major = np.maximum(4 * np.sqrt((xx + yy) / 2 + half_gap), 1)
    minor = np.maximum(4 * np.sqrt(np.maximum((xx + yy) / 2 - half_gap, 0)), 1)
    padded = np.pad(regions.segment_map, 1, constant_values=-1)
    perimeter = np.maximum(_perimeters(padded, len(regions), _STEP_LENGTHS), 1)
    eccentricity = np.sqrt(1 - (minor / major) ** 2)
    solidity = regions.areas / _hull_areas(regions.segment_map, regions.boxes)
    return np.stack(
        [major / minor, major / perimeter, perimeter / regions.areas, eccentricity, solidity],
        axis=1,
    )


@kernel
def _perimeters(padded: SegmentMap, count: int, step_lengths: Floats) -> Floats:
    """Return each segment's perimeter, from a map with a frame of -1 round it."""
    height, width = padded.shape
    rim = np.full((height, width), -1, np.int32)
    for y in range(1, height - 1):
        for x in range(1, width - 1):
            here = padded[y, x]
            inner = (padded[y - 1, x] == here) & (padded[y + 1, x] == here)
            inner &= (padded[y, x - 1] == here) & (padded[y, x + 1] == here)
            rim[y, x] = -1 if inner else here
    perimeters = np.zeros(count)
    for y in range(1, height - 1):
        for x in range(1, width - 1):
            here = rim[y, x]
            if here < 0:
                continue
            beside = diagonal = 0
            for step in (-1, 1):
                beside += (rim[y + step, x] == here) + (rim[y, x + step] == here)
                diagonal += (rim[y + step, x - 1] == here) + (rim[y + step, x + 1] == here)
            perimeters[here] += step_lengths[beside, diagonal]
    return perimeters


@kernel
def _hull_areas(segment_map: SegmentMap, boxes: NDArray[np.int64]) -> Floats:
    """Count the pixel centres in the convex hull of each segment's pixel-side midpoints."""
    height, width = segment_map.shape
    starts = np.zeros(len(boxes) + 1, np.int64)
    for segment in range(len(boxes)):
        starts[segment + 1] = starts[segment] + boxes[segment, 3] - boxes[segment, 1]
    # Each row's leftmost column, and minus its rightmost, so that one routine serves both sides.
    lefts, rights = np.full(starts[-1], width), np.full(starts[-1], width)
    for y in range(height):
        for x in range(width):
            segment = segment_map[y, x]
            if segment >= 0:
                row = starts[segment] + y - boxes[segment, 1]
                lefts[row] = min(lefts[row], x)
                rights[row] = -x
    areas = np.empty(len(boxes))
    chain = np.empty((2 * height + 1, 2), np.int64)
    for segment in range(len(boxes)):
        start, end = starts[segment], starts[segment + 1]
        margins = _hull_margin(lefts[start:end], chain) + _hull_margin(rights[start:end], chain)
        areas[segment] = end - start - margins
    return areas


@kernel
def _hull_margin(columns: NDArray[np.int64], chain: NDArray[np.int64]) -> int:
    """Sum, over the rows, the first column inside the hull whose rows start at `columns`.

    Works in half pixels, where all is exact: row r lies at 2r + 1, between its two sides.
    """
    rows, length = len(columns), 0
    for y in range(2 * rows + 1):
        x = 2 * min(columns[max(y - 1, 0) // 2], columns[min(y // 2, rows - 1)]) - y % 2
        while length >= 2:
            x0, y0 = chain[length - 2, 0], chain[length - 2, 1]
            if (chain[length - 1, 0] - x0) * (y - y0) < (x - x0) * (chain[length - 1, 1] - y0):
                break
            length -= 1
        chain[length, 0], chain[length, 1] = x, y
        length += 1
    total = corner = 0
    for y in range(1, 2 * rows, 2):
        while chain[corner + 1, 1] < y:
            corner += 1
        x0, y0 = chain[corner, 0], chain[corner, 1]
        dx, dy = chain[corner + 1, 0] - x0, chain[corner + 1, 1] - y0
        total -= -(x0 * dy + dx * (y - y0)) // (2 * dy)
    return total
