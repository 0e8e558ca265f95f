"""Searching small squares round some places, side by side, at a fraction of a tile's cost."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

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
_GAP = 2
"""Empty cells after each square, so that no window reaches the next."""


def side_of(frame: ExampleFrame) -> int:
    """Return the side of a square, in working pixels."""
    return STRIDE * (2 * math.ceil(float(frame.half_sides.max()) * LARGEST_STRETCH + _REACH) + 1)


def glimpses(prepare: Callable[[Patch], SceneT], patch: Patch, places: Points, side: int) -> SceneT:
    """Return one scene, tiled from the squares. Each is described alone."""
    corners = (np.rint(places / STRIDE).astype(int) - side // STRIDE // 2) * STRIDE
    columns = math.ceil(math.sqrt(len(places)))
    rows, pitch = math.ceil(len(places) / columns), side // STRIDE + _GAP

    def describe(corner: list[int]) -> SceneT:
        pixels, valid = (_square(each, corner, side) for each in (patch.pixels, patch.valid))
        extra = None if patch.extra is None else _square(patch.extra, corner, side)
        return prepare(Patch(pixels, valid, extra=extra))

    def tiled(name: str) -> NDArray[Any]:
        squares = np.array([getattr(each, name) for each in scenes])
        whole = np.zeros((rows * columns, pitch, pitch, *squares.shape[3:]), squares.dtype)
        whole[: len(squares), :-_GAP, :-_GAP] = squares
        whole = whole.reshape(rows, columns, *whole.shape[1:]).swapaxes(1, 2)
        return whole.reshape(rows * pitch, columns * pitch, *squares.shape[3:])

    scenes = on_every_core(describe, corners.tolist())
    shifts = np.full((rows, columns, 2), np.nan)
    shifts.reshape(-1, 2)[: len(places)] = corners
    shifts -= pitch * STRIDE * np.stack(np.meshgrid(range(columns), range(rows)), axis=-1)
    grids: dict[str, Any] = {name: tiled(name) for name in scenes[0].GRIDS}
    return replace(scenes[0], pixels=patch.pixels, extra=patch.extra, shifts=shifts, **grids)


def are_central(points: Points, side: int) -> Flags:
    """Say which points of such a scene are near the middle of their square."""
    offsets = points % (side + _GAP * STRIDE) - (side - STRIDE + 1) / 2
    return np.asarray(np.abs(offsets).max(axis=1) <= _REACH * STRIDE)


def _square(picture: NDArray[Any], corner: list[int], side: int) -> NDArray[Any]:
    """Return a square of a picture, which is zero past its edges."""
    (x, y), square = corner, np.zeros((side, side, *picture.shape[2:]), picture.dtype)
    part = picture[max(y, 0) : max(y + side, 0), max(x, 0) : max(x + side, 0)]
    square[max(-y, 0) :, max(-x, 0) :][: part.shape[0], : part.shape[1]] = part
    return square
