"""An unbiased count from a few cells that were counted by eye.

This is DISCount (Perez, Maji and Sheldon, AAAI 2024): importance sampling, with the detector's
count in each cell as the proposal. Here no cell is drawn twice, so each draw gives Des Raj's
estimate: what has been counted so far, and the new cell's count scaled up to all the ground left.

Those estimates are very skewed: a missed object is rarely drawn, and then weighs thousands. So the
interval is a gamma interval (Fay and Feuer, Statistics in Medicine, 1997), which allows for one
more such draw than was seen.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from godfrey.core.geometry import Floats, Indices
from godfrey.core.messages import counted

LEAST_CELLS = 5
"""Fewer say next to nothing of the error."""

_FLOOR_SHARE = 0.25
"""Of the draws, go to all cells alike, so that objects are seen where the search found none."""

_TAIL = 0.025
_WIDE, _USEFUL = 2.0, 1.5
"""The upper limit over the count: past the first it says little, and the second is the aim."""


class Outlook(NamedTuple):
    """The upper limit to expect after so many more cells, if they turn out like those so far."""

    more_cells: int
    high: float


@dataclass(frozen=True)
class Estimate:
    """A count, the limits of its 95 % interval, and the cells and objects behind it.

    Attributes:
        outlook: for a wide interval, what would make it useful or, failing that, narrowest.
    """

    count: float
    low: float
    high: float
    cells: int
    seen: int
    outlook: Outlook | None = None

    @property
    def is_exact(self) -> bool:
        return self.low == self.high

    @property
    def is_wide(self) -> bool:
        """Whether the search may have missed more than there seem to be."""
        return self.high > _WIDE * self.count

    def __str__(self) -> str:
        """Return the likes of "1,240 (1,150 to 1,400)", with no more digits than are known."""
        if self.is_exact:
            return f"{self.count:,.0f}"
        count = _rounded(max(self.count, self.low), self.count - self.low, round)
        return f"{max(count, self._least):,} ({self._least:,} to {self._most(self.high):,})"

    @property
    def caveat(self) -> str:
        """What a wide interval does and does not say, and what would help; else ""."""
        if not self.is_wide:
            return ""
        known = f"There are very likely at least {self._least:,}. " if self._least else ""
        unknown = (
            f"{counted(self.cells, 'cell')} cannot rule out as many as {self._most(self.high):,}, "
            "since objects that the search missed are easily missed by a sample too."
        )
        cure = "A smaller area would help most."
        if self.outlook:
            more, high = counted(self.outlook.more_cells, "more cell"), self.outlook.high
            gain = f"{more} like these would bring that down to about {self._most(high):,}."
            cure = gain if high <= _USEFUL * self.count else f"{gain} {cure}"
        return f"{known}{unknown} {cure}"

    @property
    def _least(self) -> int:
        return max(_rounded(self.low, self.count - self.low, math.floor), self.seen)

    def _most(self, high: float) -> int:
        return _rounded(high, high - self.count, math.ceil)


def _rounded(value: float, error: float, rule: Callable[[float], int]) -> int:
    unit: int = 10 ** int(math.log10(max(error / 5, 1)))
    return rule(value / unit) * unit


def probabilities_of(expected: Floats, areas: Floats) -> Floats:
    """Return each cell's chance of being drawn first, from its expected count and its area."""
    evenly = areas / areas.sum()
    if not expected.sum():
        return np.asarray(evenly)
    return np.asarray((1 - _FLOOR_SHARE) * expected / expected.sum() + _FLOOR_SHARE * evenly)


def draw_order(probabilities: Floats, random: np.random.Generator) -> Indices:
    """Return the cells in the order of successive draws, each by its chance among those left."""
    return np.argsort(random.exponential(size=len(probabilities)) / probabilities)


