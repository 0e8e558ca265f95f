"""The trained head: a small convolutional network on the backbone's cells.

A 1 x 1 convolution embeds each cell. A convolution with 25 taps, dense in the middle and dilated
further out, then feeds one residual layer. The outputs are the logit of an object's being centred
on the cell, that centre's offset, and the log of the box's sides.
"""

from __future__ import annotations

from itertools import product
from typing import Any

import cv2
import numpy as np

from godfrey.core.geometry import Flags
from godfrey.core.head import OUTPUTS, Weights
from godfrey.core.images.patch import Pixels
from godfrey.networks.features import STRIDE, Cells

REACH = 4
"""In cells, from a place to its furthest tap."""
TAPS = np.array(
    [
        *product((-1, 0, 1), repeat=2),
        *(tap for tap in product((-2, 0, 2), repeat=2) if any(tap)),
        *product((-3, 3), repeat=2),
        *((0, -REACH), (0, REACH), (-REACH, 0), (REACH, 0)),
    ]
)
"""(25, 2) rows and columns."""
BOX_UNIT = 32
"""Working pixels. The outputs give a box's sides in multiples of this, and its offset in cells."""

_CELLS_AT_ONCE = 2048


def from_taps(weights: Any, taps: Any, xp: Any = np) -> Any:
    """Return (n, 5) for (n, 25 x 32) embedded taps. `xp` is NumPy, or one that differentiates."""
    hidden = _relu(xp.dot(taps, weights["taps"]) + weights["taps_bias"], xp)
    hidden = hidden + _relu(xp.dot(hidden, weights["mix"]) + weights["mix_bias"], xp)
    return xp.dot(hidden, weights["out"]) + weights["out_bias"]


def _relu(values: Any, xp: Any) -> Any:
    return values * (values > 0) if xp is not np else np.maximum(values, 0)


def band_cells(extra: Pixels) -> Cells:
    """Return (rows, columns, k): the further bands' means round each cell, from -1 to 1."""
    means = cv2.blur(extra, (STRIDE, STRIDE)).reshape(extra.shape)[::STRIDE, ::STRIDE]
    return np.asarray(means / np.float32(127.5) - 1, dtype=np.float32)


def respond(
    networks: tuple[Weights, ...], mixed: Cells, valid: Flags, bands: Cells | None
) -> Cells:
    """Return (rows, columns, 5): the networks' mean output.

    `mixed` is the root of the backbone's cells times each network's "embed", side by side.
    """
    rows, columns = valid.shape
    total = np.zeros((rows, columns, OUTPUTS), np.float32)
    step = max(_CELLS_AT_ONCE // columns, 1)
    for weights, own in zip(networks, np.split(mixed, len(networks), axis=2), strict=True):
        embedded = own + weights["embed_bias"]
        if bands is not None:
            embedded += bands @ weights["bands"] + weights["bands_bias"]
        embedded = np.maximum(embedded, 0) * valid[..., None]
        padded = np.pad(embedded, ((REACH, REACH), (REACH, REACH), (0, 0)))
        for top in range(0, rows, step):
            bottom = min(top + step, rows)
            taps = [padded[top + y : bottom + y, x : x + columns] for y, x in TAPS + REACH]
            flat = np.concatenate(taps, axis=2).reshape((bottom - top) * columns, -1)
            total[top:bottom] += from_taps(weights, flat).reshape(-1, columns, OUTPUTS)
    return total / np.float32(len(networks))
