"""Where a scene's objects stand: in rows, or scattered."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.random import Generator

from godfrey.core.geometry import turn
from training.drawing.canvas import Placement, figure_of
from training.drawing.materials import between
from training.drawing.sprite import Sprite
from training.drawing.themes import THEMES, Theme

SIDE = 256
_MOST_OBJECTS = 70
_MIXED = 0.2
"""The share of scenes in which some objects are far larger than the rest."""


def lay_out(rng: Generator, theme: Theme, size: float, angle: float) -> list[Placement]:
    """Return the objects of a scene: copies of a few, or each one different."""
    draw, is_long = theme.breed(rng), theme is THEMES["table"]
    spread = rng.choice([0.03, 0.15, 0.3]) * (not is_long) + 0.15 * (theme is THEMES["tree"])
    stock = [
        draw(rng, size * np.exp(rng.normal(0, spread)).clip(0.5, 1.6))
        for _ in range(rng.choice([2, 5, 8, 8]))
    ]
    is_mixed = not is_long and rng.random() < _MIXED
    stock += [draw(rng, size * between(rng, 1.5, 2.4))] if is_mixed else []
    if rng.random() < 0.2 and stock[0].core is not None:
        stock = [
            sprite for sprite in stock if sprite.core is not None and sprite.core.any()
        ] or stock
        for sprite in stock:
            sprite.footprint = sprite.core if np.any(sprite.core) else None
    gap = between(rng, *theme.gaps) - theme.overlap * rng.random()
    if rng.random() < max(theme.scattered, 0.6 * is_mixed):
        placed = scatter(rng, stock, int(rng.integers(15, 90)), gap * size / 3, angle)
    else:
        end_gap = between(rng, 0.02, 0.25) if is_long else gap * between(rng, 1, 3) ** (gap > 0)
        placed = _rows(rng, stock, gap, end_gap * size, angle, is_strict=is_long)
    return placed[:_MOST_OBJECTS] or [Placement(stock[0], np.full(2, SIDE / 2), angle)]


def scatter(
    rng: Generator,
    stock: list[Sprite],
    tries: int,
    room: float,
    angle: float,
    among: tuple[Placement, ...] = (),
) -> list[Placement]:
    """Return objects put down at random, wherever they are `room` pixels clear of the others."""
    placed, disorder = [], rng.choice([15, 100, 100])
    hulls = [shapely.Polygon(figure_of(each).hull) for each in among]
    for centre in rng.uniform(0, SIDE, (tries, 2)):
        each = Placement(stock[rng.integers(len(stock))], centre, angle + rng.normal(0, disorder))
        hull = shapely.Polygon(figure_of(each).hull)
        if not shapely.intersects(hull.buffer(room, quad_segs=1), hulls).any():
            placed.append(each)
            hulls.append(hull)
    return placed


def _rows(
    rng: Generator, stock: list[Sprite], gap: float, end_gap: float, angle: float, is_strict: bool
) -> list[Placement]:
    """Return objects side by side, `gap` of their width apart, in rows `end_gap` pixels apart."""
    filled = rng.uniform(0.9 if is_strict else 0.55, 1)
    disorder = 0 if is_strict else rng.choice([1, 4, 40]) * min(abs(gap), 1)
    length = 2 * max(sprite.half[0] for sprite in stock)
    wander, placed = 0 if is_strict else 1, []
    for along in np.arange(-SIDE * 0.7 + rng.uniform(0, length), SIDE * 0.7, length + end_gap):
        across = -SIDE * 0.7
        while across < SIDE * 0.7:
            sprite = stock[rng.integers(len(stock))]
            room = sprite.half[1] * (1 + gap * (1 + wander * rng.uniform(-0.4, 0.4)))
            place = np.array([along + wander * rng.normal(0, 0.04 * length), across + room])
            centre, across = turn(place, angle) + SIDE / 2, across + 2 * room
            if rng.random() < filled and (np.abs(centre - SIDE / 2) < SIDE / 2 + 5).all():
                heading = angle + 180 * rng.integers(2) + rng.normal(0, disorder)
                placed.append(Placement(sprite, centre, heading))
    return placed
