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


def cutter(raster: Raster, crowd: Boxes | None = None) -> Cutter:
    """Return what cuts the network's crops from a raster, for prompts in its pixels.

    If the boxes of a `crowd` lie close together, the ground round them is read once for all.
    """
    if crowd is not None and len(crowd):
        reach = _REACH * np.median(sides(crowd))
        low, high = crowd[:, :2].min(axis=0) - reach, crowd[:, 2:].max(axis=0) + reach
        extent = Window(0, 0, raster.width, raster.height)
        held = Window(*map(int, low), *map(int, high - low)).intersection(extent)
        if 0 < held.area <= min(_PIXELS_FOR_A_READ * len(crowd), _MOST_HELD):
            return partial(_crop, raster.holding(held))
    return partial(_crop, raster.read)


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
