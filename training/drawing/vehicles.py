"""Things that move, nose to the right. Each function draws one of about `size` pixels across."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from training.drawing.materials import any_colour, between, dark, earth, near, noise, pale
from training.drawing.sprite import Sprite, box, depth_of, mirrored, oval


def aircraft(rng: Generator, size: float) -> Sprite:
    """An airliner with swept wings, a light aircraft with straight ones, or a fighter."""
    build = rng.choice(["airliner", "light", "fighter"], p=[0.65, 0.25, 0.1])
    span = {"airliner": 0.93, "light": 1.2, "fighter": 0.7}[build] * rng.uniform(0.88, 1.12)
    body = pale(rng) if rng.random() < 0.8 else any_colour(rng)
    wings = body * rng.choice([1, rng.uniform(0.5, 1), rng.uniform(0.7, 1)])
    sprite = Sprite(1.5 * size, 1.5 * size * span, wings)
    root, chord, sweep = {
        "airliner": (rng.uniform(0.12, 0.35), rng.uniform(0.32, 0.48), rng.uniform(0.35, 0.68)),
        "light": (rng.uniform(0.3, 0.6), rng.uniform(0.26, 0.42), rng.uniform(0, 0.15)),
        "fighter": (rng.uniform(0.1, 0.4), rng.uniform(0.7, 1), rng.uniform(0.6, 0.9)),
    }[build]
    tip = chord * (rng.uniform(0.5, 0.9) if build == "light" else rng.uniform(0.15, 0.35))
    back, girth = root - chord, rng.uniform(0.085, 0.135) / span
    crank = back - 0.1 * max(sweep + tip - chord, 0)
    sprite.add(
        mirrored((root, 0), (root - sweep, 1), (root - sweep - tip, 1), (crank, 0.33), (back, 0))
    )
    tail, rake = rng.uniform(0.28, 0.42), min(sweep / 2.5, 0.2)
    sprite.add(mirrored((rake - 0.88, 0), (-0.88, tail), (-1, tail), (rake / 2 - 1, 0)))
    engines = near(rng, body) if rng.random() < 0.7 else any_colour(rng)
    for out in [(), (0.35,), (0.35,), (0.35,), (0.36, 0.64), (1.6 * girth,)][rng.integers(6)]:
        along = root - sweep * out + 0.04 if out > 0.3 else -0.52
        for side in (-1, 1):
            sprite.add(oval(4) * (0.12, 0.05) + (along, side * out), engines)
    hull = mirrored(
        (1, 0.01), (0.93, girth * 0.6), (0.75, girth), (-0.45, girth), (-0.97, girth / 4)
    )
    sprite.relief = np.sqrt(depth_of(sprite.add(hull, body))) * rng.uniform(0.3, 1.8)
    if rng.random() < 0.5:
        sprite.paint(oval() * (0.2, girth * 0.6) + (-0.78, 0), any_colour(rng))
    sprite.litter(rng, int(rng.integers(4)), 0.06)
    sprite.height, sprite.clearance = size * between(rng, 0.07, 0.3), 0.7
    return sprite


def boat(rng: Generator, size: float) -> Sprite:
    """A yacht with a cabin, or a long ship with holds."""
    is_ship = rng.random() < 0.45
    elongation = rng.uniform(4, 8) if is_ship else rng.uniform(2.3, 4)
    colour = any_colour(rng) if is_ship or rng.random() < 0.3 else pale(rng)
    sprite = Sprite(size * elongation**0.5, size / elongation**0.5, colour)
    shoulder, stern = (
        rng.uniform(0.4, 0.8) if is_ship else rng.uniform(-0.2, 0.4),
        rng.uniform(0.6, 1),
    )
    bow = (1, 0.05), ((1 + shoulder) / 2 + 0.08, 0.65), (shoulder, 1)
    hull = mirrored(*bow, (-0.7, 1), (-1, stern))
    sprite.add(hull)
    if rng.random() < 0.6:
        sprite.paint(hull * (0.94, 0.75), near(rng, colour, rng.choice([0.35, 0.9])))
    cargo = any_colour(rng)
    for along in np.arange(-0.55, 0.7, rng.uniform(0.15, 0.35)) if is_ship else ():
        sprite.paint(box(along, -0.6, along + 0.12, 0.6), near(rng, cargo))
    for _ in range(rng.integers(1, 4)):
        cabin = oval(4) * (rng.uniform(0.06, 0.12 if is_ship else 0.35), rng.uniform(0.5, 0.8))
        cabin += (-0.75 if is_ship else rng.uniform(-0.7, 0.2), 0)
        sprite.paint(cabin + np.array([0.06, 0]), dark(rng))
        sprite.paint(cabin, pale(rng) if rng.random() < 0.6 else any_colour(rng))
    if rng.random() < 0.4:
        sprite.paint(box(-1, -0.8, rng.uniform(-0.8, -0.5), 0.8), earth(rng) * 0.6)
    sprite.litter(rng, int(rng.integers(12)), 0.5)
    sprite.height = size * rng.uniform(0, 0.12)
    return sprite


def car(rng: Generator, size: float) -> Sprite:
    """A car with its windows, or a lorry with its cab."""
    is_long = rng.random() < 0.35
    elongation = rng.uniform(3, 6) if is_long else rng.uniform(1.9, 2.6)
    colour = (pale, dark, any_colour)[rng.integers(3)](rng) if not is_long else near(rng, pale(rng))
    sprite = Sprite(size * elongation**0.5, size / elongation**0.5, colour)
    sprite.add(oval(rng.uniform(8, 30) if is_long else rng.uniform(3.5, 7)))
    if is_long:
        cab = rng.uniform(0.6, 0.85)
        sprite.paint(box(cab, -1, 1, 1), any_colour(rng))
        sprite.paint(box(cab - 0.03, -1, cab + 0.02, 1), dark(rng))
    else:
        front, rear = rng.uniform(0.35, 0.55), -rng.uniform(0.6, 0.9)
        sprite.paint(oval(5) * ((front - rear) / 2, 0.85) + ((front + rear) / 2, 0), dark(rng))
        sprite.paint(box(rear + 0.2, -0.65, front - 0.3, 0.65), near(rng, colour, 0.1))
    if rng.random() < 0.5:
        sprite.border(colour * rng.uniform(0.2, 0.8), int(rng.integers(1, 4)))
    sprite.weather(noise(rng, sprite.mask.shape), rng.uniform(0, 0.05 if is_long else 0.25))
    sprite.litter(rng, int(rng.integers(3)), 0.5)
    sprite.relief = np.sqrt(depth_of(sprite.mask)) * rng.uniform(0, 1)
    sprite.height = size * between(rng, 0.07, 0.45)
    return sprite
