"""Small windows spread over an image, which stand for all of it."""

from collections.abc import Sequence

import numpy as np

from godfrey.core.images.patch import Window
from godfrey.raster.storage import Header

_SIDE = 128
_R2_STEPS = np.array([0.7548776662, 0.5698402910])
"""Multiples of these, less their whole parts, spread evenly over a square."""


def sample_windows(header: Header, count: int | None = None) -> list[Window]:
    """Return a grid of up to `count` x `count` windows, or the whole if they would cover it."""
    extent = header.extent
    count = count or (4 if header.is_costly else 8)
    if sum(part.area for part in header.covered) < extent.area / 2:
        return _windows_in(header.covered, count**2)
    return [
        Window(x, y, width, height)
        for y, height in _spans(extent.height, count)
        for x, width in _spans(extent.width, count)
    ]


def _windows_in(parts: Sequence[Window], count: int) -> list[Window]:
    """Share windows out among the tiles of a mosaic that is mostly empty, by their areas."""
    ends = np.cumsum([part.area for part in parts])
    if ends[-1] <= count * _SIDE**2:
        return list(parts)
    windows = []
    for number, owner in enumerate(ends.searchsorted((np.arange(count) + 0.5) * ends[-1] / count)):
        part = parts[owner]
        room = np.maximum([part.width - _SIDE, part.height - _SIDE], 0)
        x, y = ((0.5 + number * _R2_STEPS) % 1 * room).astype(int)
        windows.append(Window(part.x + x, part.y + y, _SIDE, _SIDE).intersection(part))
    return windows


def _spans(length: int, count: int) -> list[tuple[int, int]]:
    """Return (start, length) of evenly spread spans."""
    if length <= max(count, 8) * _SIDE:
        return [(0, length)]
    middles = ((2 * step + 1) * length // (2 * count) for step in range(count))
    return [(middle - _SIDE // 2, _SIDE) for middle in middles]
