"""The scales at which a class is trained and searched."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from godfrey.core.geometry import Floats, sides
from godfrey.core.settings import USUAL_SIZE_RANGE
from godfrey.detector.folds import Block
from godfrey.networks.features import STRIDE
from godfrey.search.plan import levels

_WORKING_SIZE, _LEAST_WORKING_SIZE, _LARGEST_WORKING_SIZE = 33, 26, 48
_NARROWEST = 2 * STRIDE + 1
"""Working pixels across a slender object. With fewer, the gaps in a row of them are lost."""
_MOST_ENLARGEMENT = 2.0
_RAREST = 0.03
"""The share of the objects, at either end of the sizes, that is worth no level of its own."""
_LEEWAY_IN_METRES, _LEEWAY_IN_PIXELS = (1.15, 1.5), (1.6, 2.0)
"""Other images have smaller and larger objects, the more so if their resolution is unknown."""
_WIDEST = 0.3, 6


@dataclass(frozen=True)
class Scales:
    """Sizes are in the blocks' units.

    Attributes:
        usual: the median object's size.
        working_size: what that is brought to, in pixels.
        sizes: the range to search, in multiples of it.
        levels: the usual size of each level of the pyramid, ascending, in the same multiples.
    """

    usual: float
    working_size: float
    sizes: tuple[float, float]
    levels: Floats

    @staticmethod
    def of(blocks: Sequence[Block], *, in_metres: bool) -> Scales:
        sizes = np.concatenate([block.sizes(block.own) for block in blocks])
        units = np.concatenate([np.full(len(block.own), block.unit) for block in blocks])
        usual, pixels = float(np.median(sizes)), float(np.median(sizes / units))
        low, high = np.quantile(sizes / usual, [_RAREST, 1 - _RAREST])
        smaller, larger = _LEEWAY_IN_METRES if in_metres else _LEEWAY_IN_PIXELS
        # Leeway alone is no reason for a second finer level, which has eight times the pixels.
        least = max(low / smaller, min(low, USUAL_SIZE_RANGE[0]), _WIDEST[0])
        wanted = float(least), float(min(high * larger, _WIDEST[1]))
        lengths = np.sort(np.vstack([sides(block.own) for block in blocks]), axis=1).clip(1)
        for_width = _NARROWEST * np.median(np.sqrt(lengths[:, 1] / lengths[:, 0]))
        best = np.clip(for_width, _WORKING_SIZE, _LARGEST_WORKING_SIZE)
        working = np.clip(pixels * _MOST_ENLARGEMENT, _LEAST_WORKING_SIZE, best)
        return Scales(
            usual, float(working), wanted, np.sort(levels(wanted, pixels, is_asked=False))
        )

    def zoom(self, block: Block, level: float = 1) -> float:
        """Return working pixels per pixel of the block's image."""
        return self.working_size * block.unit / (self.usual * level)

    def nearest_level(self, size: float) -> float:
        return float(self.levels[np.abs(np.log(self.levels * self.usual / size)).argmin()])
