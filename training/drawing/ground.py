"""The ground, and all that lies flat on it and is no object: fields, roads, markings, piers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from godfrey.core.geometry import turn
from training.drawing import materials
from training.drawing.canvas import Placement
from training.drawing.materials import Array, any_colour, between, earth, near, noise, pale
from training.drawing.sprite import blob, box, fill, oval, stroke

_ENDLESS = 600


class Ground:
    """A square of ground whose roads and plots mostly follow one `angle`."""

    def __init__(
        self, rng: Generator, side: int, angle: float, material: Callable[[Generator], Array]
    ) -> None:
        self._rng, self._side, self._angle = rng, side, angle
        self._colour = material(rng)
        self._is_calm = material is materials.water
        self._pixels = np.full((side, side, 3), self._colour.clip(0, 255), np.uint8)
        if not self._is_calm and rng.random() < 0.4:
            wood = materials.photo(rng, (side, side), between(rng, 0.7, 5))
            tinted = wood / wood.mean(axis=(0, 1)) * self._colour
            share = rng.uniform(0.2, 1)
            self._pixels[:] = (share * tinted + (1 - share) * self._colour).clip(0, 255)

    def add_fields(self, count: int) -> None:
        """Add wide patches, mostly larger than any object."""
        rng = self._rng
        for _ in range(count):
            shape = blob(rng, 0.7, 20) if rng.random() < 0.5 else box(-1, -1, 1, 1)
            colour = (earth, materials.foliage)[rng.integers(2)](rng)
            share = rng.uniform(0.2, 1)
            self._fill(shape * rng.uniform(45, 160, 2), share * colour + (1 - share) * self._colour)

    def add_roads(self, count: int, size: float) -> None:
        """Add roads, straight or bent, about as wide as an object of this size."""
        rng, colour = self._rng, near(self._rng, earth(self._rng))
        for _ in range(count):
            along = np.linspace(-_ENDLESS if rng.random() < 0.7 else 0, _ENDLESS, 60)
            bend = rng.choice([0, 0, rng.normal(0, 0.004)])
            width, place, angle = size * between(rng, 0.15, 1.2), self._place(), self._direction()
            middle, left, right = (
                turn(np.stack([along, bend * along**2 + side * width / 2], axis=1), angle) + place
                for side in (0, -1, 1)
            )
            fill(self._pixels, np.vstack([left, right[::-1]]), near(rng, colour, 0.1))
            for line in ([], [], [middle], [left, right])[rng.integers(4)]:
                stroke(self._pixels, line, near(rng, colour, 0.4), int(rng.integers(1, 3)))

    def add_markings(self, count: int) -> None:
        """Add lines and arcs, and now and then a grid of joints or furrows."""
        rng = self._rng
        for _ in range(count):
            line = oval()[: rng.integers(6, 20)] if rng.random() < 0.3 else box(-1, 0, 1, 0)
            colour = any_colour(rng) if rng.random() < 0.4 else near(rng, self._colour, 0.4)
            points = turn(line * between(rng, 15, 200), self._direction()) + self._place()
            stroke(self._pixels, points, colour, int(rng.choice([1, 1, 2, 3])))
        if count and rng.random() < 0.3:
            colour, gap = near(rng, self._colour, 0.15), between(rng, 5, 40)
            for angle in (self._angle, self._angle + 90)[: rng.integers(1, 3)]:
                for offset in np.arange(-self._side, self._side, gap):
                    line = np.array([(-_ENDLESS, offset), (_ENDLESS, offset)])
                    stroke(self._pixels, turn(line, angle) + self._side / 2, colour)

    def add_stains(self, count: int, size: float) -> None:
        rng = self._rng
        for _ in range(count):
            shape = blob(rng, 0.8, 14) * size * rng.uniform(0.05, 0.35, 2)
            self._fill(shape, near(rng, self._colour, 0.2))

    def add_plot(self, under: Placement, colour: Array, margin: float) -> None:
        """Add a yard, pad or bund round an object, perhaps fenced or banked."""
        rng, half = self._rng, under.sprite.half
        shape = box(-1, -1, 1, 1) * (half + margin * half.min() * rng.uniform(0.7, 1.3, 2))
        points = turn(shape, under.angle) + under.centre
        fill(self._pixels, points, near(rng, colour, 0.08))
        if (luck := rng.random()) < 0.3:
            width, shaded = int(rng.integers(2, 5)), self._colour * rng.uniform(0.3, 0.7)
            stroke(self._pixels, points + turn(np.array([2.0, 1]), self._angle), shaded, width)
            stroke(self._pixels, points, near(rng, self._colour), width)
        elif luck < 0.65:
            stroke(self._pixels, points, near(rng, colour, 0.5), int(rng.integers(1, 3)))

    def add_garden(self, round_: Placement) -> None:
        """Add terraces, lawns and beds that touch a house, and may look much like its roof."""
        rng, half = self._rng, round_.sprite.half
        for _ in range(rng.integers(1, 5)):
            shape = box(-1, -1, 1, 1) if rng.random() < 0.7 else blob(rng, 0.4)
            place = rng.uniform(-1.4, 1.4, 2) * half
            points = turn(shape * half * rng.uniform(0.2, 0.8, 2) + place, round_.angle)
            colour = (earth, materials.foliage, any_colour)[rng.integers(3)](rng)
            fill(self._pixels, points + round_.centre, (colour + self._colour) / 2)

    def add_approach(self, to: Placement) -> None:
        """Add a drive, pier or wake that leads away from an object."""
        rng, half = self._rng, to.sprite.half
        width, aside = half.min() * between(rng, 0.1, 0.7), rng.uniform(-1, 1) * half.min()
        strip = box(0, aside - width, half.max() * rng.uniform(1.3, 4), aside + width)
        colour = pale(rng) * rng.uniform(0.4, 1)
        fill(self._pixels, turn(strip, to.angle + 90 * rng.integers(4)) + to.centre, colour)

    def pixels(self) -> Array:
        rng, shape = self._rng, self._pixels.shape
        grain = between(rng, 0.01, 0.06 if self._is_calm else 0.16)
        tint = rng.normal(0, 0.02, 3).astype(np.float32)
        return np.asarray(self._pixels * (1 + grain * noise(rng, shape) + tint * noise(rng, shape)))

    def _fill(self, shape: Array, colour: Array) -> None:
        fill(self._pixels, turn(shape, self._direction()) + self._place(), colour)

    def _place(self) -> Array:
        return self._rng.uniform(0, self._side, 2)

    def _direction(self) -> float:
        rng = self._rng
        return float(self._angle + 90 * rng.integers(4) + rng.normal(0, rng.choice([0, 0, 30])))
