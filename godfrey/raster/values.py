"""An image's own pixel values, upright, and the one place that settles which of them are data."""

from __future__ import annotations

import threading
from dataclasses import dataclass

import numpy as np

from godfrey.core.geometry import Flags
from godfrey.core.images.patch import Size, Window
from godfrey.raster.fill import FlatArea, fills_among, find_collar, thumbnail_of
from godfrey.raster.gaps import MARGIN, grown, mended, spread, wide_gaps
from godfrey.raster.planes import Planes
from godfrey.raster.sampling import sample_windows
from godfrey.raster.shadows import Edges
from godfrey.raster.storage import Header, Values

# Magnitudes past this are fill values, such as the lowest float32, that nobody declared.
_LARGEST_MEASUREMENT = 1e30
_FEW = 0.005
"""Shadows that cover less than this of every sample are not worth a look at the whole image."""


@dataclass(frozen=True)
class _Undeclared:
    """What only the pixels tell.

    Attributes:
        values: fill values.
        has_dropouts: whether specks of a black or white nodata value are lost pixels.
        shadows: the areas of that value that are data.
    """

    values: tuple[float, ...] = ()
    collar: FlatArea | None = None
    has_dropouts: bool = False
    shadows: FlatArea | None = None


class ValueReader:
    """A `Reader` of stored bands, with their palette, nodata, NaN, alpha and mask bands applied."""

    def __init__(self, planes: Planes, header: Header) -> None:
        self.header = header
        self._planes, self._palette, self._nodata = planes, planes.palette, planes.nodata
        self._is_bytes = planes.dtype == np.uint8
        self.is_8_bit = self._palette is not None or (self._is_bytes and planes.bits == 8)
        self._found: _Undeclared | None = None
        self._lock = threading.Lock()

    def read(self, window: Window, *, mend: bool = True) -> tuple[Values, Flags]:
        if not mend or not self.may_have_gaps():
            values, gaps, _ = self._judged(window, (window.width, window.height))
            return values, ~gaps
        wider = window.grown(MARGIN, MARGIN).intersection(self.header.extent)
        values, gaps, clipped = self._judged(wider, (wider.width, wider.height))
        found = self._undeclared()
        kept = clipped & (not found.has_dropouts)
        values, valid = mended(values, gaps, kept)
        if not found.shadows:
            # What touches the image's rim may be the corner of a collar.
            rim = np.ones_like(kept)
            rim[self.header.extent.grown(-1, -1).intersection(wider).within(wider)] = False
            valid &= ~spread(rim, kept)
        rows, columns = window.within(wider)
        return values[:, rows, columns], valid[rows, columns]

    def read_roughly(self, window: Window, size: Size) -> tuple[Values, Flags]:
        values, gaps, clipped = self._judged(window, size)
        step = max(window.width / size[0], 1)
        return values, ~(gaps & ~clipped | wide_gaps(gaps, step) if clipped.any() else gaps)

    def findings(self) -> tuple[str, ...]:
        found = self._undeclared()
        notes = [
            f"holds {value:.10g}, far from all its other values. That is taken for nodata."
            for value in found.values
        ]
        if found.collar and found.collar.value not in self._nodata:
            notes.append(
                f"has a flat margin of {found.collar.value:.10g}. That is taken for nodata."
            )
        return tuple(notes)

    def may_have_gaps(self) -> bool:
        declares = self._planes.has_masks or set(self._nodata) != {None}
        implies = self._planes.dtype.kind == "f" or self._palette is not None
        return bool(declares or implies or self._undeclared() != _Undeclared())

    def _undeclared(self) -> _Undeclared:
        with self._lock:
            self._found = self._found or self._look_for_undeclared()
            return self._found

    def _look_for_undeclared(self) -> _Undeclared:
        fills: tuple[float, ...] = ()

        def read(window: Window, size: Size) -> tuple[Values, Flags]:
            values, gaps, clipped = self._declared(window, size, fills)
            # After JPEG, a declared collar has a fringe that is not declared.
            return values, ~gaps | (clipped & self._is_bytes)

        if not self._is_bytes and self._palette is None:
            fills = fills_among([read(w, (w.width, w.height)) for w in sample_windows(self.header)])
        collar = find_collar(read, self.header, may_read_all=self._planes.may_read_all)
        return _Undeclared(fills, collar, *self._look_at_edges(fills))

    def _look_at_edges(self, fills: tuple[float, ...]) -> tuple[bool, FlatArea | None]:
        level, extent = self._nodata[0], self.header.extent
        if level is None or not self._is_end_of_range(level):
            return False, None
        samples = [
            Edges(*self._declared(w, (w.width, w.height), fills), level)
            for w in sample_windows(self.header)
        ]
        has_dropouts = sum(edges.sharpness_of_specks() for edges in samples) > 0

        def shadows_by(edges: Edges) -> Flags:
            # Among many lost pixels, some have a dark neighbour by chance.
            return wide_gaps(edges.shadows()) if has_dropouts else edges.shadows()

        if not self._planes.may_read_all or all(shadows_by(e).mean() < _FEW for e in samples):
            return has_dropouts, None
        whole = Edges(*self._declared(extent, thumbnail_of(extent)[1], fills), level)
        return has_dropouts, FlatArea(level, zone=grown(shadows_by(whole), 1))

    def _judged(self, window: Window, size: Size) -> tuple[Values, Flags, Flags]:
        """Return the values, the gaps in them, and the gaps that may only be black or white."""
        found = self._undeclared()
        values, gaps, clipped = self._declared(window, size, found.values)
        if found.shadows:
            lost = ~(found.shadows.covers(values, window, self.header.extent) & clipped)
            gaps, clipped = gaps & lost, clipped & lost
        if found.collar:
            collar = found.collar.covers(values, window, self.header.extent) & ~gaps
            gaps, clipped = gaps | collar, clipped | collar
        return values, gaps, clipped

    def _declared(
        self, window: Window, size: Size, fills: tuple[float, ...]
    ) -> tuple[Values, Flags, Flags]:
        values, masks = self._planes.fetch(window, size)
        gaps, clipped = np.zeros((2, *values.shape[1:]), dtype=bool)
        for nodata in (self._nodata, *([fill] * len(values) for fill in fills)):
            hits = [band == n for band, n in zip(values, nodata, strict=True) if n is not None]
            # In 8 bits, one band at the nodata value is only a pure colour.
            if hits and (len(hits) == len(values) or not self._is_bytes):
                blank = (np.logical_and if self._is_bytes else np.logical_or).reduce(hits)
                is_level = nodata is self._nodata and self._is_end_of_range(nodata[0])
                target = clipped if is_level else gaps
                target |= blank
        if values.dtype.kind == "f":
            gaps |= ~(np.abs(values) < _LARGEST_MEASUREMENT).all(axis=0)
        for mask in masks:
            gaps |= mask == 0
        if self._palette is not None:
            colours = self._palette.take(values[0], axis=1, mode="clip")
            values, gaps = colours[:3], gaps | (colours[3] == 0)
        return values, gaps | clipped, clipped & ~gaps

    def _is_end_of_range(self, nodata: float | None) -> bool:
        """Tell whether a shadow or a glint could have the nodata value."""
        return self._palette is None and (nodata == 0 or (self._is_bytes and nodata == 255))
