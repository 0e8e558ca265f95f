"""The choices that a user can make about a search. Importing this is instant."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from godfrey.core.errors import UsageError

Cutoff: TypeAlias = Literal["auto", "otsu"] | float
"""The lowest score to keep, or the rule that picks it."""

METHODS = ("parts", "segments", "ncc", "ssd")
FEATURES = ("colour", "entropy", "shape", "hu", "art", "learned")
DISTANCES = ("CB", "EU", "CS", "CR", "HM")
MOST_CONTEXT = 8
MOST_VERTICES = 8


@dataclass(frozen=True)
class Settings:
    """How to search. All but `method` concern the `segments` method alone.

    Attributes:
        method: one of `METHODS`. None means `parts`, or `segments` if its weights cannot be had.
        features: the families that describe a segment, from `FEATURES`.
        context: how many rings of neighbours join a segment's label.
        distance: how labels are compared, from `DISTANCES`.
        threshold: the highest match cost that makes a candidate. Raising it lists more, slower.
        vertices: how many segments make up the pattern.
    """

    method: str | None = None
    features: tuple[str, ...] = ("colour", "shape")
    context: int = 1
    distance: str = "EU"
    threshold: float = 0.2
    vertices: int = 4

    def __post_init__(self) -> None:
        object.__setattr__(self, "features", tuple(dict.fromkeys(self.features)))
        if self.method is not None:
            _check_choice("method", self.method, METHODS)
        if not self.features:
            raise UsageError(f"Choose at least one feature family of {', '.join(FEATURES)}.")
        for family in self.features:
            _check_choice("feature family", family, FEATURES)
        _check_choice("distance", self.distance, DISTANCES)
        _check_range("context level", self.context, 0, MOST_CONTEXT)
        _check_range("threshold", self.threshold, 0, 1)
        _check_range("number of vertices", self.vertices, 1, MOST_VERTICES)


def _check_choice(what: str, value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise UsageError(f"There is no {what} {value!r}. Choose from {', '.join(choices)}.")


def _check_range(what: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise UsageError(f"The {what} is {value}, but must be from {low} to {high}.")
