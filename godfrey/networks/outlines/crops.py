"""What the outline network sees: a square crop, with an oriented box warped to its middle half."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey.core.geometry import (
    Boxes,
    Flags,
    Floats,
    Indices,
    Points,
    centres,
    oriented_corners,
    sides,
    turn,
)
from godfrey.core.images.patch import Pixels

SIDE = 64

Cutter = Callable[[Floats], Pixels]
"""Cuts an image under one of `Prompts.frames`."""


@dataclass(frozen=True, eq=False)
class Prompts:
    """Oriented boxes, each asking "what object is this?".

    Attributes:
        centres: (n, 2) in pixels.
        extents: (n, 2) the sides.
        angles: (n,) of the first side, in degrees clockwise.
    """

    centres: Points
    extents: Floats
    angles: Floats

    @staticmethod
    def of_boxes(boxes: Boxes) -> Prompts:
        return Prompts(centres(boxes), sides(boxes).clip(1), np.zeros(len(boxes)))

    @staticmethod
    def join(pieces: Sequence[Prompts]) -> Prompts:
        return Prompts(*map(np.concatenate, zip(*(vars(p).values() for p in pieces), strict=True)))

    def turned(self, quarters: int, growth: float = 1) -> Prompts:
        """Return the same boxes, grown by a factor, whose crops are turned by right angles."""
        extents = growth * np.roll(self.extents, quarters, axis=1)
        return Prompts(self.centres, extents, self.angles + 90 * quarters)

    def __len__(self) -> int:
        return len(self.angles)

    def __getitem__(self, rows: Indices | Flags | slice) -> Prompts:
        return Prompts(self.centres[rows], self.extents[rows], self.angles[rows])

    @property
    def corners(self) -> Points:
        return oriented_corners(self.centres, self.extents, self.angles)

    @property
    def ellipses(self) -> Points:
        """(n, points, 2) the ellipse in each box."""
        turns = np.linspace(0, 2 * np.pi, SIDE, endpoint=False)
        circle = np.column_stack([np.cos(turns), np.sin(turns)]) / 2
        return self.centres[:, None] + turn(circle * self.extents[:, None], self.angles[:, None])

    @property
    def elongations(self) -> NDArray[np.float32]:
        """(n,) the log of the first side over the second, which the warp hides from the network."""
        return np.log(self.extents[:, 0] / self.extents[:, 1]).astype(np.float32)

    @property
    def frames(self) -> Floats:
        """(n, 2, 3) affine maps from a crop to the image, both counted from a pixel's corner."""
        cos, sin = np.cos(np.radians(self.angles)), np.sin(np.radians(self.angles))
        axes = np.stack([cos, -sin, sin, cos], axis=1).reshape(-1, 2, 2)
        axes = axes * self.extents[:, None] * 2 / SIDE
        return np.dstack([axes, self.centres - axes.sum(axis=2) * SIDE / 2])


def cut(picture: NDArray[Any], frame: Floats) -> NDArray[Any]:
    """Return the crop of a picture under one of `Prompts.frames`. It is black past the edges."""
    between_centres = frame.copy()
    between_centres[:, 2] += frame[:, :2].sum(axis=1) / 2 - 0.5
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(picture, between_centres, (SIDE, SIDE), flags=flags)


def into_crop(points: Points, frame: Floats) -> Points:
    """Return where points of the image lie in the crop under one of `Prompts.frames`."""
    return np.asarray((points - frame[:, 2]) @ np.linalg.inv(frame[:, :2]).T)
