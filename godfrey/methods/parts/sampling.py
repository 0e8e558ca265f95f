"""Systematic sampling: a few rows that stand for many, drawn deterministically."""

import numpy as np

from godfrey.core.geometry import Floats, Indices


def sample(weights: Floats, count: int) -> tuple[Indices, Floats]:
    """Return up to `count` rows, in proportion to their weights, and how many each stands for."""
    order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    ranked = weights[order]
    probabilities = np.ones(len(order))
    if len(order) > count:
        tails = np.cumsum(ranked[::-1])[::-1][:count]
        probabilities = np.minimum(ranked * ((count - np.arange(count)) / tails).max(), 1)
    drawn = np.flatnonzero(np.diff(np.floor(np.cumsum(probabilities) + 0.5), prepend=0))
    by_row = np.argsort(order[drawn])
    return order[drawn][by_row], 1 / probabilities[drawn][by_row]
