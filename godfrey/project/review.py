"""The order in which detections are put before the analyst."""

from __future__ import annotations

from enum import Enum

import numpy as np

from godfrey.core.chances import log_odds
from godfrey.core.detections import Detections, Verdict
from godfrey.core.geometry import Indices

_BELOW_CUTOFF = 0.5
"""In log-odds."""


class Order(Enum):
    """A gallery order. The value is its caption."""

    SCORE = "Best first"
    UNCERTAIN = "Least certain first"


def review_order(found: Detections, order: Order) -> Indices:
    """Return the rows in gallery order. Certainty is the distance from the cut-off.

    With probabilities, questions start a little below it, where an answer was found to teach most.
    """
    if order is Order.SCORE:
        return np.lexsort((-found.scores, ~found.is_example))
    gaps = found.scores - found.cutoff
    if found.traits.shape[1]:
        gaps = log_odds(found.scores) - log_odds(np.array(found.cutoff)) + _BELOW_CUTOFF
    return np.lexsort((np.abs(gaps), found.verdicts != Verdict.UNJUDGED))


def next_unjudged(found: Detections, order: Order, row: int | None) -> int | None:
    """Return the row to look at once `row` has been judged, or to begin with."""
    rows = review_order(found, order)
    if order is Order.SCORE and row is not None:
        rows = np.roll(rows, -int(np.flatnonzero(rows == row)[0]))
    waiting = rows[(found.verdicts[rows] == Verdict.UNJUDGED) & (rows != row)]
    return int(waiting[0]) if len(waiting) else None


def score_range(found: Detections) -> tuple[float, float]:
    """Return the ends of the cut-off slider: past every unjudged score and every mark on it."""
    scores = found.scores[found.verdicts == Verdict.UNJUDGED]
    values = np.append(scores, [found.auto_cutoff, found.otsu_cutoff])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = 0.03 * (high - low) or 0.05
    return low - margin, high + margin
