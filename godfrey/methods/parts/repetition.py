"""Telling where a raster shows an example's very ground again, as overlapping or tiled ones do.

Such a place matches far better than any other instance, and would raise the bar for all of them.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey.core.geometry import Flags, Points
from godfrey.core.images.patch import Pixels
from godfrey.core.query import Chip
from godfrey.networks.features import STRIDE

_MOST_UNEXPLAINED = 0.12
"""Of the variance round the example. Other ground leaves all of it, and more."""
_NOISE = 2.0
_RIM = 12


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The grey levels round an example, with a mask that leaves the example itself out."""

    levels: NDArray[np.float32]
    ring: NDArray[np.uint8]

    @staticmethod
    def of(chip: Chip) -> Surroundings:
        size = round(chip.box.width) + 2 * _RIM, round(chip.box.height) + 2 * _RIM
        ring = np.ones(size[::-1], np.uint8)
        ring[_RIM:-_RIM, _RIM:-_RIM] = 0
        return Surroundings(_levels(chip.patch.pixels, np.array(chip.box.centre), size), ring)

    def repeated_at(self, pixels: Pixels, points: Points) -> Flags:
        """Say which points have these surroundings. Plain ones are no proof, and never count."""
        size = self.ring.shape[1] + 3 * STRIDE, self.ring.shape[0] + 3 * STRIDE
        errors = [
            cv2.matchTemplate(
                _levels(pixels, point, size), self.levels, cv2.TM_SQDIFF, mask=self.ring
            ).min()
            for point in points
        ]
        variance = self.levels[self.ring > 0].var()
        return np.asarray(
            np.array(errors) / self.ring.sum() + _NOISE < _MOST_UNEXPLAINED * variance
        )


def _levels(pixels: Pixels, centre: Points, size: tuple[int, int]) -> NDArray[np.float32]:
    piece = cv2.getRectSubPix(pixels, size, (centre - 0.5).tolist(), patchType=cv2.CV_32F)
    return np.asarray(cv2.GaussianBlur(piece[..., 1], (0, 0), 1.5), dtype=np.float32)
