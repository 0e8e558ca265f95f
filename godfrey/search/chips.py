"""Cut examples and verdicts out of a raster."""

from __future__ import annotations

import math

import numpy as np

from godfrey.core.geometry import Box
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
    inner = grid.to_working(box, window)
    return Chip(
        patch.cropped(np.s_[top:bottom, left:right]),
        Box(inner.xmin - left, inner.ymin - top, inner.xmax - left, inner.ymax - top),
        accepted,
    )
