"""What a batch has finished, kept on disk so that it can be resumed.

Each image has a record for each class, by its place in the job. A record counts only while its
fingerprint holds, which covers the image's files and all that shapes the result.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from godfrey.batch.job import Job
from godfrey.batch.records import DAMAGE, read_record, write_record
from godfrey.core.count_warnings import CountWarning
from godfrey.core.detections import Detections
from godfrey.core.errors import GodfreyError
from godfrey.core.images.georeference import Georeference
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.patch import Pixels, Window
from godfrey.core.images.refs import ImageRef
from godfrey.core.system.model_id import UNNAMED_MODEL, model_of, unnamed_model_of
from godfrey.raster import Raster

VERSION = 1

_SAMPLE_SIDE, _SAMPLE_PLACES = 32, (0.25, 0.5, 0.75)
_COLUMNS = (
    *("boxes", "markers", "scores", "angles", "extents", "parts", "part_costs"),
    *("is_example", "verdicts", "outlines"),
)
_SCALARS = ("method", "cutoff", "auto_cutoff", "otsu_cutoff", "label")
_OPTIONAL_SCALARS = ("has_probabilities", "model")
_LEFT_OUT = {
    *(("extra", None), ("size_range", None), ("head", None), ("outlines", "auto")),
    *(("model", None), ("model", ""), ("model", UNNAMED_MODEL)),
}


def fingerprint(files: Iterable[Path], *settings: object) -> str:
    """Return a digest that changes with any file's size or time, or with any of the settings."""
    stamps = sorted((path.name, path.stat().st_size, path.stat().st_mtime_ns) for path in files)
    return hashlib.sha256(json.dumps([stamps, settings], default=_plain).encode()).hexdigest()


def job_fingerprint(
    job: Job, image: ImageRef, raster: Raster, area: shapely.Geometry | None, output: Path | None
) -> str:
    """Return the fingerprint of one class's search of an image."""
    request = (job.query, job.settings, job.cutoff, job.keep_all, job.shape, job.bands, area)
    place = (raster.georeference, output and output.name)
    # The files alone do not say in what order tiles are laid, nor what a URL holds.
    origin: list[object] = [[*map(str, image.leaves())], raster.width, raster.height] * bool(
        raster.info.origin
    )
    origin += remote_stamp(raster)
    return fingerprint(raster.files, *request, *place, *origin, *model_stamp(job.settings.method))


def remote_stamp(raster: Raster) -> list[Pixels]:
    """Return a few pixels of an image at a URL, which has no time of change to be known by."""
    corners = ((int(at * raster.width), int(at * raster.height)) for at in _SAMPLE_PLACES)
    windows = (Window(*corner, _SAMPLE_SIDE, _SAMPLE_SIDE) for corner in corners)
    return [raster.read(window).pixels for window in windows] if raster.ref.is_remote else []


def model_stamp(method: str | None) -> list[str]:
    """Return the model's part of a fingerprint. The records that lack one are of a known model."""
    return [model_of(method)] * (model_of(method) != unnamed_model_of(method))


def key_of(image: ImageRef) -> str:
    """Return what an image's records are called."""
    name = os.path.realpath(image.path) + (f":{image.variable}" if image.variable else "")
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:24]


def _plain(value: Any) -> object:
    if isinstance(value, np.ndarray):
        return value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if is_dataclass(value):
        members = {field.name: getattr(value, field.name) for field in fields(value)}
        if isinstance(value, Georeference):
            del members["size"]
        return {k: v for k, v in members.items() if not _is_left_out(k, v)}
    return value.wkb_hex if isinstance(value, shapely.Geometry) else str(value)


def _is_left_out(name: str, value: object) -> bool:
    """Tell whether a field is newer than the format and unused, so that old records hold."""
    return (name, value) in _LEFT_OUT if isinstance(value, str | None) else False


class Journal:
    """The records of one batch, in a folder of their own."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def recall(self, image: ImageInfo, digest: str, place: int = 0) -> Detections | None:
        """Return the detections recorded under this fingerprint. A damaged record is none."""
        try:
            header, columns = read_record(self._record(image.ref, place), VERSION)
            if header["fingerprint"] != digest:
                return None
            values = {name: columns[name] for name in _COLUMNS}
            values |= {name: header[name] for name in _SCALARS}
            values |= {name: header[name] for name in _OPTIONAL_SCALARS if name in header}
            values["ids"] = columns.get("ids", np.empty(0, np.int64))
            doubt = CountWarning.__members__.get(header.get("doubt", ""))
            return Detections(**values, image=image, doubt=doubt)
        except DAMAGE:
            return None

    def record(self, found: Detections, digest: str, place: int = 0) -> None:
        """Mark an image as finished."""
        header = {name: getattr(found, name) for name in (*_SCALARS, *_OPTIONAL_SCALARS)} | {
            "version": VERSION,
            "fingerprint": digest,
            "doubt": found.doubt and found.doubt.name,
        }
        columns = {name: getattr(found, name) for name in (*_COLUMNS, "ids")}
        with self._writing():
            self._folder.mkdir(exist_ok=True)
            write_record(self._record(found.image.ref, place), header, columns, compress=True)

    def forget(self, image: ImageRef) -> None:
        """Mark an image as not finished."""
        with self._writing(), suppress(FileNotFoundError):
            self._record(image).unlink()

    def _record(self, image: ImageRef, place: int = 0) -> Path:
        key = key_of(image)
        return self._folder / (f"{key}-{place}.npz" if place else f"{key}.npz")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise GodfreyError(f"{self._folder} cannot be written: {error.strerror}.") from None
