"""An object's edge, from two views of it: one under its match's box, and one aimed by that."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Box, Flags, Floats, Points, as_array, centres
from godfrey.networks.outlines import (
    Cutter,
    Guide,
    Masks,
    Prompts,
    confidence_of,
    contour_in,
    find_masks,
    merged,
)
from godfrey.networks.outlines.hints import box_hints, no_hints
from godfrey.search.outlining.forms import contour_of

VIEWS = 2

_LEAST_CONFIDENCE = 0.05
"""Below this the network sees no object, as on plain ground, and the oriented box stands in."""
# The expected IoU is highest when pixels are taken from odds that equal the IoU.
_LEAST_LOGIT = math.log(0.61)
_ROOM = 1.06
"""The growth of a match's box, which is more often too small than too large."""
_POOR_FIT, _GOOD_FIT = 0.4, 0.65
_DOUBT = 0.2
"""Of a mask that nothing but the network's own opinion speaks for."""
_WIDE_VIEW, _CLOSE_VIEW = 1.5, 0.9
"""Over the match's box and over the mask's. A close view resolves thin parts, such as wings."""
_STRICTNESS, _MOST_SPILL = 7, 0.35
"""A mask spills by the log of its size over its box's. Each unit of that adds so many log-odds."""


@dataclass(frozen=True, eq=False)
class Tracer:
    """Traces the objects of one class.

    Attributes:
        level: the logit from which a pixel belongs to an object.
    """

    guide: Guide | None = None
    level: float = _LEAST_LOGIT

    @staticmethod
    def of_example(box: Box, crop: Cutter) -> Tracer:
        """Return one that follows the object in a box.

        If that object's own mask spills over the box, the analyst puts the edge further in than
        the network does. A stricter level follows them, and moves a sharp edge very little.
        """
        prompt = Prompts.of_boxes(as_array([box]))
        (edge,) = find_masks(prompt, crop).contours(_LEAST_LOGIT)
        spill = 0 if edge is None else math.log(np.ptp(edge, axis=0).prod() / box.size**2) / 2
        level = _LEAST_LOGIT + _STRICTNESS * min(max(spill, 0), _MOST_SPILL)
        return Tracer(Guide.of(contour_in(box, crop), crop), level)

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
        edges = both.contours(self.level)
        are_lost = confidence_of(both.confidence_logits) < _LEAST_CONFIDENCE
        return [
            contour_of(shapely.Polygon(box)) if edge is None or is_lost else edge
            for box, edge, is_lost in zip(matches.corners, edges, are_lost, strict=True)
        ], both.quality


def _aimed(matches: Prompts, first: Masks) -> Prompts:
    """Close in on a mask that fits its match, or that is sure by itself. Else look wider."""
    middles, extents = first.spans(_LEAST_LOGIT)
    fits = np.maximum(first.fit, first.objectness * first.quality - _DOUBT)
    trust = ((fits[:, None] - _POOR_FIT) / (_GOOD_FIT - _POOR_FIT)).clip(0, 1)
    return Prompts(
        matches.centres + trust * (middles - matches.centres),
        (_CLOSE_VIEW * extents.clip(1)) ** trust * (_WIDE_VIEW * matches.extents) ** (1 - trust),
        matches.angles,
    )
