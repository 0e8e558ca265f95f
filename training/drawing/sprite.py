"""One object, drawn in its own axes, and the shapes that it is drawn from."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import cv2
import numpy as np
from numpy.random import Generator

from training.drawing.materials import Array, any_colour, near, noise

_MARGIN = 2
_FRACTION_BITS = 4


class Sprite:
    """An object seen from above. Shapes are given from -1 to 1 along its length and its width.

    Attributes:
        skin: (rows, columns, 3) its colours, before any light falls on it.
        mask: (rows, columns) from 0 to 255.
        relief: (rows, columns) the height of its upper surface, in pixels.
        height: of its top above the ground, in pixels.
        clearance: the share of that height at which it begins, as for a wing or a crown.
        footprint: what an analyst would outline, where that is more than the mask: a cage with
            its water, or a plant with the gaps between its leaves.
        core: a part that an analyst might mean in place of the whole, such as a roof in its ring.
        sheerness: how far the ground's own colours show through the skin, from 0 to 1.
        leafiness: how far light dapples its shadow. A leafy thing also shades itself.
    """

    def __init__(self, length: float, width: float, colour: Array) -> None:
        self.half = np.array([length, width]) / 2
        columns, rows = np.ceil(2 * self.half).astype(int) + 2 * _MARGIN
        self.middle = np.array([columns - 1, rows - 1]) / 2
        self.colour = colour
        self.skin: Array = np.full((rows, columns, 3), colour.clip(0, 255), np.uint8)
        self.mask: Array = np.zeros((rows, columns), np.uint8)
        self.relief: Array = np.zeros((rows, columns), np.float32)
        self.height = self.clearance = self.sheerness = self.leafiness = 0.0
        self.footprint: Array | None = None
        self.core: Array | None = None

    @staticmethod
    def stretched(size: float, elongation: float, colour: Array) -> Sprite:
        """Return an empty sprite with the area of a square of this size."""
        return Sprite(size * elongation**0.5, size / elongation**0.5, colour)

    @property
    def outlined(self) -> Array:
        return self.mask if self.footprint is None else self.footprint

    def mask_of(self, shape: Array) -> Array:
        part = np.zeros_like(self.mask)
        fill(part, self._pixels(shape), np.array([255]))
        return part

    def add(self, shape: Array, colour: Array | None = None) -> Array:
        """Make the shape a part of the object, and return that part's mask."""
        part = self.mask_of(shape)
        self.mask = np.maximum(self.mask, part)
        if colour is not None:
            self.paint(shape, colour)
        return part

    def add_line(self, line: Array, colour: Array, width: int = 1) -> None:
        """Make a line a part of the object."""
        stroke(self.mask, self._pixels(line), np.array([255]), width)
        self.stroke(line, colour, width + 1)

    def paint(self, shape: Array, colour: Array) -> None:
        fill(self.skin, self._pixels(shape), colour)

    def stroke(self, line: Array, colour: Array, width: int = 1) -> None:
        stroke(self.skin, self._pixels(line), colour, width)

    def border(self, colour: Array, width: int) -> None:
        """Paint a rim along the object's edge."""
        self.skin[depth_of(self.mask) <= width] = colour.clip(0, 255)

    def weather(self, texture: Array, strength: float) -> None:
        """Lighten and darken the skin by a share of a texture."""
        self.skin = (self.skin * (1 + strength * texture)).clip(0, 255).astype(np.uint8)

    def tint(self, colour: Array, share: float) -> None:
        """Move the skin's usual colour this share of the way to another."""
        gains = (colour.clip(5) / self.colour.clip(5)) ** share
        self.skin = (self.skin * gains).clip(0, 255).astype(np.uint8)
        self.colour = self.colour * gains

    def litter(self, rng: Generator, count: int, largest: float = 0.2) -> None:
        """Scatter small boxes over it: vents, hatches, panels."""
        for _ in range(count):
            place = rng.uniform(-0.85, 0.85, 2)
            half = rng.uniform(0.15, 1, 2) * largest * self.half.min() / self.half
            colour = any_colour(rng) if rng.random() < 0.5 else near(rng, self.colour, 0.4)
            self.paint(box(*place - half, *place + half), colour)
        self.weather(noise(rng, self.mask.shape), rng.choice([0.005, 0.02, 0.04, 0.09]))

    def _pixels(self, shape: Array) -> Array:
        return np.asarray(shape * self.half + self.middle)


Maker: TypeAlias = Callable[[Generator, float], Sprite]
"""Draws one object of about a size, in pixels."""


def depth_of(mask: Array, metric: int = cv2.DIST_L2) -> Array:
    """Return each pixel's distance from the outside of the mask."""
    return cv2.distanceTransform((mask > 127).view(np.uint8), metric, 3)


def fill(picture: Array, polygon: Array, colour: Array) -> None:
    cv2.fillPoly(picture, [_fixed(polygon)], _plain(colour), cv2.LINE_AA, _FRACTION_BITS)


def stroke(picture: Array, line: Array, colour: Array, width: int = 1) -> None:
    points = [_fixed(line)]
    cv2.polylines(picture, points, False, _plain(colour), width, cv2.LINE_AA, _FRACTION_BITS)


def box(left: float, top: float, right: float, bottom: float) -> Array:
    """Return a rectangle. Like every shape here it is closed, so it can be stroked too."""
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]])


def oval(squareness: float = 2) -> Array:
    """Return a circle or, for a `squareness` above 2, a square with round corners."""
    angles = np.linspace(0, 2 * np.pi, 49)
    circle = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    return np.asarray(np.sign(circle) * np.abs(circle) ** (2 / squareness))


def blob(rng: Generator, roughness: float, detail: int = 8) -> Array:
    """Return a lumpy outline that fills the square from -1 to 1."""
    angles, waves = np.linspace(0, 2 * np.pi, 49)[:, None], np.arange(2, detail)
    swells = rng.normal(0, roughness / waves) * np.cos(
        waves * angles + rng.uniform(0, 7, len(waves))
    )
    points = oval() * np.exp(swells.sum(axis=1, keepdims=True))
    return np.asarray((points - points.min(axis=0)) / np.ptp(points, axis=0) * 2 - 1)


def mirrored(*half: tuple[float, float]) -> Array:
    """Return the shape that has these points on one side of its long axis."""
    points = np.array(half)
    return np.vstack([points, points[::-1] * (1, -1), points[:1]])


def _fixed(points: Array) -> Array:
    return np.asarray(np.rint(points * 2**_FRACTION_BITS), dtype=np.int32)


def _plain(colour: Array) -> list[float]:
    return [float(value) for value in colour]
