"""Batches of prompts on drawn scenes, with their hints and answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from godfrey.core.geometry import iou
from godfrey.networks.outlines.crops import SIDE, cut, into_crop
from godfrey.networks.outlines.hints import Hint, click_plane, mask_plane, no_hints, shape_plane
from training.drawing import DrawnScene
from training.drawing.canvas import Figure
from training.drawing.materials import Array, any_colour, between
from training.drawing.sprite import blob
from training.outlines.prompts import mark_of, prompts_of, search_of

_CANDIDATES = 5
_GUIDED = 0.85
_RIM = 0.5
_MIDDLE_HALF = np.array([1, 1, 3, 3]) * SIDE / 4
LEAST_FIT = 0.27
"""An object fills a quarter of the crop at best, so one that overflows it fits less than this."""


@dataclass(frozen=True, eq=False)
class Questions:
    """A batch for the network: its four inputs, and then the answers.

    Attributes:
        masks: (n, SIDE, SIDE) of the object that each prompt means, from 0 to 255.
        fits: (n,) the IoU of that object's box with the prompt; 0 on bare ground.
        is_same: (n,) whether it is a well-placed object of its example's class.
    """

    crops: Array
    elongations: Array
    hints: Array
    example_rows: Array
    masks: Array
    fits: Array
    is_same: Array

    def __getitem__(self, rows: Array) -> Questions:
        return Questions(*(column[rows] for column in vars(self).values()))

    @staticmethod
    def join(pieces: Sequence[Questions]) -> Questions:
        joined = Questions(
            *map(np.concatenate, zip(*(vars(p).values() for p in pieces), strict=True))
        )
        counts = [len(piece.crops) for piece in pieces]
        joined.example_rows[:] += np.repeat(np.cumsum([0, *counts[:-1]]), counts)
        return joined


def ask(rng: Generator, scenes: Sequence[DrawnScene], count: int) -> Questions:
    """Return an example, some candidates and two marks, on each of `count` scenes.

    Half as many prompts again lie on mottled ground.
    """
    asked = [_ask(rng, scenes[i]) for i in rng.integers(len(scenes), size=count)]
    return Questions.join([*asked, _on_mottles(rng, count // 2)])


def correct(rng: Generator, asked: Questions, guesses: Array, count: int) -> Questions:
    """Return some questions again, with the network's guess and a click on its worst mistake."""
    true = asked.masks > 127
    shares = (true != guesses).sum((1, 2)) / (true | guesses).sum((1, 2)).clip(1)
    weights = (shares.clip(0, 0.5) + 0.01) ** 1.5 * (asked.fits > 0.2) + 1e-9
    weights *= 1 + asked.hints[:, Hint.DRAWN_BOX].any((1, 2))
    rows = rng.choice(len(weights), count, replace=False, p=weights / weights.sum())
    again = asked[rows]
    again.hints[:, Hint.EXAMPLE] = again.example_rows[:] = 0
    for hints, wanted, guess in zip(again.hints, true[rows], guesses[rows], strict=True):
        mistakes = np.stack([wanted & ~guess, guess & ~wanted]).view(np.uint8)
        depths = np.stack([cv2.distanceTransform(each, cv2.DIST_L2, 3) for each in mistakes])
        if depths.any():
            depths *= rng.uniform(0.55, 1, depths.shape)
            is_cut, y, x = np.unravel_index(depths.argmax(), depths.shape)
            plane = hints[Hint.CUTTING_CLICKS if is_cut else Hint.ADDING_CLICKS]
            np.maximum(plane, click_plane(np.array([[x, y]]) + 0.5), out=plane)
        hints[Hint.FORMER_MASK] = mask_plane(guess * np.uint8(255))
    return again


