"""Letting held-out ground choose how the head and `parts` are weighed, and the cut-off.

A review of some dozens of objects says little, and other images differ from it. So each choice
starts from what suits most classes, and moves as far as the evidence takes it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from godfrey.core.geometry import Floats
from godfrey.core.head import Figures, Head, HeldOut
from godfrey.core.probabilities import log_odds, logistic
from godfrey.detector.held_out import Searched
from godfrey.detector.one_class import ClassTraining
from godfrey.methods.parts.scoring import term
from godfrey.methods.trained.fusion import usual_fusion

_PRECISION_OF_WEIGHTS, _PRECISION_OF_BIAS = 100.0, 30.0
"""Of the Gaussian prior round the usual weights."""
_MOST_EVIDENCE = 30
"""In objects. Those of a few images are far from independent."""
_CUTOFF_SHIFTS = np.linspace(-2, 2, 41)
_SOFTNESS = 0.3
"""In log-odds: the blur of the cut-off, which keeps single candidates from choosing it."""
_SHIFT_COST = 0.12
"""The F that a cut-off must gain to lie one unit of log-odds from the usual one."""


def calibrated(head: Head, training: ClassTraining) -> Head:
    """Return the head with its weights, cut-off and held-out figures."""
    searches, usual = list(training.searched.values()), usual_fusion()
    objects = sum(int(each.is_counted.sum()) for each in searches)
    reviewed = sum(len(block.own) for block in training.blocks)
    prior = usual.weights_after(reviewed)
    head = replace(head, fusion=prior)
    if objects:
        features, hits = labelled(searches, prior)
        precisions = [
            _PRECISION_OF_BIAS if n == "one" else _PRECISION_OF_WEIGHTS for n in usual.weights
        ]
        shares = np.full(len(hits), min(1, _MOST_EVIDENCE / objects))
        fusion = regress(features, hits, shares, prior, np.array(precisions))
        cutoff = _cutoff(searches, fusion, usual.cutoff)
        head = replace(head, fusion=fusion, cutoff=cutoff)
    held_out = HeldOut(
        figures(searches, head.fusion, head.cutoff),
        figures(searches, None, 0.5),
        reviewed,
        len({b.info for b in training.blocks if len(b.own) or b.ground.area}),
        training.is_by_image,
    )
    return replace(head, held_out=held_out)


def labelled(searches: Sequence[Searched], fusion: Mapping[str, float]) -> tuple[Floats, Floats]:
    """Return the terms of `fusion` for the candidates that survive NMS, and which are hits."""
    ranks = [each.ranked(fusion) for each in searches]
    tables = [
        np.column_stack([term(each.examined.features, name)[ranked.rows] for name in fusion])
        for each, ranked in zip(searches, ranks, strict=True)
    ]
    return np.vstack(tables), np.concatenate([ranked.is_hit for ranked in ranks]) * 1.0


def regress(
    features: Floats, hits: Floats, shares: Floats, prior: Mapping[str, float], precisions: Floats
) -> dict[str, float]:
    """Return the weights of a logistic regression, under a Gaussian prior."""
    start = np.array(list(prior.values()))

    def loss(weights: Floats) -> tuple[float, Floats]:
        logits, pull = features @ weights, precisions * (weights - start)
        entropy = shares @ (np.logaddexp(0, logits) - hits * logits)
        slope = features.T @ (shares * (logistic(logits) - hits))
        return float(entropy + pull @ (weights - start) / 2), slope + pull

    weights = minimize(loss, start, jac=True, method="L-BFGS-B").x
    return dict(zip(prior, weights.round(4).tolist(), strict=True))


def figures(
    searches: Sequence[Searched], fusion: Mapping[str, float] | None, cutoff: float
) -> Figures:
    """Return the hits, false alarms and misses of all the searches together."""
    ranks = [each.ranked(fusion) for each in searches]
    kept = sum(int((ranked.scores >= cutoff).sum()) for ranked in ranks)
    hits = sum(int((ranked.is_hit & (ranked.scores >= cutoff)).sum()) for ranked in ranks)
    return Figures(hits, kept - hits, sum(int(each.is_counted.sum()) for each in searches) - hits)


def _cutoff(searches: Sequence[Searched], fusion: Mapping[str, float], usual: float) -> float:
    ranks = [each.ranked(fusion) for each in searches]
    logits = log_odds(np.concatenate([ranked.scores for ranked in ranks]))
    hits = np.concatenate([ranked.is_hit for ranked in ranks])
    choices = log_odds(np.array(usual)) + _CUTOFF_SHIFTS
    kept = logistic((logits - choices[:, None]) / _SOFTNESS)
    f1 = 2 * kept @ hits / (kept.sum(axis=1) + sum(each.is_counted.sum() for each in searches))
    return round(float(logistic(choices[np.argmax(f1 - _SHIFT_COST * _CUTOFF_SHIFTS**2)])), 3)
