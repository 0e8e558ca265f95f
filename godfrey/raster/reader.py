"""An open image, read by window as 8-bit RGB."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike
from rasterio.crs import CRS

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import Flags, Polygons
from godfrey.core.images.georeference import Georeference
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.patch import Patch, Pixels, Size, Window
from godfrey.core.images.refs import ImageLike, ImageRef
from godfrey.core.messages import Message
from godfrey.raster.arrays import array_ref
from godfrey.raster.bands import check_bands
from godfrey.raster.coverage import data_polygons
from godfrey.raster.further_bands import FurtherBands
from godfrey.raster.opening import one_image, open_storage
from godfrey.raster.resampling import covered, placed, resample
from godfrey.raster.storage import Reader
from godfrey.raster.stretch import Stretch, measure_stretch

MAX_READ_PIXELS = 2**28

# Images up to these sizes are decoded once and kept, at four bytes a pixel. Formats that can
# only be decoded from the top are worth more memory.
_KEPT_PIXELS = 2**23
_KEPT_SEQUENTIAL_PIXELS = 2**26
_DECODED_AT_ONCE = 2**22


@dataclass(frozen=True)
class RasterSource:
    """All that another process needs to read the same pixels. `origin` is as in `ImageInfo`."""

    path: Path
    bands: tuple[int, ...]
    stretch: Stretch
    further: FurtherBands | None = None
    origin: ImageRef | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # A path of Windows cannot even be unpickled on Linux.
        return _source_of, (self.ref, self.bands, self.stretch, self.further)

    @property
    def ref(self) -> ImageRef:
        return self.origin or ImageRef(self.path.as_posix())

    def open(self) -> Raster:
        raster = Raster(self.ref, self.bands, self.stretch)
        raster.further = self.further or FurtherBands()
        return raster

    @cached_property
    def opened(self) -> Raster:
        """The raster, opened once and for as long as this object lives, for a worker's tiles."""
        return self.open()


def _source_of(
    ref: ImageRef, bands: tuple[int, ...], stretch: Stretch, further: FurtherBands | None
) -> RasterSource:
    return RasterSource(ref.path, bands, stretch, further, _unless_plain(ref))


def _unless_plain(ref: ImageRef) -> ImageRef | None:
    return None if ref == ImageRef(ref.location) else ref


def open_raster(
    path: ImageLike | ArrayLike,
    bands: Sequence[int] | None = None,
    *,
    transform: Sequence[float] | None = None,
    crs: CRS | str | None = None,
) -> Raster:
    """Open an image of any size, reading only its header. Use the result in a `with` block.

    Args:
        path: a file, a folder or an archive that holds one image, a variable as in "a.nc:ndvi", an
            URL given as a string, or an `ImageRef`. Or an array, which is not copied: (height,
            width), with any bands on whichever end is shorter. NaN and masked values are nodata.
        bands: one band, or three as red, green and blue, counted from 1. By default they follow
            the bands' names and colour interpretation.
        transform: an array's place on the map, as in rasterio.
        crs: that map's coordinate system.

    Raises:
        GodfreyError: if it is no usable image.
    """
    if not isinstance(path, ImageRef | str | os.PathLike):
        return Raster(array_ref(path, transform, crs), bands)
    if transform is not None or crs is not None:
        raise UsageError("`transform` and `crs` place an array. A file has its own.")
    return Raster(path, bands)


def info_of(image: ImageLike) -> ImageInfo:
    """Return an image's name, size and place, and leave nothing open."""
    with open_raster(image) as raster:
        return raster.info


