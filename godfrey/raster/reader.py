"""An open image, read by window as 8-bit RGB."""

from __future__ import annotations

import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Flags
from godfrey.core.georeference import Georeference
from godfrey.core.image import ImageInfo
from godfrey.core.messages import Message
from godfrey.core.patch import Patch, Pixels, Size, Window
from godfrey.raster.bands import check_bands, choose_bands
from godfrey.raster.dataset import DatasetPool
from godfrey.raster.further_bands import FurtherBands
from godfrey.raster.placement import read_georeference
from godfrey.raster.resampling import covered, placed, resample
from godfrey.raster.stretch import Stretch, measure_stretch
from godfrey.raster.values import ValueReader

MAX_READ_PIXELS = 2**28

# Images up to these sizes are decoded once and kept, at four bytes a pixel. Formats that can
# only be decoded from the top are worth more memory.
_KEPT_PIXELS = 2**23
_KEPT_SEQUENTIAL_PIXELS = 2**26
_SEQUENTIAL_DRIVERS = ("PNG", "JPEG", "GIF", "WEBP")
_DECODED_AT_ONCE = 2**22


@dataclass(frozen=True)
class RasterSource:
    """All that another process needs to read the same pixels."""

    path: Path
    bands: tuple[int, ...]
    stretch: Stretch
    further: FurtherBands | None = None

    def open(self) -> Raster:
        raster = Raster(self.path, self.bands, self.stretch)
        raster.further = self.further or FurtherBands()
        return raster


def open_raster(path: str | os.PathLike[str], bands: Sequence[int] | None = None) -> Raster:
    """Open an image of any size, reading only its header. Use the result in a `with` block.

    `bands` counts from 1 and names one band, or three as red, green and blue. By default they
    follow the file's colour interpretation. Raises `GodfreyError` if the file is no usable image.
    """
    return Raster(Path(path), bands)


