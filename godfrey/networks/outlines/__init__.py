"""The outline network: a box in, and the object's mask out. It ships with GODFREY."""

from godfrey.networks.outlines.crops import SIDE, Prompts, cut
from godfrey.networks.outlines.masks import Masks, find_masks, sureness_of

__all__ = ["SIDE", "Masks", "Prompts", "cut", "find_masks", "sureness_of"]
