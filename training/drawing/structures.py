"""Things that stand still. Each function draws one of about `size` pixels across."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.random import Generator

from training.drawing import materials
from training.drawing.materials import Array, any_colour, between, near, noise, pale
from training.drawing.sprite import Sprite, blob, box, depth_of, oval


def building(rng: Generator, size: float) -> Sprite:
    """A roof of up to five wings: flat, hipped or gabled."""
    colour = any_colour(rng)
    if rng.random() < 0.25:
        colour = np.array([1, rng.uniform(0.55, 0.85), rng.uniform(0.45, 0.7)]) * colour.mean()
    sprite = _stretched(size, np.exp(abs(rng.normal(0, 0.5))), colour)
    style = rng.choice(["flat", "hipped", "gabled"], p=[0.3, 0.4, 0.3])
    pitch = between(rng, 0.1, 0.9)
    is_patchwork = rng.random() < 0.25
    for wing in _wings(rng):
        part = sprite.add(wing, near(rng, colour, 0.35) if is_patchwork else None)
        if style == "gabled":
            across = int(np.argmin(np.ptp(wing, axis=0) * sprite.half))
            section = depth_of(np.repeat(part.max(axis=across, keepdims=True), 3, across))
            rise = section.max(axis=across, keepdims=True) * (part > 0)
        else:
            rise = depth_of(part, cv2.DIST_C) * (style == "hipped")
        sprite.relief = np.maximum(sprite.relief, rise * pitch)
    if style != "hipped" and rng.random() < 0.3:
        slope = box(-1, rng.choice([0, rng.uniform(-0.5, 0.6)]), 1, 1)[:, :: rng.choice([1, 1, -1])]
        sprite.paint(slope, colour * between(rng, 0.45, 1.5))
    if rng.random() < 0.2:
        ribs = np.sin(np.arange(sprite.mask.shape[1]) * rng.uniform(0.7, 2.5))
        sprite.weather(ribs[:, None], rng.uniform(0.02, 0.1))
    if rng.random() < (0.6 if style == "flat" else 0.15):
        sprite.border(near(rng, colour, 0.4), int(rng.integers(1, 3)))
    sprite.litter(rng, int(rng.integers(10 if style == "flat" else 4)), between(rng, 0.1, 0.45))
    sprite.height = size * between(rng, 0.06, 0.35)
    return sprite


def tank(rng: Generator, size: float) -> Sprite:
    """A round roof: domed, or sunk inside its wall."""
    colour = pale(rng) if rng.random() < 0.6 else any_colour(rng)
    sprite = _stretched(size, np.exp(abs(rng.normal(0, 0.05))), colour)
    sprite.add(oval())
    if rng.random() < 0.35:
        sprite.paint(oval() * 0.93, colour * rng.uniform(0.15, 0.7))
        sprite.paint(oval() * rng.uniform(0.7, 0.9) + rng.normal(0, 0.08, 2), near(rng, colour))
    else:
        sprite.relief = depth_of(sprite.mask) * rng.uniform(0, 0.4)
    for spoke in oval()[:: int(rng.choice([2, 4, 24, 50, 50]))]:
        sprite.stroke(np.array([(0, 0), spoke]), near(rng, colour))
    if rng.random() < 0.5:
        sprite.border(near(rng, colour, 0.5), int(rng.integers(1, 4)))
    sprite.litter(rng, int(rng.integers(4)), 0.12)
    sprite.height = size * between(rng, 0.03, 0.45)
    return sprite


def court(rng: Generator, size: float) -> Sprite:
    """A flat pitch, marked out with lines."""
    sprite = _stretched(size, rng.uniform(1.4, 2.4), any_colour(rng) * 0.7)
    sprite.add(box(-1, -1, 1, 1))
    white = sprite.colour + between(rng, 12, 130)
    side, service = rng.uniform(0.65, 0.8), rng.uniform(0.4, 0.65)
    lines = [box(-0.98, -0.96, 0.98, 0.96), box(-1, -1, 0, 1)]
    if rng.random() < 0.7:
        lines += [box(-1, -side, 1, side), box(-service, -side, service, 0)]
        lines += [box(-service, 0, service, side)]
    else:
        lines += [oval() * (0.45, 0.8) + (end, 0) for end in (-1, 1)] + [oval() * (0.13, 0.25)]
    for line in lines:
        sprite.stroke(line, white)
    sprite.litter(rng, 0)
    return sprite


def pool(rng: Generator, size: float) -> Sprite:
    """Bright water, in a basin of any shape."""
    colour = np.array([rng.uniform(0.3, 0.75), rng.uniform(0.8, 1), 1]) * rng.uniform(110, 245)
    sprite = _stretched(size, rng.uniform(1.2, 2.6), colour)
    sprite.add(oval(between(rng, 2.5, 30)) if rng.random() < 0.5 else blob(rng, 0.3, 5))
    sprite.weather(noise(rng, sprite.mask.shape), rng.uniform(0.02, 0.15))
    if rng.random() < 0.6:
        sprite.border(pale(rng), int(rng.integers(1, 3)))
    return sprite


def tree(rng: Generator, size: float) -> Sprite:
    """A crown of clumps or, now and then, of fronds."""
    sprite = _stretched(size, np.exp(abs(rng.normal(0, 0.18))), materials.foliage(rng))
    if rng.random() < 0.2:
        sprite.add(oval() * 0.7, sprite.colour * 0.5)
        for tip in oval()[rng.permutation(48)[:22]] * rng.uniform(0.8, 1, (22, 1)):
            bulge = tip[::-1] * (0.1, -0.1)
            frond = np.array([(0, 0), tip * 0.6 + bulge, tip, tip * 0.6 - bulge])
            sprite.add(frond, near(rng, sprite.colour))
    else:
        sprite.add(blob(rng, rng.uniform(0.1, 0.3), 16))
        for _ in range(rng.integers(12)):
            clump = oval() * rng.uniform(0.12, 0.35) + rng.uniform(-0.7, 0.7, 2)
            sprite.paint(clump, near(rng, sprite.colour, 0.15))
    sprite.weather(materials.photo_texture(rng, sprite.mask.shape), rng.uniform(0.08, 0.3))
    sprite.relief = np.sqrt(depth_of(sprite.mask) * size) * rng.uniform(0.05, 0.6)
    sprite.height, sprite.clearance = size * between(rng, 0.1, 0.6), rng.uniform(0, 0.5)
    return sprite


def oddity(rng: Generator, size: float) -> Sprite:
    """A thing of no known class, so that the network learns to outline any."""
    sprite = _stretched(size, between(rng, 1, 3.5), any_colour(rng))
    shape = blob(rng, rng.uniform(0.1, 0.6))
    sprite.add(shape if rng.random() < 0.5 else shape[:: int(rng.integers(6, 14))])
    sprite.litter(rng, int(rng.integers(8)), between(rng, 0.1, 0.6))
    sprite.relief = depth_of(sprite.mask) * rng.uniform(0, 0.4)
    sprite.height = size * rng.uniform(0, 0.25)
    return sprite


def _stretched(size: float, elongation: float, colour: Array) -> Sprite:
    return Sprite(size * elongation**0.5, size / elongation**0.5, colour)


def _wings(rng: Generator) -> list[Array]:
    """Return rectangles that overlap the first, and together fill the square from -1 to 1."""
    wings = [box(-1, -0.7, 1, 0.7)]
    for _ in range(rng.choice(5, p=[0.35, 0.25, 0.2, 0.12, 0.08])):
        start, breadth = rng.choice([-1, rng.uniform(-1, 0.3)]), rng.uniform(0.5, 1.2)
        wing = box(start, -0.5, min(start + breadth, 1), 0.7 + between(rng, 0.15, 1.3))
        wings.append(wing[:, :: rng.choice([1, 1, 1, -1])] * rng.choice([-1, 1], 2))
    corners = np.vstack(wings)
    return [(wing - corners.min(axis=0)) / np.ptp(corners, axis=0) * 2 - 1 for wing in wings]
