"""The Felzenszwalb segment under a click."""

from __future__ import annotations

import math

import numpy as np
import shapely

from godfrey.core.errors import UsageError
from godfrey.core.images.patch import Window
from godfrey.methods.segments.contours import outlines
from godfrey.methods.segments.scene import WORKING_SIZE, oversegment
from godfrey.raster import Raster

_LONGEST_CROP = 256
# A click should pick a wing or a roof, not a speck on it.
_CLICK_COARSENESS = 2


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
    left, top = math.floor(x - size), math.floor(y - size)
    window = Window(left, top, math.ceil(x + size) - left, math.ceil(y + size) - top)
    origin, lengths = np.array([left, top]), np.array([window.width, window.height])
    scale = min(WORKING_SIZE / size, _LONGEST_CROP / lengths.max(), 1)
    width, height = np.ceil(lengths * scale).astype(int).tolist()
    segments = oversegment(raster.read(window, (width, height)), size * scale, _CLICK_COARSENESS)
    scales = (width, height) / lengths
    column, row = ((point - origin) * scales).astype(int)
    if segments[row, column] < 0:
        return None
    mask = segments == segments[row, column]
    tops = np.flatnonzero(mask.any(axis=1))[:1]
    polygon = outlines(mask.astype(np.int32), np.ones((1, 1), np.intp), tops)[0]
    return shapely.transform(polygon, lambda points: points / scales + origin)
