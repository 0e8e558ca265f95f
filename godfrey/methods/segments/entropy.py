"""Local entropy, the measure of texture."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from _godfrey_base.kernels import kernel
from godfrey.core.geometry import Flags


def local_entropy(pixels: NDArray[np.uint8], valid: Flags, radius: int) -> NDArray[np.float32]:
    """Return, per pixel and band, the entropy in bits of the valid values in a square round it.

    The square's side is `2 * radius + 1`.
    """
    counts = np.arange((2 * radius + 1) ** 2 + 1)
    # Whole multiples of a power of two add without rounding, so a row's running sum cannot drift.
    terms = np.round(counts * np.log2(np.maximum(counts, 1)) * 2**24) / 2**24
    valid = np.ascontiguousarray(valid)
    bands = [np.ascontiguousarray(band) for band in pixels.transpose(2, 0, 1)]
    return np.stack([_slide(band, valid, radius, terms) for band in bands], axis=-1)


@kernel
def _slide(
    band: NDArray[np.uint8], valid: Flags, radius: int, terms: NDArray[np.float64]
) -> NDArray[np.float32]:
    """Slide a histogram along each row. `terms[c]` is c * log2(c)."""
    height, width = band.shape
    entropy = np.zeros((height, width), np.float32)
    for y in range(height):
        histogram = np.zeros(256, np.int64)
        total, term_sum = 0, 0.0
        for x in range(-radius, width):
            for column, change in ((x - radius - 1, -1), (x + radius, 1)):
                if not 0 <= column < width:
                    continue
                for row in range(max(y - radius, 0), min(y + radius + 1, height)):
                    if valid[row, column]:
                        count = histogram[band[row, column]]
                        histogram[band[row, column]] = count + change
                        term_sum += terms[count + change] - terms[count]
                        total += change
            if x >= 0 and total:
                entropy[y, x] = (terms[total] - term_sum) / total
    return entropy
