"""What makes objects a group, and the analyst's verdicts on groups."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral

from godfrey.core.detections import Verdict
from godfrey.core.errors import UsageError

LEAST_MEMBERS, MOST_MEMBERS, MOST_MISSING = 3, 12, 3
LEAST_TOLERANCE, MOST_TOLERANCE = 0.01, 0.3


@dataclass(frozen=True)
class Member:
    """One object of an example, as it was when chosen.

    Attributes:
        place: x + iy, from the example's centre, in metres or else in pixels.
        size: the longer side of its box, which a turn changes least; 0 for a point.
        heading: its elongation, from 0 to 1, at twice the angle of its long axis.
    """

    id: str
    class_key: int
    place: complex
    size: float
    heading: complex


@dataclass(frozen=True)
class Arrangement:
    """Groups that are laid out like an example, at any rotation.

    Attributes:
        tolerance: how far members may typically lie from their places, as a share of the example's
            spacing. None chooses it from the data.
        missing: how many members a group may lack.
        mirrored: whether mirror images match.
        scaled: whether copies from half to twice the size match.
    """

    members: tuple[Member, ...]
    tolerance: float | None = None
    missing: int = 0
    mirrored: bool = False
    scaled: bool = False

    def __post_init__(self) -> None:
        count = len(self.members)
        if not LEAST_MEMBERS <= count <= MOST_MEMBERS:
            raise UsageError(
                f"An example takes {LEAST_MEMBERS} to {MOST_MEMBERS} objects, but this one has "
                f"{count:,}. Choose {'more' if count < LEAST_MEMBERS else 'fewer'}."
            )
        if len({member.place for member in self.members}) < count:
            raise UsageError("Two of the example's objects lie on one spot. Leave one of them out.")
        if not (isinstance(self.missing, Integral) and 0 <= self.missing <= self.most_missing):
            raise UsageError(
                f"A group of {count} cannot lack {self.missing}: {LEAST_MEMBERS} members must "
                f"remain, and {MOST_MISSING} may be missing at most. Give "
                + (f"0 to {self.most_missing}." if self.most_missing else "a larger example.")
            )
        if self.tolerance is not None and not LEAST_TOLERANCE <= self.tolerance <= MOST_TOLERANCE:
            raise UsageError(
                f"The tolerance is {self.tolerance:g}. Give a share of the spacing, from "
                f"{LEAST_TOLERANCE} to {MOST_TOLERANCE}."
            )

    @property
    def most_missing(self) -> int:
        return min(len(self.members) - LEAST_MEMBERS, MOST_MISSING)


@dataclass(frozen=True)
class Proximity:
    """At least so many objects, of one class or of any, within a distance of each other."""

    within: float
    at_least: int
    class_key: int | None = None

    def __post_init__(self) -> None:
        if not 0 < self.within < math.inf:
            raise UsageError(f"The distance is {self.within:g}. Give a positive number.")
        if not (isinstance(self.at_least, Integral) and self.at_least >= 2):
            raise UsageError(
                f"A group cannot have {self.at_least} as its least size. Give 2 or more."
            )


GroupQuery = Arrangement | Proximity


@dataclass(frozen=True)
class JudgedGroup:
    """A group that the analyst has accepted or rejected, by its members' ids."""

    label: str
    members: tuple[str, ...]
    missing: int
    score: float
    verdict: Verdict


@dataclass(frozen=True)
class Grouping:
    """A project's groups: those that the query finds among its objects, and the accepted ones."""

    query: GroupQuery | None = None
    judged: tuple[JudgedGroup, ...] = ()
