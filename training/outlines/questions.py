"""Prompts on drawn scenes, as tight, loose or wrong as a search's or a click's, with answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from godfrey.core.geometry import iou, turn
from godfrey.networks.outlines.crops import SIDE, Prompts, cut
from training.drawing import DrawnScene
from training.drawing.canvas import Figure
from training.drawing.materials import Array

# The shares of prompts that are drawn with care, found by a search, of quite the wrong size, and
# put down anywhere.
_SHARES = (0.2, 0.42, 0.13, 0.25)
_SIZE_ERRORS = (0.07, 0.22, 0.6)
_SHAPE_ERRORS = (0.04, 0.17, 0.25)
_PLACE_ERRORS = (0.025, 0.08, 0.12)
_ANY_FIGURE, _LOOSE = 0.1, 0.12
_SMALLEST_OBJECT = 0.45
"""Of the prompt's size. Anything smaller is clutter on the ground."""
_RIM_GAIN = 1.7
_MIDDLE_HALF = np.array([1, 1, 3, 3]) * SIDE / 4


@dataclass(frozen=True, eq=False)
class Questions:
    """A batch for the network.

    Attributes:
        masks: (n, SIDE, SIDE) of the object that each prompt means, from 0 to 1.
        fits: (n,) the IoU of that object's box with the prompt; 0 on bare ground.
    """

    crops: Array
    elongations: Array
    masks: Array
    fits: Array


def ask(rng: Generator, scenes: Sequence[DrawnScene], count: int) -> Questions:
    """Return prompts on scenes picked at random."""
    chosen = [scenes[index] for index in rng.integers(len(scenes), size=count)]
    boxes, figures = zip(*(_prompt(rng, scene) for scene in chosen), strict=True)
    rows = np.array(boxes)
    prompts = Prompts(rows[:, :2] + 0.5, rows[:, 2:4], rows[:, 4])
    crops, masks = np.empty((count, SIDE, SIDE, 3), np.uint8), np.zeros((count, SIDE, SIDE), "u1")
    bounds = np.zeros((count, 4))
    for row, (scene, figure, frame) in enumerate(zip(chosen, figures, prompts.frames, strict=True)):
        crops[row] = cut(scene.pixels, frame)
        if figure is not None:
            whole = cut(figure.mask, _in_own_axes(figure, frame))
            # The blurred rim is part of an object, as people outline it.
            whole = cv2.convertScaleAbs(cv2.GaussianBlur(whole, (3, 3), 0.6), alpha=_RIM_GAIN)
            masks[row] = whole * cut(np.ones(scene.owners.shape, np.uint8), frame)
            left, top, width, height = cv2.boundingRect((masks[row] > 127).view(np.uint8))
            bounds[row] = left, top, left + width, top + height
    fits = iou(bounds, _MIDDLE_HALF).astype(np.float32)
    return Questions(crops, prompts.elongations, masks / np.float32(255), fits)


def _prompt(rng: Generator, scene: DrawnScene) -> tuple[list[float], Figure | None]:
    """Return x, y, the two sides and the angle, and the figure that is meant."""
    manner = int(np.searchsorted(np.cumsum(_SHARES), rng.random()))
    pool = len(scene.figures) if rng.random() < _ANY_FIGURE else scene.subjects
    # Of a few, the most central: objects at an image's edge are rarer than at these small scenes'.
    few = [scene.figures[index] for index in rng.integers(pool, size=rng.choice([1, 3, 5]))]
    figure = min(few, key=lambda each: np.abs(each.hull - len(scene.owners) / 2).max())
    angle = rng.uniform(0, 360)
    if rng.random() < 0.55:
        angle = figure.angle + 90 * rng.integers(4) + rng.normal(0, 7)
    hull = turn(figure.hull, -angle)
    low, high = hull.min(axis=0), hull.max(axis=0) + 1
    if manner == len(_SIZE_ERRORS):
        return _anywhere(rng, scene, (high - low) * np.exp(rng.normal(0, 0.35)))
    errors = rng.normal(0.0, _SIZE_ERRORS[manner]) + rng.normal(0, _SHAPE_ERRORS[manner], 2)
    errors += (rng.random() < _LOOSE) * rng.uniform(0, 0.5, 2)
    shift = rng.normal(0, _PLACE_ERRORS[manner], 2) * (high - low)
    centre = turn((low + high - 1) / 2 + shift, angle)
    return [*centre, *((high - low) * np.exp(errors.clip(-1.2, 0.9))), angle], figure


def _anywhere(rng: Generator, scene: DrawnScene, sides: Array) -> tuple[list[float], Figure | None]:
    """Return a prompt at a random place, for the figure that most fills its middle, if any."""
    centre = rng.beta(2.5, 2.5, 2) * len(scene.owners)
    reach = max(sides.min() / 5, 1)
    (left, top), (right, bottom) = np.maximum([centre - reach, centre + reach + 1], 0).astype(int)
    counts = np.bincount(scene.owners[top:bottom, left:right].ravel().astype(int) + 1, minlength=2)
    owner = int(counts[1:].argmax())
    figure = scene.figures[owner]
    is_meant = counts[1 + owner] > counts.sum() / 4
    is_meant &= figure.mask.size > _SMALLEST_OBJECT**2 * sides.prod()
    return [*centre, *sides, rng.uniform(0, 360)], figure if is_meant else None


def _in_own_axes(figure: Figure, frame: Array) -> Array:
    """Return a frame of the scene as one of the figure's mask."""
    back = figure.to_scene[:, :2].T
    origin = back @ (frame[:, 2] - 0.5 - figure.to_scene[:, 2]) + 0.5
    return np.column_stack([back @ frame[:, :2], origin])
