"""Reading a window at another size, past the raster's edges too, in bounded memory."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey.core.geometry import Flags
from godfrey.core.images.patch import Patch, Pixels, Size, Window

Read: TypeAlias = Callable[[Window], tuple[Pixels, Flags]]
"""Returns new arrays with the pixels and the validity of a window inside the raster."""

_STRIP_PIXELS = 2**22
_CUBIC_REACH, _MOST_REACH = 2, 32


def resample(read: Read, extent: Window, window: Window, size: Size) -> Patch:
    """Return `window` at `size`: an area average where it shrinks, cubic where it grows.

    A pixel is valid if its centre lies in `extent` and no nodata went into it.
    """
    inside = covered(extent, window, size)
    if not inside.area:
        return placed(np.zeros((0, 0, 3), np.uint8), np.zeros((0, 0), bool), inside, size)
    if size == (window.width, window.height):
        return placed(*read(window.intersection(extent)), inside, size)
    # Neighbours beyond the window make its rim agree with a read that overlaps it.
    reach_x, reach_y = _reach(window.width, size[0]), _reach(window.height, size[1])
    source = window.grown(reach_x, reach_y)
    shrunk = (source.width if reach_x else size[0], source.height if reach_y else size[1])
    pixels, valid = _shrink(lambda part: _read_extended(read, extent, part), source, shrunk)
    if reach_x or reach_y:
        pixels, valid = _enlarge(pixels, valid, (reach_x, reach_y), size)
    if not valid.all():
        pixels[~valid] = 0
    part = inside.within(Window(0, 0, *size))
    return placed(pixels[part], valid[part], inside, size)


def _reach(length: int, count: int) -> int:
    """Return the margin for enlarging. If it can, it makes a whole number of the new pixels."""
    if count <= length:
        return 0
    period = length // math.gcd(length, count)
    return math.ceil(_CUBIC_REACH / period) * period if period <= _MOST_REACH else _CUBIC_REACH


def covered(extent: Window, window: Window, size: Size) -> Window:
    """Return the pixels of `window`, resampled to `size`, whose centres lie in `extent`."""

    def first_past(edge: int, length: int, count: int) -> int:
        return min(max(-((length - 2 * edge * count) // (2 * length)), 0), count)

    x, right = (first_past(e - window.x, window.width, size[0]) for e in (0, extent.width))
    y, bottom = (first_past(e - window.y, window.height, size[1]) for e in (0, extent.height))
    return Window(x, y, right - x, bottom - y)


def placed(pixels: Pixels, valid: Flags, inside: Window, size: Size) -> Patch:
    """Return a patch of `size` with these pixels at `inside`. The rest lies outside the raster."""
    whole = Window(0, 0, *size)
    if inside == whole:
        return Patch(pixels, valid)
    shape = size[::-1]
    patch_pixels, patch_valid = np.zeros((*shape, 3), np.uint8), np.zeros(shape, bool)
    outside = np.ones(shape, bool)
    if inside.area:
        part = inside.within(whole)
        patch_pixels[part], patch_valid[part], outside[part] = pixels, valid, False
    return Patch(patch_pixels, patch_valid, outside)


def _read_extended(read: Read, extent: Window, window: Window) -> tuple[Pixels, Flags]:
    """Read any window, repeating the raster's rim beyond its edges so that the rim stays bright."""
    if window.intersection(extent) == window:
        return read(window)
    x, y = min(max(window.x, 0), extent.width - 1), min(max(window.y, 0), extent.height - 1)
    width = max(min(window.right, extent.width) - x, 1)
    height = max(min(window.bottom, extent.height) - y, 1)
    pixels, valid = read(Window(x, y, width, height))
    left = min(max(x - window.x, 0), window.width - width)
    top = min(max(y - window.y, 0), window.height - height)
    rims = top, window.height - height - top, left, window.width - width - left
    wider, flags = (
        cv2.copyMakeBorder(each, *rims, cv2.BORDER_REPLICATE) for each in (pixels, valid.view("u1"))
    )
    return np.asarray(wider, np.uint8), flags.view(bool)