class Raster:
    """An open image, as returned by `open_raster`. Any thread may read from it.

    Attributes:
        info: its path, size and georeference.
        band_count: the number of bands in the file.
        notes: what the user should know about it, such as a guess at its bands.
    """

    def __init__(
        self, path: Path, bands: Sequence[int] | None = None, stretch: Stretch | None = None
    ) -> None:
        self._pool = DatasetPool(path)
        self._location = path.absolute()
        self._stretch = stretch
        self._kept: tuple[Pixels, Flags] | None = None
        self._lock = threading.RLock()
        try:
            self._describe(path, bands)
        except BaseException:
            self._pool.close()
            raise

    def _describe(self, path: Path, bands: Sequence[int] | None) -> None:
        with self._pool.borrow() as dataset:
            self.band_count: int = dataset.count
            chosen = None if bands is None else check_bands(path, bands, dataset.count)
            self._bands, guess = (chosen, None) if chosen else choose_bands(dataset)
            sequential = dataset.driver in _SEQUENTIAL_DRIVERS
        self._values = ValueReader(self._pool, self._bands)
        self._extent = extent = self._values.extent
        with self._pool.borrow() as dataset:
            georeference = read_georeference(dataset, self._values.orientation)
        self.info = ImageInfo(path, extent.width, extent.height, georeference, chosen)
        self._keeps = extent.area <= (_KEPT_SEQUENTIAL_PIXELS if sequential else _KEPT_PIXELS)

        notes = [guess] if guess else []
        if georeference is None or georeference.crs is None:
            notes.append("has no coordinate system, so results are in pixels.")
        elif georeference.control_points:
            notes.append("is placed by control points or a sensor model, so only approximately.")
        if not self._values.orientation.is_upright:
            notes.append("has an EXIF orientation. Pixel coordinates refer to it turned upright.")
        if sequential and not self._keeps:
            notes.append("is slow to read in pieces. Convert it with gdal_translate -of COG.")
        self.notes: tuple[str, ...] = tuple(Message(path.name, note) for note in notes)

    def __repr__(self) -> str:
        return f"<Raster: {self.path.name}, {self.width} x {self.height}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the file and the memory. Reads under way finish first."""
        self._pool.close()
        self._kept = None

    @property
    def path(self) -> Path:
        return self.info.path

    @property
    def width(self) -> int:
        return self.info.width

    @property
    def height(self) -> int:
        return self.info.height

    @property
    def georeference(self) -> Georeference | None:
        return self.info.georeference

    @property
    def files(self) -> tuple[Path, ...]:
        """The image first, then its sidecars and, for a VRT, its sources."""
        return self._pool.files()

    @property
    def source(self) -> RasterSource:
        """A small, picklable recipe for the same pixels."""
        return RasterSource(self._location, self._bands, self._measured_stretch(), self.further)

    def read(self, window: Window | None = None, size: Size | None = None) -> Patch:
        """Return a window's pixels, by default the whole image's.

        `size` = (width, height) resamples them: by area average when shrinking and by cubic
        interpolation when enlarging, in memory bounded by the result.
        """
        window = window or self._extent
        size = self._checked_size(window, size or (window.width, window.height))
        return resample(self._read_inside, self._extent, window, size)

    def read_every_band(self, window: Window, size: Size) -> Patch:
        """Like `read`, with the bands past the three colours as `Patch.extra`."""
        extra = self.further.read(self._pool, window, size)
        return replace(self.read(window, size), extra=extra)

    @cached_property
    def further(self) -> FurtherBands:
        """The bands that are searched but not shown. A choice of one band leaves out all others."""
        return FurtherBands.measure(self._pool, self._bands)

    def preview(self, window: Window, size: Size) -> Patch:
        """Like `read`, but quick and rough on large images. It is for drawing only."""
        size = self._checked_size(window, size)
        inside = covered(self._extent, window, size)
        if self._keeps or not inside.area:
            return self.read(window, size)
        part = window.intersection(self._extent)
        values, valid = self._values.read_roughly(part, (inside.width, inside.height))
        return placed(self._measured_stretch().apply(values, valid), valid, inside, size)

    def picture(self, window: Window, size: Size, smooth_up_to: int = 2**26) -> Patch:
        """Return pixels to show: by `read` for windows of that many pixels, else by `preview`."""
        return (self.read if window.area <= smooth_up_to else self.preview)(window, size)

    def _checked_size(self, window: Window, size: Size) -> Size:
        width, height = int(size[0]), int(size[1])
        if min(width, height, window.width, window.height) < 1:
            raise UsageError(f"{window} at {width} x {height} is empty. Ask for a pixel or more.")
        if width * height > MAX_READ_PIXELS:
            raise UsageError(
                f"{width} x {height} pixels of {self.path} are too many to hold at once. "
                "Read a smaller window, or give a smaller size."
            )
        return width, height

    def _measured_stretch(self) -> Stretch:
        with self._lock:
            if self._stretch is None:
                self._stretch = measure_stretch(self._values)
            return self._stretch

    def _read_inside(self, window: Window) -> tuple[Pixels, Flags]:
        if not self._keeps:
            return self._decode(window)
        with self._lock:
            pixels, valid = self._kept = self._kept or self._decode(self._extent)
        part = window.within(self._extent)
        return pixels[part].copy(), valid[part].copy()

    def _decode(self, window: Window) -> tuple[Pixels, Flags]:
        """Read from the file in strips, since its own values may be many times larger."""
        stretch = self._measured_stretch()
        pixels = np.empty((window.height, window.width, 3), dtype=np.uint8)
        valid = np.empty((window.height, window.width), dtype=bool)
        step = max(_DECODED_AT_ONCE // window.width, 1)
        for top in range(window.y, window.bottom, step):
            strip = Window(window.x, top, window.width, step).intersection(window)
            values, good = self._values.read(strip)
            part = strip.within(window)
            pixels[part], valid[part] = stretch.apply(values, good), good
        return pixels, valid
