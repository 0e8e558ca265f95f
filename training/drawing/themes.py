"""The classes that are drawn, with their usual ground and spacing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from numpy.random import Generator

from training.drawing import living, structures, vehicles
from training.drawing.buildings import building
from training.drawing.materials import Array, any_colour, earth, foliage, pale, water
from training.drawing.sprite import Maker


@dataclass(frozen=True)
class Theme:
    """A class of object and its usual surroundings.

    Attributes:
        breed: returns what draws the objects of one scene.
        share: of all scenes.
        gaps: the least and most room between neighbours, over their size.
        plots, trees, scattered: the probabilities of yards, of trees, and of no rows.
        overlap: how far neighbours may reach into one another, over their size.
    """

    breed: Callable[[Generator], Maker]
    share: float
    grounds: tuple[Callable[[Generator], Array], ...]
    gaps: tuple[float, float]
    plots: float = 0.0
    trees: float = 0.2
    scattered: float = 0.15
    overlap: float = 0.0


def _mixed(maker: Maker) -> Callable[[Generator], Maker]:
    return lambda _: maker


_LAND = (foliage, earth, any_colour)
THEMES = {
    "building": Theme(_mixed(building), 0.31, _LAND, (0.02, 1.5), 0.45, 0.8),
    "aircraft": Theme(
        _mixed(vehicles.aircraft),
        0.12,
        (earth, earth, pale, pale, any_colour),
        (0.02, 0.5),
        0.1,
        0.02,
    ),
    "boat": Theme(_mixed(vehicles.boat), 0.08, (water,), (0.04, 3), trees=0),
    "car": Theme(_mixed(vehicles.car), 0.09, (earth, any_colour), (0.08, 2), 0.15),
    "tank": Theme(_mixed(structures.tank), 0.05, _LAND, (0.03, 1.4), 0.65),
    "court": Theme(_mixed(structures.court), 0.02, _LAND, (0.2, 0.8), 0.8, 0.4, 0),
    "pool": Theme(_mixed(structures.pool), 0.02, (foliage, earth), (1, 3), 0.9, 0.8),
    "tree": Theme(living.trees, 0.11, (foliage, earth), (0.001, 0.6), 0, 0, 0.6, 0.3),
    "rosette": Theme(living.rosettes, 0.06, (foliage, earth), (0.001, 0.8), 0, 0, 0.2, 0.45),
    "animal": Theme(living.animals, 0.03, (*_LAND, earth), (0.002, 1), 0, 0.05, 0.75, 0.08),
    "cage": Theme(structures.cages, 0.025, (water, water, earth), (0.02, 1), trees=0),
    "table": Theme(structures.tables, 0.035, _LAND, (0.15, 1.2), 0, 0.05, 0),
    "crater": Theme(structures.craters, 0.02, (earth, any_colour), (0.02, 1.5), 0, 0.1, 0.8),
    "oddity": Theme(_mixed(structures.oddity), 0.03, (*_LAND, water), (0.05, 2), 0.1, 0.2, 0.5),
}


def any_theme(rng: Generator) -> Theme:
    themes = list(THEMES.values())
    return themes[rng.choice(len(themes), p=[theme.share for theme in themes])]
