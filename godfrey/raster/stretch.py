"""One linear stretch per raster, from its own values to 8 bits."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from godfrey.core.geometry import Flags
from godfrey.core.patch import Pixels, Window
from godfrey.raster.values import ValueReader, Values

# The objects sought are often a scene's brightest few pixels, which the usual 2 % would flatten.
_CLIPPED_PERCENT = 0.1
_SAMPLE_SIDE = 128
_ENOUGH_PIXELS = 20_000


@dataclass(frozen=True)
class Stretch:
    """`low` becomes 0 and `high` 255, in every band alike, so that colours keep their balance."""

    low: float = 0
    high: float = 255

    def apply(self, values: Values, valid: Flags) -> Pixels:
        """Return (h, w, 3) RGB, black where not valid."""
        if values.dtype != np.uint8 or self != Stretch():
            levels = values.astype(np.result_type(values.dtype, np.float32))
            levels[:, ~valid] = self.low
            np.clip(levels, self.low, self.high, out=levels)
            levels -= self.low
            levels *= 255 / (self.high - self.low)
            values = np.rint(levels, out=levels).astype(np.uint8)
        planes = [np.ascontiguousarray(plane) for plane in values]
        pixels = np.asarray(cv2.merge(planes * (3 // len(planes))), dtype=np.uint8)
        if not valid.all():
            pixels[~valid] = 0
        return pixels


def measure_stretch(reader: ValueReader) -> Stretch:
    """Return the stretch, from valid pixels spread over the raster. 8 bits stay as they are."""
    if reader.is_8_bit:
        return Stretch()
    sample = _sample(reader, 8)
    if sample.shape[1] < _ENOUGH_PIXELS:
        sample = _sample(reader, 32)
    if not sample.size:
        # What data there is lies between the samples: only a pass over everything finds it.
        extent = reader.extent
        values, valid = reader.read_roughly(
            extent, (min(extent.width, 2048), min(extent.height, 2048))
        )
        sample = values[:, valid]
    if not sample.size:
        return Stretch()
    low, high = np.percentile(sample.astype(np.float64), [_CLIPPED_PERCENT, 100 - _CLIPPED_PERCENT])
    if low == high:
        low, high = sample.min(), sample.max()
    return Stretch(float(low), float(high) if high > low else float(low) + max(abs(float(low)), 1))


def _sample(reader: ValueReader, count: int) -> Values:
    """Return (bands, n): the valid values in a grid of up to `count` x `count` small windows."""
    pieces = []
    for y, height in _spans(reader.extent.height, count):
        for x, width in _spans(reader.extent.width, count):
            values, valid = reader.read(Window(x, y, width, height))
            pieces.append(values[:, valid])
    return np.concatenate(pieces, axis=1)


def _spans(length: int, count: int) -> list[tuple[int, int]]:
    """Return (start, length) of evenly spread spans, or of the whole if they would cover it."""
    if length <= count * _SAMPLE_SIDE:
        return [(0, length)]
    middles = ((2 * step + 1) * length // (2 * count) for step in range(count))
    return [(middle - _SAMPLE_SIDE // 2, _SAMPLE_SIDE) for middle in middles]
