"""What the network is told besides the pixels, as planes over a crop at half its resolution."""

from __future__ import annotations

from enum import IntEnum

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey.core.geometry import Boxes, Points
from godfrey.networks.outlines.crops import SIDE, Prompts, into_crop

HINT_SIDE = SIDE // 2
_CLICK_RADIUS = 2.5
"""In the crop's pixels."""
_CELLS = np.arange(1, SIDE, 2, dtype=np.float32)


class Hint(IntEnum):
    """The planes, each from 0 to 255. One that is all zero says nothing."""

    EXAMPLE = 0
    """The mask of the class's example, under its own prompt."""
    DRAWN_BOX = 1
    """A box that was drawn round this very object."""
    FORMER_MASK = 2
    """The outline that the clicks correct."""
    ADDING_CLICKS = 3
    CUTTING_CLICKS = 4


def no_hints(count: int) -> NDArray[np.uint8]:
    return np.zeros((count, len(Hint), HINT_SIDE, HINT_SIDE), np.uint8)


def box_hints(boxes: Boxes, prompts: Prompts) -> NDArray[np.uint8]:
    """Return the hints for objects that these boxes were drawn round."""
    hints = no_hints(len(boxes))
    for row, corners, frame in zip(
        hints, Prompts.of_boxes(boxes).corners, prompts.frames, strict=True
    ):
        row[Hint.DRAWN_BOX] = shape_plane(into_crop(corners, frame))
    return hints


def click_plane(points: Points) -> NDArray[np.uint8]:
    """Return a plane with a spot on each of some points, given in the crop's pixels."""
    across, down = (np.exp(-(((_CELLS - v[:, None]) / _CLICK_RADIUS) ** 2) / 2) for v in points.T)
    return np.asarray(255 * (down[:, :, None] * across[:, None]).max(axis=0, initial=0), np.uint8)


def shape_plane(ring: Points) -> NDArray[np.uint8]:
    """Return a plane that is filled inside a polygon, given in the crop's pixels."""
    fine = np.zeros((2 * SIDE, 2 * SIDE), np.uint8)
    cv2.fillPoly(fine, [np.rint((ring * 2 - 0.5) * 16).astype(np.int32)], (255,), shift=4)
    return mask_plane(fine)


def mask_plane(mask: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Return a mask that covers a crop as a plane."""
    return np.asarray(cv2.resize(mask, (HINT_SIDE,) * 2, interpolation=cv2.INTER_AREA), np.uint8)
