"""The choices that a user can make about a search. Importing this is instant."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from godfrey.core.errors import UsageError

Cutoff: TypeAlias = Literal["auto", "otsu"] | float
"""The lowest score to keep, or the rule that picks it."""

DEFAULT_MEMORY = 2**30
METHODS = ("parts", "segments", "ncc", "ssd")
FEATURES = ("colour", "entropy", "shape", "hu", "art", "learned")
DISTANCES = ("CB", "EU", "CS", "CR", "HM")
FORMS = ("auto", "squared", "round", "simplified", "none")
USUAL_SIZE_RANGE, WIDEST_SIZE_RANGE = (0.4, 2.5), (0.1, 10)
MOST_CONTEXT = 8
MOST_VERTICES = 8


@dataclass(frozen=True)
class Settings:
    """How to search. Those from `features` to `vertices` concern the `segments` method alone.

    Attributes:
        method: one of `METHODS`. None means `parts`, or `segments` if its weights cannot be had.
        features: the families that describe a segment, from `FEATURES`.
        context: how many rings of neighbours join a segment's label.
        distance: how labels are compared, from `DISTANCES`.
        threshold: the highest match cost that makes a candidate. Raising it lists more, slower.
        vertices: how many segments make up the pattern.
        size_range: the smallest and largest objects, in multiples of the example's size. None
            means 0.4 to 2.5 for `parts`, and the example's own scale for the other methods.
        outlines: the form that outlines are given, from `FORMS`. "auto" takes the one that fits
            each object best, and "none" leaves them as traced.
    """

    method: str | None = None
    features: tuple[str, ...] = ("colour", "shape")
    context: int = 1
    distance: str = "EU"
    threshold: float = 0.2
    vertices: int = 4
    size_range: tuple[float, float] | None = None
    outlines: str = "auto"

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
        _check_choice("form of outline", self.outlines, FORMS)
        if self.size_range is not None:
            object.__setattr__(self, "size_range", tuple(map(float, self.size_range)))
            _check_size_range(self.size_range)

    @property
    def scoring(self) -> Settings:
        """These settings without those that leave an object's score as it is."""
        return replace(self, size_range=None, outlines=Settings.outlines)


def _check_size_range(sizes: tuple[float, ...]) -> None:
    least, most = WIDEST_SIZE_RANGE
    if len(sizes) != 2 or not least <= sizes[0] < sizes[1] <= most:
        raise UsageError(
            f"The size range is {','.join(f'{size:g}' for size in sizes)}, but must be two "
            f"multiples of the example's size from {least} to {most}, the smaller first."
        )


def _check_choice(what: str, value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise UsageError(f"There is no {what} {value!r}. Choose from {', '.join(choices)}.")


def _check_range(what: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise UsageError(f"The {what} is {value}, but must be from {low} to {high}.")