def _ask(rng: Generator, scene: DrawnScene) -> Questions:
    asked = [*search_of(rng, scene, _CANDIDATES), mark_of(rng, scene), mark_of(rng, scene)]
    prompts = prompts_of(asked)
    count, frames = len(asked), prompts.frames
    crops = np.array([cut(scene.pixels, frame) for frame in frames])
    masks, bounds, hints = np.zeros(crops.shape[:3], "u1"), np.zeros((count, 4)), no_hints(count)
    for row, (prompt, frame) in enumerate(zip(asked, frames, strict=True)):
        if prompt.figure >= 0:
            masks[row] = _mask(scene, scene.figures[prompt.figure], frame)
            left, top, width, height = cv2.boundingRect((masks[row] > 127).view(np.uint8))
            bounds[row] = left, top, left + width, top + height
        if prompt.drawn_box is not None:
            hints[row, Hint.DRAWN_BOX] = shape_plane(into_crop(prompt.drawn_box, frame))
        if prompt.click is not None:
            hints[row, Hint.ADDING_CLICKS] = click_plane(into_crop(prompt.click[None], frame))
    if rng.random() < _GUIDED:
        hints[1 : 1 + _CANDIDATES, Hint.EXAMPLE] = mask_plane(_roughened(rng, masks[0]))
    fits = iou(bounds, _MIDDLE_HALF).astype(np.float32)
    is_same = (np.array([each.figure for each in asked]) < scene.subjects) & (fits > LEAST_FIT)
    tint = 1 + 0.06 * rng.normal(0, 1, 3) * rng.random()
    crops = (crops * tint.astype(np.float32)).clip(0, 255).astype(np.uint8)
    if rng.random() < 0.5:
        crops, masks, hints = crops[:, ::-1], masks[:, ::-1], hints[:, :, ::-1]
    return Questions(crops, prompts.elongations, hints, np.zeros(count, int), masks, fits, is_same)


def _on_mottles(rng: Generator, count: int) -> Questions:
    """Return prompts on ground with no edges, whose patches could pass for blurred objects."""
    crops, hints = np.empty((count, SIDE, SIDE, 3), np.uint8), no_hints(count)
    for crop, planes, luck in zip(crops, hints, rng.random(count), strict=True):
        side = round(between(rng, 20, 2 * SIDE))
        spreads = between(rng, 0.02, 0.16) * side * np.exp(rng.normal(0, 0.15, 2))
        mottles = cv2.GaussianBlur(
            rng.normal(0, 1, (side, side)), (0, 0), spreads[0], None, spreads[1]
        )
        mottles *= between(rng, 1, 25) / mottles.std()
        grain = rng.normal(0, between(rng, 0.3, 5), (side, side, rng.choice([1, 3])))
        ground = any_colour(rng) + mottles[..., None] * rng.normal(1, 0.1, 3) + grain
        crop[:] = cv2.resize(ground, (SIDE, SIDE)).clip(0, 255)
        if luck < 0.25:
            planes[Hint.ADDING_CLICKS] = click_plane(np.full((1, 2), SIDE / 2))
        elif luck < 0.6:
            planes[Hint.EXAMPLE] = shape_plane(blob(rng, 0.2) * SIDE / 4 + SIDE / 2)
    nothing = np.zeros(count, np.float32)
    elongations = rng.normal(0, 0.3, count).astype(np.float32)
    return Questions(
        crops, elongations, hints, np.arange(count), 0 * crops[..., 0], nothing, nothing > 0
    )


def _mask(scene: DrawnScene, figure: Figure, frame: Array) -> Array:
    back = figure.to_scene[:, :2].T
    origin = back @ (frame[:, 2] - 0.5 - figure.to_scene[:, 2]) + 0.5
    whole = cut(figure.mask, np.column_stack([back @ frame[:, :2], origin]))
    # The blurred rim is part of an object, as people outline it.
    spreads = _RIM * (scene.coarseness - 0.2) / np.hypot(*frame[:, :2])
    blurred = cv2.GaussianBlur(whole, (0, 0), spreads[0], sigmaY=spreads[1])
    whole = np.maximum(whole, cv2.convertScaleAbs(blurred, alpha=2.2 - 0.7 / scene.coarseness))
    return np.asarray(whole * cut(np.ones(scene.owners.shape, np.uint8), frame))


def _roughened(rng: Generator, mask: Array) -> Array:
    """Return a mask with small faults, since an example's is itself the network's work."""
    blurred = cv2.GaussianBlur(mask, (0, 0), rng.uniform(0.4, 1.8))
    level = cv2.resize(rng.normal(127, rng.choice([5, 25, 50]), (6, 6)), mask.shape).clip(20, 240)
    return np.asarray((blurred > level) * np.uint8(255))
