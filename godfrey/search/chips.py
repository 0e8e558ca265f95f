"""Cut examples and verdicts out of a raster, and bring a template's to another scale."""

from __future__ import annotations

import math

import cv2
import numpy as np

from godfrey.core.geometry import Box
from godfrey.core.patch import Patch
from godfrey.core.query import Chip
from godfrey.raster import Raster
from godfrey.search.grid import Grid

# A chip reaches this many box diagonals, and then this many working pixels, from the box's centre:
# enough to turn the box and its near surroundings, with what a network sees beyond them.
_DIAGONALS = 0.9
_CONTEXT = 32
_LONGEST_REACH = 768


def cut_chip(raster: Raster, grid: Grid, box: Box, *, accepted: bool) -> Chip:
    """Return the box and its surroundings at the working scale."""
    diagonal = math.hypot(box.width, box.height) * grid.scale
    reach = min(_DIAGONALS * diagonal + _CONTEXT, _LONGEST_REACH) / grid.scale
    x, y = box.centre
    surroundings = Box(x - reach, y - reach, x + reach, y + reach)
    window = grid.window_over(surroundings)
    patch = grid.read(raster, window)
    left, top, right, bottom = (round(edge) for edge in grid.to_working(surroundings, window))
    crop = np.s_[top:bottom, left:right]
    outside = None if patch.outside is None else patch.outside[crop].copy()
    inner = grid.to_working(box, window)
    return Chip(
        Patch(patch.pixels[crop].copy(), patch.valid[crop].copy(), outside),
        Box(inner.xmin - left, inner.ymin - top, inner.xmax - left, inner.ymax - top),
        accepted,
    )


def rescale_chip(chip: Chip, factor: float) -> Chip:
    """Return the chip enlarged by `factor`."""
    if math.isclose(factor, 1, rel_tol=0.01):
        return chip
    height, width = chip.patch.valid.shape
    size = max(1, round(width * factor)), max(1, round(height * factor))
    blend = cv2.INTER_AREA if factor < 1 else cv2.INTER_CUBIC
    valid = cv2.resize(chip.patch.valid.astype(np.float32), size, interpolation=blend) > 0.999
    pixels = cv2.resize(chip.patch.pixels, size, interpolation=blend) * valid[..., None]
    box = Box(*np.array(tuple(chip.box)) * np.tile((size[0] / width, size[1] / height), 2))
    return Chip(Patch(pixels.astype(np.uint8), valid), box, chip.accepted)
