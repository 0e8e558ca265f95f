"""Telling whether imagery is like the ground that a detector was trained on.

The measure is a median over the image, so that it is of the ground and not of the objects.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from godfrey.methods.parts.scene import Scene
from godfrey.methods.parts.steering import invariant_channels
from godfrey.networks.features import Cells

MOST_DESCRIPTORS = 256
_SQUARE = 4
"""In cells: the side of the ground that one descriptor sums up."""


def ground_of(scenes: Sequence[Scene]) -> Cells:
    """Return (n, k): the colour and texture of an even sample of small squares."""
    pieces = []
    for scene in scenes:
        rows, columns = (length // _SQUARE for length in scene.valid.shape)
        shape, part = (
            (rows, _SQUARE, columns, _SQUARE),
            np.s_[: rows * _SQUARE, : columns * _SQUARE],
        )
        cells = invariant_channels(scene.cells[part].astype(np.float32))
        means = cells.reshape(*shape, cells.shape[-1]).mean(axis=(1, 3))
        pieces.append(means[scene.valid[part].reshape(shape).all(axis=(1, 3))])
    return thinned(np.concatenate(pieces), MOST_DESCRIPTORS)


def thinned(descriptors: Cells, count: int) -> Cells:
    """Return at most `count` of the rows, the same each time."""
    return descriptors[np.random.default_rng(0).permutation(len(descriptors))[:count]]


def novelty(ground: Cells, known: Cells) -> float:
    """Return how far the usual square of some ground is from the nearest known one."""
    if not (len(ground) and len(known)):
        return 0.0
    return float(np.median(cdist(ground, known).min(axis=1)))
