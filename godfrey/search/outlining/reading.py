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
            read = raster.holding(held)
            return partial(_crop_held, read, held, read(held, (held.width, held.height)).pixels)
    return partial(_crop, raster.read)


def _crop_held(
    read: Callable[[Window, Size], Patch], held: Window, pixels: Pixels, frame: Floats
) -> Pixels:
    """Warp straight from the held pixels, if the crop lies within them and needs no averaging."""
    (a, b, x), (c, d, y) = frame.tolist()
    x, y = x - held.x, y - held.y
    xs, ys = ((0, SIDE * u, SIDE * v, SIDE * (u + v)) for u, v in ((a, b), (c, d)))
    is_inside = -min(xs) + 1 < x < held.width - max(xs) - 1
    is_inside &= -min(ys) + 1 < y < held.height - max(ys) - 1
    if is_inside and min(math.hypot(a, c), math.hypot(b, d)) < 2:
        return cut(pixels, np.array([[a, b, x], [c, d, y]]))
    return _crop(read, frame)


def _crop(read: Callable[[Window, Size], Patch], frame: Floats) -> Pixels:
    axes, origin = frame[:, :2], frame[:, 2]
    low = np.floor(origin + SIDE * np.minimum(axes, 0).sum(axis=1)) - 1
    lengths = np.ceil(SIDE * np.abs(axes).sum(axis=1)) + 3
    # Averaging whole blocks of pixels first keeps a large object from being sampled into noise.
    step = max(int(np.hypot(*axes).min()), math.ceil(lengths.max() / _LONGEST_READ))
    columns, rows = np.ceil(lengths / step).astype(int).tolist()
    window = Window(int(low[0]), int(low[1]), columns * step, rows * step)
    pixels = read(window, (columns, rows)).pixels
    return cut(pixels, np.column_stack([axes, origin - low]) / step)
