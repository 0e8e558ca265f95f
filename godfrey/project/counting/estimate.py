"""An unbiased count from a few cells that were counted by eye.

This is DISCount (Perez, Maji and Sheldon, AAAI 2024): importance sampling, with the detector's
count in each cell as the proposal. Here no cell is drawn twice, so each draw gives Des Raj's
estimate: what has been counted so far, and the new cell's count scaled up to all the ground left.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from godfrey.core.geometry import Floats, Indices

LEAST_CELLS = 5
"""Fewer say next to nothing of the error."""

_FLOOR_SHARE = 0.25
"""Of the draws, go to all cells alike, so that objects are seen where the search found none."""


@dataclass(frozen=True)
class Estimate:
    """A count, half the width of its 95 % interval, and the cells and objects behind it."""

    count: float
    margin: float
    cells: int
    seen: int

    def __str__(self) -> str:
        """Return the likes of "1,240 ± 90", with no more digits than the margin allows."""
        if not self.margin:
            return f"{self.count:,.0f}"
        unit = 10 ** max(int(np.log10(self.margin / 5)), 0)
        return f"{round(self.count / unit) * unit:,} ± {int(np.ceil(self.margin / unit)) * unit:,}"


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
    """Estimate the count of `total` cells from the first drawn: their counts and probabilities.

    Returns None while there are too few.
    """
    from scipy.special import stdtrit

    cells, seen = len(counts), int(counts.sum())
    if cells == total:
        return Estimate(seen, 0, cells, seen)
    if cells < LEAST_CELLS:
        return None
    share_left = (1 - np.cumsum(probabilities) + probabilities).clip(probabilities)
    guesses = np.cumsum(counts) - counts + counts * share_left / probabilities
    # Later draws leave less to guess. The weights depend on no count, so the mean is unbiased.
    cells_left = total - np.arange(cells)
    weights = 1 / (cells_left * (cells_left - 1))
    weights /= weights.sum()
    count = float(weights @ guesses)
    variance = weights**2 @ (guesses - count) ** 2 / (1 - weights @ weights)
    # A small sample often holds no cell with a missed object, and then looks surer than it is. So
    # allow for one more object: in a cell that only the floor could have drawn, though for no more
    # than the whole count, or else in a usual one.
    rare = min(total * share_left[-1], cells_left[-1]) / _FLOOR_SHARE
    unseen = max(min(rare, count), np.median(share_left / probabilities))
    variance += weights @ weights / cells * unseen**2
    return Estimate(count, float(stdtrit(cells - 1, 0.975) * np.sqrt(variance)), cells, seen)
