"""What a box was drawn round, whatever the slips of the hand that drew it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from godfrey.core.geometry import Box, Points, as_array, boxes_around, centres, sides
from godfrey.networks.outlines.crops import Cutter, Prompts
from godfrey.networks.outlines.guides import principal_box
from godfrey.networks.outlines.hints import box_hints
from godfrey.networks.outlines.masks import confidence_of, find_masks, merged, signed_objectness

_SCALES = np.geomspace(0.78, 1.28, 12)
_SHIFTS = 0.05 * np.array([(1, 1), (-1, -1), (1, -1), (-1, 1)] * 3)
_LARGEST_SLIP = 0.25
"""In the log of a box's size. An outline that differs by more is likely of a part of the object."""


@dataclass(frozen=True, eq=False)
class Consensus:
    """The object in a box, by the mean mask of several boxes like it.

    Attributes:
        box: its `principal_box`.
        confidence: from 0 to 1.
        looseness: how much larger than the object the box was drawn.
        objectness: the mean of the boxes' `signed_objectness`.
    """

    VIEWS: ClassVar[int] = len(_SCALES)

    box: Prompts
    confidence: float
    looseness: float
    objectness: float

    @staticmethod
    def of(drawn: Box, crop: Cutter) -> Consensus:
        (corners,) = boxes = as_array([drawn])
        own, lengths = Prompts.of_boxes(boxes), sides(corners)
        redrawn = boxes_around(centres(corners) + _SHIFTS * lengths, _SCALES[:, None] * lengths)
        masks = find_masks(Prompts.of_boxes(redrawn), crop)
        mean = merged(masks.apart(), own)
        (contour,), (confidence,) = mean.contours(), confidence_of(mean.confidence_logits).tolist()
        objectness = float(signed_objectness(masks.confidence_logits).mean())
        if contour is None:
            return Consensus(own, 0.0, 1.0, objectness)
        slip = confidence * math.log(lengths.prod() / np.ptp(contour, axis=0).prod()) / 2
        looseness = math.exp(_LARGEST_SLIP * math.tanh(slip / _LARGEST_SLIP))
        return Consensus(principal_box(contour), confidence, looseness, objectness)


def contour_in(drawn: Box, crop: Cutter) -> Points:
    """Return the edge of what a box was drawn round or, failing that, the ellipse in the box."""
    prompt = Prompts.of_boxes(boxes := as_array([drawn]))
    (contour,) = find_masks(prompt, crop, hints=box_hints(boxes, prompt)).contours()
    return prompt.ellipses[0] if contour is None else contour
