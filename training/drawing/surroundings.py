"""What stands round the objects and is mistaken for them: clutter, trees, shores and works."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.random import Generator

from godfrey.core.geometry import turn
from training.drawing import living, vehicles
from training.drawing.buildings import building
from training.drawing.canvas import Placement
from training.drawing.layouts import SIDE
from training.drawing.materials import Array, any_colour, between, dark, earth, near, pale
from training.drawing.sprite import Sprite, blob, box, fill, oval


def land_of(rng: Generator, size: float, angle: float) -> Array:
    """Return where land meets the water, in quays or on a ragged coast, as a mask from 0 to 255."""
    mask, is_built = np.zeros((SIDE, SIDE), np.uint8), rng.random() < 0.6
    for _ in range(rng.integers(1, 4)):
        shape = box(-1, -1, 1, 1) if is_built else blob(rng, 0.8, 24)
        halves = np.array([rng.uniform(0.3, 0.6) * SIDE, between(rng, 0.6, 2.5) * size])
        place = turn(np.array([0.45 * SIDE, 0]), rng.uniform(0, 360)) + SIDE / 2
        fill(mask, turn(shape * halves, _heading(rng, angle)) + place, np.array([255]))
    return mask


def works(rng: Generator, size: float, angle: float) -> list[Placement]:
    """Return a few halls and piers: too large to be objects, though their pieces look like some."""
    return [
        Placement((_hall, _pier)[kind](rng, size), rng.uniform(0, SIDE, 2), _heading(rng, angle))
        for kind in rng.integers(2, size=rng.integers(1, 4))
    ]


def covered(placed: list[Placement]) -> Array:
    """Return the mask of all that these cover, from 0 to 255."""
    masks = [cv2.warpAffine(each.sprite.mask, each.to_scene, (SIDE, SIDE)) for each in placed]
    return np.asarray(np.max(masks, axis=0))


def stands_on(each: Placement, mask: Array) -> bool:
    """Whether most of a thing's long axis lies on a mask."""
    axis = np.outer(np.linspace(-0.8, 0.8, 5), (each.sprite.half[0], 0))
    columns, rows = (turn(axis, each.angle) + each.centre).clip(0, SIDE - 1).astype(int).T
    return bool(mask[rows, columns].mean() > 90)


def clutter(rng: Generator, size: float, angle: float) -> list[Placement]:
    """Return things too small to be the subject: cars, sheds and bushes."""
    makers = vehicles.car, building, living.trees(rng)
    stock = [makers[rng.integers(3)](rng, max(size * between(rng, 0.1, 0.3), 5)) for _ in range(5)]
    return [
        Placement(stock[rng.integers(5)], rng.uniform(0, SIDE, 2), angle + rng.normal(0, 40))
        for _ in range(rng.choice([0, 10, 30, 70]))
    ]


def gangway(rng: Generator, aircraft: Placement) -> Placement:
    """Return a raised corridor that reaches an aircraft's nose."""
    reach = aircraft.sprite.half[0]
    sprite = Sprite(reach * rng.uniform(0.6, 1.8), reach * rng.uniform(0.1, 0.22), pale(rng) * 0.85)
    sprite.add(box(-1, -1, 1, 1))
    sprite.height, sprite.clearance = aircraft.sprite.height, 0.6
    angle = aircraft.angle + rng.choice([-1, 1]) * rng.uniform(20, 90)
    door = aircraft.centre + turn(np.array([0.7 * reach, 0]), aircraft.angle)
    return Placement(sprite, door + turn(np.array([sprite.half[0] + 2, 0]), angle), angle)


def trees(rng: Generator, owners: Array, size: float) -> list[Placement]:
    """Return trees that are rooted beside the objects, and may hang over them."""
    draw = living.rosettes(rng) if rng.random() < 0.1 else living.trees(rng)
    stock = [draw(rng, size * between(rng, 0.3, 1.3)) for _ in range(5)]
    placed, trunk = [], rng.choice([0.45, 0.45, 0.15])
    for centre in rng.uniform(0, SIDE, (rng.choice([6, 20, 55, 110]), 2)):
        sprite = stock[rng.integers(5)]
        left, top = np.maximum(centre - sprite.half * trunk, 0).astype(int)
        right, bottom = (centre + sprite.half * trunk).astype(int) + 1
        if (owners[top:bottom, left:right] < 0).all():
            placed.append(Placement(sprite, centre, rng.uniform(0, 360)))
    return placed


def _heading(rng: Generator, angle: float) -> float:
    return float(angle + 90 * rng.integers(4) + rng.normal(0, rng.choice([0, 0, 40])))


def _hall(rng: Generator, size: float) -> Sprite:
    sprite = building(rng, size * between(rng, 2.6, 4.2))
    sprite.litter(rng, int(rng.choice([0, 8, 30])), 0.1)
    sprite.height = size * between(rng, 0.15, 1.4)
    return sprite


def _pier(rng: Generator, size: float) -> Sprite:
    """A jetty, wall, bridge or hedge, with the stubs and swellings that such things have."""
    colour = (pale, earth, earth, any_colour, dark)[rng.integers(5)](rng)
    sprite = Sprite(between(rng, 5, 10) * size, 1.6 * size, colour)
    width, bend = between(rng, 0.07, 0.6), rng.choice([0, 0, 0.3]) * rng.normal()
    along = np.linspace(-1, 1, 40)
    middle = np.stack([along, (bend * (along**2 - 0.5)).clip(-0.3, 0.3)], axis=1)
    left, right = width * (1 + rng.choice([0, 0, 0.2]) * rng.normal(0, 1, (2, len(along), 1)))
    sprite.add(np.vstack([middle + left * (0, 1), (middle - right * (0, 1))[::-1]]))
    for _ in range(rng.integers(4)):
        lane = middle + np.array([0, rng.uniform(-1, 1) * width])
        sprite.stroke(lane, near(rng, colour, 0.5), int(rng.integers(1, 4)))
    for place in middle[rng.integers(len(middle), size=rng.choice([0, 3, 10]))]:
        halves = np.array([between(rng, 0.05, 0.3) * size / sprite.half[0], rng.uniform(0.1, 0.4)])
        aside = np.array([0, rng.choice([-1, 1]) * (width + halves[1]) * rng.uniform(0.3, 0.8)])
        sprite.add(oval(rng.choice([2, 20])) * halves + place + aside, near(rng, colour, 0.15))
    sprite.litter(rng, int(rng.choice([0, 15, 60])), 0.25)
    sprite.height, sprite.clearance = size * between(rng, 0.02, 0.7), rng.choice([0, 0, 0.8])
    return sprite
