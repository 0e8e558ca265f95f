"""Reading through GDAL's vector drivers: offline, and under any file name.

pyogrio loads a second copy of GDAL, so this module is imported only where it is needed.
"""

from __future__ import annotations

import shutil
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio.raw
import pyogrio.util
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import ShapelyError

from godfrey.core.errors import GodfreyError
from godfrey.core.system.offline import OFFLINE_OPTIONS
from godfrey.formats.tables import Columns, Geometries

_OPTIONS = {
    **OFFLINE_OPTIONS,
    # The footprint of a picture that is draped over Google Earth would come back as a polygon.
    "LIBKML_READ_GROUND_OVERLAY": "NO",
    # A sheet's cells are wanted as they are. As open options, these would miss the last sheet.
    **{f"OGR_{driver}_HEADERS": "DISABLE" for driver in ("XLSX", "ODS")},
    **{f"OGR_{driver}_FIELD_TYPES": "STRING" for driver in ("XLSX", "ODS")},
}
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".gpkg-wal")
_CONFIGURING = threading.Lock()


@dataclass(frozen=True, eq=False)
class OgrLayer:
    """One layer as GDAL gives it. `system` is its CRS as text."""

    name: str
    geometries: Geometries
    columns: Columns
    system: str | None


def read_spatial_layers(path: Path) -> list[OgrLayer]:
    """Return every layer that has geometries."""
    layers = []
    with _reading(path, path.suffix) as location:
        for name, kind in pyogrio.list_layers(location):
            if not kind:
                continue
            about, keys, shapes, values = pyogrio.raw.read(
                location, layer=name, force_2d=True, return_fids=True
            )
            # A GeoPackage says "no CRS" with one named "Undefined geographic SRS" or the like.
            system = None if '["Undefined ' in (about["crs"] or "") else about["crs"]
            columns = dict(zip(about["fields"], values, strict=True))
            if path.suffix.lower() == ".gpkg":
                # A column called "id" often becomes the primary key, which is not among the fields.
                key = pyogrio.read_info(location, layer=name)["fid_column"]
                columns |= {key: keys} if key.lower() == "id" else {}
            if path.suffix.lower() == ".shp":
                columns = {_as_utf8(name): _in_utf8(cells) for name, cells in columns.items()}
            layers.append(OgrLayer(name, shapely.from_wkb(shapes, "fix"), columns, system))
    return layers


def read_sheets(path: Path, suffix: str) -> dict[str, list[list[str]]]:
    """Return the cells of each sheet of a workbook, by row. `suffix` is its format's."""
    sheets = {}
    with _reading(path, suffix) as location:
        for name, _ in pyogrio.list_layers(location):
            *_, columns = pyogrio.raw.read(location, layer=name)
            sheets[name] = [[cell or "" for cell in row] for row in zip(*columns, strict=True)]
    return sheets


def is_misread(path: Path) -> bool:
    """Tell whether pyogrio would take part of this path, such as a "!", for that of a URL."""
    return bool(pyogrio.util.vsi_path(str(path.absolute())) != str(path.absolute()))


def _in_utf8(cells: NDArray[Any]) -> NDArray[Any]:
    return np.frompyfunc(_as_utf8, 1, 1)(cells) if cells.dtype == object else cells


def _as_utf8(cell: Any) -> Any:
    """Undo the reading of UTF-8 as Latin text, which befalls a Shapefile that has lost its .cpg.

    Real Latin text with accents is almost never valid UTF-8.
    """
    if isinstance(cell, str) and not cell.isascii():
        for encoding in ("latin-1", "cp1252"):
            with suppress(UnicodeError):
                return cell.encode(encoding).decode()
    return cell


@contextmanager
def _reading(path: Path, suffix: str) -> Iterator[str]:
    """Yield a name under which GDAL can open the file, and explain its failures."""
    try:
        with _offline(), _plainly_named(path, suffix) as plain, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Non closed ring|Measured")
            yield str(plain.absolute())
    except (DataLayerError, DataSourceError, ShapelyError, UnicodeError, OSError) as error:
        cause = " ".join(str(error).partition("; It might help")[0].split()).rstrip(".")
        raise GodfreyError(f"{path} cannot be read ({cause}). Export it again.") from None


@contextmanager
def _plainly_named(path: Path, suffix: str) -> Iterator[Path]:
    if path.suffix == suffix and not is_misread(path):
        yield path
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "copy" + suffix)
        if path.is_dir():
            shutil.copytree(path, copy)
        else:
            shutil.copyfile(path, copy)
        for ending in _SIDECARS:
            for sidecar in (path.with_suffix(ending), path.with_suffix(ending.upper())):
                if sidecar.is_file():
                    shutil.copyfile(sidecar, copy.with_suffix(ending))
        yield copy


@contextmanager
def _offline() -> Iterator[None]:
    with _CONFIGURING:
        before = {name: pyogrio.get_gdal_config_option(name) for name in _OPTIONS}
        pyogrio.set_gdal_config_options(_OPTIONS)
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options(before)
