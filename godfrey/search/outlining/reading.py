"""Cutting crops for the outline network from a raster of any size."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from godfrey.core.geometry import Boxes, Floats, sides
from godfrey.core.images.patch import Patch, Pixels, Size, Window
from godfrey.networks.outlines import SIDE, Cutter, cut
from godfrey.raster import Raster

_LONGEST_READ = 512
_REACH = 2
"""In objects: how far the crops of most reach past their boxes."""
_PIXELS_FOR_A_READ, _MOST_HELD = 80_000, 2**23
"""Reading the first many pixels at once costs as much as one object's own small reads."""


def cutter(raster: Raster, crowd: Boxes | None = None, views: int = 1) -> Cutter:
    """Return what cuts the network's crops from a raster, for prompts in its pixels.

    If the boxes of a `crowd` lie close together, the ground round them is read once for all.
    `views` is how many crops each of them will get.
    """
    if crowd is not None and len(crowd):
        reach = _REACH * np.median(sides(crowd))
        low, high = crowd[:, :2].min(axis=0) - reach, crowd[:, 2:].max(axis=0) + reach
        extent = Window(0, 0, raster.width, raster.height)
        held = Window(*map(int, low), *map(int, high - low)).intersection(extent)
        if 0 < held.area <= min(_PIXELS_FOR_A_READ * len(crowd) * views, _MOST_HELD):
            return partial(_crop, raster.holding(held))
    return partial(_crop, raster.read)


def _crop(read: Callable[[Window, Size], Patch], frame: Floats) -> Pixels:
    (a, b, x), (c, d, y) = frame.tolist()
    left = math.floor(x + SIDE * (min(a, 0) + min(b, 0))) - 1
    top = math.floor(y + SIDE * (min(c, 0) + min(d, 0))) - 1
    lengths = [math.ceil(SIDE * (abs(u) + abs(v))) + 3 for u, v in ((a, b), (c, d))]
    # Averaging whole blocks of pixels first keeps a large object from being sampled into noise.
    block = int(min(math.hypot(a, c), math.hypot(b, d)))
    step = max(block, math.ceil(max(lengths) / _LONGEST_READ))
    columns, rows = (math.ceil(length / step) for length in lengths)
    pixels = read(Window(left, top, columns * step, rows * step), (columns, rows)).pixels
    return cut(pixels, np.array([[a, b, x - left], [c, d, y - top]]) / step)
