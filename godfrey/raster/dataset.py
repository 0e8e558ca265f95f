"""Opening an image file with GDAL: its limits, its links, and handles for many threads."""

from __future__ import annotations

import os
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from rasterio._err import CPLE_BaseError
from rasterio._path import _UnparsedPath
from rasterio.enums import Interleaving
from rasterio.env import Env, get_gdal_config, set_gdal_config
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.images.patch import Window
from godfrey.core.images.refs import ImageRef, Kind, archive_of
from godfrey.core.secrets import without_secrets
from godfrey.core.system.offline import is_remote, offline
from godfrey.raster.archives import check_file, gdal_name, is_file
from godfrey.raster.drivers import SELF_CONTAINED_DRIVERS, drivers_for, why_unreadable
from godfrey.raster.links import Link, links_of
from godfrey.raster.urls import Url
from godfrey.raster.variables import list_variables

MAX_SIDE = 2_000_000
MAX_PIXELS = 200_000_000_000
MAX_BANDS = 1024
MAX_BLOCK_BYTES = 512 * 2**20
"""A file's tiles or strips are decoded whole, so their size bounds the memory that a read takes."""

NO_PIXELS = Window(0, 0, 0, 0)

_CACHE_BYTES = 128 * 2**20
_GDAL_ERRORS = (RasterioError, CPLE_BaseError, CRSError, UnicodeError)
# Warning filters belong to the process, so only one thread at a time may change them.
_OPENING = threading.Lock()


class DatasetPool:
    """Handles on one file, variable or URL. A GDAL handle serves one thread at a time."""

    def __init__(self, image: ImageRef | Path) -> None:
        self.ref = image if isinstance(image, ImageRef) else ImageRef(image.as_posix())
        _bound_block_cache()
        self._location = self.ref.path.absolute()
        self._url = Url(self.ref) if self.ref.kind is Kind.ADDRESS else None
        self._links = None if self._url else _Links(self.ref.path)
        self._name = self._url.gdal_name if self._url else gdal_name(self.ref.path)
        if self.ref.variable:
            self._name = self._name_of(self.ref.variable)
        self._lock = threading.Lock()
        self._idle = [_open(self.ref, self._name, self._url)]
        self._last = threading.local()
        self._closed = False

    @contextmanager
    def borrow(self, reading: Window | None = None) -> Iterator[DatasetReader]:
        """Yield a handle for this thread alone. GDAL's errors leave as `GodfreyError`.

        `reading` promises that no other pixels are read, which saves checking all of a VRT.
        """
        if self._links:
            self._links.check(reading)
        with self._lock:
            if self._closed:
                raise GodfreyError(f"{self.ref} has been closed. Open it again.")
            dataset = self._take_idle()
        if dataset is None:
            dataset = _open(self.ref, self._name, self._url)
        self._last.dataset, started = dataset, time.monotonic()
        try:
            with _gdal_options(self._url):
                yield dataset
        except _GDAL_ERRORS as error:
            seconds = time.monotonic() - started
            if self._url:
                # A handle goes on failing once the connection has.
                dataset.close()
                # Only an opening tells why, such as that a token has expired.
                _open(self.ref, self._name, self._url).close()
            raise _failure(self.ref, self._url, error, seconds) from None
        finally:
            with self._lock:
                if self._closed:
                    dataset.close()
                elif not dataset.closed:
                    self._idle.append(dataset)

    def files(self) -> tuple[Path, ...]:
        """Return the image, its sidecars and everything that it draws on."""
        if self._links is None:
            return ()
        if archive := archive_of(self._location):
            return (archive,)
        with self.borrow(NO_PIXELS) as dataset:
            named = {*map(Path, dataset.files), self._location.with_suffix(".prj")}
        present = filter(is_file, named | self._links.paths)
        others = {(archive_of(path) or path).resolve() for path in present}
        return (self._location, *sorted(others - {self._location.resolve()}))

    def rest(self) -> None:
        """Close the idle handles. The next read opens the file again."""
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        """Close the idle handles now, and the others as they come back."""
        self._closed = True
        self.rest()

    def _take_idle(self) -> DatasetReader | None:
        """Prefer the thread's last handle: each has its own cache of the blocks that it decoded."""
        if (last := getattr(self._last, "dataset", None)) in self._idle:
            return self._idle.pop(self._idle.index(last))
        return self._idle.pop() if self._idle else None

    def _name_of(self, variable: str) -> str:
        with _open(self.ref, self._name, self._url) as dataset:
            names = {found.name: found.gdal_name for found in list_variables(dataset)}
            # GDAL lists no variables where there is only one.
            if not names and (only := dataset.tags(1).get("NETCDF_VARNAME")):
                names = {only: self._name}
        if variable not in names:
            hint = f"It has {', '.join(names)}." if names else "Name the file alone."
            raise UsageError(f"{self.ref.path} has no variable {variable}. {hint}")
        return names[variable]


