"""Telling pixels that are lost from those that only happen to equal the nodata value.

Where that value is black or white, so are the depths of shadows, glints, and the ground in a model
of heights. Those fade into their surroundings, and lost pixels end abruptly.
"""

from __future__ import annotations

import cv2
import numpy as np

from godfrey.core.geometry import Flags
from godfrey.raster.gaps import wide_gaps
from godfrey.raster.storage import Values

_NEAREST_PERCENT = 10
"""An edge fades where it touches this part of the data: that which is nearest to the value."""


class Edges:
    """How the `marked` ones among the `gaps`, which hold `level`, meet the data."""

    def __init__(self, values: Values, gaps: Flags, marked: Flags, level: float) -> None:
        self._marked = marked
        self._sharp, self._fading = np.zeros((2, *marked.shape), dtype=bool)
        if marked.any() and not gaps.all():
            distances = abs(np.where(gaps, level, values).mean(axis=0, dtype=np.float32) - level)
            distances[gaps] = np.inf
            nearest = cv2.erode(
                distances, np.ones((3, 3), np.uint8), borderType=cv2.BORDER_REPLICATE
            )
            near, usual = np.percentile(distances[~gaps], [_NEAREST_PERCENT, 50])
            self._fading = marked & (nearest <= near) & (nearest < usual)
            self._sharp = marked & np.isfinite(nearest) & ~self._fading

    def sharpness_of_specks(self) -> int:
        """Return how many more pixels on the edges of small gaps are sharp than fade."""
        specks = ~wide_gaps(self._marked)
        return int(self._sharp[specks].sum() - self._fading[specks].sum())

    def shadows(self) -> Flags:
        """Return the marked areas whose edges mostly fade."""
        count, found = cv2.connectedComponents(self._marked.view(np.uint8))
        labels = np.asarray(found, dtype=np.int32)
        sharp, fading = (np.bincount(labels[e], None, count) for e in (self._sharp, self._fading))
        return np.asarray((fading > sharp)[labels])
