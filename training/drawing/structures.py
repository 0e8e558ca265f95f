"""Things that stand still. A function draws one, or returns a `Maker` of one breed."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from training.drawing.materials import any_colour, between, near, noise, pale
from training.drawing.sprite import Maker, Sprite, blob, box, depth_of, oval


def tank(rng: Generator, size: float) -> Sprite:
    """A round roof: domed, or floating inside a ring of wall, which shades a crescent of it."""
    colour = pale(rng) if rng.random() < 0.55 else any_colour(rng)
    sprite = Sprite.stretched(size, np.exp(abs(rng.normal(0, 0.05))), colour)
    sprite.add(oval())
    if rng.random() < 0.4:
        sprite.paint(oval() * 0.93, colour * rng.uniform(0.15, 0.7))
        sprite.paint(oval() * rng.uniform(0.7, 0.9) + rng.normal(0, 0.08, 2), near(rng, colour))
    else:
        sprite.relief = depth_of(sprite.mask) * rng.uniform(0, 0.4)
    if rng.random() < 0.35:
        inner = oval() * rng.uniform(0.5, 0.8)
        sprite.paint(inner, near(rng, colour, 0.5))
        sprite.stroke(inner, near(rng, colour, 0.6), int(rng.integers(1, 3)))
        sprite.core = sprite.mask_of(inner)
    for spoke in oval()[:: int(rng.choice([2, 4, 24, 50, 50]))]:
        sprite.stroke(np.array([(0, 0), spoke]), near(rng, colour))
    if rng.random() < 0.5:
        sprite.border(near(rng, colour, 0.5), int(rng.integers(1, 4)))
    sprite.litter(rng, int(rng.integers(4)), 0.12)
    sprite.height = size * between(rng, 0.05, 0.55)
    return sprite


def court(rng: Generator, size: float) -> Sprite:
    """A flat pitch, marked out with lines."""
    sprite = Sprite.stretched(size, rng.uniform(1.4, 2.4), any_colour(rng) * 0.7)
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
    sprite = Sprite.stretched(size, rng.uniform(1.2, 2.6), colour)
    sprite.add(oval(between(rng, 2.5, 30)) if rng.random() < 0.5 else blob(rng, 0.3, 5))
    sprite.weather(noise(rng, sprite.mask.shape), rng.uniform(0.02, 0.15))
    if rng.random() < 0.6:
        width = int(rng.choice([1, 2, 2, 4]))
        sprite.border(pale(rng), width)
        sprite.core = np.where(depth_of(sprite.mask) > width, sprite.mask, 0)
    return sprite


def cages(breed: Generator) -> Maker:
    """Open frames, square or round: fish cages, pens, and walls with no roof."""
    colour = pale(breed) * between(breed, 0.25, 1)
    shape = (box(-1, -1, 1, 1), oval(), oval()[::6])[breed.choice(3, p=[0.6, 0.3, 0.1])]
    width, floats = int(breed.integers(1, 4)), breed.choice([0, 0.3, 0.6])
    cells, height = breed.choice([1, 1, 1, 2, 3], 2), breed.choice([0, 0, 0.06])
    net, elongation = breed.choice([0, 0.15, 0.4]), np.exp(abs(breed.normal(0, 0.2)))

    def cage(rng: Generator, size: float) -> Sprite:
        sprite = Sprite.stretched(size, elongation, near(rng, colour))
        sprite.footprint = sprite.mask_of(shape)
        sprite.mask = (sprite.footprint * net * rng.random()).astype(np.uint8)
        sprite.add_line(shape * (1 - width / size), sprite.colour, width)
        for axis, count in enumerate(cells if len(shape) == len(box(0, 0, 1, 1)) else ()):
            for place in np.linspace(-1, 1, count + 1)[1:-1]:
                sprite.add_line(np.roll([(place, -1), (place, 1)], axis, 1), sprite.colour)
        sprite.weather(rng.normal(0, 1, (*sprite.mask.shape, 1)), floats)
        sprite.height = size * height
        return sprite

    return cage


def tables(breed: Generator) -> Maker:
    """Long plain things that stand end to end: solar tables, greenhouses, sheds and wagons."""
    is_solar = breed.random() < 0.55
    colour = np.array([0.7, 0.85, 1.1]) * between(breed, 35, 140) if is_solar else any_colour(breed)
    elongation, lines = between(breed, 2.5, 8), near(breed, colour + 50 * is_solar, 0.3)
    courses, height = int(breed.integers(1, 5)), between(breed, 0.03, 0.25)
    panels = int(elongation * courses * between(breed, 0.7, 2) * (breed.random() < 0.75)) + 1
    camber = breed.choice([0, between(breed, 0.1, 0.6)]) * (not is_solar)

    def table(rng: Generator, size: float) -> Sprite:
        sprite = Sprite.stretched(size, elongation, near(rng, colour, 0.05 if is_solar else 0.2))
        sprite.add(box(-1, -1, 1, 1))
        for place in np.linspace(-1, 1, min(panels, int(sprite.half[0] / 1.5)) + 1):
            sprite.stroke(np.array([(place, -1), (place, 1)]), (lines + colour) / 2)
        for place in np.linspace(-1, 1, courses + 1):
            sprite.stroke(np.array([(-1, place), (1, place)]), lines)
        sprite.litter(rng, 0)
        sprite.relief, sprite.height = depth_of(sprite.mask) * camber, size * height
        return sprite

    return table


def craters(breed: Generator) -> Maker:
    """Pits, mounds and round fields, which are little but the ground in another light."""
    depth, rim = breed.choice([-1, -1, -1, 1, 0]) * between(breed, 0.5, 2), breed.uniform(0, 0.5)
    shade = np.exp(breed.normal(0, 0.25 if depth else 0.5) + breed.normal(0, 0.1, 3) * (not depth))
    roughness = between(breed, 0.01, 0.15)

    def crater(rng: Generator, size: float) -> Sprite:
        sprite = Sprite.stretched(size, np.exp(abs(rng.normal(0, roughness))), np.full(3, 100.0))
        sprite.add(blob(rng, roughness, 12))
        inwards = depth_of(sprite.mask) / size * 2
        sprite.paint(box(-2, -2, 2, 2), near(rng, 100 * shade, 0.08))
        sprite.weather(np.exp(-((inwards[..., None] / 0.15) ** 2)), rim * rng.uniform(0.5, 1))
        sprite.relief = (1 - (1 - inwards) ** 2) * depth * size * rng.uniform(0.15, 0.4)
        sprite.sheerness = 1
        return sprite

    return crater


def oddity(rng: Generator, size: float) -> Sprite:
    """A thing of no known class, so that the network learns to outline any."""
    sprite = Sprite.stretched(size, between(rng, 1, 3.5), any_colour(rng))
    shape = blob(rng, rng.uniform(0.1, 0.6))
    sprite.add(shape if rng.random() < 0.5 else shape[:: int(rng.integers(6, 14))])
    sprite.litter(rng, int(rng.integers(8)), between(rng, 0.1, 0.6))
    sprite.relief = depth_of(sprite.mask) * rng.uniform(0, 0.4)
    sprite.height = size * rng.uniform(0, 0.25)
    return sprite
