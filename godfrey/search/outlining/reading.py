"""Cutting crops for the outline network from a raster of any size."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from godfrey.core.geometry import Boxes, Flags, Floats, sides
from godfrey.core.images.patch import Pixels, Size, Window
from godfrey.networks.outlines import SIDE, Cutter, cut
from godfrey.raster import Raster
from godfrey.raster.resampling import resample

_LONGEST_READ = 512
_REACH = 2
"""In objects: how far the crops of most reach past their boxes."""
_PIXELS_FOR_A_READ, _MOST_HELD = 80_000, 2**23
"""Reading the first many pixels at once costs as much as one object's own small reads."""


def cutter(raster: Raster, crowd: Boxes | None = None) -> Cutter:
    """Return what cuts the network's crops from a raster, for prompts in its pixels.

    If the boxes of a `crowd` lie close together, the ground round them is read once for all.
    """

    def from_file(window: Window, size: Size) -> Pixels:
        return raster.read(window, size).pixels

    if crowd is None or not len(crowd):
        return partial(_crop, from_file)
    extent, reach = Window(0, 0, raster.width, raster.height), _REACH * np.median(sides(crowd))
    (x, y), (right, bottom) = crowd[:, :2].min(axis=0) - reach, crowd[:, 2:].max(axis=0) + reach
    held = Window(int(x), int(y), int(right - x), int(bottom - y)).intersection(extent)
    if not 0 < held.area <= min(_PIXELS_FOR_A_READ * len(crowd), _MOST_HELD):
        return partial(_crop, from_file)
    patch = raster.read(held)

    def from_memory(window: Window) -> tuple[Pixels, Flags]:
        part = window.within(held)
        return patch.pixels[part].copy(), patch.valid[part].copy()

    def read(window: Window, size: Size) -> Pixels:
        inside = window.intersection(extent)
        if not inside.area or inside.intersection(held) != inside:
            return from_file(window, size)
        if size == (inside.width, inside.height) and inside == window:
            return patch.pixels[window.within(held)]
        return resample(from_memory, extent, window, size).pixels

    return partial(_crop, read)


def _crop(read: Callable[[Window, Size], Pixels], frame: Floats) -> Pixels:
    axes, origin = frame[:, :2], frame[:, 2]
    low = np.floor(origin + SIDE * np.minimum(axes, 0).sum(axis=1)) - 1
    lengths = np.ceil(SIDE * np.abs(axes).sum(axis=1)) + 3
    # Averaging whole blocks of pixels first keeps a large object from being sampled into noise.
    step = max(int(np.hypot(*axes).min()), math.ceil(lengths.max() / _LONGEST_READ))
    columns, rows = np.ceil(lengths / step).astype(int).tolist()
    window = Window(int(low[0]), int(low[1]), columns * step, rows * step)
    pixels = read(window, (columns, rows))
    return cut(pixels, np.column_stack([axes, origin - low]) / step)