class _Links:
    """Holds everything that a file draws on to the rules for a file opened directly.

    The tiles of a large VRT must exist, but each is only looked into before it is first read.
    """

    def __init__(self, path: Path) -> None:
        check_file(path)
        self._owner = path
        self._checked: set[Path] = set()
        self._lock = threading.Lock()
        links = links_of(path)
        self._waiting = [link for link in links if link.part and _is_local_file(link.path)]
        waiting = {id(link) for link in self._waiting}
        for link in links:
            if id(link) not in waiting:
                self._check(path, link.path)
        self._waiting = [Link(link.path.absolute(), link.part) for link in self._waiting]

    @property
    def paths(self) -> set[Path]:
        with self._lock:
            return self._checked | {link.path for link in self._waiting}

    def check(self, reading: Window | None) -> None:
        """Check the files that these pixels come from, or else all."""
        if not self._waiting or reading == NO_PIXELS:
            return
        with self._lock:
            later = []
            for link in self._waiting:
                if reading and link.part and not link.part.intersection(reading).area:
                    later.append(link)
                else:
                    self._check(self._owner, link.path)
            self._waiting = later

    def _check(self, owner: Path, source: Path) -> None:
        try:
            check_file(source)
            if source.resolve() not in self._checked:
                self._checked.add(source.resolve())
                for link in links_of(source):
                    self._check(source, link.path)
                _open(ImageRef(source.as_posix()), gdal_name(source), None).close()
        except GodfreyError as error:
            self._checked.discard(Path(os.path.realpath(source)))
            raise GodfreyError(f"{owner} draws on another file: {error}") from None


def _is_local_file(path: Path) -> bool:
    return not is_remote(str(path)) and is_file(path)


def _gdal_options(url: Url | None) -> Env:
    # GDAL's short cut for a whole PNG passes over truncation in silence.
    return offline(GDAL_PNG_WHOLE_IMAGE_OPTIM="NO", **(url.options if url else {}))


def _bound_block_cache() -> None:
    """Lower GDAL's cache from its default, 5 % of the machine's memory, unless the user set it."""
    if "GDAL_CACHEMAX" not in os.environ and get_gdal_config("GDAL_CACHEMAX") > _CACHE_BYTES:
        set_gdal_config("GDAL_CACHEMAX", _CACHE_BYTES)


def _open(ref: ImageRef, name: str, url: Url | None) -> DatasetReader:
    drivers = list(SELF_CONTAINED_DRIVERS) if url else drivers_for(ref.path)
    try:
        with _OPENING, _gdal_options(url), warnings.catch_warnings():
            started = time.monotonic()
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            dataset = DatasetReader(_UnparsedPath(name), driver=drivers, sharing=False)
            problem = _obstacle(dataset)
    except _GDAL_ERRORS as error:
        raise _failure(ref, url, error, time.monotonic() - started) from None
    if problem:
        dataset.close()
        raise GodfreyError(f"{ref} {problem}")
    if url:
        url.has_opened = True
    return dataset


def _obstacle(dataset: DatasetReader) -> str | None:
    """Say why the dataset cannot be searched, from its header alone."""
    width, height, count = dataset.width, dataset.height, dataset.count
    if count == 0:
        return None if dataset.subdatasets else "holds no image. Check that it is the right file."
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        return (
            f"claims {width} x {height} pixels; the limits are {MAX_SIDE:,} a side and "
            f"{MAX_PIXELS // 10**9} gigapixels. If that size is true, cut it into pieces."
        )
    # libjpeg would fill in grey for all that is missing. No block of 64 pixels takes under a bit.
    is_jpeg = dataset.driver == "JPEG" and Path(dataset.name).is_file()
    if is_jpeg and width * height > 64 * 8 * Path(dataset.name).stat().st_size:
        return f"is truncated or damaged (too small for {width} x {height} pixels). Copy it again."
    if count > MAX_BANDS:
        return f"claims {count} bands; the limit is {MAX_BANDS}. Extract three with gdal_translate."
    if any("complex" in dtype for dtype in dataset.dtypes):
        return "holds complex numbers. Convert it to amplitude first."
    if is_remote(overviews := dataset.tags(ns="OVERVIEWS").get("OVERVIEW_FILE", "")):
        shown = without_secrets(overviews)
        return f"keeps its overviews at {shown}, which is not a local file. Remove that link."
    rows, columns = dataset.block_shapes[0]
    together = 1 if dataset.interleaving is Interleaving.band else count
    block_bytes = rows * columns * together * np.dtype(dataset.dtypes[0]).itemsize
    if block_bytes > MAX_BLOCK_BYTES:
        return (
            f"is stored in blocks of {block_bytes // 2**20:,} MB; the limit is "
            f"{MAX_BLOCK_BYTES // 2**20} MB. Rewrite it with gdal_translate -of COG."
        )
    return None


def _failure(ref: ImageRef, url: Url | None, error: BaseException, seconds: float) -> GodfreyError:
    # rasterio's own message only points at the chain of GDAL's, whose first is the most exact.
    while error.__cause__ is not None:
        error = error.__cause__
    # GDAL's advice on how to ignore the damage is no cure.
    cause = " ".join(str(error).partition("(this error can be")[0].split()).rstrip(".")
    if url:
        return url.failure(cause, seconds)
    if "not recognized as" in cause:
        return GodfreyError(f"{ref} {why_unreadable(ref.path)}")
    return GodfreyError(f"{ref} is truncated or damaged ({cause}). Copy or download it again.")
