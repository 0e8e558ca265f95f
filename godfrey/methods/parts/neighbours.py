"""A kernel density ratio over pooled features: likely positives against near misses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from godfrey.core.geometry import Floats

_REACH = 0.25
_ITSELF = 0.03
_FAINT = 0.01


@dataclass(frozen=True, eq=False)
class Neighbours:
    """A sample of matches. A grey candidate scores less if grey is common among the near misses.

    Attributes:
        pooled: (n, k) the pooled features of each.
        shares: (n, 2) its part among the likely positives, and among the near misses.
    """

    pooled: Floats
    shares: Floats

    def vote(self, pooled: Floats) -> Floats:
        """Return the log of how much denser the positives are than the misses round each row."""
        squares = (pooled**2).sum(axis=1)[:, None] + (self.pooled**2).sum(axis=1)
        squares = np.maximum(squares - 2 * pooled @ self.pooled.T, 0)
        alike = np.exp(-squares / _REACH**2) - np.exp(-squares / _ITSELF**2)
        positives, misses = np.log(alike @ self.shares + _FAINT).T
        return np.asarray(positives - misses)
