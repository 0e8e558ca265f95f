"""An image that GDAL opens as one dataset."""

from __future__ import annotations

import threading
from functools import cached_property
from pathlib import Path

import numpy as np

from godfrey.core.images.patch import Window
from godfrey.raster.bands import alpha_band, band_names, choose_bands
from godfrey.raster.dataset import NO_PIXELS, DatasetPool
from godfrey.raster.drivers import SEQUENTIAL_DRIVERS
from godfrey.raster.links import vrt_coverage
from godfrey.raster.orientation import Orientation
from godfrey.raster.placement import read_placement
from godfrey.raster.planes import is_transparency, planes_of_file
from godfrey.raster.sampling import sample_windows
from godfrey.raster.storage import Header, Reader
from godfrey.raster.units import product_offset
from godfrey.raster.values import ValueReader

_ALWAYS_TRUE_ALPHA = ("MBTiles", "GPKG", "WEBP", "GIF")


class SingleFile:
    """The `Storage` of a file, a variable or a URL. It takes over the pool."""

    def __init__(self, pool: DatasetPool) -> None:
        self._pool = pool
        self._readers: dict[tuple[int, ...], Reader] = {}
        self._lock = threading.Lock()
        with pool.borrow(NO_PIXELS) as dataset:
            orientation = Orientation.of(dataset)
            georeference, caveat = read_placement(dataset, orientation)
            notes = [caveat] if caveat else []
            if not orientation.is_upright:
                notes.append(
                    "has an EXIF orientation. Pixel coordinates refer to it turned upright."
                )
            offsets = [own or product_offset(pool.ref.path) for own in dataset.offsets]
            self.header = Header(
                orientation.extent,
                georeference,
                band_names(dataset),
                *choose_bands(dataset, pool.ref.name),
                tuple(notes),
                is_sequential=dataset.driver in SEQUENTIAL_DRIVERS,
                is_costly=dataset.driver == "JP2OpenJPEG" or pool.ref.is_remote,
                coverage=_coverage(pool, orientation.extent) if dataset.driver == "VRT" else (),
                scalings=tuple(zip(dataset.scales, offsets, strict=True)),
            )
            self._tagged_alpha = alpha_band(dataset)
            self._may_be_mistagged = dataset.driver not in _ALWAYS_TRUE_ALPHA

    def reader(self, bands: tuple[int, ...]) -> Reader:
        with self._lock:
            if bands not in self._readers:
                planes = planes_of_file(self._pool, bands, self._alpha)
                self._readers[bands] = ValueReader(planes, self.header)
            return self._readers[bands]

    def measured_bands(self) -> list[int]:
        bands = range(1, len(self.header.band_names) + 1)
        return [band for band in bands if band != self._alpha]

    def files(self) -> tuple[Path, ...]:
        return self._pool.files()

    def rest(self) -> None:
        self._pool.rest()

    def close(self) -> None:
        self._pool.close()

    @cached_property
    def _alpha(self) -> int | None:
        """The band of transparency. GDAL gives that tag to any fourth band, infrared too."""
        band = self._tagged_alpha
        if band is None or not self._may_be_mistagged:
            return band
        fetch = planes_of_file(self._pool, (band,), None).fetch
        pieces = [fetch(w, (w.width, w.height))[0].ravel() for w in sample_windows(self.header, 4)]
        return band if is_transparency(np.concatenate(pieces)) else None


def _coverage(pool: DatasetPool, extent: Window) -> tuple[Window, ...]:
    parts = (part.intersection(extent) for part in vrt_coverage(pool.ref.path))
    return tuple(part for part in parts if part.area)
