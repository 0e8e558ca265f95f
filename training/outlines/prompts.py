"""Boxes on a drawn scene, as tight, loose or wrong as an analyst's, a search's or a click's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from godfrey.core.geometry import Points, oriented_corners, turn
from godfrey.networks.outlines import Prompts
from training.drawing import DrawnScene
from training.drawing.materials import Array

# The errors in size, shape and place of a box that is drawn with care, of one that is found by a
# search, and of one that is of quite the wrong size.
_CAREFUL, _FOUND, _WRONG = (0.05, 0.04, 0.022), (0.2, 0.16, 0.08), (0.55, 0.25, 0.12)
_ON_A_PART = 0.18
"""The share of candidates that lie anywhere on an object much larger than themselves."""
_ON_A_SHADOW = 0.1
"""The share that lie towards an object's shadow, which is often easier to see than the object."""
_SEEN_AGAIN, _MATCHED = 0.25, (0.12, 0.09, 0.055)
"""The share that are second views, and the errors of the match's box that those are shown."""
_ROUND_THE_PLOT = 0.25
_THUMBNAIL = 4
"""Look-alikes are sought in a picture so many times smaller."""
_SMALLEST_OBJECT = 0.45
"""Of the prompt's size. Anything smaller is clutter on the ground."""


@dataclass(frozen=True, eq=False)
class Prompt:
    """An oriented box, and the figure that it means: -1 on bare ground.

    Attributes:
        drawn_box: (4, 2) the corners of a box that was drawn or matched round the figure, if any.
        click: where it was clicked, if it was.
    """

    centre: Points
    sides: Array
    angle: float
    figure: int
    drawn_box: Points | None = None
    click: Points | None = None


def prompts_of(asked: Sequence[Prompt]) -> Prompts:
    """Return the oriented boxes alone, as the network takes them."""
    columns = zip(*((each.centre, each.sides, each.angle) for each in asked), strict=True)
    return Prompts(*map(np.array, columns))


def search_of(rng: Generator, scene: DrawnScene, count: int) -> list[Prompt]:
    """Return an example, and then `count` candidates as a search would find them from it."""
    example = _pick(rng, scene, scene.subjects)
    pose = 90 * rng.integers(4) + (rng.normal(0, 3) if rng.random() < 0.75 else rng.uniform(0, 90))
    room = np.exp(rng.normal(0.03, 0.04) + _is_loose(rng, scene) * rng.uniform(0, 0.35, 2))
    room = _perhaps_round_the_plot(rng, scene, room)
    first = _round(rng, scene, example, scene.figures[example].angle + pose, _CAREFUL, room)
    prompts = [_drawn(rng, scene, first) if rng.random() < 0.4 else first]
    for luck in rng.random(count):
        if luck < 0.06:
            prompts.append(_anywhere(rng, scene, first.sides * np.exp(rng.normal(0, 0.3))))
            continue
        if luck < 0.4:
            prompts.append(_look_alike(rng, scene, first))
            continue
        figure = _pick(rng, scene, len(scene.figures) if luck < 0.55 else scene.subjects)
        turned = rng.choice([rng.normal(0, 6), 180, rng.uniform(0, 360)], p=[0.65, 0.12, 0.23])
        errors = (_CAREFUL, _FOUND, _WRONG)[rng.choice(3, p=[0.12, 0.63, 0.25])]
        found = _round(
            rng, scene, figure, scene.figures[figure].angle + pose + turned, errors, room
        )
        # A match knows its size poorly, and keeps much of the example's.
        sides = found.sides * ((first.sides / found.sides).clip(0.5, 2) ** rng.uniform(0, 0.6))
        found = replace(found, sides=sides)
        if rng.random() < _SEEN_AGAIN:
            match = _round(rng, scene, figure, rng.uniform(0, 90), _MATCHED, np.ones(2))
            found = replace(found, drawn_box=_corners(match))
        elif rng.random() < _ON_A_PART:
            found = _on_a_part(rng, scene, found)
        elif rng.random() < _ON_A_SHADOW:
            shift = scene.sunward * rng.uniform(0.15, 0.5) * sides.min()
            found = replace(found, centre=found.centre - shift)
        prompts.append(found)
    return prompts


def mark_of(rng: Generator, scene: DrawnScene) -> Prompt:
    """Return a box that an analyst drew, or one of those that are tried round a click."""
    figure, angle = _pick(rng, scene, scene.subjects), rng.uniform(0, 360)
    if rng.random() < 0.4:
        angle = scene.figures[figure].angle + 90 * rng.integers(4) + rng.normal(0, 7)
    luck = rng.random()
    if luck < 0.4:
        room = np.exp(_is_loose(rng, scene) * rng.uniform(0, 0.4) * rng.uniform(0.6, 1, 2))
        box = _round(rng, scene, figure, angle, _CAREFUL, _perhaps_round_the_plot(rng, scene, room))
        return replace(box, drawn_box=_corners(box))
    box = _round(rng, scene, figure, angle, (_FOUND, _WRONG)[rng.integers(2)], np.ones(2))
    if luck < 0.6:
        return replace(box, click=box.centre + turn(rng.normal(0, 0.1, 2) * box.sides, angle))
    box = _round(rng, scene, figure, angle, (0, 0, 0.08), np.ones(2))
    square = np.full(2, np.sqrt(box.sides.prod()) * np.exp(rng.triangular(-2, 0, 1.6)))
    box = _anywhere(rng, scene, square) if luck > 0.94 else replace(box, sides=square)
    return replace(box, click=box.centre)


