"""A short list of the best candidates."""

import bisect
import math
from collections.abc import Callable, Iterator
from typing import Protocol

from extsubdue.discovery.candidates import Candidate

Alike = Callable[[Candidate, Candidate], bool]


class Beam(Protocol):
    """The patterns of one level that are grown further."""

    def queue_for(self, parent: Candidate) -> "Queue":
        """Return the queue in which the children of `parent` compete."""

    def __iter__(self) -> Iterator[Candidate]: ...


class Queue:
    """Holds the `room` best candidates or, if `value_based`, those with the `room` best values.

    Of equal values, the earlier comes first. A candidate is turned away if an isomorphic one has
    the same value, or if it is `alike` one that is no worse. It ousts worse ones that it is like.
    """

    def __init__(self, room: int, *, value_based: bool = False, alike: Alike | None = None) -> None:
        self._room, self._value_based, self._alike = room, value_based, alike
        self._members: list[Candidate] = []

    @property
    def floor(self) -> float:
        """A value below which no candidate can enter."""
        members = self._members
        return (
            members[-1].value if len(members) >= self._room and not self._value_based else -math.inf
        )

    def queue_for(self, parent: Candidate) -> "Queue":
        """Return this queue: as a `Beam`, it lets all children compete with each other."""
        return self

    def admits(self, value: float) -> bool:
        """Tell whether a candidate of this value could enter."""
        if not self._value_based:
            return len(self._members) < self._room or value > self._members[-1].value
        return len(self._values()) < self._room or value >= self._members[-1].value

    def add(self, candidate: Candidate) -> bool:
        """Put `candidate` in its place, if it has one. Tell whether it entered."""
        if not self.admits(candidate.value):
            return False
        members, alike = self._members, self._alike
        at = bisect.bisect_right(members, -candidate.value, key=lambda member: -member.value)
        before, after = members[:at], members[at:]
        if any(m.value == candidate.value and m.key == candidate.key for m in before):
            return False
        if alike:
            if any(alike(member, candidate) for member in before):
                return False
            after = [member for member in after if not alike(candidate, member)]
        self._members = [*before, candidate, *after]
        if self._value_based:
            least = self._values()[: self._room][-1]
            self._members = [member for member in self._members if member.value >= least]
        else:
            del self._members[self._room :]
        return True

    def _values(self) -> list[float]:
        return list(dict.fromkeys(member.value for member in self._members))

    def __iter__(self) -> Iterator[Candidate]:
        return iter(self._members)
