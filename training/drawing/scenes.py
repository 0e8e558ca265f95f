"""Whole scenes: rows of one class of object, among trees, roads and clutter."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.random import Generator

from godfrey.core.geometry import turn
from training.drawing import living, vehicles
from training.drawing.buildings import building
from training.drawing.canvas import Canvas, Figure, Placement, figure_of
from training.drawing.ground import Ground
from training.drawing.layouts import SIDE, lay_out, scatter
from training.drawing.materials import (
    Array,
    any_colour,
    between,
    earth,
    foliage,
    noise,
    pale,
    photo_texture,
    water,
)
from training.drawing.sensor import any_coarseness, photograph, radar
from training.drawing.sprite import Sprite, box
from training.drawing.themes import THEMES, Theme, any_theme

_CAMOUFLAGED = 0.22
"""The share of scenes whose objects have the ground's colour, so that their shadows stand out."""


@dataclass(frozen=True, eq=False)
class DrawnScene:
    """A picture and its objects.

    Attributes:
        owners: for each pixel, the figure on top, or -1.
        subjects: how many of the first figures are of the scene's own class.
        coarseness: the side of the sensor's pixel, in the picture's.
        is_interlaced: whether the objects reach into one another, so that a drawn box says best
            where one ends.
    """

    pixels: Array
    owners: Array
    figures: list[Figure]
    subjects: int
    coarseness: float
    is_interlaced: bool


def draw_scene(seed: int) -> DrawnScene:
    """Return the scene that a seed stands for."""
    rng = np.random.default_rng(seed)
    theme = any_theme(rng)
    size, angle = between(rng, 26, 46), rng.uniform(0, 360)
    subjects = lay_out(rng, theme, size, angle)
    material = theme.grounds[rng.integers(len(theme.grounds))]
    ground = _ground(rng, Ground(rng, SIDE, angle, material), theme, subjects, size)
    if material is not water and rng.random() < _CAMOUFLAGED:
        colour = ground.mean(axis=(0, 1)) * between(rng, 0.8, 1.4)
        for sprite in dict.fromkeys(each.sprite for each in subjects):
            sprite.tint(colour, rng.uniform(0.6, 1))
    canvas = Canvas(rng, ground)
    if material is not water or rng.random() < 0.3:
        canvas.stand(_clutter(rng, size, angle), counts=False)
    if theme is THEMES["aircraft"]:
        canvas.stand([_gangway(rng, each) for each in subjects if rng.random() < 0.4], counts=False)
    # Of plants that reach into one another, the taller shade the rest.
    by_height = sorted(subjects, key=lambda each: each.sprite.height)
    for rows in np.array_split(range(len(subjects)), 3 if theme.overlap else 1):
        canvas.stand([by_height[row] for row in rows])
    count = len(canvas.figures)
    if (other := any_theme(rng)) is not theme and rng.random() < 0.5:
        draw = other.breed(rng)
        stock = [draw(rng, size * between(rng, 0.6, 1.4)) for _ in range(3)]
        canvas.stand(scatter(rng, stock, 20, 1, angle, tuple(subjects)))
    is_seen_by_radar = rng.random() < (0.15 if material is water else 0.015)
    bodies = canvas.owners >= 0
    if rng.random() < theme.trees:
        canvas.stand(_trees(rng, canvas.owners, size))
        if rng.random() < 0.25:
            branches = photo_texture(rng, bodies.shape) + noise(rng, bodies.shape)
            canvas.dapple((branches[..., 0] - rng.uniform(0, 1.2)).clip(0, 1))
    picture = radar(rng, canvas.picture(), bodies) if is_seen_by_radar else canvas.picture()
    coarseness = any_coarseness(rng, size)
    pixels = photograph(rng, picture, coarseness)
    return DrawnScene(pixels, canvas.owners, canvas.figures, count, coarseness, theme.overlap > 0)


