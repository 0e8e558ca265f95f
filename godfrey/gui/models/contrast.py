"""Contrast for the screen. It never reaches the search."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from godfrey.core.images.patch import Patch

CLIPPED_PERCENT = 2
DARKEST_MEDIAN = 70
MOST_AUTOMATIC_GAMMA = 2.0


@dataclass(frozen=True)
class Contrast:
    """Values from `black` to `white` fill the screen's range. Raising `gamma` lifts shadows."""

    black: int = 0
    white: int = 255
    gamma: float = 1.0

    @staticmethod
    def suiting(patch: Patch) -> Contrast:
        """Return the plain contrast, brightened if the patch is too dark to make much out."""
        values = patch.pixels[patch.valid]
        median = float(np.median(values)) if values.size else 0
        if not 0 < median < DARKEST_MEDIAN:
            return Contrast()
        gamma = math.log(median / 255) / math.log(DARKEST_MEDIAN / 255)
        return Contrast(gamma=min(gamma, MOST_AUTOMATIC_GAMMA))

    def stretched_to(self, patch: Patch) -> Contrast:
        """Return the contrast that clips the patch's darkest and brightest few percent."""
        values = patch.pixels[patch.valid]
        if not values.size:
            return self
        black, white = np.percentile(values, [CLIPPED_PERCENT, 100 - CLIPPED_PERCENT])
        return replace(self, black=int(black), white=int(white)) if white > black + 1 else self

    def rgba(self, patch: Patch) -> NDArray[np.uint8]:
        """Return (h, w, 4) pixels for the screen, clear where the patch has no data."""
        ramp = np.clip((np.arange(256) - self.black) / max(self.white - self.black, 1), 0, 1)
        table = np.round(255 * ramp ** (1 / self.gamma)).astype(np.uint8)
        return np.dstack([table[patch.pixels], patch.valid * np.uint8(255)])
