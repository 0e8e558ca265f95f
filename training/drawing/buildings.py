"""Roofs of one or many wings and facets."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.random import Generator

from godfrey.core.geometry import turn
from training.drawing.materials import Array, any_colour, between, dark, near, pale, photo_texture
from training.drawing.sprite import Sprite, box


def building(rng: Generator, size: float) -> Sprite:
    """Draw a roof of up to seven wings, flat, hipped or gabled, about `size` pixels across."""
    colour = any_colour(rng) if rng.random() < 0.7 else near(rng, np.full(3, 85.0), 0.3)
    if rng.random() < 0.25:
        colour = np.array([1, rng.uniform(0.5, 0.85), rng.uniform(0.4, 0.7)]) * colour.mean()
    sprite = Sprite.stretched(size, np.exp(abs(rng.normal(0, 0.5))), colour)
    style = rng.choice(["flat", "hipped", "gabled"], p=[0.25, 0.4, 0.35])
    pitch, is_patchwork = between(rng, 0.15, 1.4), rng.random() < 0.3
    for wing in _wings(rng):
        part = sprite.add(wing, near(rng, colour, 0.35) if is_patchwork else None)
        if style != "flat":
            rise = _rise(wing * sprite.half + sprite.middle, part.shape, style == "gabled")
            sprite.relief = np.maximum(sprite.relief, rise * pitch)
    if rng.random() < (0.15 if style == "hipped" else 0.4):
        slope = box(-1, rng.choice([0, rng.uniform(-0.5, 0.6)]), 1, 1)[:, :: rng.choice([1, 1, -1])]
        sprite.paint(slope, colour * between(rng, 0.3, 1.9))
    if style != "flat" and rng.random() < 0.35:
        ridges = cv2.Laplacian(sprite.relief, cv2.CV_32F) < -0.6 * pitch
        sprite.weather(ridges[..., None], rng.normal(0.15, 0.25))
    if rng.random() < 0.2:
        ribs = np.sin(np.arange(sprite.mask.shape[1]) * rng.uniform(0.7, 2.5))
        sprite.weather(ribs[:, None], rng.uniform(0.02, 0.1))
    if rng.random() < 0.2:
        corner = rng.uniform(-1, 0.5, 2)
        panels = box(*corner, *corner + rng.uniform(0.25, 0.8, 2))
        sprite.paint(panels, (dark, pale, any_colour)[rng.integers(3)](rng))
    if rng.random() < (0.6 if style == "flat" else 0.2):
        sprite.border(near(rng, colour, 0.4), int(rng.integers(1, 3)))
    if rng.random() < 0.25:
        sprite.weather(photo_texture(rng, sprite.mask.shape), between(rng, 0.03, 0.15))
    sprite.litter(rng, int(rng.integers(10 if style == "flat" else 4)), between(rng, 0.1, 0.45))
    sprite.height = size * between(rng, 0.05, 0.55)
    return sprite


def _wings(rng: Generator) -> list[Array]:
    """Return rectangles that overlap the first, and together fill the square from -1 to 1."""
    wings = [box(-1, -0.7, 1, 0.7)]
    for _ in range(rng.choice(7, p=[0.36, 0.2, 0.16, 0.11, 0.08, 0.05, 0.04])):
        start, breadth = rng.choice([-1, rng.uniform(-1, 0.4)]), rng.uniform(0.4, 1.2)
        wing = box(start, -0.5, min(start + breadth, 1), 0.7 + between(rng, 0.12, 1.3))
        wings.append(wing[:, :: rng.choice([1, 1, 1, -1])] * rng.choice([-1, 1], 2))
    if rng.random() < 0.07:
        wing = turn(box(0, -0.55, rng.uniform(1, 1.8), 0.55), rng.uniform(25, 60))
        wings.append(wing + np.array([0.6, 0]))
    corners = np.vstack(wings)
    return [(wing - corners.min(axis=0)) / np.ptp(corners, axis=0) * 2 - 1 for wing in wings]


def _rise(wing: Array, shape: tuple[int, ...], is_gabled: bool) -> Array:
    """Return each pixel's distance from the nearest eave of a wing, whose corners are in pixels."""
    walls = np.diff(wing, axis=0)
    lengths = np.hypot(*walls.T)
    rows, columns = np.indices(shape, dtype=np.float32)
    across, down = columns[..., None] - wing[:4, 0], rows[..., None] - wing[:4, 1]
    depths = (walls[:, 0] * down - walls[:, 1] * across) / lengths
    depths *= np.sign(depths[..., 0] + depths[..., 2])[..., None]
    eaves = depths[..., int(lengths[1] > lengths[0]) :: 2] if is_gabled else depths
    return np.asarray(eaves.min(axis=2) * (depths.min(axis=2) > -1), dtype=np.float32).clip(0)