def draw_dates(seed: int, subject: str) -> tuple[list[Array], Array, Array]:
    """Return one place at two dates, each with its own light, season and sensor.

    `subject` is one of `THEMES`. Besides the two pictures, returns the
    objects' (n, 4) boxes, and (n, 2) whether each stands at each date.
    """
    rng = np.random.default_rng(seed)
    theme = THEMES[subject]
    size, angle = between(rng, 20, 40), rng.uniform(0, 360)
    subjects = lay_out(rng, theme, size, angle)
    material = theme.grounds[rng.integers(len(theme.grounds))]
    ground = _ground(rng, Ground(rng, SIDE, angle, material), theme, subjects, size)
    gone, new = rng.choice([0, 0.1, 0.3, 0.8]), rng.choice([0, 0.1, 0.3])
    is_old = rng.random(len(subjects)) >= new
    stands = np.column_stack([is_old, ~is_old | (rng.random(len(subjects)) >= gone)])
    clutter, pictures = _clutter(rng, size, angle), []
    # A third of the pairs are from one sensor under one sun, and so nearly alike.
    conditions = rng.integers(2**32, size=rng.choice([1, 2, 2])) * np.ones(2, dtype=int)
    for standing, condition in zip(stands.T, conditions, strict=True):
        light, sensor = np.random.default_rng(condition).spawn(2)
        season = light.uniform(0, 0.2) * noise(light, (SIDE, SIDE)) * light.normal(1, 0.3, 3)
        canvas = Canvas(light, ground * (1 + season))
        canvas.stand([each for each in clutter if rng.random() < 0.8], counts=False)
        canvas.stand(list(compress(subjects, standing)))
        picture = canvas.picture() * rng.uniform(0.85, 1.15)
        pictures.append(photograph(sensor, picture, any_coarseness(sensor, 0.7 * size)))
    hulls = [figure_of(each).hull + 0.5 for each in subjects]
    return pictures, np.array([[*h.min(axis=0), *h.max(axis=0)] for h in hulls]), stands


def _ground(
    rng: Generator, ground: Ground, theme: Theme, subjects: list[Placement], size: float
) -> Array:
    if water not in theme.grounds or rng.random() < 0.3:
        ground.add_fields(int(rng.integers(5)))
        ground.add_stains(int(rng.choice([0, 8, 40])), size)
        ground.add_roads(int(rng.integers(4)), size)
        ground.add_markings(int(rng.choice([0, 5, 20])))
    has_plots, approached = rng.random() < theme.plots, rng.choice([0, 0.4, 0.9])
    colour, margin = (any_colour, earth, foliage)[rng.integers(3)](rng), between(rng, 0.25, 1)
    if theme is THEMES["court"] and rng.random() < 0.5:
        colour = subjects[0].sprite.colour
    for each in subjects if has_plots else ():
        ground.add_plot(each, colour, margin)
    for each in subjects if theme is THEMES["building"] and rng.random() < 0.5 else ():
        ground.add_garden(each)
    for each in subjects:
        if not theme.overlap and rng.random() < approached:
            ground.add_approach(each)
    return ground.pixels()


def _clutter(rng: Generator, size: float, angle: float) -> list[Placement]:
    """Return things too small to be the subject: cars, sheds and bushes."""
    makers = vehicles.car, building, living.trees(rng)
    stock = [makers[rng.integers(3)](rng, max(size * between(rng, 0.1, 0.3), 5)) for _ in range(5)]
    return [
        Placement(stock[rng.integers(5)], rng.uniform(0, SIDE, 2), angle + rng.normal(0, 40))
        for _ in range(rng.choice([0, 10, 30, 70]))
    ]


def _gangway(rng: Generator, aircraft: Placement) -> Placement:
    """Return a raised corridor that reaches an aircraft's nose."""
    reach = aircraft.sprite.half[0]
    sprite = Sprite(reach * rng.uniform(0.6, 1.8), reach * rng.uniform(0.1, 0.22), pale(rng) * 0.85)
    sprite.add(box(-1, -1, 1, 1))
    sprite.height, sprite.clearance = aircraft.sprite.height, 0.6
    angle = aircraft.angle + rng.choice([-1, 1]) * rng.uniform(20, 90)
    door = aircraft.centre + turn(np.array([0.7 * reach, 0]), aircraft.angle)
    return Placement(sprite, door + turn(np.array([sprite.half[0] + 2, 0]), angle), angle)


def _trees(rng: Generator, owners: Array, size: float) -> list[Placement]:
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