def estimate(counts: Floats, probabilities: Floats, total: int) -> Estimate | None:
    """Estimate the count of `total` cells from the counts of the first that were drawn.

    The `probabilities` go on with the cells that are drawn but not yet counted, which show how much
    of the ground is seldom drawn. Returns None while there are too few counts.
    """
    cells, seen = len(counts), int(counts.sum())
    if cells == total:
        return Estimate(seen, seen, seen, cells, seen)
    if cells < LEAST_CELLS:
        return None
    count, variance = _total_of(counts, probabilities[:cells], total)
    rest, group = max(count - seen, 0), _usual_group(counts, probabilities[:cells])
    # Each of these has a value for now, and one for every further cell that could be checked.
    checked = np.arange(cells, min(len(probabilities), total - 1) + 1)
    variances = variance * (1 / checked - 1 / total) / (1 / cells - 1 / total)
    unseen = _unseen(group, probabilities, total)[checked - 1]
    highs = seen + _gamma_limit(rest + unseen, variances + unseen**2, checked, 1 - _TAIL)
    low = seen
    if rest:
        # The one more draw may also be of a cell that holds nothing but false alarms.
        lost = max(rest / cells, group)
        least = _gamma_limit(rest * (1 - 0.5 / cells), variance + lost**2, cells, _TAIL)
        # Objects come in whole groups, and a part of one is no reason to expect any.
        low += max(math.floor(least - group), 0)
    result = Estimate(count, low, float(highs[0]), cells, seen)
    if not result.is_wide or len(highs) == 1:
        return result
    more = int(min(np.flatnonzero(highs <= _USEFUL * count), default=len(highs) - 1))
    return replace(result, outlook=Outlook(more, float(highs[more])))


def _shares_left(probabilities: Floats) -> Floats:
    """Return the probability of all the cells that were left before each draw."""
    return np.asarray((1 - np.cumsum(probabilities) + probabilities).clip(probabilities))


def _total_of(values: Floats, probabilities: Floats, total: int) -> tuple[float, float]:
    """Return Des Raj's estimate of the sum over all cells, and its variance."""
    if len(values) == total:
        return float(values.sum()), 0
    guesses = np.cumsum(values) - values + values * _shares_left(probabilities) / probabilities
    # Later draws leave less to guess. The weights depend on no count, so the mean is unbiased.
    cells_left = total - np.arange(len(values))
    weights = 1 / (cells_left * (cells_left - 1))
    weights /= weights.sum()
    mean = float(weights @ guesses)
    return mean, float(weights**2 @ (guesses - mean) ** 2 / (1 - weights @ weights))


def _usual_group(counts: Floats, probabilities: Floats) -> float:
    """Return the usual count of a cell that holds anything.

    Crowded cells are drawn more often, so they weigh less. Correcting for that in full would let
    one seldom drawn cell decide alone.
    """
    weights = (counts > 0) / np.sqrt(probabilities)
    return float(np.average(counts, weights=weights)) if counts.any() else 1


def _unseen(group: float, probabilities: Floats, total: int) -> Floats:
    """Return, after each draw, what one more surprise would add to the count.

    That is a `group` of objects in a cell where the search saw none, as far as there are such
    cells, or else one more object in an average cell.
    """
    # A cell of probability p is still undrawn with the chance exp(-p * exposure).
    exposure = np.cumsum(1 / _shares_left(probabilities)) / total
    per_average, per_blind = (1 / np.expm1((p * exposure).clip(max=50)) for p in (1, _FLOOR_SHARE))
    # 1 for a cell that only the floor can draw, and 0 for one that is at least as likely as most.
    blindness = ((1 / (probabilities * total) - 1) / (1 / _FLOOR_SHARE - 1)).clip(0, 1)
    # The drawn cells are a sample too, and may have passed over some.
    blind_cells = _total_of(blindness, probabilities, total)[0] + 3 * per_blind[-1]
    blind_left = (blind_cells - np.cumsum(blindness)).clip(0)
    # The upper limit allows for some three surprises, and only the blind cells can hold them.
    return np.asarray(np.maximum(group * np.minimum(per_blind, blind_left / 3), per_average))


def _gamma_limit(mean: ArrayLike, variance: ArrayLike, cells: ArrayLike, level: float) -> Floats:
    """Return a quantile of the gamma distribution, widened as Student's is for so few cells."""
    from scipy.special import gammaincinv, ndtr, stdtrit

    scale = np.divide(variance, mean)
    widened = ndtr(stdtrit(np.subtract(cells, 1), level))
    return np.asarray(scale * gammaincinv(np.divide(mean, scale), widened))
