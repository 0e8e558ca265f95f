"""Cutting crops for the outline network from a raster of any size."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from godfrey.core.geometry import Floats
from godfrey.core.images.patch import Pixels, Window
from godfrey.networks.outlines import SIDE, Cutter, cut
from godfrey.raster import Raster

_LONGEST_READ = 512


def cutter(raster: Raster) -> Cutter:
    """Return what cuts the network's crops from a raster, for prompts in its pixels."""
    return partial(_crop, raster)


def _crop(raster: Raster, frame: Floats) -> Pixels:
    axes, origin = frame[:, :2], frame[:, 2]
    low = np.floor(origin + SIDE * np.minimum(axes, 0).sum(axis=1)) - 1
    lengths = np.ceil(SIDE * np.abs(axes).sum(axis=1)) + 3
    # Averaging whole blocks of pixels first keeps a large object from being sampled into noise.
    step = max(int(np.hypot(*axes).min()), math.ceil(lengths.max() / _LONGEST_READ))
    columns, rows = np.ceil(lengths / step).astype(int).tolist()
    window = Window(int(low[0]), int(low[1]), columns * step, rows * step)
    pixels = raster.read(window, (columns, rows)).pixels
    return cut(pixels, np.column_stack([axes, origin - low]) / step)