def _on_a_part(rng: Generator, scene: DrawnScene, whole: Prompt) -> Prompt:
    hull, share = scene.figures[whole.figure].hull, rng.uniform(0.5, 0.8)
    middle = (hull.min(axis=0) + hull.max(axis=0) + 1) / 2
    centre = middle + (1 - share) * rng.random() * (hull[rng.integers(len(hull))] - middle)
    return replace(whole, centre=centre, sides=whole.sides * share)


def _perhaps_round_the_plot(rng: Generator, scene: DrawnScene, room: Array) -> Array:
    """Return a box's room or, now and then, as much as takes in the yard that is not meant."""
    if scene.plot_margin and rng.random() < _ROUND_THE_PLOT:
        return np.full(2, 1 + min(scene.plot_margin, 0.6) * rng.uniform(0.6, 1))
    return room


def _is_loose(rng: Generator, scene: DrawnScene) -> bool:
    return rng.random() < 0.3 and not scene.is_interlaced


def _pick(rng: Generator, scene: DrawnScene, among: int) -> int:
    """Of a few, the most central: objects at an image's edge are rarer than at these scenes'."""
    few = rng.integers(among, size=(1, 3, 5)[rng.integers(3)]).tolist()
    return int(min(few, key=lambda i: np.abs(scene.figures[i].hull - len(scene.owners) / 2).max()))


def _round(
    rng: Generator,
    scene: DrawnScene,
    figure: int,
    angle: float,
    errors: tuple[float, float, float],
    room: Array,
) -> Prompt:
    hull = turn(scene.figures[figure].hull, -angle)
    low, high = hull.min(axis=0), hull.max(axis=0) + 1
    stretch = rng.normal(-errors[0] / 4, errors[0]) + rng.normal(0, errors[1], 2)
    centre = turn((low + high - 1) / 2 + rng.normal(0, errors[2], 2) * (high - low), angle) + 0.5
    # A loose box is often loose on one side, as when it takes in the shadow.
    centre += turn(rng.uniform(-0.5, 0.5, 2) * (room - 1).clip(0) * (high - low), angle)
    return Prompt(centre, (high - low) * room * np.exp(stretch.clip(-1.2, 0.9)), angle, figure)


def _drawn(rng: Generator, scene: DrawnScene, prompt: Prompt) -> Prompt:
    """Return the prompt with a drawn box, whose axes are the image's and not the object's."""
    room = np.exp(np.full(2, _is_loose(rng, scene) * rng.uniform(0, 0.35)))
    box = _round(rng, scene, prompt.figure, rng.uniform(0, 90), _CAREFUL, room)
    return replace(prompt, drawn_box=_corners(box))


def _corners(box: Prompt) -> Points:
    return np.asarray(oriented_corners(box.centre[None], box.sides[None], np.array([box.angle]))[0])


def _anywhere(rng: Generator, scene: DrawnScene, sides: Array) -> Prompt:
    return _at(scene, rng.beta(2.5, 2.5, 2) * len(scene.owners), sides, rng.uniform(0, 360))


def _look_alike(rng: Generator, scene: DrawnScene, example: Prompt) -> Prompt:
    """Return a prompt that correlates well with the example, but is on no object's middle."""
    side = len(scene.pixels) // _THUMBNAIL
    small = cv2.resize(scene.pixels, (side, side), interpolation=cv2.INTER_AREA)
    scale, turned = np.exp(rng.normal(0, 0.25)), rng.choice([0, 90, 180, 270, rng.uniform(0, 360)])
    spans = np.abs(turn(np.diag(example.sides), example.angle + turned)).sum(axis=0) * scale
    width, height = (0.65 * spans / _THUMBNAIL).astype(int).clip(2, 12).tolist()
    matrix = cv2.getRotationMatrix2D((0, 0), -float(turned), scale)
    matrix[:, 2] = (width, height) - matrix[:, :2] @ (example.centre / _THUMBNAIL - 0.5)
    size = 2 * width + 1, 2 * height + 1
    template = cv2.warpAffine(small, matrix, size, borderMode=cv2.BORDER_REPLICATE)
    likeness: Array = cv2.matchTemplate(small, template, cv2.TM_CCOEFF_NORMED)
    likeness += rng.normal(0, 0.04, likeness.shape)
    for figure in scene.figures:
        low, high = figure.hull.min(axis=0), figure.hull.max(axis=0)
        middle = ((low + high) / 2 / _THUMBNAIL - (width, height)).astype(int).tolist()
        cv2.circle(likeness, middle, int(0.33 * (high - low).mean() / _THUMBNAIL) + 1, (-1,), -1)
    centre = (np.add(cv2.minMaxLoc(likeness)[3], (width, height)) + rng.random(2)) * _THUMBNAIL
    return _at(scene, centre, example.sides * scale, example.angle + turned)


def _at(scene: DrawnScene, centre: Points, sides: Array, angle: float) -> Prompt:
    """Return a prompt for the figure that most fills its middle, if any."""
    reach = max(sides.min() / 5, 1)
    (left, top), (right, bottom) = np.maximum([centre - reach, centre + reach + 1], 0).astype(int)
    counts = np.bincount(scene.owners[top:bottom, left:right].ravel().astype(int) + 1, minlength=2)
    owner = int(counts[1:].argmax())
    is_meant = counts[1 + owner] > counts.sum() / 4
    is_meant &= scene.figures[owner].mask.size > _SMALLEST_OBJECT**2 * sides.prod()
    return Prompt(centre + 0.5, sides, angle, owner if is_meant else -1)
