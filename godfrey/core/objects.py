"""The objects of one image, of all classes, and what the analyst has decided of each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Verdict
from godfrey.core.geometry import Flags, Indices, Polygons, inner_points, own_axes


class State(IntEnum):
    """What the analyst has decided of an object: a `Verdict`, or one of three finer cases.

    A positive state counts, and a negative one does not, whatever the score. Examples, acceptances
    and rejections teach the search. A deleted object is remembered so that it does not come back.
    """

    DELETED = -2
    REJECTED = Verdict.REJECTED
    UNJUDGED = Verdict.UNJUDGED
    ACCEPTED = Verdict.ACCEPTED
    EXAMPLE = 2
    LOCKED = 3


MARK_STATES = (State.EXAMPLE, State.ACCEPTED, State.REJECTED)
STORED_NUMBERS = {state: int(state) for state in State} | {State.EXAMPLE: 1, State.ACCEPTED: 2}
"""The number of each state in project files, and in the digests that they hold."""


@dataclass(frozen=True, eq=False)
class Objects(Candidates):
    """Besides the columns of `Candidates`, each row has a class's key, a `State` and a note."""

    classes: NDArray[np.int32]
    states: NDArray[np.int8]
    notes: NDArray[np.object_]

    @staticmethod
    def of(rows: Candidates, classes: ArrayLike, states: ArrayLike) -> Objects:
        """Return the rows with a class and a state each, or one for all."""
        return Objects(
            **candidate_columns(rows),
            classes=np.full(len(rows), classes, dtype=np.int32),
            states=np.full(len(rows), states, dtype=np.int8),
            notes=rows.notes if isinstance(rows, Objects) else np.full(len(rows), "", dtype=object),
        )

    @staticmethod
    def none() -> Objects:
        return Objects.of(Candidates.join([]), 0, 0)

    @staticmethod
    def outlined(shapes: Polygons, classes: ArrayLike, states: ArrayLike) -> Objects:
        """Return objects that are known by their outlines alone, and have the score 1."""
        rows = Candidates.from_boxes(shapely.bounds(shapes), np.ones(len(shapes)))
        return Objects.of(rows, classes, states).reshaped(shapes)

    @staticmethod
    def stacked(pieces: Sequence[Objects]) -> Objects:
        """Return the rows of all the pieces, in order."""
        if not pieces:
            return Objects.none()
        return Objects(
            **candidate_columns(Candidates.join(pieces)),
            classes=np.concatenate([piece.classes for piece in pieces]),
            states=np.concatenate([piece.states for piece in pieces]),
            notes=np.concatenate([piece.notes for piece in pieces]),
        )

    def in_state(self, states: ArrayLike) -> Self:
        return replace(self, states=np.full(len(self), states, dtype=np.int8))

    def in_class(self, key: int) -> Self:
        return replace(self, classes=np.full(len(self), key, dtype=np.int32))

    def reshaped(self, shapes: Polygons) -> Self:
        """Return the objects with other outlines, and the boxes and markers that go with those."""
        if not len(self):
            return self
        angles, extents = own_axes(shapes, self.angles)
        return replace(
            self,
            boxes=shapely.bounds(shapes),
            markers=inner_points(shapes),
            angles=angles,
            extents=extents,
            outlines=shapes,
            parts=np.full_like(self.parts, np.nan),
        )

    def patched(self, rows: Indices, new: Objects) -> Objects:
        """Return the objects with `new` in the place of these rows."""
        order = np.arange(len(self))
        order[rows] = len(self) + np.arange(len(new))
        return Objects.stacked([self, new])[order]


@dataclass(frozen=True, eq=False)
class Listing(Objects):
    """What there is to show of an image: the stored objects, then what the searches add.

    Attributes:
        kept: (n,) whether the row counts.
        in_scope: (n,) False for a row outside the area, or one that another class has won.
        stored_rows: (n,) its row among the image's stored objects, or -1 for a search's.
    """

    kept: Flags
    in_scope: Flags
    stored_rows: Indices

    def count(self, key: int) -> int:
        """Return the number of objects kept in a class."""
        return int(np.count_nonzero(self.kept & (self.classes == key)))


def candidate_columns(rows: Candidates) -> dict[str, Any]:
    """Return the columns that the rows have as `Candidates`."""
    return {column.name: getattr(rows, column.name) for column in fields(Candidates)}


def footprints(rows: Candidates) -> Polygons:
    """Return each row's outline or, where it has none, its oriented box."""
    shapes, untraced = rows.outlines.copy(), ~(shapely.area(rows.outlines) > 0)
    if untraced.any():
        shapes[untraced] = shapely.polygons(rows[untraced].corners)
    return shapes
