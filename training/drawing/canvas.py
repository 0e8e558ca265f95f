"""Standing sprites on the ground, with their light, walls and shadows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from godfrey.core.geometry import turn
from training.drawing.materials import Array, any_colour, between, noise, photo_texture
from training.drawing.sprite import Sprite


@dataclass(frozen=True, eq=False)
class Figure:
    """An object in a scene, whole, even where a tree hides part of it.

    Attributes:
        mask: in its own axes, from 0 to 255.
        to_scene: (2, 3) from the mask's pixels to the scene's.
        hull: (n, 2) its convex hull in the scene.
        angle: of its long axis, in degrees.
    """

    mask: Array
    to_scene: Array
    hull: Array
    angle: float


@dataclass(frozen=True, eq=False)
class Placement:
    """Where a sprite goes."""

    sprite: Sprite
    centre: Array
    angle: float

    @property
    def to_scene(self) -> Array:
        axes = turn(np.eye(2), self.angle).T
        return np.column_stack([axes, self.centre - axes @ self.sprite.middle])


class Canvas:
    """A scene being drawn, from the ground up.

    Attributes:
        owners: for each pixel, the figure on top, or -1.
        sunward: (2,) the direction of the sun.
    """

    def __init__(self, rng: Generator, ground: Array) -> None:
        self._rng = rng
        self._colours = ground.astype(np.float32)
        self._shade = np.zeros(ground.shape[:2], np.float32)
        self.sunward = turn(np.array([1.0, 0]), rng.uniform(0, 360))
        self._shadow = -self.sunward * between(rng, 0.25, 1.5)
        self._lean = rng.normal(0, rng.choice([0, 0.15, 0.35]), 2)
        self._darkness = rng.triangular(0.15, 0.7, 0.92)
        self._harshness = min(self._darkness * between(rng, 0.8, 2), 1.1)
        self.owners = np.full(ground.shape[:2], -1, np.int16)
        self.figures: list[Figure] = []

    def stand(self, layer: Sequence[Placement], *, counts: bool = True) -> None:
        """Add things of about one height. They shade all that came before, but not each other."""
        views = [view for each in layer if (view := self._view(each)) is not None]
        for each, part, _, mask in views:
            reach = self._shadow * each.sprite.height
            cast = _swept(mask, reach, each.sprite.clearance)
            if each.sprite.leafiness:
                light = (noise, photo_texture)[self._rng.integers(2)](self._rng, cast.shape)[..., 0]
                cast *= (1 - each.sprite.leafiness * (light + 0.3)).clip(0, 1)
            np.maximum(self._shade[part], cast, out=self._shade[part])
            if self._lean.any() and not each.sprite.clearance:
                walls = _swept(mask, self._lean * each.sprite.height, 0)
                self._cover(part, walls, (any_colour(self._rng) + each.sprite.colour) / 2.6)
        for each, part, to_part, mask in views:
            skin = cv2.warpAffine(
                self._lit(each), to_part, mask.shape[::-1], borderMode=cv2.BORDER_REPLICATE
            )
            if sheerness := each.sprite.sheerness:
                skin *= 1 + sheerness * (self._colours[part] / each.sprite.colour.clip(1) - 1)
            self._cover(part, mask, skin)
            self._shade[part] *= 1 - mask
            if each.sprite.footprint is not None:
                mask = cv2.warpAffine(each.sprite.footprint, to_part, mask.shape[::-1]) / 255
            self.owners[part][mask > 0.5] = len(self.figures) if counts else -1
            if counts:
                self.figures.append(figure_of(each))

    def dapple(self, shade: Array) -> None:
        """Cast the shadow of something unseen, such as bare branches, over all so far."""
        np.maximum(self._shade, shade, out=self._shade)

    def picture(self) -> Array:
        """Return the colours under the light. Shadows are a little blue."""
        shade = cv2.GaussianBlur(self._shade, (0, 0), self._rng.uniform(0.3, 1))[..., None]
        blueness = between(self._rng, 0.02, 0.25) * np.array([0.4, 0, -1])
        dimming = (self._darkness * (1 + blueness)).clip(0, 0.95).astype(np.float32)
        return np.asarray(self._colours * (1 - shade * dimming))

    def _view(self, each: Placement) -> tuple[Placement, tuple[slice, slice], Array, Array] | None:
        """Return the part of the canvas that a sprite touches, the way there, and its mask."""
        reach = np.hypot(*each.sprite.half) + 1.5 * each.sprite.height + 2
        left, top = np.maximum(each.centre - reach, 0).astype(int)
        right, bottom = np.minimum(each.centre + reach, self.owners.shape[::-1]).astype(int)
        if right <= left or bottom <= top:
            return None
        to_part = each.to_scene - np.array([[0, 0, left], [0, 0, top]])
        mask = cv2.warpAffine(each.sprite.mask, to_part, (right - left, bottom - top))
        return each, np.s_[top:bottom, left:right], to_part, mask / np.float32(255)

    def _lit(self, each: Placement) -> Array:
        down, across = np.gradient(each.sprite.relief)
        sun = turn(self.sunward, -each.angle)
        facing = np.clip(-(across * sun[0] + down * sun[1]), -0.8, 0.6) * self._harshness
        light = (1 + facing) * self._rng.uniform(0.93, 1.07)
        if each.sprite.leafiness:
            own = _own_shade(each.sprite.relief, sun, 1 / np.hypot(*self._shadow))
            light = np.minimum(1 + facing / 2, 1.3 - own * (0.3 + self._darkness))
        return np.asarray(each.sprite.skin * light[..., None], dtype=np.float32)

    def _cover(self, part: tuple[slice, slice], mask: Array, colours: Array) -> None:
        self._colours[part] += mask[..., None] * (colours - self._colours[part])


def _own_shade(relief: Array, sun: Array, rise: float) -> Array:
    """Return where a surface hides the sun from itself. The rays climb by `rise` in a pixel."""
    shade = np.zeros_like(relief)
    for reach in (1.5, 3, 6, 11):
        shift = np.column_stack([np.eye(2), -sun * reach])
        above = cv2.warpAffine(relief, shift, relief.shape[::-1]) - relief - rise * reach
        np.maximum(shade, above, out=shade)
    return np.asarray((shade / 1.5).clip(0, 1))


def _swept(mask: Array, reach: Array, start: float) -> Array:
    """Return what a mask covers as it moves from a share `start` of `reach` to all of it."""
    covered = np.zeros_like(mask)
    steps = min(2 + int(np.hypot(*reach) * (1 - start) / 2), 8)
    for share in np.linspace(start, 1, steps):
        shift = np.column_stack([np.eye(2), reach * share])
        np.maximum(covered, cv2.warpAffine(mask, shift, mask.shape[::-1]), out=covered)
    return covered


def figure_of(each: Placement) -> Figure:
    """Return what a sprite becomes where it is placed."""
    matrix, mask = each.to_scene, each.sprite.outlined
    hull = cv2.convexHull(cv2.findNonZero(mask))[:, 0]
    return Figure(mask, matrix, hull @ matrix[:, :2].T + matrix[:, 2], each.angle)
