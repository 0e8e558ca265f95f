"""The verdicts on change as questions for the analyst, the least certain first."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from godfrey.core.change import Change
from godfrey.core.geometry import Box, Points, centres, contains

if TYPE_CHECKING:
    from godfrey.change.timeline import Timeline

_DOUBTFUL = "One weak detection is all there is of it, so it is not counted."


@dataclass(frozen=True)
class Question:
    """Whether an object of one date is there at another.

    Attributes:
        box: in the first date's pixels.
        images: the keys of those two dates, the earlier first.
        asked: the key of the other date.
        presence: the probability that it is there then; NaN if that was not seen.
        sightings: when it was seen, in words.
    """

    id: int
    box: Box
    images: tuple[int, int]
    asked: int
    presence: float
    change: Change
    is_doubtful: bool
    sightings: str

    @property
    def caption(self) -> str:
        if self.is_doubtful or np.isnan(self.presence):
            return self.change + "?" * self.is_doubtful
        certainty = max(self.presence, 1 - self.presence)
        return f"{self.change} ✓" if certainty == 1 else f"{self.change} {min(certainty, 0.99):.2f}"

    @property
    def description(self) -> str:
        return (
            f"{self.change.capitalize()}. {self.sightings} {_DOUBTFUL * self.is_doubtful}".strip()
        )


@dataclass(frozen=True, eq=False)
class Questions:
    """One for each object. The columns are in the order of asking."""

    _columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    _images: Sequence[int] = ()

    @staticmethod
    def of(
        asked: Timeline, corrected: Timeline, images: Sequence[int], dates: Sequence[str]
    ) -> Questions:
        """Ask about each object's least certain date. What was not seen comes last."""
        rows = np.arange(len(asked.sources))
        certainty = np.nan_to_num(abs(asked.presence - 0.5), nan=1)
        certainty[rows, asked.sources] = np.inf
        others = certainty.argmin(axis=1)
        found = corrected.detections(dates)
        columns = {
            "id": found.ids,
            "box": found.boxes,
            "source": asked.sources,
            "other": others,
            "presence": corrected.presence[rows, others],
            "change": corrected.changes,
            "is_doubtful": corrected.is_doubtful,
            "seen": np.column_stack([np.asarray(found.first_seen), np.asarray(found.last_seen)]),
        }
        order = np.argsort(certainty[rows, others], kind="stable")
        return Questions({name: column[order] for name, column in columns.items()}, images)

    def __len__(self) -> int:
        return len(self._columns.get("id", ()))

    def __getitem__(self, place: int) -> Question:
        row = {name: column[place] for name, column in self._columns.items()}
        (earlier, later), (first, last) = sorted((row["source"], row["other"])), row["seen"]
        return Question(
            int(row["id"]),
            Box(*row["box"]),
            (self._images[earlier], self._images[later]),
            self._images[row["other"]],
            float(row["presence"]),
            Change(row["change"]),
            bool(row["is_doubtful"]),
            f"Seen only on {first}." if first == last else f"Seen from {first} to {last}.",
        )

    def place_of(self, number: int) -> int | None:
        """Return the place of the object with this id."""
        return next(iter(np.flatnonzero(self._columns.get("id") == number).tolist()), None)

    def place_at(self, point: Points) -> int | None:
        """Return the place of the object that lies at a point of the first date."""
        boxes = self._columns.get("box", np.empty((0, 4)))
        places = np.flatnonzero(contains(boxes, point))
        gaps = np.linalg.norm(centres(boxes[places]) - point, axis=1)
        return int(places[gaps.argmin()]) if len(places) else None
