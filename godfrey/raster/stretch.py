"""One linear stretch per raster, from its own values to 8 bits."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from godfrey.core.geometry import Flags
from godfrey.core.images.patch import Pixels
from godfrey.raster.clouds import clear_of_cloud
from godfrey.raster.fill import fill_values
from godfrey.raster.sampling import sample_windows
from godfrey.raster.storage import Reader, Values

# The objects sought are often a scene's brightest few pixels, which the usual 2 % would flatten.
_CLIPPED_PERCENT = 0.1
_ENOUGH_PIXELS = 20_000
_CLOUD_SHARES, _CLOUD_COSTS = (0, 0.1), (2.5, 1.5)
"""Cloud is left out of the stretch where it would widen it by these factors. The less there is of
it, the likelier that it is white roofs or tanks."""


@dataclass(frozen=True)
class Stretch:
    """`low` becomes 0 and `high` 255, in every band alike, so that colours keep their balance.

    `cloud` is the share of the image that was left out as cloud, and so comes out white.
    """

    low: float = 0
    high: float = 255
    cloud: float = field(default=0, compare=False)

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


def measure_stretch(reader: Reader) -> Stretch:
    """Return the stretch, from valid pixels spread over the raster. 8 bits stay as they are."""
    if reader.is_8_bit:
        return Stretch()
    pieces = _pieces(reader)
    sample = _gathered(pieces)
    if not sample.size:
        return Stretch()
    whole = _stretch_of(sample)
    ground = _gathered(clear_of_cloud(pieces))
    if 0 < ground.size < sample.size:
        clear = _stretch_of(ground)
        share = float((sample.min(axis=0) > clear.high).mean())
        cost = (whole.high - whole.low) / (clear.high - clear.low)
        if cost > np.interp(share, _CLOUD_SHARES, _CLOUD_COSTS):
            return replace(clear, cloud=share)
    return whole


def _pieces(reader: Reader) -> list[tuple[Values, Flags]]:
    for count in (None, 32):
        pieces = [reader.read(w, mend=False) for w in sample_windows(reader.header, count)]
        if sum(int(valid.sum()) for _, valid in pieces) >= _ENOUGH_PIXELS:
            break
    if any(valid.any() for _, valid in pieces):
        return pieces
    # What data there is lies between the samples: only a pass over everything finds it.
    extent = reader.header.extent
    return [reader.read_roughly(extent, (min(extent.width, 2048), min(extent.height, 2048)))]


def _gathered(pieces: list[tuple[Values, Flags]]) -> Values:
    """Return (bands, n): the valid values."""
    return np.concatenate([values[:, valid] for values, valid in pieces], axis=1)


def _stretch_of(sample: Values) -> Stretch:
    # A tile of a mosaic that holds nothing but fill cannot know that it does.
    if fills := fill_values(sample.ravel()):
        data = sample[~np.isin(sample, fills)]
        sample = data if data.size else sample
    if step := _step_of_8_bit_copy(sample):
        return Stretch(0, 255 * step)
    low, high = np.percentile(sample.astype(np.float64), [_CLIPPED_PERCENT, 100 - _CLIPPED_PERCENT])
    if low == high:
        low, high = sample.min(), sample.max()
    return Stretch(float(low), float(high) if high > low else float(low) + max(abs(float(low)), 1))


def _step_of_8_bit_copy(sample: Values) -> float | None:
    """Return the factor, if these are the levels of an 8-bit picture times a factor."""
    levels = np.unique(sample.ravel()[:: 1 + sample.size // 100_000]).astype(np.float64)
    if not 32 <= len(levels) <= 256 or levels[0] < 0:
        return None
    step = levels[-1] / round(levels[-1] / np.diff(levels).min())
    is_whole = abs(levels / step - np.rint(levels / step)).max() < 0.01
    # Darker ones gain from a stretch, and are more likely heights or counts.
    return float(step) if is_whole and 100 <= float(sample.max()) / step < 255.5 else None
