"""Plants and animals. A function draws one, or returns a `Maker` of one breed."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.random import Generator

from godfrey.core.geometry import turn
from training.drawing.materials import (
    any_colour,
    between,
    dark,
    earth,
    foliage,
    near,
    noise,
    pale,
    photo_texture,
)
from training.drawing.sprite import Maker, Sprite, blob, depth_of, mirrored


def trees(breed: Generator) -> Maker:
    """Crowns of one species: clumps of leaves on a dome or a cone, lush or dry, dense or bare."""
    is_dry = breed.random() < 0.4
    colour = (
        earth(breed) * (0.66, 0.7, 0.66) if is_dry else foliage(breed) * breed.uniform(0.9, 1.2)
    )
    pointedness, depth = breed.uniform(0.5, 1.2), between(breed, 0.15, 0.9)
    clump, raggedness = between(breed, 0.035, 0.16), breed.uniform(0.08, 0.3)
    height, bareness = between(breed, 0.2, 1), breed.uniform(0, 1.3) * (breed.random() < 0.4)
    variety, grain = breed.choice([0.04, 0.1, 0.2]), breed.uniform(0.05, 0.3)
    # Through thin twigs, the ground and the tree's own shadow show.
    openness = breed.uniform(0.2, 0.7) * (breed.random() < (0.7 if is_dry else 0.15))
    depth, clump = depth * (1 - openness), clump * (1 - openness)

    def tree(rng: Generator, size: float) -> Sprite:
        shade = near(rng, colour, variety)
        sprite = Sprite.stretched(size, np.exp(abs(rng.normal(0, 0.18))), shade)
        sprite.footprint = sprite.mask_of(blob(rng, raggedness, 16))
        inward = depth_of(sprite.footprint)
        clumps = cv2.GaussianBlur(
            rng.normal(0, 1, inward.shape), (0, 0), max(clump * size / 2, 0.5)
        )
        clumps = (clumps / clumps.std()).astype(np.float32)
        crown = (inward / inward.max().clip(1)) ** pointedness * depth * size
        sprite.relief = crown + np.abs(clumps) * clump * size * 0.7
        leaves = (clumps + 1 + inward / (2 + 8 * bareness) - 1.5 * bareness).clip(0, 1)
        leaves *= 1 - openness * (0.5 + photo_texture(rng, inward.shape)[..., 0] / 2).clip(0, 1)
        sprite.mask = (sprite.footprint * leaves).astype(np.uint8)
        sprite.weather(photo_texture(rng, inward.shape), grain)
        sprite.weather(clumps[..., None], grain / 3)
        sprite.height, sprite.clearance = size * height * rng.uniform(0.7, 1.2), rng.uniform(0, 0.7)
        sprite.leafiness = rng.uniform(0.1, 0.6) * (1 - openness)
        return sprite

    return tree


def rosettes(breed: Generator) -> Maker:
    """Leaves round a stem: a palm's many fronds, a banana's broad blades, or a seedling's few."""
    colour, leaves = foliage(breed) * breed.uniform(1, 1.5), between(breed, 3, 40)
    breadth = between(breed, 0.35, 0.9) / leaves**0.6
    has_ribs, unevenness = breed.random() < 0.5, breed.uniform(0.1, 0.45)
    heart, height = between(breed, 0.9, 1.7), between(breed, 0.03, 0.35)
    fading = breed.uniform(0, 0.8) * (breed.random() < 0.6)
    blade = mirrored((0, 0), (0.25, 0.55), (0.55, 1), (0.85, 0.7), (1, 0))

    def rosette(rng: Generator, size: float) -> Sprite:
        sprite = Sprite.stretched(1.1 * size, np.exp(abs(rng.normal(0, 0.1))), colour)
        count = max(round(leaves * rng.uniform(0.75, 1.25)), 3)
        angles = rng.uniform(0, 360) + 137.5 * np.arange(count) + rng.normal(0, 12, count)
        reaches = np.sort(1 - unevenness * rng.random(count) ** 2 * 1.4)[::-1]
        for rank, (angle, reach) in enumerate(zip(angles, reaches, strict=True)):
            leaf = blade * (reach, breadth)
            leaf[:, 1] += rng.normal(0, 0.1) * leaf[:, 0] ** 2
            shade = near(rng, colour * heart ** (rank / count - 0.5), 0.14)
            sprite.add(turn(leaf, angle), shade)
            sprite.stroke(turn(leaf[: len(leaf) // 2], angle), shade * 0.6)
            if has_ribs:
                sprite.stroke(turn(np.array([(0, 0), leaf[4]]), angle), shade * 1.3)
        sprite.weather(noise(rng, sprite.mask.shape), rng.uniform(0.02, 0.15))
        offsets = (np.indices(sprite.mask.shape).T - sprite.middle[::-1]) / sprite.half[::-1]
        sprite.weather(0.4 - np.linalg.norm(offsets, axis=2).T[..., None].clip(0, 1), 1.3 * fading)
        gaps = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (int(size / 3) * 2 + 1,) * 2)
        padded = np.pad(sprite.mask, len(gaps))
        inner = (slice(len(gaps), -len(gaps)),) * 2
        sprite.footprint = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, gaps)[inner].copy()
        sprite.height, sprite.clearance = size * height, 0.7
        sprite.leafiness = 0.15
        return sprite

    return rosette


def animals(breed: Generator) -> Maker:
    """Bodies that taper and bend, with a head: seals, cattle, sheep, and birds at rest."""
    colour = (pale, dark, earth, any_colour)[breed.integers(4)](breed)
    slimness, taper = breed.uniform(1.7, 3.8), breed.uniform(0.15, 0.8)
    coats, suppleness = breed.choice([0.08, 0.2, 0.45]), breed.uniform(0, 0.6)
    neck, height = breed.uniform(0.3, 0.6), between(breed, 0.04, 0.3)

    def animal(rng: Generator, size: float) -> Sprite:
        coat = colour * np.exp(rng.normal(0, coats)) + rng.normal(0, 4, 3)
        sprite = Sprite.stretched(size, slimness * rng.uniform(0.8, 1.2), coat)
        head, tail = [(1, 0.1), (0.92, neck), (0.68, neck)], [(-0.8, taper), (-1, taper * 0.6)]
        body = mirrored(*head, (0.45, 0.88), (0.1, 1), (-0.35, 0.7 + 0.3 * taper), *tail)
        body[:, 1] += rng.normal(0, suppleness) * body[:, 0] ** 2
        body[:, 1] = (body[:, 1] - body[:, 1].min()) / np.ptp(body[:, 1]) * 2 - 1
        sprite.add(body)
        for _ in range(rng.integers(4)):
            sprite.paint(blob(rng, 0.4) * 0.4 + rng.uniform(-0.9, 0.9, 2), near(rng, coat, coats))
        sprite.weather(noise(rng, sprite.mask.shape), rng.uniform(0.02, 0.15))
        sprite.relief = np.sqrt(depth_of(sprite.mask) * size) * rng.uniform(0.15, 0.6)
        sprite.height = size * height
        return sprite

    return animal
