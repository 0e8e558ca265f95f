"""The finished tiles of an image under way, kept on disk so that its search can be resumed.

Every few seconds, the latest tiles go into a new record, named after the fingerprint of the
search. A search that ends sooner writes nothing.
"""

from __future__ import annotations

import shutil
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import shapely

from godfrey.batch.job import Job
from godfrey.batch.journal import fingerprint, key_of, model_stamp, remote_stamp
from godfrey.batch.records import DAMAGE, read_record, write_record
from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections
from godfrey.core.errors import GodfreyError
from godfrey.core.images.refs import ImageRef
from godfrey.core.messages import counted

if TYPE_CHECKING:
    from godfrey.search import Progress, Search

VERSION = 1
SECONDS_BETWEEN_RECORDS = 10.0

_COLUMNS = tuple(column.name for column in fields(Candidates) if column.name != "ids")


class TileJournal:
    """The tile records of one image, inside the folder of a batch's `Journal`.

    Failing to write them stops nothing, since only the chance to resume is lost.
    """

    def __init__(self, folder: Path, image: ImageRef, *, resume: bool) -> None:
        self._folder, self._image = folder / f"{key_of(image)}.tiles", image
        self._resume = resume
        self._recalled = 0

    @property
    def notes(self) -> list[str]:
        """What to tell the user once the image is searched."""
        done = f"{self._image.name} had {counted(self._recalled, 'tile')} finished before."
        return [done] if self._recalled else []

    def run(
        self,
        job: Job,
        search: Search,
        area: shapely.Geometry | None,
        on_progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> Detections:
        """Like `Job.run`, for one class. If the search stops short, its last tiles are stored."""
        log = _Log(self._folder, job, search, self._resume)
        try:
            found = job.run(search, area, on_progress, cancel, log)
        except BaseException:
            log.store()
            raise
        if log.has_stored:
            log.store()
        self._recalled += log.recalled
        return found

    def clear(self) -> None:
        """Delete the records, once the image's results are safe."""
        shutil.rmtree(self._folder, ignore_errors=True)
        with suppress(OSError):
            self._folder.parent.rmdir()


def holds_tiles(folder: Path) -> bool:
    """Tell whether a journal's folder has tiles of an unfinished image."""
    return any(folder.glob("*.tiles/*.npz"))


class _Log:
    """A `TileLog` in a folder."""

    def __init__(self, folder: Path, job: Job, search: Search, resume: bool) -> None:
        self._folder, self._job, self._search = folder, job, search
        # Now, since the tiles are most wanted when the server has stopped answering.
        self._pixels = remote_stamp(search.raster)
        self._earlier: dict[str, Candidates] = {}
        self._latest: dict[str, Candidates] = {}
        self._stored_at = time.monotonic()
        self.has_stored, self.recalled = False, 0
        if resume and folder.is_dir():
            for path in folder.glob(f"{self._digest}-*.npz"):
                self._earlier |= read_tiles(path)

    def recall(self, key: str) -> Candidates | None:
        self.recalled += key in self._earlier
        return self._earlier.pop(key, None)

    def record(self, key: str, found: Candidates) -> None:
        self._latest[key] = found
        if time.monotonic() - self._stored_at >= SECONDS_BETWEEN_RECORDS:
            self.store()

    def store(self) -> None:
        if self._latest:
            with suppress(OSError, GodfreyError):
                self._folder.mkdir(parents=True, exist_ok=True)
                write_tiles(self._latest, self._folder / f"{self._digest}-{uuid.uuid4().hex}.npz")
        self._latest, self._stored_at, self.has_stored = {}, time.monotonic(), True

    @cached_property
    def _digest(self) -> str:
        job, raster = self._job, self._search.raster
        settings = replace(job.settings, method=self._search.method.name)
        image = ([*map(str, raster.ref.absolute().leaves())], raster.width, raster.height)
        # The scores of two releases must not meet in one image.
        request = (job.query, settings, job.bands, raster.georeference, version("godfrey"))
        stamps = (*model_stamp(settings.method), *self._pixels)
        return fingerprint(raster.files, *image, *request, *stamps)[:24]


def write_tiles(tiles: dict[str, Candidates], path: Path) -> None:
    """Write a record of each tile's candidates."""
    found = Candidates.join(list(tiles.values()))
    header = {"version": VERSION, "rows": {key: len(rows) for key, rows in tiles.items()}}
    write_record(path, header, {name: getattr(found, name) for name in _COLUMNS}, compress=False)


def read_tiles(path: Path) -> dict[str, Candidates]:
    """Undo `write_tiles`. A damaged record holds no tiles."""
    try:
        header, columns = read_record(path, VERSION)
        found = Candidates(**{name: columns[name] for name in _COLUMNS if name in columns})
        start, tiles = 0, {}
        for key, count in header["rows"].items():
            tiles[key] = found[start : (start := start + count)]
        return tiles
    except DAMAGE:
        return {}
