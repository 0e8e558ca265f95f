"""Nodata that a file does not declare: fill values, and the collar round an image's footprint."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey.core.geometry import Flags
from godfrey.core.images.patch import Size, Window
from godfrey.raster.gaps import grown, opened, wide_gaps
from godfrey.raster.sampling import sample_windows
from godfrey.raster.storage import Header, Values

Read: TypeAlias = Callable[[Window, Size], tuple[Values, Flags]]

_HIGH_FILLS = (9999, 32767, 65535, 99999)
_LARGEST_DOT, _LONGEST_SHAPE = 4, 100
_PROBE = 32
_THUMBNAIL_SIDE = 1024
_RINGING_LEVELS, _RINGING_REACH = 32, 16
"""How far JPEG moves a flat colour beside a sharp edge, in levels and in pixels."""
_FLAT_LEVELS = 3


def fill_values(sample: NDArray[Any]) -> tuple[float, ...]:
    """Return the values that lie far from all measurements, and that files use to mean "none".

    Those are zero and anything below it, the likes of 9999 and 65535, and huge numbers.
    """
    if not sample.size:
        return ()
    low, high = float(sample.min()), float(sample.max())
    if low == high:
        return (low,) if low <= -999 else ()
    for value in (low, high):
        if not (value <= 0 if value == low else value in _HIGH_FILLS or value >= 1e6):
            continue
        rest = sample[sample != value]
        if abs(value) < 999 and rest.size > 0.999 * sample.size:
            continue
        further = fill_values(rest) if _is_extreme(rest, value) else ()
        data = rest[~np.isin(rest, further)]
        # Objects may be drawn on a background of zero.
        if data.size and _is_apart(value, data) and (value or rest.size > sample.size / 2):
            return (value, *further)
    return ()


def fills_among(pieces: list[tuple[Values, Flags]]) -> tuple[float, ...]:
    """Return the fill values of an image. Zero is none where it draws small shapes."""
    fills = fill_values(np.concatenate([values[:, valid].ravel() for values, valid in pieces]))
    if 0 not in fills:
        return fills
    drawn = total = 0
    for values, valid in pieces:
        zeros = (values == 0).any(axis=0) & valid
        stats = cv2.connectedComponentsWithStats(zeros.view(np.uint8))[2][1:]
        areas, lengths = stats[:, cv2.CC_STAT_AREA], stats[:, 2:4].max(axis=1)
        drawn += int(areas[(areas > _LARGEST_DOT) & (lengths < _LONGEST_SHAPE)].sum())
        total += int(areas.sum())
    return tuple(fill for fill in fills if fill or drawn < total / 2)


def _is_extreme(rest: NDArray[Any], value: float) -> bool:
    """Tell whether a value is not merely the last of a run of measurements."""
    nearest = float(rest.min() if value <= 0 else rest.max())
    return abs(nearest - value) > 0.01 * abs(
        float(np.median(rest[:: 1 + rest.size // 9999])) - value
    )


def _is_apart(value: float, data: NDArray[Any]) -> bool:
    thinned = data[:: 1 + data.size // 100_000].astype(np.float64)
    edge, first, last = np.percentile(abs(thinned - value), [0.05, 1, 75])
    return bool(last > first and edge > (last - first) / 2)


@dataclass(frozen=True, eq=False)
class FlatArea:
    """A part of an image that holds one value, such as the collar round the data.

    Attributes:
        value: what every band holds there, give or take `tolerance`.
        zone: a coarse mask over the whole image, outside which that value is data. None if the
            image is too large to look at as a whole.
    """

    value: float
    tolerance: float = 0
    zone: Flags | None = None

    def covers(self, values: Values, window: Window, extent: Window) -> Flags:
        """Return which of a window's values, read at any size, belong to the area."""
        inside = np.ones(values.shape[1:], dtype=bool)
        if self.zone is not None:
            rows = _cells(window.y, window.height, len(inside), extent.height, len(self.zone))
            columns = _cells(window.x, window.width, len(inside.T), extent.width, len(self.zone.T))
            inside = self.zone[rows][:, columns]
        if not inside.any():
            return inside
        near = inside & (_distances(values, self.value) <= self.tolerance)
        return near | ~opened(~near, 3) if self.tolerance else near


def find_collar(read: Read, header: Header, *, may_read_all: bool) -> FlatArea | None:
    """Return the image's collar, if it has one. Most images cost eight tiny reads."""
    extent = header.extent
    if min(extent.width, extent.height) < 2 * _PROBE:
        return None
    thumbnail = None
    for value, is_8_bit in dict.fromkeys(_flat_rim_values(read, extent)):
        if not may_read_all:
            guess = FlatArea(value, _FLAT_LEVELS * is_8_bit)
            return guess if (is_8_bit or value == 0) and _spares_data(guess, read, header) else None
        step, size = thumbnail_of(extent)
        values, valid = thumbnail = thumbnail or read(extent, size)
        if collar := _collar_of(value, values, valid, step):
            return collar
    return None


