"""Precision, recall, F1 and average precision, from counts and from ranked lists."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from godfrey.core.geometry import Flags, Floats, Indices


@dataclass(frozen=True)
class Figures:
    """How good a result is at one cut-off.

    A ratio of nothing is 0, except that finding nothing where there is nothing scores 1 throughout.

    Attributes:
        tp: hits.
        fp: false alarms.
        fn: misses.
        ap: the uninterpolated average precision of the whole ranked list, whatever the cut-off.
    """

    tp: int
    fp: int
    fn: int
    ap: float

    @property
    def precision(self) -> float:
        return self._ratio(self.tp, self.tp + self.fp)

    @property
    def recall(self) -> float:
        return self._ratio(self.tp, self.tp + self.fn)

    @property
    def f1(self) -> float:
        return self._ratio(2 * self.tp, 2 * self.tp + self.fp + self.fn)

    @property
    def count_error(self) -> int:
        """The number detected less the true number: above 0 is an overcount."""
        return self.fp - self.fn

    def as_dict(self) -> dict[str, float]:
        """Return every figure by name."""
        names = ("tp", "fp", "fn", "precision", "recall", "f1", "ap", "count_error")
        return {name: getattr(self, name) for name in names}

    def _ratio(self, part: int, whole: int) -> float:
        return part / whole if whole else float(self.fp + self.fn == 0)


@dataclass(frozen=True, eq=False)
class Curve:
    """The precision-recall curve: one point for each distinct score, highest first.

    Attributes:
        scores: (n,) the cut-off at each point. Accepted detections rank first, at infinity.
        hits: (n,) how many hits score at least that.
        false_alarms: (n,) how many false alarms do.
        objects: how many objects there are to find.
    """

    scores: Floats
    hits: Indices
    false_alarms: Indices
    objects: int

    @staticmethod
    def of(scores: Floats, is_hit: Flags, objects: int) -> Curve:
        """Return the curve of detections in any order, each a hit or else a false alarm."""
        return Curve._tally(scores, is_hit, ~is_hit, objects)

    @staticmethod
    def pool(curves: Sequence[Curve]) -> Curve:
        """Return the curve of the detections of several images, ranked as one list."""
        return Curve._tally(
            np.concatenate([curve.scores for curve in curves]),
            np.concatenate([np.diff(curve.hits, prepend=0) for curve in curves]),
            np.concatenate([np.diff(curve.false_alarms, prepend=0) for curve in curves]),
            sum(curve.objects for curve in curves),
        )

    @staticmethod
    def _tally(scores: Floats, hits: Indices | Flags, false: Indices | Flags, count: int) -> Curve:
        negated, steps = np.unique(-scores, return_inverse=True)
        totals = [np.bincount(steps, each).cumsum().astype(np.intp) for each in (hits, false)]
        return Curve(-negated, totals[0], totals[1], count)

    @property
    def precision(self) -> Floats:
        return self.hits / (self.hits + self.false_alarms)

    @property
    def recall(self) -> Floats:
        return self.hits / max(self.objects, 1)

    @property
    def f1(self) -> Floats:
        return 2 * self.hits / (self.hits + self.false_alarms + self.objects)

    @cached_property
    def ap(self) -> float:
        """The mean, over the objects, of the precision when each is found; 0 if it never is."""
        if not self.objects:
            return float(not len(self.scores))
        return float(np.diff(self.hits, prepend=0) @ self.precision / self.objects)

    @property
    def best_cutoff(self) -> float:
        """The cut-off with the highest F1: midway between two scores, to survive rounding."""
        if not self.hits.any():
            return np.inf
        return float(self.scores[self.f1.argmax() :][:2].mean())

    def at(self, cutoff: float) -> Figures:
        """Return the figures of the detections that score at least `cutoff`, by binary search."""
        steps = len(self.scores) - int(np.searchsorted(self.scores[::-1], cutoff))
        hits = int(self.hits[steps - 1]) if steps else 0
        false_alarms = int(self.false_alarms[steps - 1]) if steps else 0
        return Figures(hits, false_alarms, self.objects - hits, self.ap)

    def precision_at(self, recalls: Floats) -> Floats:
        """Return the best precision to be had at each recall or above, for averaging curves."""
        best = np.maximum.accumulate(np.append(self.precision, 0)[::-1])[::-1]
        return best[np.searchsorted(self.recall, recalls - 1e-12)]
