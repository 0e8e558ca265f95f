"""Whole scenes: rows of one class of object, among trees, roads and clutter."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.random import Generator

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
    photo_texture,
    water,
)
from training.drawing.sensor import any_coarseness, photograph, radar
from training.drawing.surroundings import (
    clutter,
    covered,
    gangway,
    land_of,
    stands_on,
    trees,
    works,
)
from training.drawing.themes import THEMES, Theme, any_theme

_CAMOUFLAGED = 0.22
"""The share of scenes whose objects have the ground's colour, so that their shadows stand out."""
_ON_A_SHORE, _AMONG_WORKS = 0.55, 0.45


@dataclass(frozen=True, eq=False)
class DrawnScene:
    """A picture and its objects.

    Attributes:
        owners: for each pixel, the figure on top, or -1.
        subjects: how many of the first figures are of the scene's own class.
        coarseness: the side of the sensor's pixel, in the picture's.
        is_interlaced: whether the objects reach into one another, so that a drawn box says best
            where one ends.
        sunward: (2,) the direction of the sun.
        plot_margin: the width of the yards round the objects, over their own, or 0.
    """

    pixels: Array
    owners: Array
    figures: list[Figure]
    subjects: int
    coarseness: float
    is_interlaced: bool
    sunward: Array
    plot_margin: float


def draw_scene(seed: int) -> DrawnScene:
    """Return the scene that a seed stands for."""
    rng = np.random.default_rng(seed)
    theme = any_theme(rng)
    size, angle = between(rng, 26, 46), rng.uniform(0, 360)
    subjects = lay_out(rng, theme, size, angle)
    material = theme.grounds[rng.integers(len(theme.grounds))]
    margin = _plot_margin(rng, theme)
    ground = _ground(rng, Ground(rng, SIDE, angle, material), theme, subjects, size, margin)
    if material is not water and rng.random() < _CAMOUFLAGED:
        colour = ground.mean(axis=(0, 1)) * between(rng, 0.8, 1.4)
        for sprite in dict.fromkeys(each.sprite for each in subjects):
            sprite.tint(colour, rng.uniform(0.6, 1))
    canvas, land = _setting(rng, ground, theme, size, angle, is_afloat=material is water)
    subjects = [each for each in subjects if not stands_on(each, land)] or subjects[:1]
    if theme is THEMES["aircraft"]:
        canvas.stand([gangway(rng, each) for each in subjects if rng.random() < 0.4], counts=False)
    # Of plants that reach into one another, the taller shade the rest.
    by_height = sorted(subjects, key=lambda each: each.sprite.height)
    for rows in np.array_split(range(len(subjects)), 3 if theme.overlap else 1):
        canvas.stand([by_height[row] for row in rows])
    count = len(canvas.figures)
    if (other := any_theme(rng)) is not theme and rng.random() < 0.75:
        draw = other.breed(rng)
        stock = [draw(rng, size * between(rng, 0.6, 1.4)) for _ in range(3)]
        canvas.stand(scatter(rng, stock, 20, 1, angle, tuple(subjects)))
    is_seen_by_radar = rng.random() < (0.15 if material is water else 0.015)
    bodies = canvas.owners >= 0
    if rng.random() < theme.trees:
        canvas.stand(trees(rng, canvas.owners, size))
        if rng.random() < 0.25:
            branches = photo_texture(rng, bodies.shape) + noise(rng, bodies.shape)
            canvas.dapple((branches[..., 0] - rng.uniform(0, 1.2)).clip(0, 1))
    picture = canvas.picture()
    if is_seen_by_radar:
        picture = radar(rng, picture, bodies, land > 127)
    coarseness = any_coarseness(rng, size)
    pixels = photograph(rng, picture, coarseness)
    return DrawnScene(
        pixels,
        canvas.owners,
        canvas.figures,
        count,
        coarseness,
        theme.overlap > 0,
        canvas.sunward,
        margin,
    )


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
    margin = _plot_margin(rng, theme)
    ground = _ground(rng, Ground(rng, SIDE, angle, material), theme, subjects, size, margin)
    gone, new = rng.choice([0, 0.1, 0.3, 0.8]), rng.choice([0, 0.1, 0.3])
    is_old = rng.random(len(subjects)) >= new
    stands = np.column_stack([is_old, ~is_old | (rng.random(len(subjects)) >= gone)])
    things, pictures = clutter(rng, size, angle), []
    # A third of the pairs are from one sensor under one sun, and so nearly alike.
    conditions = rng.integers(2**32, size=rng.choice([1, 2, 2])) * np.ones(2, dtype=int)
    for standing, condition in zip(stands.T, conditions, strict=True):
        light, sensor = np.random.default_rng(condition).spawn(2)
        season = light.uniform(0, 0.2) * noise(light, (SIDE, SIDE)) * light.normal(1, 0.3, 3)
        canvas = Canvas(light, ground * (1 + season))
        canvas.stand([each for each in things if rng.random() < 0.8], counts=False)
        canvas.stand(list(compress(subjects, standing)))
        picture = canvas.picture() * rng.uniform(0.85, 1.15)
        pictures.append(photograph(sensor, picture, any_coarseness(sensor, 0.7 * size)))
    hulls = [figure_of(each).hull + 0.5 for each in subjects]
    return pictures, np.array([[*h.min(axis=0), *h.max(axis=0)] for h in hulls]), stands


def _setting(
    rng: Generator, ground: Array, theme: Theme, size: float, angle: float, *, is_afloat: bool
) -> tuple[Canvas, Array]:
    """Return the ground with its clutter and works, and a mask of where no object may stand."""
    land = np.zeros((SIDE, SIDE), np.uint8)
    if is_afloat and rng.random() < _ON_A_SHORE:
        land = land_of(rng, size, angle)
        shore = _ground(rng, Ground(rng, SIDE, angle, earth), THEMES["car"], [], size, 0)
        ground = ground + land[..., None] / 255 * (shore - ground)
    canvas = Canvas(rng, ground)
    if land.any():
        things = [each for _ in range(3) for each in clutter(rng, size, angle)]
        canvas.stand([each for each in things if stands_on(each, land)], counts=False)
    elif not is_afloat or rng.random() < 0.3:
        canvas.stand(clutter(rng, size, angle), counts=False)
    if not theme.overlap and rng.random() < _AMONG_WORKS:
        built = works(rng, size, angle)
        canvas.stand(built, counts=False)
        land = np.maximum(land, covered(built))
    return canvas, land


def _plot_margin(rng: Generator, theme: Theme) -> float:
    return between(rng, 0.25, 1) * (rng.random() < theme.plots)


def _ground(
    rng: Generator,
    ground: Ground,
    theme: Theme,
    subjects: list[Placement],
    size: float,
    plot_margin: float,
) -> Array:
    if water not in theme.grounds or rng.random() < 0.3:
        ground.add_fields(int(rng.integers(5)))
        ground.add_stains(int(rng.choice([0, 8, 40])), size)
        ground.add_roads(int(rng.integers(4)), size)
        ground.add_markings(int(rng.choice([0, 5, 20])))
    approached = rng.choice([0, 0.4, 0.9])
    colour = (any_colour, earth, foliage)[rng.integers(3)](rng)
    if theme is THEMES["court"] and rng.random() < 0.5:
        colour = subjects[0].sprite.colour
    for each in subjects if plot_margin else ():
        ground.add_plot(each, colour, plot_margin)
    for each in subjects if theme is THEMES["building"] and rng.random() < 0.5 else ():
        ground.add_garden(each)
    for each in subjects:
        if not theme.overlap and rng.random() < approached:
            ground.add_approach(each)
    return ground.pixels()
