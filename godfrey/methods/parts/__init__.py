"""The default method: a star of parts with learned labels, matched at any rotation."""

from godfrey.methods.parts.method import Parts
from godfrey.methods.parts.scoring import ScoreModel

__all__ = ["Parts", "ScoreModel"]
