"""Fitting the score model to trials, by weighted maximum likelihood."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from godfrey.core.geometry import Flags, Floats, Indices
from godfrey.core.probabilities import logistic
from godfrey.core.suppression import suppress
from godfrey.evaluation.matching import NO_OBJECT
from godfrey.methods.parts import ScoreModel
from godfrey.methods.parts.proposals import SPACING
from godfrey.methods.parts.scoring import term
from training.scores.gathering import Trial

_USUAL_CUTOFF = 0.62
_FEW = 5


@dataclass(frozen=True)
class Design:
    """What is fitted.

    Attributes:
        candidate, image: each regression's score features, with the sign that its weight must have.
        shares: of each manner of trial in the whole.
        hit_weight: how many false alarms a miss is as bad as.
        shrinkage: the penalty on the squared weights of standardised features.
    """

    candidate: Mapping[str, int]
    image: Mapping[str, int]
    shares: Mapping[str, float]
    hit_weight: float
    shrinkage: float


def fit(trials: Sequence[Trial], design: Design) -> ScoreModel:
    """Return the model, fitted to the rows that the match alone would list."""
    names = list(dict.fromkeys([*design.candidate, *design.image]))
    columns, hits, weights = [], [], []
    for trial, weight in zip(trials, _weights(trials, design), strict=True):
        matches = np.exp(trial.features["match"])
        rows, is_hit = ranked(trial, matches)
        # As in F, a mistake counts against the objects and the finds together.
        finds = (matches[rows] >= _USUAL_CUTOFF).sum() if trial.true_count else 0
        weight /= trial.true_count + finds + _FEW
        if trial.manner == "absent":
            # Where there is nothing to find, false alarms count by the area.
            weight /= trial.megapixels
        columns.append(np.stack([term(trial.features, name)[rows] for name in names], axis=1))
        hits.append(is_hit)
        weights.append(np.where(is_hit, design.hit_weight, 1) * weight)
    features = dict(zip(names, np.concatenate(columns).T, strict=True))
    return _regress(features, np.concatenate(hits), np.concatenate(weights), design)


def ranked(trial: Trial, scores: Floats) -> tuple[Indices, Flags]:
    """Return the rows that a search would list, best first, and which are hits."""
    rows = suppress(replace(trial.candidates, scores=scores), SPACING)
    rows = rows[~trial.ignored[rows]]
    objects, firsts = np.unique(trial.objects[rows], return_index=True)
    return rows, np.isin(np.arange(len(rows)), firsts[objects != NO_OBJECT])


def _weights(trials: Sequence[Trial], design: Design) -> list[float]:
    """Every class counts alike, and within it every search."""
    searches = Counter((trial.manner, trial.source.label) for trial in trials)
    classes = Counter(manner for manner, _ in searches)
    return [
        design.shares[t.manner] / classes[t.manner] / searches[t.manner, t.source.label]
        for t in trials
    ]


def _regress(
    features: dict[str, Floats], hits: Flags, weights: Floats, design: Design
) -> ScoreModel:
    # A match too poor for the outline network is taken to look like the misses that it did see.
    unseen = {
        name: float(np.average(values[seen], weights=weights[seen]))
        for name, values in features.items()
        if np.isnan(values).any() and (seen := np.isfinite(values) & ~hits).any()
    }
    names = [*design.candidate, *design.image]
    table = np.stack([np.nan_to_num(features[n], nan=unseen.get(n, 0)) for n in names], axis=1)
    means = np.average(table, 0, weights * hits)
    spreads = np.sqrt(np.average((table - means) ** 2, 0, weights)) + 1e-6
    first, second = (
        np.column_stack([part, np.ones(len(part))])
        for part in np.hsplit((table - means) / spreads, [len(design.candidate)])
    )
    split = first.shape[1]
    signs = np.array([*design.candidate.values(), 0, *design.image.values(), 0])
    # A feature of one manner of search is zero in the others, which is no part of its spread.
    scales = (
        np.array([_spread(column[column != 0], weights[column != 0]) for column in table.T])
        / spreads
    )
    penalties = design.shrinkage * np.insert(scales**2, [split - 1, len(names)], 0)

    def loss(values: Floats) -> tuple[float, Floats]:
        real, present = logistic(first @ values[:split]), logistic(second @ values[split:])
        probabilities = (real * present).clip(1e-9, 1 - 1e-9)
        pulls = weights * np.where(hits, -1, probabilities / (1 - probabilities))
        slope = np.r_[(pulls * (1 - real)) @ first, (pulls * (1 - present)) @ second]
        misfit = -weights @ np.log(np.where(hits, probabilities, 1 - probabilities))
        return float(misfit + penalties @ values**2 / 2), slope + penalties * values

    bounds = [(0 if sign > 0 else None, 0 if sign < 0 else None) for sign in signs]
    start = np.r_[np.zeros(len(signs) - 1), 3]
    values = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-7).x

    def raw(part: Floats, own: slice) -> dict[str, float]:
        slopes = part[:-1] / spreads[own]
        terms = zip([*names[own], "one"], [*slopes, part[-1] - slopes @ means[own]], strict=True)
        return {name: round(float(value), 4) for name, value in terms}

    return ScoreModel(
        raw(values[:split], slice(split - 1)),
        raw(values[split:], slice(split - 1, None)),
        {name: round(value, 4) for name, value in unseen.items()},
    )


def _spread(values: Floats, weights: Floats) -> float:
    return float(np.sqrt(np.cov(values, aweights=weights, bias=True))) if len(values) else 0.0