class Raster:
    """An open image, as returned by `open_raster`. Any thread may read from it.

    Attributes:
        info: its path, size and georeference.
        band_count: the number of bands in the file.
        band_names: each one's name, or "" for none.
    """

    def __init__(
        self, path: ImageLike, bands: Sequence[int] | None = None, stretch: Stretch | None = None
    ) -> None:
        ref = one_image(ImageRef.of(path))
        self._storage = open_storage(ref)
        header = self._storage.header
        self.band_names = header.band_names
        self.band_count = len(header.band_names)
        try:
            chosen = None if bands is None else check_bands(ref, bands, self.band_count)
        except UsageError:
            self._storage.close()
            raise
        self._bands = chosen or header.colours
        self._extent = extent = header.extent
        self.info = ImageInfo(
            ref.path, extent.width, extent.height, header.georeference, chosen, _unless_plain(ref)
        )
        self._location = ref.absolute()
        self._stretch = stretch
        self._keeps = extent.area <= (
            _KEPT_SEQUENTIAL_PIXELS if header.is_sequential else _KEPT_PIXELS
        )
        self._kept: tuple[Pixels, Flags] | None = None
        self._lock = threading.RLock()

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the user should know, such as a guess at its bands. This samples its pixels."""
        header = self._storage.header
        notes = [header.guess] if header.guess and self.info.bands is None else []
        notes += header.notes
        if header.is_sequential and not self._keeps:
            notes.append("is slow to read in pieces. Convert it with gdal_translate -of COG.")
        # Damage is for a read to report.
        with suppress(GodfreyError):
            notes += self._values.findings()
            if self._measured_stretch().cloud:
                notes.append(
                    "has bright, smooth areas that are taken for cloud, and come out white. To "
                    "search those, make an 8-bit copy with gdal_translate -ot Byte -scale."
                )
        return tuple(Message(self.path.name, note) for note in notes)

    def __repr__(self) -> str:
        return f"<Raster: {self.path.name}, {self.width} x {self.height}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the file and the memory. Reads under way finish first."""
        self._storage.close()
        self._kept = None

    @property
    def path(self) -> Path:
        return self.info.path

    @property
    def ref(self) -> ImageRef:
        """What opens it again."""
        return self.info.ref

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
        """The image first, then its sidecars and whatever else it draws on, if they are local."""
        return self._storage.files()

    @property
    def coverage(self) -> tuple[Window, ...]:
        """The rectangles that may hold data: the tiles of a mosaic, or else the whole."""
        return self._storage.header.covered

    def data_polygons(self, area: shapely.Geometry | None = None) -> Polygons:
        """Return the valid pixels in an area, as polygons that do not overlap."""
        return data_polygons(self._values, area)

    @property
    def source(self) -> RasterSource:
        """A small, picklable recipe for the same pixels."""
        return _source_of(self._location, self._bands, self._measured_stretch(), self.further)

    def read(self, window: Window | None = None, size: Size | None = None) -> Patch:
        """Return a window's pixels, by default the whole image's.

        `size` = (width, height) resamples them: by area average when shrinking and by cubic
        interpolation when enlarging, in memory bounded by the result.
        """
        window = window or self._extent
        size = self._checked_size(window, size or (window.width, window.height))
        return resample(self._read_inside, self._extent, window, size)

    def holding(self, held: Window) -> Callable[[Window, Size], Patch]:
        """Return a `read` that keeps one window in memory, for many small reads in it.

        Where nothing needs resampling, a patch is a view of the held pixels, so do not change it.
        """
        held = held.intersection(self._extent)
        patch = self.read(held)

        def read_inside(window: Window) -> tuple[Pixels, Flags]:
            if window.intersection(held) != window:
                return self._read_inside(window)
            part = window.within(held)
            return patch.pixels[part].copy(), patch.valid[part].copy()

        def read(window: Window, size: Size) -> Patch:
            if size == (window.width, window.height) and window.intersection(held) == window:
                part = window.within(held)
                return Patch(patch.pixels[part], patch.valid[part])
            return resample(read_inside, self._extent, window, size)

        return read

    def read_every_band(self, window: Window, size: Size) -> Patch:
        """Like `read`, with the bands past the three colours as `Patch.extra`."""
        extra = self.further.read(self._storage, window, size)
        return replace(self.read(window, size), extra=extra)

    @cached_property
    def further(self) -> FurtherBands:
        """The bands that are searched but not shown. A choice of one band leaves out all others."""
        return FurtherBands.measure(self._storage, self._bands)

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

    @property
    def _values(self) -> Reader:
        return self._storage.reader(self._bands)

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
