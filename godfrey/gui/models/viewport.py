"""Which part of the image the canvas shows, and which tiles that takes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from godfrey.core.geometry import Box, Boxes, Points
from godfrey.core.images.patch import Window

TILE_SIDE = 256
MOST_ZOOM = 64.0
LEAST_LEGIBLE_SIDE = 10


@dataclass(frozen=True)
class Viewport:
    """A view of an image. Screen lengths are in device-independent pixels.

    Attributes:
        image: the image's width and height.
        screen: the canvas's width and height.
        centre: the image point in the middle of the canvas.
        zoom: screen pixels per image pixel.
    """

    image: tuple[int, int] = (1, 1)
    screen: tuple[int, int] = (1, 1)
    centre: tuple[float, float] = (0.0, 0.0)
    zoom: float = 1.0

    def to_screen(self, points: Points) -> Points:
        placed: Points = (points - np.array(self.centre)) * self.zoom + np.array(self.screen) / 2
        return placed

    def boxes_to_screen(self, boxes: Boxes) -> Boxes:
        return self.to_screen(boxes.reshape(-1, 2)).reshape(-1, 4)

    def to_image(self, x: float, y: float) -> tuple[float, float]:
        return (
            (x - self.screen[0] / 2) / self.zoom + self.centre[0],
            (y - self.screen[1] / 2) / self.zoom + self.centre[1],
        )

    @property
    def visible(self) -> Box:
        """The whole pixels of the image that are in view."""
        return self.snap(Box(*self.to_image(0, 0), *self.to_image(*self.screen)))

    def snap(self, box: Box) -> Box:
        """Return the box on whole pixels, cut to the image."""
        return Box(*np.clip(np.round(tuple(box)), 0, self.image * 2))

    def fitted(self, box: Box | None = None) -> Viewport:
        """Return the view that just holds the box, or the whole image."""
        box = box or Box(0, 0, *self.image)
        return replace(self, centre=box.centre, zoom=min(self._zoom_to_hold(box), MOST_ZOOM))

    def centred(self, x: float, y: float) -> Viewport:
        """Return the view centred as near to the point as the image reaches."""
        centre = min(max(x, 0), self.image[0]), min(max(y, 0), self.image[1])
        return replace(self, centre=centre)

    def revealing(self, box: Box) -> Viewport:
        """Return the view, moved only if the box is out of sight or too small to make out."""
        if box.size * self.zoom < LEAST_LEGIBLE_SIDE:
            zoom = min(4 * LEAST_LEGIBLE_SIDE / max(box.size, 1), MOST_ZOOM)
            return replace(self, zoom=zoom).centred(*box.centre)
        corners = self.to_screen(np.array(tuple(box)).reshape(2, 2))
        in_sight = (corners >= 0).all() and (corners <= self.screen).all()
        return self if in_sight else self.centred(*box.centre)

    def panned(self, dx: float, dy: float) -> Viewport:
        """Return the view after the image is dragged by this many screen pixels."""
        return self.centred(self.centre[0] - dx / self.zoom, self.centre[1] - dy / self.zoom)

    def zoomed(self, factor: float, about: tuple[float, float] | None = None) -> Viewport:
        """Return the view zoomed so that the screen point `about` keeps its place."""
        least = min(self._zoom_to_hold(Box(0, 0, *self.image)) / 2, 0.5)
        zoom = min(max(self.zoom * factor, least), MOST_ZOOM)
        x, y = self.to_image(*about) if about else self.centre
        shrink = self.zoom / zoom
        return replace(self, zoom=zoom).centred(
            x + (self.centre[0] - x) * shrink, y + (self.centre[1] - y) * shrink
        )

    def _zoom_to_hold(self, box: Box) -> float:
        return 0.98 * min(self.screen[0] / max(box.width, 1), self.screen[1] / max(box.height, 1))


@dataclass(frozen=True)
class Cutout:
    """A window of the image, and the width and height at which to read it.

    Attributes:
        image: the key of the project's image, where it may be another than the present one.
    """

    window: Window
    size: tuple[int, int]
    image: int | None = None

    @property
    def box(self) -> Box:
        window = self.window
        return Box(window.x, window.y, window.x + window.width, window.y + window.height)


def window_of(box: Box) -> Window:
    """Return the whole pixels that the box touches, and at least one."""
    x, y = math.floor(box.xmin), math.floor(box.ymin)
    return Window(x, y, max(math.ceil(box.xmax) - x, 1), max(math.ceil(box.ymax) - y, 1))


def thumbnail_of(box: Box, side: int, context: float = 1.5) -> Cutout:
    """Return a square round the box, `context` times as wide, for showing `side` pixels wide."""
    span = max(round(max(box.width, box.height) * context), 4)
    x, y = box.centre
    return Cutout(Window(round(x - span / 2), round(y - span / 2), span, span), (side, side))


def top_level(image: tuple[int, int]) -> int:
    """Return the level at which one tile holds the image. Each level halves the one below."""
    return max(math.ceil(math.log2(max(image) / TILE_SIDE)), 0)


def level_for(view: Viewport, pixel_ratio: float) -> int:
    """Return the coarsest level that is about as sharp as the screen."""
    level = math.floor(math.log2(1.2 / (view.zoom * pixel_ratio)))
    return min(max(level, 0), top_level(view.image))


def tiles_in(box: Box, level: int, image: tuple[int, int]) -> list[Cutout]:
    """Return the tiles of a level that touch the box, from its middle outwards."""
    span = TILE_SIDE << level
    windows = [
        Window(x, y, min(span, image[0] - x), min(span, image[1] - y))
        for y in range(int(box.ymin) // span * span, min(math.ceil(box.ymax), image[1]), span)
        for x in range(int(box.xmin) // span * span, min(math.ceil(box.xmax), image[0]), span)
    ]
    windows.sort(key=lambda w: math.dist((w.x + span / 2, w.y + span / 2), box.centre))
    step = 1 << level
    return [Cutout(w, (math.ceil(w.width / step), math.ceil(w.height / step))) for w in windows]
