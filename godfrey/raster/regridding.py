"""Reading one image on the pixel grid of another."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from godfrey.core.geometry import Flags, Points
from godfrey.core.images.georeference import Georeference, reproject, turned_towards
from godfrey.core.images.patch import Size, Window
from godfrey.raster.storage import Header, Reader, Values

_STEP = 32
"""Between points this many pixels apart, a change of projection is as good as linear."""
_LONGEST_SIDE = 2048


class Piece(NamedTuple):
    """Values, their validity, and their rows and columns in the window that was asked for."""

    place: tuple[slice, slice]
    values: Values
    valid: Flags


class Regridding:
    """How an image lies on a grid.

    Attributes:
        footprint: the grid's pixels that it covers.
        coarseness: how many of the grid's pixels span one of its own.
    """

    def __init__(self, source: Header, grid: Georeference) -> None:
        assert source.georeference is not None
        self._extent, self._own, self._grid = source.extent, source.georeference, grid
        steps = np.linspace(0, 1, 9)
        size = (source.extent.width, source.extent.height)
        own = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) * size
        on_grid = _carried(own, self._own, grid)
        shifts = on_grid - own
        # A shift by part of a pixel is rounded, since interpolation would blur the image.
        self._is_shifted = bool(np.ptp(shifts, axis=0).max() < 0.05)
        left, top = np.rint(on_grid.min(axis=0)).astype(int)
        right, bottom = np.rint(on_grid.max(axis=0)).astype(int)
        self.footprint = Window(
            left, top, *(size if self._is_shifted else (right - left, bottom - top))
        )
        across, down = on_grid[8] - on_grid[0], on_grid[-9] - on_grid[0]
        self.coarseness = math.sqrt(abs(np.linalg.det([across, down])) / source.extent.area)

    def read(self, reader: Reader, window: Window, size: Size | None, mend: bool) -> Piece | None:
        """Return the image's share of a window of the grid: exactly, or roughly at `size`."""
        part = window.intersection(self.footprint)
        if not part.area:
            return None
        if size is None:
            return Piece(part.within(window), *self._read(reader, part, None, mend))
        rows, columns = part.within(window)
        columns = _scaled(columns, size[0] / window.width)
        rows = _scaled(rows, size[1] / window.height)
        shrunk = (columns.stop - columns.start, rows.stop - rows.start)
        return (
            Piece((rows, columns), *self._read(reader, part, shrunk, mend)) if all(shrunk) else None
        )

    def _read(
        self, reader: Reader, window: Window, size: Size | None, mend: bool
    ) -> tuple[Values, Flags]:
        if self._is_shifted:
            x, y = window.x - self.footprint.x, window.y - self.footprint.y
            own = Window(x, y, window.width, window.height)
            return reader.read_roughly(own, size) if size else reader.read(own, mend=mend)
        if size or max(window.width, window.height) <= _LONGEST_SIDE:
            return self._warped(reader, window, size, mend)
        # Turned, a long strip would take in a vast part of the image.
        is_wide = window.width > window.height
        across, down = (window.width // 2, 0) if is_wide else (0, window.height // 2)
        halves = (
            Window(window.x, window.y, across or window.width, down or window.height),
            Window(window.x + across, window.y + down, window.width - across, window.height - down),
        )
        values, valid = zip(*(self._read(reader, half, None, mend) for half in halves), strict=True)
        axis = -1 if is_wide else -2
        return np.concatenate(values, axis), np.concatenate(valid, axis)

    def _warped(
        self, reader: Reader, window: Window, size: Size | None, mend: bool
    ) -> tuple[Values, Flags]:
        places = self._places(window, size or (window.width, window.height))
        inside = ((places >= 0) & (places <= (self._extent.width, self._extent.height))).all(axis=2)
        low, high = places.min(axis=(0, 1)).astype(int), places.max(axis=(0, 1)).astype(int)
        own = Window(*low, *(high - low + 1)).grown(2, 2).intersection(self._extent)
        own = own if own.area else Window(0, 0, 1, 1)
        if size is None:
            values, valid = reader.read(own, mend=mend)
        else:
            share = min(size[0] / window.width * self.coarseness, 1)
            shrunk = (math.ceil(own.width * share), math.ceil(own.height * share))
            values, valid = reader.read_roughly(own, shrunk)
        scale = (valid.shape[1] / own.width, valid.shape[0] / own.height)
        table = ((places - (own.x, own.y)) * scale - 0.5).astype(np.float32)

        def warp(plane: Values) -> Values:
            numbers = np.ascontiguousarray(plane, dtype=np.float32)
            return cv2.remap(numbers, table, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)

        weights = warp(valid)
        warped = np.stack([warp(np.where(valid, plane, 0)) for plane in values])
        warped /= np.maximum(weights, 0.5)
        rounded = warped if values.dtype.kind == "f" else np.rint(warped)
        return rounded.astype(values.dtype), inside & (weights > 0.5)

    def _places(self, window: Window, size: Size) -> Points:
        """Return (h, w, 2): where the centre of each pixel of the result lies in the image."""
        spans = ((window.x, window.width, size[0]), (window.y, window.height, size[1]))
        knots, cells, shares = [], [], []
        for start, length, count in spans:
            # Knots on one lattice make overlapping windows agree.
            step = _STEP * math.ceil(length / count)
            centres = (start + (np.arange(count) + 0.5) * length / count) / step
            first = math.floor(centres[0])
            knots.append(np.arange(first, math.floor(centres[-1]) + 2) * step)
            cells.append((centres - first).astype(int))
            shares.append(centres - first - cells[-1])
        exact = _carried(np.stack(np.meshgrid(*knots), axis=-1), self._grid, self._own)
        across = exact[:, cells[0]] + np.diff(exact, axis=1)[:, cells[0]] * shares[0][:, None]
        return np.asarray(
            across[cells[1]] + np.diff(across, axis=0)[cells[1]] * shares[1][:, None, None]
        )


def _scaled(span: slice, factor: float) -> slice:
    return slice(round(span.start * factor), round(span.stop * factor))


def _carried(pixels: Points, source: Georeference, target: Georeference) -> Points:
    places = source.to_map(pixels)
    if source.crs and target.crs:
        places = reproject(places, source.crs, target.crs)
        if turn := target.turn:
            # Tiles on the two sides of 180° are neighbours.
            places = turned_towards(places, target.to_map(np.divide(target.size, 2))[0], turn)
    return target.to_pixels(places)
