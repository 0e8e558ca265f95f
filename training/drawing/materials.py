"""Colours and textures. A colour is RGB from 0 to 255, and a texture has mean 0 and deviation 1."""

from __future__ import annotations

from functools import cache
from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from godfrey.core.system.assets import asset_folder

Array: TypeAlias = NDArray[Any]

_FIELD_SIDE = 768
_ROUGHNESSES = (0.3, 0.6, 0.8, 1.0, 1.0, 1.2, 1.4, 1.7)
_CC0_SAMPLES = ("conifers.jpg", "trees.tif")


def between(rng: Generator, low: float, high: float) -> float:
    """Return a value from `low` to `high`, evenly spread in its logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def any_colour(rng: Generator) -> Array:
    """Most things are nearly grey, and a few vivid."""
    return np.asarray(rng.uniform(25, 240) + rng.normal(0, rng.choice([3, 3, 12, 40]), 3))


def pale(rng: Generator) -> Array:
    return np.asarray(rng.uniform(185, 255) + rng.normal(0, 4, 3))


def dark(rng: Generator) -> Array:
    return np.asarray(rng.uniform(10, 70) + rng.normal(0, 4, 3))


def foliage(rng: Generator) -> Array:
    return np.asarray(np.array([rng.uniform(0.6, 1.05), 1, 0.62]) * between(rng, 40, 170))


def earth(rng: Generator) -> Array:
    warmth = rng.uniform(0, 0.25)
    return np.asarray(np.array([1, 1 - warmth / 2, 1 - warmth]) * rng.uniform(60, 225))


def water(rng: Generator) -> Array:
    return np.asarray(np.array([0.6, 1, rng.uniform(0.75, 1.3)]) * between(rng, 15, 120))


def near(rng: Generator, colour: Array, spread: float = 0.2) -> Array:
    """Return a lighter or darker shade."""
    return np.asarray(colour * np.exp(rng.normal(0, spread)) + rng.normal(0, 15 * spread, 3))


def noise(rng: Generator, shape: tuple[int, ...]) -> Array:
    """Return a (rows, columns, 1) texture, anywhere from grain to blotches."""
    top, left = rng.integers(0, _FIELD_SIDE - np.array(shape[:2]))
    field = _fields()[rng.integers(len(_ROUGHNESSES))]
    return _standardised(field[top : top + shape[0], left : left + shape[1], None])


def photo(rng: Generator, shape: tuple[int, ...], reduction: float) -> Array:
    """Return a piece of real woodland, shrunk by about `reduction`."""
    source = _photos()[rng.integers(len(_CC0_SAMPLES))]
    height, width = np.minimum(np.ceil(np.array(shape[:2]) * reduction), 399).astype(int)
    top, left = rng.integers(0, np.array(source.shape[:2]) - (height, width))
    piece = source[top : top + height, left : left + width]
    return cv2.resize(piece, (shape[1], shape[0]), interpolation=cv2.INTER_AREA).astype(np.float32)


def photo_texture(rng: Generator, shape: tuple[int, ...]) -> Array:
    """Return the light and shade of real woodland, as a texture."""
    return _standardised(photo(rng, shape, between(rng, 0.7, 4))[..., 1:2])


def _standardised(values: Array) -> Array:
    return np.asarray((values - values.mean()) / (values.std() + 1e-6), dtype=np.float32)


@cache
def _fields() -> list[Array]:
    rng = np.random.default_rng(0)
    frequencies = np.hypot(np.fft.fftfreq(_FIELD_SIDE)[:, None], np.fft.rfftfreq(_FIELD_SIDE))
    frequencies[0, 0] = 1
    phases = np.exp(2j * np.pi * rng.random((len(_ROUGHNESSES), *frequencies.shape)))
    return [
        _standardised(np.fft.irfft2(frequencies**-power * phase))
        for power, phase in zip(_ROUGHNESSES, phases, strict=True)
    ]


@cache
def _photos() -> list[Array]:
    from godfrey import open_raster

    pictures = []
    for name in _CC0_SAMPLES:
        with open_raster(asset_folder("sample_images") / name) as raster:
            pictures.append(raster.read().pixels)
    return pictures
