"""A file's own pixel values, upright, and the one place that settles which of them are data."""

from __future__ import annotations

from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.io import DatasetReader

from godfrey.core.geometry import Flags
from godfrey.core.patch import Pixels, Size, Window
from godfrey.raster.bands import alpha_band
from godfrey.raster.dataset import DatasetPool
from godfrey.raster.orientation import Orientation

Values: TypeAlias = NDArray[Any]
"""(bands, h, w), of the file's own type."""

_SPECK_SIDE = 32
# Magnitudes past this are fill values, such as the lowest float32, that nobody declared.
_LARGEST_MEASUREMENT = 1e30


class ValueReader:
    """Reads the chosen bands, with palette, nodata, NaN, alpha and mask bands applied."""

    def __init__(self, pool: DatasetPool, bands: tuple[int, ...]) -> None:
        self._pool = pool
        self._bands = bands
        with pool.borrow() as dataset:
            self.orientation = Orientation.of(dataset)
            self._palette = _palette(dataset, bands)
            types = {dataset.dtypes[band - 1] for band in bands}
            self._nodata = [dataset.nodatavals[band - 1] for band in bands]
            alpha = alpha_band(dataset)
            flags = dataset.mask_flag_enums[bands[0] - 1]
            bits = dataset.tags(bands[0], ns="IMAGE_STRUCTURE").get("NBITS", "8")
        self._alpha = None if alpha in bands else alpha
        self._has_mask = MaskFlags.per_dataset in flags and MaskFlags.alpha not in flags
        self._mixed_types = len(types) > 1
        self.is_8_bit = self._palette is not None or (types == {"uint8"} and bits == "8")
        self._nodata_is_clipping = (
            self._palette is None and self.is_8_bit and self._nodata[0] in (0, 255)
        )
        self.extent = self.orientation.extent

    def read(self, window: Window) -> tuple[Values, Flags]:
        """Return the values and the validity of a window inside the raster."""
        if not self._nodata_is_clipping:
            return self._read(window, None, forgive_specks=False)
        # With this margin a speck is seen whole, so that every window judges it alike.
        wider = window.grown(_SPECK_SIDE + 1, _SPECK_SIDE + 1).intersection(self.extent)
        values, valid = self._read(wider, None, forgive_specks=True)
        rows, columns = window.within(wider)
        return values[:, rows, columns], valid[rows, columns]

    def read_roughly(self, window: Window, size: Size) -> tuple[Values, Flags]:
        """Like `read`, but resampled by nearest neighbour, from overviews if there are any."""
        return self._read(window, size, forgive_specks=self._nodata_is_clipping)

    def _read(
        self, window: Window, size: Size | None, *, forgive_specks: bool
    ) -> tuple[Values, Flags]:
        values, masks = self._fetch(window, size or (window.width, window.height))
        valid = np.ones(values.shape[1:], dtype=bool)
        if None not in self._nodata:
            # One band at the nodata value is only a pure colour.
            blank = np.logical_and.reduce(
                [band == nodata for band, nodata in zip(values, self._nodata, strict=True)]
            )
            valid = ~(_without_specks(blank) if forgive_specks else blank)
        if values.dtype.kind == "f":
            valid &= (np.abs(values) < _LARGEST_MEASUREMENT).all(axis=0)
        for mask in masks:
            valid &= mask > 0
        if self._palette is not None:
            colours = self._palette.take(values[0], axis=1, mode="clip")
            values, valid = colours[:3], valid & (colours[3] > 0)
        return values, valid

    def _fetch(self, window: Window, size: Size) -> tuple[Values, list[Values]]:
        stored = self.orientation.stored_window(window)
        place = {
            "window": ((stored.y, stored.bottom), (stored.x, stored.right)),
            "out_shape": size if self.orientation.swap else size[::-1],
        }
        with self._pool.borrow() as dataset:
            if self._mixed_types:
                values = np.stack([dataset.read(band, **place) for band in self._bands])
            else:
                values = dataset.read(self._bands, **place)
            masks = [dataset.read(self._alpha, **place)] if self._alpha else []
            if self._has_mask:
                masks.append(dataset.read_masks(self._bands[0], **place))
        return self.orientation.upright(values), [self.orientation.upright(m) for m in masks]


def _palette(dataset: DatasetReader, bands: tuple[int, ...]) -> Pixels | None:
    """Return (4, entries): the RGBA colour table, if the picture is one band that has one."""
    band = bands[0]
    if len(bands) > 1 or dataset.colorinterp[band - 1] != ColorInterp.palette:
        return None
    if np.dtype(dataset.dtypes[band - 1]).kind != "u":
        return None
    try:
        table = dataset.colormap(band)
    except ValueError:
        return None
    return np.array([table[entry] for entry in range(len(table))]).T.astype(np.uint8)


def _without_specks(blank: Flags) -> Flags:
    """Clear the small islands of a mask that touch none of its edges.

    Where nodata is pure black or white, these are deep shadows and glints, often on the very
    objects sought.
    """
    if not blank.any() or blank.all():
        return blank
    _, labels, stats, _ = cv2.connectedComponentsWithStats(np.ascontiguousarray(blank, np.uint8))
    start, side = stats[:, :2], stats[:, 2:4]
    fits = (side <= _SPECK_SIDE) & (start > 0) & (start + side < blank.shape[::-1])
    remaining: Flags = blank & ~(fits[:, 0] & fits[:, 1])[np.asarray(labels, dtype=np.int32)]
    return remaining