def thumbnail_of(extent: Window) -> tuple[int, Size]:
    """Return the step and the size at which to look at a whole image."""
    step = -(-max(extent.width, extent.height) // _THUMBNAIL_SIDE)
    return step, (-(-extent.width // step), -(-extent.height // step))


def _spares_data(collar: FlatArea, read: Read, header: Header) -> bool:
    """Tell from samples that the value lies round the data, and not between objects in it."""
    shares = []
    for window in sample_windows(header):
        values, _ = read(window, (window.width, window.height))
        shares.append(wide_gaps(collar.covers(values, window, header.extent)).mean())
    return shares.count(0) > sum(0 < share < 1 for share in shares)


def _flat_rim_values(read: Read, extent: Window) -> Iterator[tuple[float, bool]]:
    """Yield the values of flat stretches of the rim. In 8 bits only black and white count."""
    right, bottom = extent.width - _PROBE, extent.height - _PROBE
    for y in (0, bottom // 2, bottom):
        for x in (0, right // 2, right):
            if x not in (0, right) and y not in (0, bottom):
                continue
            values, valid = read(Window(x, y, _PROBE, _PROBE), (_PROBE, _PROBE))
            sides = {0: np.s_[..., 0, :], 1: np.s_[..., -1, :], 2: np.s_[..., 0], 3: np.s_[..., -1]}
            for side, is_rim in enumerate((y == 0, y == bottom, x == 0, x == right)):
                line = values[sides[side]]
                if not is_rim or not valid[sides[side]].all():
                    continue
                if values.dtype != np.uint8:
                    yield from [(float(line.min()), False)] * bool(line.min() == line.max())
                elif line.max() <= _RINGING_LEVELS or line.min() >= 255 - _RINGING_LEVELS:
                    level = float(np.median(line))
                    yield from [(level, True)] * (min(level, 255 - level) <= _FLAT_LEVELS)


def _collar_of(value: float, values: Values, valid: Flags, step: int) -> FlatArea | None:
    """Judge a thumbnail, in which one pixel stands for `step` x `step`."""
    distances = np.where(valid, _distances(values, value), 0)
    is_8_bit = values.dtype == np.uint8
    core = _joined_to_rim(opened(distances <= _FLAT_LEVELS * is_8_bit, 3))
    if _rim(core).sum() < min(core.shape) / 4:
        return None
    area, tolerance = grown(core, 1) & (distances == 0) | core, 0
    if is_8_bit and (step > 1 or _is_ragged(distances, core)):
        reach = -(-_RINGING_REACH // step)
        area, tolerance = grown(core, reach) & (distances <= _RINGING_LEVELS), _RINGING_LEVELS
    data = opened(~area & valid, 3)
    if not _is_one_footprint(data) or not _ends_sharply(distances, area, data):
        return None
    return FlatArea(value, tolerance, grown(area, 2))


def _is_ragged(distances: NDArray[Any], core: Flags) -> bool:
    """Tell whether the edge of a flat area rings, as after JPEG."""
    edge = distances[grown(core, 1) & ~opened(distances == 0, 3)]
    return bool(edge.size) and bool(((edge > 0) & (edge <= _RINGING_LEVELS)).mean() > 0.25)


def _is_one_footprint(data: Flags) -> bool:
    """Tell imagery in a collar from objects on a plain background, such as ships on a black sea."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(data.view(np.uint8))
    areas = stats[:, cv2.CC_STAT_AREA].copy()
    areas[0] = 0
    is_island = (areas > 16) & (areas < areas.max() / 10)
    is_island[_rim(np.asarray(labels))] = False
    is_main = areas.max() >= max(data.size / 50, areas.sum() / 2)
    return bool(is_main and not is_island.any())


def _ends_sharply(distances: NDArray[Any], area: Flags, data: Flags) -> bool:
    """Tell a collar from shadow or water, which fade out, and occur all over the image."""
    beside = distances[grown(area, 2) & data]
    usual, nearest = np.percentile(distances[data], [10, 5])
    return bool(beside.size and usual > 0 and np.median(beside) > nearest / 3)


def _joined_to_rim(mask: Flags) -> Flags:
    labels = np.asarray(cv2.connectedComponents(mask.view(np.uint8))[1])
    return mask & np.isin(labels, np.unique(_rim(labels)))


def _rim(plane: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([plane[0], plane[-1], plane[:, 0], plane[:, -1]])


def _distances(values: Values, value: float) -> NDArray[Any]:
    """Return (h, w): how far the farthest band is from a value."""
    kind = np.result_type(values.dtype, np.float32).type
    lowest, highest = values.min(axis=0).astype(kind), values.max(axis=0).astype(kind)
    return np.asarray(np.maximum(highest - kind(value), kind(value) - lowest))


def _cells(start: int, length: int, count: int, whole: int, cells: int) -> NDArray[np.intp]:
    """Return the coarse cell under each of `count` samples of a span of pixels."""
    middles = start + (np.arange(count) + 0.5) * length / count
    return (middles * cells / whole).astype(np.intp)
