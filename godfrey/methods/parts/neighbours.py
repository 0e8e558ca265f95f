"""What the raster's other matches of the same material say of a candidate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from godfrey.core.geometry import Floats

_REACH = 0.25
_ITSELF = 0.03
_FAINT = 0.01


@dataclass(frozen=True, eq=False)
class Neighbours:
    """A sample of matches. A grey find is doubted if grey is common among the near misses.

    Attributes:
        materials: (n, k) what each is made of.
        shares: (n, 2) its part among the likely copies, and among the near misses.
    """

    materials: Floats
    shares: Floats

    def vote(self, materials: Floats) -> Floats:
        """Return the log of how much commoner each material is among copies than among misses."""
        squares = (materials**2).sum(axis=1)[:, None] + (self.materials**2).sum(axis=1)
        squares = np.maximum(squares - 2 * materials @ self.materials.T, 0)
        alike = np.exp(-squares / _REACH**2) - np.exp(-squares / _ITSELF**2)
        kin, strangers = np.log(alike @ self.shares + _FAINT).T
        return np.asarray(kin - strangers)
