"""What a sensor and its processing do to a picture."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.random import Generator

from training.drawing.materials import Array, between, noise

_FEWEST_PIXELS = 8.5
"""Across an object, at the coarsest resolution."""


def any_coarseness(rng: Generator, size: float) -> float:
    """Return a side of the sensor's pixel, in the picture's, that shows objects of `size`."""
    return 1 / min(between(rng, _FEWEST_PIXELS / size, 1.9), 1)


def photograph(rng: Generator, picture: Array, coarseness: float) -> Array:
    """Return 8-bit RGB of the same shape."""
    side = len(picture)
    coarse = round(side / coarseness)
    seen: Array = cv2.resize(picture, (coarse, coarse), interpolation=cv2.INTER_AREA)
    seen = cv2.GaussianBlur(seen, (0, 0), between(rng, 0.2, 0.9))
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


def radar(rng: Generator, picture: Array, bodies: Array, land: Array) -> Array:
    """Return a picture as backscatter: bright points on the `bodies`, and patchy ones on `land`."""
    grey = picture.mean(axis=2) / picture.mean()
    points = np.exp(rng.normal(0, rng.uniform(0.3, 1.1), grey.shape))
    patches = between(rng, 1.5, 7) * np.exp(rng.uniform(0.2, 0.9) * noise(rng, grey.shape)[..., 0])
    ground = np.where(land, patches * points * np.sqrt(grey), grey)
    echo = np.where(bodies, between(rng, 3, 25) * points * np.sqrt(grey / grey.max()), ground)
    lobes = cv2.blur(echo.clip(8) - 8, [(1, 31), (31, 1)][rng.integers(2)]) * rng.uniform(0, 0.8)
    looks, cells = between(rng, 1.5, 10), int(len(grey) / between(rng, 1, 3))
    speckle = cv2.resize(rng.gamma(looks, 1 / looks, (cells, cells)), grey.shape)
    level = ((echo + lobes) * speckle * between(rng, 12, 60)).clip(0, 255)
    return np.repeat(level[..., None], 3, axis=2).astype(np.float32)


def _colours(rng: Generator, shares: Array) -> Array:
    """Return colours from 0 to 1 as thermal, false colour, grey, or merely through other air."""
    luck, grey = rng.random(), shares.mean(axis=2, keepdims=True)
    if luck < 0.05:
        # Heat has little to do with colour, and what is dark by day is often the warmest.
        heat = shares @ rng.normal(0, 1, 3).astype(np.float32) - grey[..., 0] * rng.normal(0.5, 1)
        heat = (heat - heat.mean()) / (heat.std() + 0.01) * rng.uniform(0.06, 0.22)
        return np.repeat(heat[..., None] + rng.uniform(0.35, 0.6), 3, axis=2)
    if luck < 0.12:
        shares = shares[..., rng.permutation(3)]
    saturation = 0 if luck > 0.9 else between(rng, 0.5, 1.6)
    shares = (grey + saturation * (shares - grey)).clip(0, 1) ** between(rng, 0.65, 1.8)
    haze = rng.uniform(0, 0.65) * (rng.random() < 0.4)
    gain = min(between(rng, 0.7, 1.3), 1.1 / np.percentile(shares[::4, ::4], 85).clip(0.1) - 0.2)
    gain *= rng.choice([1, rng.uniform(0.3, 0.7), rng.uniform(1.1, 1.45)], p=[0.8, 0.08, 0.12])
    gain *= 1 + rng.normal(0, rng.choice([0.04, 0.04, 0.04, 0.2]), 3).clip(-0.5) * bool(saturation)
    return np.asarray((shares * (1 - haze) + haze * rng.uniform(0.2, 0.9)) * gain)
