"""The outline network: a box in, and the object's mask out. It ships with GODFREY."""

from godfrey.networks.outlines.crops import SIDE, Cutter, Prompts, cut
from godfrey.networks.outlines.drawn import Consensus, contour_in
from godfrey.networks.outlines.guides import Guide
from godfrey.networks.outlines.masks import (
    Masks,
    confidence_of,
    find_masks,
    merged,
    signed_objectness,
    signed_sameness,
)

__all__ = [
    "SIDE",
    "Consensus",
    "Cutter",
    "Guide",
    "Masks",
    "Prompts",
    "confidence_of",
    "contour_in",
    "cut",
    "find_masks",
    "merged",
    "signed_objectness",
    "signed_sameness",
]
