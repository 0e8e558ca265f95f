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

from godfrey.core.geometry import Flags, Indices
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

_CELLS_AT_ONCE = 256
_SURELY_NOTHING = -4.5
"""In log-odds."""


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

    `mixed` is the root of the backbone's cells times each network's "embed", side by side. Where
    the first network is sure that there is nothing, the others are not asked.
    """
    outputs = np.empty((*valid.shape, OUTPUTS), np.float32)
    rows, columns = np.indices(valid.shape).reshape(2, -1)
    for place, own in enumerate(np.split(mixed, len(networks), axis=2)):
        weights = networks[place]
        embedded = own + weights["embed_bias"]
        if bands is not None:
            embedded += bands @ weights["bands"] + weights["bands_bias"]
        answers = _at_cells(weights, np.maximum(embedded, 0) * valid[..., None], rows, columns)
        if place:
            outputs[rows, columns] += (answers - outputs[rows, columns]) / np.float32(place + 1)
        else:
            outputs[rows, columns] = answers
            rows, columns = np.nonzero(outputs[..., 0] > _SURELY_NOTHING)
    return outputs


def _at_cells(weights: Weights, embedded: Cells, rows: Indices, columns: Indices) -> Cells:
    padded = np.pad(embedded, ((REACH, REACH), (REACH, REACH), (0, 0)))
    width, flat = padded.shape[1], padded.reshape(-1, padded.shape[2])
    places, steps = rows * width + columns, (TAPS + REACH) @ (width, 1)
    answers = np.empty((len(places), OUTPUTS), np.float32)
    for start in range(0, len(places), _CELLS_AT_ONCE):
        run = slice(start, start + _CELLS_AT_ONCE)
        taps = flat.take(places[run, None] + steps, axis=0)
        answers[run] = from_taps(weights, taps.reshape(len(taps), -1))
    return answers
