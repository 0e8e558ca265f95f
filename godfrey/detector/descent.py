"""Fitting one network to training cells, by AdamW with hard negative mining."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd import grad

from godfrey.core.geometry import Flags, Floats, Indices
from godfrey.core.head import Weights, network_shapes
from godfrey.core.probabilities import logistic
from godfrey.detector.chips import GRAIN, TrainingCells
from godfrey.networks.features import CHANNELS, Cells
from godfrey.networks.head import TAPS, from_taps

_POSITIVES, _NEGATIVES = 48, 96
"""In each batch."""
_NEAR_CENTRE = 0.3
_RATE, _DECAY, _WARM_STEPS = 5e-3, 0.05, 10
_MOMENTA = 0.9, 0.99
_CHANNEL_DROPOUT, _BAND_DROPOUT = 0.4, 0.3
_BAND_GAIN = 2
"""A few bands must be heard beside 192 features."""
_BOX_WEIGHT = 0.3
_STEPS_BETWEEN_MINING, _MINED_CELLS = 50, 20_000
_EASIEST = 0.004
"""Added to a negative's probability, to give the weight with which it is drawn."""
_MARKED_WEIGHT = 0.1


class Descent:
    """One network under training. The same cells and seed give the same network."""

    def __init__(self, cells: TrainingCells, seed: int) -> None:
        self._random = random = np.random.default_rng(seed)
        sample = cells.features[cells.valid][:: 1 + len(cells.valid) // 20_000].astype(np.float32)
        self._mean, deviation = sample.mean(axis=0), sample.std(axis=0)
        self._gain = (1 / (deviation + 0.1 * deviation.mean() + 1))[:, None]
        bands = cells.bands[cells.valid]
        self._band_mean = bands.mean(axis=0)
        self._band_gain = (_BAND_GAIN / (bands.std(axis=0) + 0.05))[:, None]
        self._weights = {
            name: (random.normal(0, (len(shape) - 1) / math.sqrt(shape[0] or 1), shape)).astype(
                "f4"
            )
            for name, shape in network_shapes(cells.bands.shape[1]).items()
        }
        self._weights["out"] *= 0.1
        self._is_fitted = False

    def fit(
        self, cells: TrainingCells, usable: Flags, steps: int, on_step: Callable[[], None]
    ) -> None:
        """Take `steps` steps on the usable cells, of which some must be near an object's centre."""
        random, weights = self._random, self._weights
        is_positive = cells.targets >= _NEAR_CENTRE
        positives = np.flatnonzero(usable & is_positive)
        negatives = np.flatnonzero(usable & ~is_positive)
        means, squares = ({name: 0 * each for name, each in weights.items()} for _ in range(2))
        pool, odds, nearness = negatives, np.ones(len(negatives)), cells.targets[positives] ** 2
        for step in range(steps):
            if step % _STEPS_BETWEEN_MINING == 0 and (step or self._is_fitted):
                pool, odds = self._mined(cells, pool[np.argsort(-odds)], negatives)
            rows = np.r_[
                positives[_drawn(nearness, _POSITIVES, random)],
                pool[_drawn(odds, _NEGATIVES, random)],
            ]
            gradients = grad(self._loss)(weights, cells, rows)
            rate = _RATE * min((step + 1) / _WARM_STEPS, 1) * (1 - step / steps)
            for name, gradient in gradients.items():
                means[name] += (1 - _MOMENTA[0]) * (gradient - means[name])
                squares[name] += (1 - _MOMENTA[1]) * (gradient * gradient - squares[name])
                spread = np.sqrt(squares[name] / (1 - _MOMENTA[1] ** (step + 1))) + 1e-8
                weights[name] -= rate * (means[name] / spread + _DECAY * weights[name])
            on_step()
        self._is_fitted = True

    def network(self) -> Weights:
        """Return the weights for the roots of the features as they are, rounded as in a file."""
        embed, bias = self._embedding(self._weights, 1)
        weights = self._weights | {"embed": embed * GRAIN, "embed_bias": bias}
        weights["bands"], weights["bands_bias"] = self._band_embedding(self._weights)
        return {name: each.astype(np.float16).astype(np.float32) for name, each in weights.items()}

    def _embedding(self, weights: Any, kept: Any) -> tuple[Any, Any]:
        """Fold the standardising of the features into the first layer."""
        embed = weights["embed"] * (self._gain * kept)
        return embed, weights["embed_bias"] - anp.dot(self._mean, embed)

    def _band_embedding(self, weights: Any) -> tuple[Any, Any]:
        embed = weights["bands"] * self._band_gain
        return embed, weights["bands_bias"] - anp.dot(self._band_mean, embed)

    def _loss(self, weights: Any, cells: TrainingCells, rows: Indices) -> Any:
        kept = self._random.random((CHANNELS, 1), np.float32) > _CHANNEL_DROPOUT
        embed, bias = self._embedding(weights, kept / np.float32(1 - _CHANNEL_DROPOUT))
        taps = _taps(cells, rows).ravel()
        mixed = anp.dot(cells.features[taps].astype(np.float32), embed) + bias
        # Without them at times, so that the head works where an image lacks them.
        if cells.bands.shape[1] and self._random.random() > _BAND_DROPOUT:
            embed, bias = self._band_embedding(weights)
            mixed = mixed + anp.dot(cells.bands[taps], embed) + bias
        embedded = mixed * ((mixed > 0) & cells.valid[taps, None])
        outputs = from_taps(weights, anp.reshape(embedded, (len(rows), -1)), anp)
        logits, targets, boxes = outputs[:, 0], cells.targets[rows], cells.boxes[rows]
        entropy = anp.logaddexp(np.float32(0), logits) - targets * logits
        counted = (targets * (targets >= _NEAR_CENTRE) * np.isfinite(boxes[:, 0]))[:, None]
        errors = anp.sqrt((outputs[:, 1:] - np.nan_to_num(boxes)) ** 2 + np.float32(0.01))
        return (anp.sum(entropy) + _BOX_WEIGHT * anp.sum(errors * counted)) / len(rows)

    def _mined(
        self, cells: TrainingCells, hardest: Indices, negatives: Indices
    ) -> tuple[Indices, Floats]:
        """Return the hardest negatives so far and a fresh sample, with the weight of each."""
        fresh = self._random.permutation(negatives)[:_MINED_CELLS]
        pool = np.union1d(hardest[: _MINED_CELLS // 10], fresh)
        embed, bias = self._embedding(self._weights, 1)
        embedded = np.empty((len(cells.valid), len(bias)), np.float32)
        for rows in _runs(len(embedded)):
            embedded[rows] = cells.features[rows].astype(np.float32) @ embed + bias
        embed, bias = self._band_embedding(self._weights)
        embedded += cells.bands @ embed + bias
        embedded = np.maximum(embedded, 0, out=embedded) * cells.valid[:, None]
        logits = np.empty(len(pool))
        for rows in _runs(len(pool)):
            taps: Cells = embedded[_taps(cells, pool[rows])]
            logits[rows] = from_taps(self._weights, taps.reshape(len(taps), -1))[:, 0]
        errors = np.abs(logistic(logits) - cells.targets[pool])
        return pool, errors + _EASIEST + _MARKED_WEIGHT * cells.is_marked[pool]


def _taps(cells: TrainingCells, rows: Indices) -> Indices:
    return np.asarray(rows[:, None] + cells.strides[rows, None] * TAPS[:, 0] + TAPS[:, 1])


def _drawn(weights: Floats | Cells, count: int, random: np.random.Generator) -> Indices:
    if not len(weights):
        return np.empty(0, np.intp)
    ends = np.cumsum(weights, dtype=np.float64)
    return np.asarray(np.searchsorted(ends, random.random(count) * ends[-1]))


def _runs(count: int, length: int = 1024) -> list[slice]:
    return [slice(start, start + length) for start in range(0, count, length)]
