"""Where training chips are cut. There are at most a few hundred, which bounds the memory."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from godfrey.core.geometry import Boxes, centres
from godfrey.detector.chips import ChipOrder
from godfrey.detector.folds import Block
from godfrey.detector.scales import Scales
from godfrey.networks.features import STRIDE
from godfrey.networks.head import REACH

_SMALL, _LARGE = 18, 48
"""In cells: the side of a chip round one object, and of one of open ground."""
_OBJECT_CHIPS, _POSES_OF_AN_OBJECT = 360, 32
_UNWANTED_CHIPS, _POSES_OF_AN_UNWANTED = 96, 4
_GROUND_CHIPS, _POSES_OF_GROUND = 56, 6
_TRIES = 256


class Sampler:
    """Orders one class's chips. The same blocks give the same orders."""

    def __init__(self, blocks: Sequence[Block], scales: Scales) -> None:
        self._blocks, self._scales = blocks, scales
        self._random = np.random.default_rng(0)

    def first(self) -> list[ChipOrder]:
        """Return chips of the objects, of what is unwanted, and of the ground."""
        blocks = self._blocks
        unwanted = [(b, b.unwanted[b.holds(centres(b.unwanted))]) for b in blocks]
        return [
            *self._round([(b, b.own) for b in blocks], _OBJECT_CHIPS, _POSES_OF_AN_OBJECT),
            *self.of_mistakes(unwanted),
            *self._of_ground(),
        ]

    def of_mistakes(self, boxes: Sequence[tuple[Block, Boxes]]) -> list[ChipOrder]:
        """Return chips round things that a search has got wrong, or might."""
        return [*self._round(boxes, _UNWANTED_CHIPS, _POSES_OF_AN_UNWANTED)]

    def _round(
        self, boxes: Sequence[tuple[Block, Boxes]], most: int, poses: int
    ) -> Iterator[ChipOrder]:
        every = [(block, box[None]) for block, own in boxes for box in own]
        order = self._random.permutation(len(every))
        for place in np.resize(order, min(most, poses * len(every))):
            block, box = every[place]
            level = self._scales.nearest_level(block.sizes(box)[0])
            x, y = centres(box)[0]
            yield self._order(block, x, y, level, _SMALL)

    def _of_ground(self) -> Iterator[ChipOrder]:
        """Cover the ground at each level in proportion to the root of its cells there."""
        scales, useful = self._scales, ((_LARGE - 2 * REACH) * STRIDE) ** 2
        parts = [
            (b, part) for b in self._blocks for part in shapely.get_parts(b.ground) if part.area
        ]
        if not parts:
            return
        chips = np.array([part.area * scales.zoom(block) ** 2 / useful for block, part in parts])
        count = min(_GROUND_CHIPS, math.ceil(_POSES_OF_GROUND * chips.clip(0.25).sum()))
        evenly = (np.arange(count) + 0.5) / count
        shares = 1 / scales.levels / (1 / scales.levels).sum()
        for place in np.searchsorted(np.cumsum(chips) / chips.sum(), evenly):
            block, part = parts[place]
            points = self._random.uniform(part.bounds[:2], part.bounds[2:], (_TRIES, 2))
            inside = points[shapely.contains_xy(part, points)]
            x, y = inside[0] if len(inside) else part.representative_point().coords[0]
            yield self._order(block, x, y, self._random.choice(scales.levels, p=shares), _LARGE)

    def _order(self, block: Block, x: float, y: float, level: float, side: int) -> ChipOrder:
        return ChipOrder(block, (x, y), level, side, int(self._random.integers(2**32)))
