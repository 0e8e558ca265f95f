"""The method of a trained detector: a head and `parts` on one pass of the backbone."""

from godfrey.methods.trained.method import Trained

__all__ = ["Trained"]
