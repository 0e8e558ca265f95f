"""Whole scenes: rows of one class of object, among trees, roads and clutter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.random import Generator

from godfrey.core.geometry import turn
from training.drawing import structures, vehicles
from training.drawing.canvas import Canvas, Figure, Placement, figure_of
from training.drawing.ground import Ground
from training.drawing.materials import (
    Array,
    any_colour,
    between,
    earth,
    foliage,
    noise,
    pale,
    water,
)
from training.drawing.sensor import photograph
from training.drawing.sprite import Sprite, box

SIDE = 256


@dataclass(frozen=True, eq=False)
class DrawnScene:
    """A picture and its objects.

    Attributes:
        owners: for each pixel, the figure on top, or -1.
        subjects: how many of the first figures are of the scene's own class.
        size: of those, roughly, in pixels.
    """

    pixels: Array
    owners: Array
    figures: list[Figure]
    subjects: int
    size: float


@dataclass(frozen=True)
class _Theme:
    """A class of object and its usual surroundings. `plots` and `trees` are probabilities."""

    draw: Callable[[Generator, float], Sprite]
    share: float
    grounds: tuple[Callable[[Generator], Array], ...]
    gaps: tuple[float, float]
    plots: float = 0.0
    trees: float = 0.2


_THEMES = (
    _Theme(structures.building, 0.31, (foliage, earth, any_colour), (0.03, 1.5), 0.35, 0.75),
    _Theme(vehicles.aircraft, 0.22, (earth, earth, pale, any_colour), (0.02, 0.5), 0.1, 0.02),
    _Theme(vehicles.boat, 0.11, (water,), (0.05, 3), 0, 0),
    _Theme(vehicles.car, 0.11, (earth, any_colour), (0.08, 2), 0.15),
    _Theme(structures.tank, 0.06, (earth, foliage, any_colour), (0.03, 1), 0.5),
    _Theme(structures.court, 0.04, (foliage, any_colour), (0.2, 0.8), 0.8, 0.4),
    _Theme(structures.pool, 0.03, (foliage, earth), (1, 3), 0.9, 0.8),
    _Theme(structures.tree, 0.07, (foliage, earth), (0.001, 0.6)),
    _Theme(structures.oddity, 0.05, (any_colour, earth, water), (0.05, 2), 0.1),
)


def draw_scene(seed: int) -> DrawnScene:
    """Return the scene that a seed stands for."""
    rng = np.random.default_rng(seed)
    theme = _THEMES[rng.choice(len(_THEMES), p=[theme.share for theme in _THEMES])]
    size, angle = between(rng, 26, 46), rng.uniform(0, 360)
    subjects = _rows(rng, theme, size, angle)
    material = theme.grounds[rng.integers(len(theme.grounds))]
    canvas = Canvas(rng, _ground(rng, Ground(rng, SIDE, angle, material), theme, subjects, size))
    if material is not water or rng.random() < 0.3:
        canvas.stand(_clutter(rng, size, angle), counts=False)
    if theme.draw is vehicles.aircraft:
        canvas.stand([_gangway(rng, each) for each in subjects if rng.random() < 0.5], counts=False)
    canvas.stand(subjects)
    count = len(canvas.figures)
    if rng.random() < theme.trees:
        canvas.stand(_trees(rng, canvas.owners, size))
    pixels = photograph(rng, canvas.picture(), size)
    return DrawnScene(pixels, canvas.owners.astype(np.int8), canvas.figures, count, size)


def draw_dates(seed: int, subject: str) -> tuple[list[Array], Array, Array]:
    """Return one place at two dates, each with its own light, season and sensor.

    `subject` names the function that draws the objects. Besides the two pictures, returns the
    objects' (n, 4) boxes, and (n, 2) whether each stands at each date.
    """
    rng = np.random.default_rng(seed)
    (theme,) = (theme for theme in _THEMES if theme.draw.__name__ == subject)
    size, angle = between(rng, 20, 40), rng.uniform(0, 360)
    subjects = _rows(rng, theme, size, angle)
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
        pictures.append(photograph(sensor, canvas.picture() * rng.uniform(0.85, 1.15), 0.7 * size))
    hulls = [figure_of(each).hull + 0.5 for each in subjects]
    return pictures, np.array([[*h.min(axis=0), *h.max(axis=0)] for h in hulls]), stands


def _rows(rng: Generator, theme: _Theme, size: float, angle: float) -> list[Placement]:
    """Return objects side by side, in rows: copies of a few, or each one different."""
    spread = rng.choice([0.03, 0.15, 0.3])
    stock = [
        theme.draw(rng, size * np.exp(rng.normal(0, spread)).clip(0.5, 1.6))
        for _ in range(rng.choice([1, 4, 8, 8]))
    ]
    gap, filled = between(rng, *theme.gaps), rng.uniform(0.55, 1)
    disorder = rng.choice([1, 4, 40]) * min(gap, 1)
    length = 2 * max(sprite.half[0] for sprite in stock)
    placed = []
    pitch = length + size * gap * between(rng, 1, 3)
    for along in np.arange(-SIDE * 0.7 + rng.uniform(0, length), SIDE * 0.7, pitch):
        across = -SIDE * 0.7
        while across < SIDE * 0.7:
            sprite = stock[rng.integers(len(stock))]
            room = sprite.half[1] * (1 + gap * rng.uniform(0.6, 1.4))
            place = np.array([along + rng.normal(0, 0.04 * length), across + room])
            centre, across = turn(place, angle) + SIDE / 2, across + 2 * room
            if rng.random() < filled and (np.abs(centre - SIDE / 2) < SIDE / 2 + 5).all():
                heading = angle + 180 * rng.integers(2) + rng.normal(0, disorder)
                placed.append(Placement(sprite, centre, heading))
    return placed[:70] or [Placement(stock[0], np.full(2, SIDE / 2), angle)]


def _ground(
    rng: Generator, ground: Ground, theme: _Theme, subjects: list[Placement], size: float
) -> Array:
    if water not in theme.grounds or rng.random() < 0.3:
        ground.add_fields(int(rng.integers(5)))
        ground.add_stains(int(rng.choice([0, 8, 40])), size)
        ground.add_roads(int(rng.integers(4)), size)
        ground.add_markings(int(rng.choice([0, 5, 20])))
    has_plots, approached = rng.random() < theme.plots, rng.choice([0, 0.4, 0.9])
    colour, margin = (any_colour, earth, foliage)[rng.integers(3)](rng), between(rng, 0.25, 1)
    if theme.draw is structures.court and rng.random() < 0.5:
        colour = subjects[0].sprite.colour
    for each in subjects if has_plots else ():
        ground.add_plot(each, colour, margin)
    for each in subjects:
        if theme.draw is not structures.tree and rng.random() < approached:
            ground.add_approach(each)
    return ground.pixels()


def _clutter(rng: Generator, size: float, angle: float) -> list[Placement]:
    """Return things too small to be the subject: cars, sheds and bushes."""
    makers = vehicles.car, structures.building, structures.tree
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
    stock = [structures.tree(rng, size * between(rng, 0.3, 1.2)) for _ in range(5)]
    placed = []
    for centre in rng.uniform(0, SIDE, (rng.choice([6, 20, 55]), 2)):
        sprite = stock[rng.integers(5)]
        left, top = np.maximum(centre - sprite.half * 0.45, 0).astype(int)
        right, bottom = (centre + sprite.half * 0.45).astype(int) + 1
        if (owners[top:bottom, left:right] < 0).all():
            placed.append(Placement(sprite, centre, rng.uniform(0, 360)))
    return placed
