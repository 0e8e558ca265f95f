"""A class's example, as the outline network sees it beside each candidate."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey.core.geometry import Points, turn
from godfrey.core.images.patch import Pixels
from godfrey.networks.outlines.crops import Cutter, Prompts, into_crop
from godfrey.networks.outlines.hints import shape_plane


@dataclass(frozen=True, eq=False)
class Guide:
    """An object and its mask. Shown one, the network outlines the same part of its like.

    Attributes:
        elongation: see `Prompts.elongations`.
        mask: the plane for `Hint.EXAMPLE`.
    """

    crop: Pixels
    elongation: float
    mask: NDArray[np.uint8]

    @staticmethod
    def of(ring: Points, crop: Cutter, prompt: Prompts | None = None) -> Guide:
        """Return the guide for an outline, seen under one prompt or else along its own axes."""
        prompt = prompt or principal_box(ring)
        (frame,) = prompt.frames
        return Guide(crop(frame), float(prompt.elongations[0]), shape_plane(into_crop(ring, frame)))


def principal_box(ring: Points) -> Prompts:
    """Return the box round a polygon whose first side lies along its major axis."""
    moments = cv2.moments((ring - ring[0]).astype(np.float32))
    angle = math.degrees(math.atan2(2 * moments["mu11"], moments["mu20"] - moments["mu02"]) / 2)
    axis_aligned = turn(ring, -angle)
    low, high = axis_aligned.min(axis=0), axis_aligned.max(axis=0)
    return Prompts(turn((low + high) / 2, angle)[None], (high - low).clip(1)[None], np.r_[angle])
