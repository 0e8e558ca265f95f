"""Opening an image file with GDAL: its formats, its limits, and handles for many threads."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from rasterio._err import CPLE_BaseError
from rasterio.env import Env, get_gdal_config, set_gdal_config
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from godfrey.core.errors import GodfreyError
from godfrey.core.offline import check_local, is_remote, linked_files, offline

MAX_SIDE = 2_000_000
MAX_PIXELS = 200_000_000_000
MAX_BANDS = 1024
MAX_BLOCK_BYTES = 512 * 2**20
"""A file's tiles or strips are decoded whole, so their size bounds the memory that a read takes."""

_CACHE_BYTES = 128 * 2**20
_DRIVERS = (
    *("GTiff", "PNG", "JPEG", "JP2OpenJPEG", "VRT", "WEBP", "BMP", "GIF", "PNM"),
    *("HFA", "NITF", "ENVI", "EHdr", "GPKG"),
)
_GDAL_ERRORS = (RasterioError, CPLE_BaseError, CRSError, UnicodeError)
# Warning filters belong to the process, so only one thread at a time may change them.
_OPENING = threading.Lock()


class DatasetPool:
    """Handles on one image file. A GDAL handle serves one thread at a time."""

    def __init__(self, path: Path) -> None:
        check_local(path)
        _bound_block_cache()
        self._sources: set[Path] = set()
        _check_sources(path, self._sources)
        self._path = path
        self._location = path.absolute()
        self._lock = threading.Lock()
        self._idle = [_open(path, self._location)]
        self._closed = False

    @contextmanager
    def borrow(self) -> Iterator[DatasetReader]:
        """Yield a handle for this thread alone. GDAL's errors leave as `GodfreyError`."""
        with self._lock:
            if self._closed:
                raise GodfreyError(f"{self._path} has been closed. Open it again.")
            dataset = self._idle.pop() if self._idle else None
        if dataset is None:
            dataset = _open(self._path, self._location)
        try:
            with _gdal_options():
                yield dataset
        except _GDAL_ERRORS as error:
            raise _damaged(self._path, error) from None
        finally:
            with self._lock:
                if self._closed:
                    dataset.close()
                else:
                    self._idle.append(dataset)

    def files(self) -> tuple[Path, ...]:
        """Return the image, its sidecars and everything that it draws on."""
        with self.borrow() as dataset:
            named = [*map(Path, dataset.files), self._location.with_suffix(".prj"), *self._sources]
        others = {path.resolve() for path in named if path.is_file()} - {self._location.resolve()}
        return (self._location, *sorted(others))

    def close(self) -> None:
        """Close the idle handles now, and the others as they come back."""
        with self._lock:
            self._closed = True
            while self._idle:
                self._idle.pop().close()


def _gdal_options() -> Env:
    # GDAL's short cut for a whole PNG passes over truncation in silence.
    return offline(GDAL_PNG_WHOLE_IMAGE_OPTIM="NO")


def _bound_block_cache() -> None:
    """Lower GDAL's cache from its default, 5 % of the machine's memory, unless the user set it."""
    if "GDAL_CACHEMAX" not in os.environ and get_gdal_config("GDAL_CACHEMAX") > _CACHE_BYTES:
        set_gdal_config("GDAL_CACHEMAX", _CACHE_BYTES)


def _check_sources(path: Path, seen: set[Path]) -> None:
    """Hold everything that a file draws on to the rules for a file opened directly."""
    for source in linked_files(path):
        try:
            check_local(source)
            if source.resolve() not in seen:
                seen.add(source.resolve())
                _check_sources(source, seen)
                _open(source, source.absolute()).close()
        except GodfreyError as error:
            raise GodfreyError(f"{path} draws on another file: {error}") from None


def _open(name: Path, location: Path) -> DatasetReader:
    try:
        with _OPENING, _gdal_options(), warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            dataset = DatasetReader(location, driver=list(_DRIVERS), sharing=False)
            problem = _obstacle(dataset)
    except _GDAL_ERRORS as error:
        if "not recognized as" in str(error):
            raise GodfreyError(
                f"{name} is not an image in a supported format. "
                "Use GeoTIFF, JPEG 2000, VRT, PNG or JPEG."
            ) from None
        raise _damaged(name, error) from None
    if problem:
        dataset.close()
        raise GodfreyError(f"{name} {problem}")
    return dataset


def _obstacle(dataset: DatasetReader) -> str | None:
    """Say why the dataset cannot be searched, from its header alone."""
    width, height, count = dataset.width, dataset.height, dataset.count
    if count == 0:
        return "holds no single image. Extract one with gdal_translate."
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        return (
            f"claims {width} x {height} pixels; the limits are {MAX_SIDE:,} a side and "
            f"{MAX_PIXELS // 10**9} gigapixels. If that size is true, cut it into pieces."
        )
    # libjpeg would fill in grey for all that is missing. No block of 64 pixels takes under a bit.
    if dataset.driver == "JPEG" and width * height > 64 * 8 * Path(dataset.name).stat().st_size:
        return f"is truncated or damaged (too small for {width} x {height} pixels). Copy it again."
    if count > MAX_BANDS:
        return f"claims {count} bands; the limit is {MAX_BANDS}. Extract three with gdal_translate."
    if any("complex" in dtype for dtype in dataset.dtypes):
        return "holds complex numbers. Convert it to amplitude first."
    if is_remote(overviews := dataset.tags(ns="OVERVIEWS").get("OVERVIEW_FILE", "")):
        return f"keeps its overviews at {overviews}, which is not a local file. Remove that link."
    rows, columns = dataset.block_shapes[0]
    together = 1 if dataset.profile.get("interleave") == "band" else count
    block_bytes = rows * columns * together * np.dtype(dataset.dtypes[0]).itemsize
    if block_bytes > MAX_BLOCK_BYTES:
        return (
            f"is stored in blocks of {block_bytes // 2**20:,} MB; the limit is "
            f"{MAX_BLOCK_BYTES // 2**20} MB. Rewrite it with gdal_translate -of COG."
        )
    return None


def _damaged(path: Path, error: BaseException) -> GodfreyError:
    # rasterio's own message only points at the chain of GDAL's, whose first is the most exact.
    while error.__cause__ is not None:
        error = error.__cause__
    # GDAL's advice on how to ignore the damage is no cure.
    cause = " ".join(str(error).partition("(this error can be")[0].split()).rstrip(".")
    return GodfreyError(f"{path} is truncated or damaged ({cause}). Copy or download it again.")
