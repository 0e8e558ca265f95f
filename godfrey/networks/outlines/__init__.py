"""The outline network: a box in, and the object's mask out. It ships with GODFREY."""

from godfrey.networks.outlines.crops import SIDE, Prompts, cut
from godfrey.networks.outlines.masks import Masks, confidence_of, find_masks

__all__ = ["SIDE", "Masks", "Prompts", "confidence_of", "cut", "find_masks"]
