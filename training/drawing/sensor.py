"""What a sensor and its processing do to a picture."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.random import Generator

from training.drawing.materials import Array, between

_FEWEST_PIXELS = 10
"""Across an object, at the coarsest resolution."""


def photograph(rng: Generator, picture: Array, size: float) -> Array:
    """Return 8-bit RGB of the same shape, as seen at a resolution that shows objects of `size`."""
    side = len(picture)
    coarse = round(side * min(between(rng, _FEWEST_PIXELS / size, 1.7), 1))
    seen: Array = cv2.resize(picture, (coarse, coarse), interpolation=cv2.INTER_AREA)
    seen = cv2.GaussianBlur(seen, (0, 0), between(rng, 0.25, 0.9))
    if rng.random() < 0.35:
        seen = seen + rng.uniform(0.3, 1.5) * (seen - cv2.GaussianBlur(seen, (0, 0), 1.2))
    seen = _colours(rng, seen.clip(0, 255) / 255) * 255
    seen = seen + rng.normal(0, between(rng, 0.3, 4), (coarse, coarse, 1))
    pixels: Array = seen.clip(0, 255).astype(np.uint8)
    if rng.random() < 0.4:
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(45, 95))]
        pixels = np.asarray(
            cv2.imdecode(cv2.imencode(".jpg", pixels, quality)[1], cv2.IMREAD_COLOR)
        )
    return cv2.resize(pixels, (side, side), interpolation=cv2.INTER_LINEAR)


def _colours(rng: Generator, shares: Array) -> Array:
    """Return colours from 0 to 1 as false colour, grey, radar, or merely through other air."""
    luck, grey = rng.random(), shares.mean(axis=2, keepdims=True)
    if luck < 0.04:
        speckle = rng.gamma(looks := between(rng, 2, 12), 1 / looks, grey.shape)
        return np.repeat(grey**2 * speckle * rng.uniform(1, 2.5), 3, axis=2)
    if luck < 0.12:
        shares = shares[..., rng.permutation(3)]
    saturation = 0 if luck > 0.9 else between(rng, 0.5, 1.6)
    shares = (grey + saturation * (shares - grey)).clip(0, 1) ** between(rng, 0.7, 1.4)
    haze = rng.uniform(0, 0.5) * (rng.random() < 0.4)
    gain = min(between(rng, 0.7, 1.3), 1.1 / np.percentile(shares[::4, ::4], 85).clip(0.1) - 0.2)
    gain *= 1 + rng.normal(0, 0.04, 3) * bool(saturation)
    return np.asarray((shares * (1 - haze) + haze * rng.uniform(0.2, 0.9)) * gain)
