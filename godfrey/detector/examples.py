"""Which reviewed objects serve as a trained class's examples for `parts`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from godfrey.core.geometry import Box, Boxes, sides
from godfrey.core.query import Template
from godfrey.detector.folds import Block
from godfrey.search.checks import MOST_ELONGATION, SMALLEST_SIDE

_COUNTS = 3, 2, 2
"""From each of the blocks that have most usual objects."""


@dataclass(frozen=True, eq=False)
class _Offer:
    """A block's most usual objects, best first.

    Attributes:
        are_usable: whether a search takes them as examples. If not, there is one at most.
        worth: about how many of all its objects would make good examples.
    """

    boxes: Boxes
    are_usable: bool
    worth: float

    @staticmethod
    def of(block: Block, usual_size: float) -> _Offer:
        boxes, last = block.own, (block.info.width - 1, block.info.height - 1)
        is_cut = (boxes[:, :2] < 1).any(axis=1) | (boxes[:, 2:] > last).any(axis=1)
        oddness = 3 * np.abs(np.log(block.sizes(boxes) / usual_size)) + 2 * is_cut
        shorter, longer = np.sort(sides(boxes), axis=1).T
        is_usable = (shorter >= SMALLEST_SIDE) & (longer <= MOST_ELONGATION * shorter)
        count = np.clip(is_usable.sum(), 1, max(_COUNTS))
        best = np.lexsort((oddness, ~is_usable))[:count]
        return _Offer(boxes[best], bool(is_usable.any()), float(np.exp(-oddness[is_usable]).sum()))


class ExamplePicker:
    """Makes templates of objects that are of the usual size, and not cut by an image's edge.

    Args:
        template_of: makes a template from some boxes of a block. It is asked once for each block.
    """

    def __init__(
        self,
        blocks: Sequence[Block],
        usual_size: float,
        template_of: Callable[[Block, tuple[Box, ...]], Template],
    ) -> None:
        self._offers = {block: _Offer.of(block, usual_size) for block in blocks if len(block.own)}
        self._template_of = template_of
        self._templates: dict[Block, Template] = {}

    def template(self, blocks: Sequence[Block]) -> tuple[Template, float]:
        """Return one from the best of these blocks, and the size of its first example."""
        offers = self._offers
        first, *others = sorted(filter(offers.get, blocks), key=lambda b: -offers[b].worth)
        template = self._own(first)
        chips = template.chips[: _COUNTS[0]]
        usable = (block for block in others if offers[block].are_usable)
        for block, count in zip(usable, _COUNTS[1:], strict=False):
            # Each is shown at the first one's size, so that they widen no range of sizes.
            chips += tuple(
                replace(chip.scaled(chips[0].box.size / chip.box.size), summary={})
                for chip in self._own(block).chips[:count]
            )
        return replace(template, chips=chips), float(first.sizes(offers[first].boxes)[0])

    def _own(self, block: Block) -> Template:
        if block not in self._templates:
            boxes = tuple(Box(*box) for box in self._offers[block].boxes)
            self._templates[block] = self._template_of(block, boxes)
        return self._templates[block]
