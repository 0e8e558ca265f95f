"""Running the outline network, and reading shapes from its answers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from _godfrey_base.cores import core_count
from godfrey.core.geometry import Floats, Indices, Points, turn
from godfrey.core.images.patch import Pixels
from godfrey.core.probabilities import logistic
from godfrey.core.system.assets import asset_folder
from godfrey.core.system.threads import on_every_core
from godfrey.networks.outlines.crops import SIDE, Cutter, Prompts, cut
from godfrey.networks.outlines.guides import Guide
from godfrey.networks.outlines.hints import Hint, no_hints
from godfrey.networks.sessions import session_of

_GOOD_QUALITY = 0.65
_SMALLEST_BATCH, _BATCH = 4, 24
_FINENESS = 2


@dataclass(frozen=True, eq=False)
class Masks:
    """The network's answers.

    Attributes:
        crops: (n, SIDE, SIDE, 3) what it saw.
        logits: (n, SIDE, SIDE) of each pixel's being part of the object.
        confidence_logits: (n, 4) see `objectness`, `fit`, `quality` and `signed_sameness`.
    """

    prompts: Prompts
    crops: Pixels
    logits: NDArray[np.float32]
    confidence_logits: Floats

    def __getitem__(self, rows: Indices | slice) -> Masks:
        return Masks(*(column[rows] for column in vars(self).values()))

    def apart(self) -> list[Masks]:
        """Return each answer on its own, as `merged` takes the views of one object."""
        return [self[row : row + 1] for row in range(len(self.prompts))]

    @property
    def objectness(self) -> Floats:
        """The probability that a bounded object of about the prompt's size is there."""
        return logistic(self.confidence_logits[:, 0])

    @property
    def fit(self) -> Floats:
        """The expected IoU of the prompt with that object's box."""
        return logistic(self.confidence_logits[:, 1])

    @property
    def quality(self) -> Floats:
        """The expected IoU of the mask with that object."""
        return logistic(self.confidence_logits[:, 2])

    def spans(self, level: float = 0) -> tuple[Points, Floats]:
        """Return each mask's centre and sides, along its prompt. An empty one fills it."""
        inside = self.logits > level
        profiles = np.stack([inside.any(axis=1), inside.any(axis=2)], axis=1)
        is_empty = ~profiles.any(axis=2)
        low = np.where(is_empty, SIDE / 4, profiles.argmax(axis=2))
        high = SIDE - np.where(is_empty, SIDE / 4, profiles[..., ::-1].argmax(axis=2))
        prompts, pixel = self.prompts, self.prompts.extents * 2 / SIDE
        shifts = turn((low + high - SIDE) / 2 * pixel, prompts.angles)
        return prompts.centres + shifts, (high - low) * pixel

    def contours(self, level: float = 0) -> list[Points | None]:
        """Return the edge of each mask's largest piece, in the image's pixels, if it has one.

        A pixel belongs to the mask where its logit is above the `level`.
        """
        contours: list[Points | None] = []
        for logits, frame in zip(self.logits, self.prompts.frames, strict=True):
            inside = cv2.resize(logits, None, fx=_FINENESS, fy=_FINENESS) > level
            pieces, _ = cv2.findContours(
                inside.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE
            )
            largest = max(pieces, key=cv2.contourArea, default=None)
            if largest is None or cv2.contourArea(largest) < (2 * _FINENESS) ** 2:
                contours.append(None)
            else:
                points = (largest[:, 0] + 0.5) / _FINENESS
                contours.append(points @ frame[:, :2].T + frame[:, 2])
        return contours


def merged(views: Sequence[Masks], frames: Prompts) -> Masks:
    """Return the mean of several answers for the same objects, under `frames`. Sure ones lead."""
    weights = np.array([(each.objectness * each.quality) ** 2 for each in views]) + 1e-9
    weights /= weights.sum(axis=0)
    means = np.zeros((len(frames), SIDE, SIDE), np.float32)
    for view, shares in zip(views, weights, strict=True):
        ours, theirs = frames.frames, view.prompts.frames
        ours[..., 2] -= theirs[..., 2]
        maps = np.linalg.inv(theirs[..., :2]) @ ours
        for mean, logits, between, share in zip(means, view.logits, maps, shares, strict=True):
            mean += cut(np.tanh(logits / 2) + 1, between) * np.float32(share / 2)
    opinions = (weights[..., None] * [each.confidence_logits for each in views]).sum(axis=0)
    means = means.clip(1e-5, 1 - 1e-5)
    return Masks(frames, views[0].crops, np.log(means / (1 - means)), opinions)


def confidence_of(confidence_logits: Floats) -> Floats:
    """Say, from 0 to 1, how far masks with these logits can stand in for their boxes."""
    probabilities = logistic(confidence_logits)
    return np.asarray(probabilities[:, 0] * np.minimum(probabilities[:, 2] / _GOOD_QUALITY, 1))


def signed_objectness(confidence_logits: Floats) -> Floats:
    """Return the objectness from -1 to 1, on a scale that still tells sure answers apart."""
    return np.asarray(np.tanh(confidence_logits[:, 0] / 4))


def signed_sameness(confidence_logits: Floats) -> Floats:
    """Say, on the same scale, whether each is a whole object of its guide's class."""
    return np.asarray(np.tanh(confidence_logits[:, 3] / 4))


def find_masks(
    prompts: Prompts,
    crop: Cutter,
    guide: Guide | None = None,
    hints: NDArray[np.uint8] | None = None,
) -> Masks:
    """Ask the network, in batches on every core."""
    session = session_of(_model())
    frames, elongations = prompts.frames, prompts.elongations
    crops = np.empty((len(prompts), SIDE, SIDE, 3), np.uint8)
    logits, opinions = np.empty(crops.shape[:3], np.float32), np.empty((len(prompts), 4))

    # Equal batches, as many for each core.
    rounds = math.ceil(len(prompts) / (_BATCH * core_count()))
    batch = max(math.ceil(len(prompts) / max(rounds * core_count(), 1)), _SMALLEST_BATCH)

    def answer(start: int) -> None:
        rows, count = slice(start, start + batch), min(batch, len(prompts) - start)
        crops[rows] = [crop(frame) for frame in frames[rows]]
        seen, shapes, planes = crops[rows], elongations[rows], no_hints(count + bool(guide))
        if hints is not None:
            planes[:count] = hints[rows]
        if guide:
            seen = np.concatenate([seen, guide.crop[None]])
            shapes = np.append(shapes, np.float32(guide.elongation))
            planes[:count, Hint.EXAMPLE] = guide.mask
        last = np.full(len(seen), len(seen) - 1, np.int64)
        inputs = {"crops": seen, "elongations": shapes, "hints": planes, "example_rows": last}
        logits[rows], opinions[rows] = (each[:count] for each in session.run(None, inputs))

    on_every_core(answer, range(0, len(prompts), batch))
    return Masks(prompts, crops, logits, opinions)


@cache
def _model() -> bytes:
    return (asset_folder("resources") / "outlines.onnx").read_bytes()
