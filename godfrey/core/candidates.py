"""Places where a method thinks an object may be, as columns of equal length."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.geometry import (
    Boxes,
    Flags,
    Floats,
    Indices,
    Points,
    Polygons,
    boxes_around,
    centres,
    oriented_corners,
    own_axes,
    sides,
    spans,
)

MOST_ROOM = 1.2
"""The side of a detection's box, over that of the bounds of its outline."""


@dataclass(frozen=True, eq=False)
class Candidates:
    """Scored boxes, in pixels.

    Attributes:
        boxes: (n, 4) axis-aligned boxes: as drawn, or else closely round any outline.
        markers: (n, 2) one point on each object.
        scores: (n,) higher is better.
        angles: (n,) direction of the oriented box's first side, degrees clockwise on the screen.
        extents: (n, 2) sides of the oriented box, which lies round the outline or, without one,
            shares the axis-aligned box's centre.
        outlines: (n,) shapely polygons, or None where no outline has been traced.
        parts: (n, k, 4) boxes of the matched parts, in the pattern's order; NaN where absent.
        part_costs: (n, k) what each part cost the match.
        traits: (n, t) numbers that are near for look-alikes, by which verdicts teach; NaN where
            unknown. Their meaning is the method's own business.
        ids: (n,) a positive number that names each object; 0 where it has none yet.
    """

    boxes: Boxes
    markers: Points
    scores: Floats
    angles: Floats
    extents: Floats
    outlines: NDArray[np.object_]
    parts: Boxes
    part_costs: Floats
    traits: NDArray[np.float16] = field(
        default_factory=lambda: np.empty((0, 0), np.float16), kw_only=True
    )
    ids: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64), kw_only=True)

    def __post_init__(self) -> None:
        if len(self.ids) != len(self):
            object.__setattr__(self, "ids", np.zeros(len(self), np.int64))
        if not self.traits.shape[1]:
            object.__setattr__(self, "traits", np.empty((len(self), 0), np.float16))

    @staticmethod
    def from_boxes(boxes: Boxes, scores: Floats, **columns: NDArray[Any]) -> Candidates:
        """Return candidates whose other columns, unless given, follow from the boxes."""
        boxes = np.asarray(boxes, dtype=np.float64).reshape(-1, 4)
        count = len(boxes)
        plain: dict[str, NDArray[Any]] = {
            "markers": centres(boxes),
            "angles": np.zeros(count),
            "extents": sides(boxes),
            "outlines": np.full(count, None, dtype=object),
            "parts": np.empty((count, 0, 4)),
            "part_costs": np.empty((count, 0)),
        }
        return Candidates(boxes, scores=np.asarray(scores, dtype=np.float64), **(plain | columns))

    @staticmethod
    def join(pieces: Sequence[Candidates]) -> Candidates:
        """Return the rows of all the pieces, in order."""
        if not pieces:
            return Candidates.from_boxes(np.empty((0, 4)), np.empty(0))
        part_count = max(piece.parts.shape[1] for piece in pieces)
        trait_count = max(piece.traits.shape[1] for piece in pieces)
        padded = [piece._widened(part_count, trait_count) for piece in pieces]
        names = [column.name for column in fields(Candidates)]
        return Candidates(**{n: np.concatenate([getattr(p, n) for p in padded]) for n in names})

    def __len__(self) -> int:
        return len(self.scores)

    def __getitem__(self, rows: Indices | Flags | slice) -> Self:
        """Return the chosen rows of every column."""
        columns: dict[str, Any] = {
            name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **columns)

    @property
    def corners(self) -> Points:
        """(n, 4, 2) corners of the oriented boxes."""
        middles, traced = centres(self.boxes), shapely.area(self.outlines) > 0
        if traced.any():
            around, extents = spans(self.outlines[traced], self.angles[traced])
            is_fitted = np.isclose(extents, self.extents[traced], rtol=0.05).all(
                axis=1, keepdims=True
            )
            middles[traced] = np.where(is_fitted, around, middles[traced])
        return oriented_corners(middles, self.extents, self.angles)

    def lie_in(self, area: shapely.Geometry, is_mark: Flags) -> Flags:
        """Say which rows count in an area. A mark's marker may wander, so its middle counts too."""
        inside = shapely.intersects_xy(area, self.markers)
        inside[is_mark] |= shapely.intersects_xy(area, centres(self.boxes[is_mark]))
        return np.asarray(inside)

    def with_outlines(self, outlines: Polygons, keep_box: Flags) -> Self:
        """Return the rows with these outlines, and both boxes fitted to each that has changed.

        The axis-aligned box moves no more than it must to hold the outline closely. So it keeps
        the little room that the analyst leaves round an example.
        """
        rows = np.flatnonzero([a is not b for a, b in zip(outlines, self.outlines, strict=True)])
        rows = rows[shapely.area(outlines[rows]) > 0]
        boxes, angles, extents = self.boxes.copy(), self.angles.copy(), self.extents.copy()
        if len(rows):
            angles[rows], extents[rows] = own_axes(outlines[rows], angles[rows])
            rows = rows[~keep_box[rows]]
            boxes[rows] = _closely_round(shapely.bounds(outlines[rows]).reshape(-1, 4), boxes[rows])
        return replace(self, outlines=outlines, boxes=boxes, angles=angles, extents=extents)

    def moved(self, factor: float, offset: tuple[float, float] | Points) -> Self:
        """Return the candidates with every point p taken to `p * factor + offset`.

        Rows without outlines may each have an offset of their own.
        """
        shift = np.array(offset, dtype=np.float64)
        return replace(
            self,
            boxes=self.boxes * factor + np.tile(shift, 2),
            markers=self.markers * factor + shift,
            extents=self.extents * factor,
            outlines=self.outlines
            if shift.ndim > 1
            else shapely.transform(self.outlines, lambda points: points * factor + shift),
            parts=self.parts * factor + np.tile(shift, 2)[..., None, :],
        )

    def _widened(self, part_count: int, trait_count: int) -> Self:
        def padded(column: NDArray[Any], width: int) -> NDArray[Any]:
            if column.shape[1] == width:
                return column
            wider = np.full((len(column), width, *column.shape[2:]), np.nan, column.dtype)
            wider[:, : column.shape[1]] = column
            return wider

        if (self.parts.shape[1], self.traits.shape[1]) == (part_count, trait_count):
            return self
        return replace(
            self,
            parts=padded(self.parts, part_count),
            part_costs=padded(self.part_costs, part_count),
            traits=padded(self.traits, trait_count),
        )


def _closely_round(bounds: Boxes, boxes: Boxes) -> Boxes:
    """Return the boxes, moved to hold the bounds. New edges are in hundredths, as marks are."""
    outwards = np.array([-100, -100, 100, 100])
    least = np.ceil((bounds * outwards).round(6))
    most = np.floor(boxes_around(centres(bounds), sides(bounds) * MOST_ROOM) * outwards)
    return np.asarray((boxes * outwards).clip(least, np.maximum(least, most)) / outwards + 0.0)
