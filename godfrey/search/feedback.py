"""Relevance feedback: how verdicts correct the scores of a method that gives probabilities.

It is a Gaussian process over the candidates' descriptors, added to the log-odds. One part of its
kernel is constant, so the first few verdicts move the cut-off. The other, an RBF, acts on the
look-alikes of each verdict, and changes the ranking once the first part is settled. A verdict from
another image says nothing of this one's cut-off, and has the second part alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Flags, Floats
from godfrey.core.probabilities import log_odds, logistic

_SHIFT, _BEND = 0.6, 2.8
"""By how many log-odds all scores together may be wrong, and those of one group of look-alikes."""
_REACH = 2.3
_LARGEST_LOG_ODDS = 4.0
_LENIENCE = 0.75
"""Scores are fitted for the best F at 0.5, which leaves their log-odds about this much too high."""
_FAIR_SHARE = 0.2
_AT_ONCE = 2**22


@dataclass(frozen=True, eq=False)
class Correction:
    """The judged objects, accepted ones first, and how each pulls.

    Attributes:
        is_local: whether each was judged in this image.
        pulls: (judged, steps) their weights after the acceptances, and then after each rejection.
    """

    descriptors: NDArray[np.float16]
    is_local: Flags
    pulls: Floats

    @staticmethod
    def learn(
        judged: Candidates, accepted: Flags, is_transferred: Flags, is_drawn: Flags, best: float
    ) -> Correction:
        """Take the verdicts in one at a time, keeping the posterior Gaussian.

        `best` is the search's highest score before any verdict.
        """
        order = np.argsort(~accepted, kind="stable")
        descriptors = judged.traits[order]
        priors = (
            log_odds(judged.scores[order]).clip(-_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS) - _LENIENCE
        )
        is_local = ~is_transferred[order]
        worths = _worths(judged.scores, accepted, is_transferred, is_drawn, best)[order]
        kernel = _kernel(descriptors, descriptors) + _SHIFT**2 * (is_local[:, None] == is_local)
        pulls, explained = np.zeros(len(order)), np.zeros_like(kernel)
        steps = [pulls]
        for row, verdict in enumerate(accepted[order]):
            direction = np.eye(1, len(order), row)[0] - explained @ kernel[row]
            variance = float(direction @ kernel[row])
            # MacKay's approximation of a logistic's mean under a Gaussian.
            damping = np.sqrt(1 + np.pi / 8 * variance)
            probability = float(logistic((priors[row] + kernel[row] @ pulls) / damping))
            weight = worths[row] / damping
            pulls = pulls + direction * (verdict - probability) * weight
            explained += (
                np.outer(direction, direction) * probability * (1 - probability) * weight / damping
            )
            steps.append(pulls)
        return Correction(descriptors, is_local, np.stack(steps[accepted.sum() :], axis=1))

    def scores(self, candidates: Candidates) -> Floats:
        """Return the corrected scores.

        Each gets the lowest change of any step, so a further rejection can raise none.
        """
        changes = np.empty(len(candidates))
        count = _AT_ONCE // len(self.descriptors) + 1
        for start in range(0, len(candidates), count):
            alike = _kernel(candidates.traits[start : start + count], self.descriptors)
            alike += _SHIFT**2 * self.is_local
            changes[start : start + count] = (alike @ self.pulls).min(axis=1)
        # A verdict on its look-alikes must be able to move even a candidate of high probability.
        priors = log_odds(candidates.scores)
        return logistic(priors + changes * np.hypot(1, priors.clip(0) / _LARGEST_LOG_ODDS))


def _worths(
    scores: Floats, accepted: Flags, is_transferred: Flags, is_drawn: Flags, best: float
) -> Floats:
    """Return how much of a verdict each is.

    A missed object is added because it was missed, so it is no fair sample of what scores as it
    does. The acceptances that were drawn count as one together. One from another image may have
    been drawn too, and fades as it falls far below the best score here.
    """
    faded = np.minimum(scores / (_FAIR_SHARE * best + 1e-9), 1) ** 2
    together = 1 / max(int((is_drawn & accepted).sum()), 1)
    return np.select([~accepted, is_transferred, is_drawn], [1, faded, together], 1)


def _kernel(first: NDArray[np.float16], second: NDArray[np.float16]) -> Floats:
    """Return how far two sets of objects move together. A value that one lacks differs by 1."""
    ours, theirs = (np.nan_to_num(each).astype(np.float64) for each in (first, second))
    known, other_known = (np.isfinite(each).astype(np.float64) for each in (first, second))
    squares = ours**2 @ other_known.T + known @ theirs.T**2 - 2 * ours @ theirs.T
    squares += known @ (1 - other_known.T) + (1 - known) @ other_known.T
    return np.asarray(_BEND**2 * np.exp(-squares / (2 * _REACH)))
