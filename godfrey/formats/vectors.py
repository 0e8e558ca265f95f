"""Reading the geometries and attributes of a local vector file."""

from __future__ import annotations

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from rasterio.crs import CRS
from shapely.errors import ShapelyError

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.files import PathLike, read_text
from godfrey.core.georeference import parse_crs
from godfrey.core.offline import OFFLINE_OPTIONS, check_local
from godfrey.formats.layer import PIXEL_CRS_NAME, Columns, Geometries

MAX_FILE_BYTES = 2**30

# GDAL picks a driver by content, and some of its drivers fetch what a file names. So the content
# must be what the extension says.
_SIGNATURES = {
    ".gpkg": b"SQLite format 3",
    ".shp": b"\0\0\x27\x0a",
    ".fgb": b"fgb",
    ".kml": b"<kml",
}
VECTOR_SUFFIXES = (".geojson", ".json", *_SIGNATURES)
_CONFIGURING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Features:
    """The rows of a vector file.

    Attributes:
        geometries: (n,) in the file's own coordinates; None where a row has none.
        columns: the attributes by name, (n,) each. A missing value is None or NaN.
        crs: the CRS that the file itself names, if that is one of the Earth.
        in_pixels: whether the file is marked as being in pixels, as GODFREY's own are.
    """

    path: Path
    geometries: Geometries
    columns: Columns
    crs: CRS | None
    in_pixels: bool

    @property
    def is_geojson(self) -> bool:
        return self.path.suffix.lower() not in _SIGNATURES


def read_features(path: PathLike) -> Features:
    """Read a GeoJSON, GeoPackage, Shapefile, FlatGeobuf or KML file of one layer."""
    path = Path(path)
    check_local(path)
    suffix = path.suffix.lower()
    if suffix not in VECTOR_SUFFIXES:
        raise UsageError(f"{path} is not a vector file. Use {', '.join(VECTOR_SUFFIXES)}.")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise GodfreyError(f"{path} is over the limit of 1 GB. Clip it to the image first.")
    geometries, columns, system = (_read_ogr if suffix in _SIGNATURES else _read_geojson)(path)
    if not np.isfinite(shapely.get_coordinates(geometries)).all():
        raise GodfreyError(f"{path} has a coordinate that is not a number. Mend or remove it.")
    if system and PIXEL_CRS_NAME in system:
        return Features(path, geometries, columns, None, in_pixels=True)
    try:
        crs = parse_crs(system) if system else None
    except UsageError as error:
        raise GodfreyError(f"{path}: {error}") from None
    on_earth = crs and (crs.is_geographic or crs.is_projected)
    return Features(path, geometries, columns, crs if on_earth else None, in_pixels=False)


def _read_geojson(path: Path) -> tuple[Geometries, Columns, str | None]:
    """Parse without GDAL, which follows links and hides whether the file names its CRS."""
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise GodfreyError(f"{path} is not valid JSON ({error}). Export it again.") from None
    place = "its top level"
    try:
        system = _named_crs(document.get("crs"))
        rows = document["features"] if document["type"] == "FeatureCollection" else [document]
        geometries = np.full(len(rows), None, dtype=object)
        columns: Columns = {}
        for number, row in enumerate(rows):
            place = f"feature {number + 1}"
            if geometry := row["geometry"] if row["type"] == "Feature" else row:
                geometries[number] = shapely.geometry.shape(geometry)
            for name, value in (row.get("properties") or {}).items():
                if name not in columns:
                    columns[name] = np.full(len(rows), None, dtype=object)
                columns[name][number] = value
    except (AttributeError, LookupError, TypeError, ValueError, ShapelyError):
        raise GodfreyError(f"{path} is not valid GeoJSON at {place}. Export it again.") from None
    return geometries, columns, system


def _named_crs(member: Any) -> str | None:
    """Read the `crs` member of GeoJSON from before RFC 7946."""
    if not member:
        return None
    properties = member["properties"]
    return f"EPSG:{properties['code']}" if "code" in properties else str(properties["name"])


def _read_ogr(path: Path) -> tuple[Geometries, Columns, str | None]:
    # pyogrio loads a second copy of GDAL, which GeoJSON can do without.
    import pyogrio.raw
    from pyogrio.errors import DataLayerError, DataSourceError

    with path.open("rb") as file:
        head = file.read(1024)
    if _SIGNATURES[path.suffix.lower()] not in head or b"<OGR" in head:
        raise GodfreyError(f"{path} is not the kind of file that its name says. Export it again.")
    try:
        with _offline_ogr():
            location = str(path.absolute())
            layers = [name for name, kind in pyogrio.list_layers(location) if kind]
            if len(layers) != 1:
                raise UsageError(
                    f"{path} holds {len(layers)} vector layers ({', '.join(layers) or 'none'}). "
                    "Export the one to use to a file of its own."
                )
            about, _, shapes, values = pyogrio.raw.read(location, layer=layers[0], force_2d=True)
        geometries = shapely.from_wkb(shapes)
    except (DataLayerError, DataSourceError, ShapelyError, UnicodeError) as error:
        cause = " ".join(str(error).split()).rstrip(".")
        raise GodfreyError(f"{path} cannot be read ({cause}). Export it again.") from None
    # A GeoPackage says "no CRS" with one named "Undefined geographic SRS" or the like.
    system = None if '["Undefined ' in (about["crs"] or "") else about["crs"]
    return geometries, dict(zip(about["fields"], values, strict=True)), system


@contextmanager
def _offline_ogr() -> Iterator[None]:
    import pyogrio

    with _CONFIGURING:
        before = {name: pyogrio.get_gdal_config_option(name) for name in OFFLINE_OPTIONS}
        pyogrio.set_gdal_config_options(OFFLINE_OPTIONS)
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options(before)
