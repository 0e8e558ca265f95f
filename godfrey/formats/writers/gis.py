"""Writing detections as a GeoPackage or a Shapefile, through GDAL."""

from __future__ import annotations

import errno
import shutil
import sqlite3
import struct
import tempfile
import textwrap
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from _godfrey_base.files import staging_folder, sync
from godfrey.formats.ogr import is_misread
from godfrey.formats.tables import PIXEL_CRS
from godfrey.formats.writers.layer import Layer
from godfrey.formats.writers.qgis_styles import (
    QGIS_TABLES,
    add_styles,
    change_rules,
    class_rules,
    read_only,
)

LAYER_NAME = "detections"

# Indexes and other sidecars that describe an older file would corrupt a newer one's reading.
_SHAPEFILE_SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj")
_JOURNAL_ENDINGS = ("-wal", "-shm", "-journal")
_SHORT_NAMES = {"change_score": "change_sco"}
"""A Shapefile's names have ten letters."""
_NEARLY_NO_SPACE = 2**20


def write_geopackage(layer: Layer, path: Path) -> None:
    """Replace `path` with a GeoPackage of one layer, keeping what QGIS has saved in it."""
    with staging_folder(path.parent) as folder:
        staged = folder / "new.gpkg"
        # Version 1.2 opens without a warning in older GIS too.
        _write(layer, staged, driver="GPKG", layer=LAYER_NAME, dataset_options={"VERSION": "1.2"})
        _check_geopackage(staged, len(layer))
        try:
            rules = change_rules() if layer.has_changes else class_rules(layer.labels)
            add_styles(staged, path, LAYER_NAME, rules, as_points=layer.shape == "point")
        except sqlite3.Error as error:
            raise _failure(staged, str(error)) from None
        old = [path.with_name(path.name + ending) for ending in _JOURNAL_ENDINGS]
        _swap(old, {staged: path}, folder)


def write_shapefile(layer: Layer, path: Path) -> None:
    """Replace `path` and its sidecars.

    The .shp goes first and comes last, so no reader ever sees a mixture of old and new files.
    """
    with staging_folder(path.parent) as folder:
        _write(layer, folder / "new.shp", driver="ESRI Shapefile")
        _check_shapefile(folder / "new.shp", len(layer))
        recase = str.upper if path.suffix.isupper() else str.lower
        moves = {
            staged: path.with_suffix(recase(staged.suffix))
            for staged in folder.iterdir()
            if staged.suffix != ".shp"
        }
        old = [path.with_suffix(s) for lower in _SHAPEFILE_SUFFIXES for s in (lower, lower.upper())]
        _swap([path, *old], {**moves, folder / "new.shp": path}, folder)


def other_layers(path: Path) -> list[str]:
    """Return the layers of an existing GeoPackage that replacing it would destroy."""
    try:
        with read_only(path) as database:
            names = [row[0] for row in database.execute("SELECT table_name FROM gpkg_contents")]
    except sqlite3.Error:
        return []
    return sorted(set(names) - {LAYER_NAME, *QGIS_TABLES})


def _write(rows: Layer, path: Path, **options: object) -> None:
    crs = rows.common_crs
    geometries, columns = rows.geometries(crs), rows.columns()
    names = [_SHORT_NAMES.get(name, name) if path.suffix == ".shp" else name for name in columns]
    several_parts = bool(
        (shapely.get_type_id(geometries) == shapely.GeometryType.MULTIPOLYGON).any()
    )
    single = "Point" if rows.shape == "point" else "Polygon"
    with _writable_by_gdal(path.parent) as folder:
        try:
            pyogrio.raw.write(
                str(folder / path.name),
                shapely.to_wkb(geometries),
                [np.ascontiguousarray(values) for values in columns.values()],
                names,
                geometry_type="MultiPolygon" if several_parts else single,
                promote_to_multi=several_parts,
                crs=PIXEL_CRS if crs is None else crs.to_wkt(),
                encoding="UTF-8",
                **options,
            )
        except (DataLayerError, DataSourceError) as error:
            # SQLite's cause comes after the whole statement that failed.
            cause = str(error).rpartition(" failed: ")[2].replace(str(folder), "")
            raise _failure(folder / path.name, textwrap.shorten(cause, 100).rstrip(".")) from None


def _check_geopackage(path: Path, count: int) -> None:
    """Look for the rows, and for the index that GDAL adds last without reporting a failure."""
    try:
        with closing(sqlite3.connect(path)) as database:
            (rows,) = database.execute(f"SELECT count(*) FROM {LAYER_NAME}").fetchone()
            database.execute(f"SELECT 1 FROM rtree_{LAYER_NAME}_geom_rowid LIMIT 1").fetchone()
    except sqlite3.Error:
        rows = None
    if rows != count:
        raise _failure(path, "it was cut short")


def _check_shapefile(shp: Path, count: int) -> None:
    """Compare sizes with headers, since GDAL does not report a failure of its last writes."""

    def number(suffix: str, offset: int, layout: str) -> int:
        with shp.with_suffix(suffix).open("rb") as file:
            return int(struct.unpack_from(layout, file.read(32).ljust(32, b"\0"), offset)[0])

    expected = {
        ".shp": 2 * number(".shp", 24, ">I"),
        ".shx": 100 + 8 * count,
        ".dbf": number(".dbf", 8, "<H") + number(".dbf", 10, "<H") * count + 1,
    }
    for suffix, size in expected.items():
        if shp.with_suffix(suffix).stat().st_size != size:
            raise _failure(shp, f"its {suffix} file was cut short")


def _failure(path: Path, cause: str) -> OSError:
    if shutil.disk_usage(path.parent).free < _NEARLY_NO_SPACE or "disk is full" in cause:
        return OSError(errno.ENOSPC, cause)
    return OSError(errno.EIO, cause)


@contextmanager
def _writable_by_gdal(folder: Path) -> Iterator[Path]:
    """Yield `folder` or, if its path would be misread, a stand-in whose files are copied there."""
    if not is_misread(folder):
        yield folder
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        yield Path(scratch)
        for file in Path(scratch).iterdir():
            shutil.copyfile(file, folder / file.name)


def _swap(old: list[Path], moves: dict[Path, Path], folder: Path) -> None:
    """Put the old files aside in `folder` and move the new ones in, or else undo it all."""
    done: list[tuple[Path, Path]] = []
    for staged in moves:
        sync(staged)
    try:
        aside = [(path, folder / f"old-{number}") for number, path in enumerate(old)]
        for source, target in [*aside, *moves.items()]:
            if source.is_file():
                source.replace(target)
                done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
    sync(folder.parent)
