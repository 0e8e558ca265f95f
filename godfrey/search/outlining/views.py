"""An object's edge, from two views of it: one under its match's box, and one aimed by that."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Box, Flags, Floats, Points, as_array, centres
from godfrey.core.probabilities import log_odds, logistic
from godfrey.networks.outlines import Cutter, Guide, Masks, Prompts, contour_in, find_masks, merged
from godfrey.networks.outlines.hints import box_hints, no_hints
from godfrey.search.outlining.forms import contour_of

VIEWS = 2

_LEAST_QUALITY = 0.2
"""Where the network expects a lower IoU than this of its own mask, the oriented box stands in."""
# The expected IoU is highest when pixels are taken from a probability of IoU / (1 + IoU).
_LEAST_PROBABILITY = 0.38
_ROOM = 1.06
"""The growth of a match's box, which is more often too small than too large."""
_POOR_FIT, _GOOD_FIT = 0.4, 0.65
_WIDE_VIEW, _CLOSE_VIEW = 1.5, 0.9
"""Over the match's box and over the mask's. A close view resolves thin parts, such as wings."""
_STRICTNESS, _MOST_SPILL = 7, 0.35
"""A mask spills by the log of its size over its box's. Each unit of that adds so many log-odds."""


@dataclass(frozen=True, eq=False)
class Tracer:
    """Traces the objects of one class.

    Attributes:
        probability: from which a pixel belongs to an object.
    """

    guide: Guide | None = None
    probability: float = _LEAST_PROBABILITY

    @staticmethod
    def of_example(box: Box, crop: Cutter) -> Tracer:
        """Return one that follows the object in a box.

        If that object's own mask spills over the box, the analyst puts the edge further in than
        the network does. A stricter probability follows them, and moves a sharp edge very little.
        """
        prompt = Prompts.of_boxes(as_array([box]))
        (edge,) = find_masks(prompt, crop).contours(_LEAST_PROBABILITY)
        spill = 0 if edge is None else math.log(np.ptp(edge, axis=0).prod() / box.size**2) / 2
        level = log_odds(np.array(_LEAST_PROBABILITY)) + _STRICTNESS * np.clip(
            spill, 0, _MOST_SPILL
        )
        return Tracer(Guide.of(contour_in(box, crop), crop), float(logistic(level)))

    def contours(
        self, found: Candidates, drawn: Flags, crop: Cutter
    ) -> tuple[list[Points], Floats]:
        """Return each row's contour, and the IoU that the network expects of it."""
        matches = Prompts(centres(found.boxes), found.extents.clip(1), found.angles)
        prompts, hints = matches.turned(0, _ROOM), no_hints(len(found))
        hints[drawn] = box_hints(found.boxes[drawn], prompts[drawn])
        first = find_masks(prompts, crop, self.guide, hints)
        # The second view has left the match's box. As a hint, that still decides a vague edge.
        prompts = _aimed(matches, first).turned(1)
        second = find_masks(prompts, crop, self.guide, box_hints(found.boxes, prompts))
        both = merged([second, first], prompts)
        edges = both.contours(self.probability)
        return [
            contour_of(shapely.Polygon(box)) if edge is None or quality < _LEAST_QUALITY else edge
            for box, edge, quality in zip(matches.corners, edges, both.quality, strict=True)
        ], both.quality


def _aimed(matches: Prompts, first: Masks) -> Prompts:
    """Close in on the mask where the match fitted its object. Where it did not, look wider."""
    middles, extents = first.spans(_LEAST_PROBABILITY)
    trust = ((first.fit[:, None] - _POOR_FIT) / (_GOOD_FIT - _POOR_FIT)).clip(0, 1)
    return Prompts(
        matches.centres + trust * (middles - matches.centres),
        (_CLOSE_VIEW * extents.clip(1)) ** trust * (_WIDE_VIEW * matches.extents) ** (1 - trust),
        matches.angles,
    )
