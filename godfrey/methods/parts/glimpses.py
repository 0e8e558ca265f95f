"""Searching small squares round some places, side by side, at a fraction of a tile's cost."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from godfrey.core.geometry import Flags, Points
from godfrey.core.images.patch import Patch
from godfrey.core.system.threads import on_every_core
from godfrey.methods.parts.frame import LARGEST_STRETCH, ExampleFrame
from godfrey.methods.parts.scene import Scene
from godfrey.networks.features import STRIDE

SceneT = TypeVar("SceneT", bound=Scene)

_REACH = 2.5
"""Cells from a square's middle within which an object may be centred."""


def side_of(frame: ExampleFrame) -> int:
    """Return the side of a square, in working pixels."""
    return STRIDE * (2 * math.ceil(frame.half_sides.max() * LARGEST_STRETCH + _REACH) + 1)


@dataclass(frozen=True, eq=False)
class Glimpses(Generic[SceneT]):
    """One scene, tiled from the squares. Each is described alone, whatever lies beside it.

    Attributes:
        shifts: (rows, columns, 2) from each square to its place in the patch; NaN where empty.
    """

    scene: SceneT
    side: int
    shifts: Points

    @staticmethod
    def of(
        prepare: Callable[[Patch], SceneT], patch: Patch, places: Points, side: int
    ) -> Glimpses[SceneT]:
        corners = (np.rint(places / STRIDE).astype(int) - side // STRIDE // 2) * STRIDE
        columns = math.ceil(math.sqrt(len(places)))
        rows = math.ceil(len(places) / columns)

        def describe(corner: list[int]) -> SceneT:
            pixels, valid = (_square(each, corner, side) for each in (patch.pixels, patch.valid))
            extra = None if patch.extra is None else _square(patch.extra, corner, side)
            return prepare(Patch(pixels, valid, extra=extra))

        def tiled(squares: tuple[NDArray[Any] | None, ...]) -> Any:
            if squares[0] is None or not squares[0].ndim:
                return squares[0]
            every = [*squares, *[np.zeros_like(squares[0])] * (rows * columns - len(squares))]
            return np.vstack([np.hstack(every[n * columns :][:columns]) for n in range(rows)])

        scenes = on_every_core(describe, corners.tolist())
        fields = zip(*(vars(each).values() for each in scenes), strict=True)
        shifts = np.full((rows, columns, 2), np.nan)
        shifts.reshape(-1, 2)[: len(places)] = corners
        shifts -= side * np.stack(np.meshgrid(range(columns), range(rows)), axis=-1)
        return Glimpses(type(scenes[0])(*map(tiled, fields)), side, shifts)

    def are_central(self, points: Points) -> Flags:
        offsets = points % self.side - (self.side - STRIDE + 1) / 2
        return np.asarray(np.abs(offsets).max(axis=1) <= _REACH * STRIDE)

    def shifts_at(self, points: Points) -> Points:
        rows, columns = self.shifts.shape[:2]
        x, y = (points // self.side).astype(int).clip(0, (columns - 1, rows - 1)).T
        return self.shifts[y, x]


def _square(picture: NDArray[Any], corner: list[int], side: int) -> NDArray[Any]:
    """Return a square of a picture, which is zero past its edges."""
    (x, y), square = corner, np.zeros((side, side, *picture.shape[2:]), picture.dtype)
    part = picture[max(y, 0) : max(y + side, 0), max(x, 0) : max(x + side, 0)]
    square[max(-y, 0) :, max(-x, 0) :][: part.shape[0], : part.shape[1]] = part
    return square