def _shrink(read: Read, window: Window, size: Size) -> tuple[Pixels, Flags]:
    if size == (window.width, window.height):
        return read(window)
    if window.area > _STRIP_PIXELS:
        # Where a few rows make whole rows of the result, the window falls apart between them.
        bands = math.gcd(window.height, size[1])
        if window.area > bands * _STRIP_PIXELS:
            return _shrink_in_strips(read, window, size)
        rows, made, upper = window.height // bands, size[1] // bands, bands // 2
        halves = [
            _shrink(
                read,
                Window(window.x, window.y + start * rows, window.width, count * rows),
                (size[0], count * made),
            )
            for start, count in ((0, upper), (upper, bands - upper))
        ]
        pixels, valid = map(np.concatenate, zip(*halves, strict=True))
        return pixels, valid
    pixels, valid = read(window)
    if valid.all():
        return _average(pixels, size), np.ones(size[::-1], dtype=bool)
    return _average(pixels, size), _average((~valid).astype(np.float32), size) == 0


def _shrink_in_strips(read: Read, window: Window, size: Size) -> tuple[Pixels, Flags]:
    """Narrow each strip, then add its rows into the output rows that they overlap."""
    width, height = size
    sums = np.zeros((height, width, 3), dtype=np.float32)
    valid = np.ones((height, width), dtype=bool)
    step = max(_STRIP_PIXELS // window.width, 1)
    for top in range(0, window.height, step):
        count = min(step, window.height - top)
        pixels, good = read(Window(window.x, window.y + top, window.width, count))
        narrow = _average(pixels.astype(np.float32), (width, count))
        spoilt = None if good.all() else _average((~good).astype(np.float32), (width, count)) > 0
        for row in range(count):
            # In units of 1 / window.height of an output row, every edge is a whole number.
            start, stop = (top + row) * height, (top + row + 1) * height
            for target in range(start // window.height, (stop - 1) // window.height + 1):
                low, high = target * window.height, (target + 1) * window.height
                sums[target] += narrow[row] * ((min(stop, high) - max(start, low)) / window.height)
                if spoilt is not None:
                    valid[target] &= ~spoilt[row]
    return np.rint(sums, out=sums).astype(np.uint8), valid


def _average(image: NDArray[Any], size: Size) -> NDArray[Any]:
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def _enlarge(pixels: Pixels, valid: Flags, margins: Size, size: Size) -> tuple[Pixels, Flags]:
    """Enlarge what lies within the margins to `size`."""
    step_x = (pixels.shape[1] - 2 * margins[0]) / size[0]
    step_y = (pixels.shape[0] - 2 * margins[1]) / size[1]
    to_source = np.array(
        [[step_x, 0, margins[0] + (step_x - 1) / 2], [0, step_y, margins[1] + (step_y - 1) / 2]]
    )

    def warp(image: NDArray[Any], interpolation: int) -> NDArray[Any]:
        flags = interpolation | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(image, to_source, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)

    rims = np.array(margins) / (step_x, step_y)
    if np.allclose(rims, rims.round()):
        # This is several times as quick as a warp.
        (x, y), (width, height) = rims.round().astype(int), size
        whole = cv2.resize(pixels, (width + 2 * x, height + 2 * y), interpolation=cv2.INTER_CUBIC)
        enlarged = np.ascontiguousarray(whole[y : y + height, x : x + width], np.uint8)
    else:
        enlarged = warp(pixels, cv2.INTER_CUBIC)
    if valid.all():
        return enlarged, np.ones(size[::-1], dtype=bool)
    # A cubic draws on one pixel more each way than a linear interpolation does.
    reach = np.ones((3 if margins[1] else 1, 3 if margins[0] else 1), np.uint8)
    return enlarged, warp(cv2.erode(valid * np.uint8(255), reach), cv2.INTER_LINEAR) == 255
