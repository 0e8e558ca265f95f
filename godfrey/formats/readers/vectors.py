"""Reading the geometries and attributes of a local vector file."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely
from rasterio.crs import CRS
from shapely.errors import ShapelyError

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.images.georeference import parse_crs, reproject
from godfrey.core.system.files import PathLike, read_text
from godfrey.core.system.offline import check_local
from godfrey.formats.paths import LAYER_MARK, split_layer
from godfrey.formats.readers.archives import unpacked
from godfrey.formats.tables import PIXEL_CRS_NAME, Columns, Geometries

MAX_FILE_BYTES = 2**30
_LARGEST_COORDINATE = 1e12
"""More than the way round the Earth in millimetres."""

# GDAL picks a driver by content, and some of its drivers fetch what a file names. So the content
# must be what the extension says.
_SIGNATURES = {
    ".gpkg": b"SQLite format 3",
    ".shp": b"\0\0\x27\x0a",
    ".fgb": b"fgb",
    ".kml": b"<kml",
}
_GEOJSON_SUFFIXES = (".geojson", ".json")
_ARCHIVE_SUFFIXES = (".kmz", ".zip")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
GEODATABASE = ".gdb"
VECTOR_SUFFIXES = (*_GEOJSON_SUFFIXES, *_SIGNATURES, *_ARCHIVE_SUFFIXES, GEODATABASE)


@dataclass(frozen=True, eq=False)
class Features:
    """The rows of a vector file, or of one layer of it.

    Attributes:
        geometries: (n,) in the file's own coordinates; None where a row has none.
        columns: the attributes by name, (n,) each. A missing value is None or NaN.
        crs: the CRS that the file itself names, if that is one of the Earth.
        in_pixels: whether the file is marked as being in pixels, as GODFREY's own are.
        name: the layer's name, or that of a KML folder.
    """

    path: Path
    geometries: Geometries
    columns: Columns
    crs: CRS | None
    in_pixels: bool
    name: str = ""

    @cached_property
    def bounds(self) -> tuple[float, ...] | None:
        """West, south, east and north of them all, or None if they have no coordinates."""
        has_any = shapely.get_num_coordinates(self.geometries).any()
        return tuple(shapely.total_bounds(self.geometries)) if has_any else None

    @property
    def is_geojson(self) -> bool:
        return self.path.suffix.lower() not in (*_SIGNATURES, GEODATABASE)


def read_features(path: PathLike) -> Features:
    """Read the one layer of a vector file that is meant.

    That is the one named as in `FILE|layername=NAME`, or else the only one with polygons. All the
    folders of a KML file are one layer.
    """
    layers = read_layers(path)
    if not _are_folders(layers):
        layers = [each for each in layers if (shapely.area(each.geometries) > 0).any()] or layers
    if len(layers) > 1 and not _are_folders(layers):
        raise UsageError(
            f"{path} holds {len(layers)} layers ({', '.join(layer.name for layer in layers)}). "
            f'Name one, as in "{path}{LAYER_MARK}{layers[0].name}".'
        )
    geometries = np.concatenate([layer.geometries for layer in layers])
    columns = stacked([(len(layer.geometries), layer.columns) for layer in layers])
    return replace(layers[0], geometries=geometries, columns=columns)


def read_layers(path: PathLike) -> list[Features]:
    """Return the layers that hold anything, in one CRS if they name theirs. There is at least one.

    The file is GeoJSON, a GeoPackage, a Shapefile, FlatGeobuf, KML, KMZ or a file geodatabase, or
    a zip archive of those. `FILE|layername=NAME` gives that layer alone.
    """
    file, wanted = split_layer(path)
    layers = _read_any(file)
    if not layers:
        raise UsageError(f"{file} holds no vector layer. Name a file of polygons or points.")
    layers = [layers[row] for row in chosen([layer.name for layer in layers], wanted, file)]
    first, *others = [layer for layer in layers if len(layer.geometries)] or layers[:1]
    return [first, *(_in_crs(layer, first.crs) for layer in others)]


def chosen(names: Sequence[str], wanted: str | None, file: Path) -> list[int]:
    """Return where the wanted layer or sheet is among a file's; all of them if none is wanted."""
    rows = [n for n, name in enumerate(names) if (wanted or name).casefold() == name.casefold()]
    if not rows:
        raise UsageError(f"{file} has no layer {wanted!r}. Choose from {', '.join(names)}.")
    return rows


def stacked(tables: Sequence[tuple[int, Columns]]) -> Columns:
    """Put tables, each given with its length, below one another. What one lacks is missing."""
    columns = {}
    for name, model in {n: values for _, table in tables for n, values in table.items()}.items():
        blank = np.nan if model.dtype.kind == "f" else None
        pieces = [table.get(name, np.full((n, *model.shape[1:]), blank)) for n, table in tables]
        is_mixed = len({piece.dtype for piece in pieces}) > 1
        columns[name] = np.concatenate([p.astype(object) if is_mixed else p for p in pieces])
    return columns


def is_vector_member(name: PurePosixPath) -> bool:
    """Tell whether a file in an archive is a GIS layer, or a part of one."""
    suffixes = (".geojson", *_SIGNATURES, *_SHAPEFILE_PARTS)
    return name.suffix.lower() in suffixes or name.parent.suffix.lower() == GEODATABASE


def _are_folders(layers: Sequence[Features]) -> bool:
    return all(layer.path.suffix.lower() == ".kml" for layer in layers)


def _read_any(path: Path) -> list[Features]:
    suffix = path.suffix.lower()
    if suffix == GEODATABASE and path.is_dir():
        return _read_ogr(path)
    check_local(path)
    if suffix not in VECTOR_SUFFIXES or suffix == GEODATABASE:
        raise UsageError(f"{path} is not a vector file. Use {', '.join(VECTOR_SUFFIXES)}.")
    if suffix in _ARCHIVE_SUFFIXES:
        return _read_archive(path)
    if path.stat().st_size > MAX_FILE_BYTES:
        raise GodfreyError(f"{path} is over the limit of 1 GB. Clip it to the image first.")
    if suffix in _GEOJSON_SUFFIXES:
        return [_features(path, path.stem, *_read_geojson(path))]
    with path.open("rb") as file:
        head = file.read(1024)
    if _SIGNATURES[suffix] not in head or b"<OGR" in head:
        raise GodfreyError(f"{path} is not the kind of file that its name says. Export it again.")
    if suffix == ".shp" and not any(path.with_suffix(s).exists() for s in (".shx", ".SHX")):
        raise GodfreyError(f"{path} lacks its .shx file. Keep a Shapefile's files together.")
    return _read_ogr(path)


def _read_archive(path: Path) -> list[Features]:
    with unpacked(path, is_vector_member) as folder:
        files = sorted(f for f in folder.rglob("*") if f.suffix.lower() in VECTOR_SUFFIXES)
        return [
            replace(layer, path=path / file.relative_to(folder))
            for file in files
            for layer in _read_any(file)
        ]


def _read_ogr(path: Path) -> list[Features]:
    from godfrey.formats.ogr import read_spatial_layers

    is_shapefile = path.suffix.lower() == ".shp"
    return [
        _features(path, path.stem if is_shapefile else r.name, r.geometries, r.columns, r.system)
        for r in read_spatial_layers(path)
    ]


def _features(
    path: Path, name: str, geometries: Geometries, columns: Columns, system: str | None
) -> Features:
    points, rows = shapely.get_coordinates(geometries, return_index=True)
    if not np.isfinite(points).all():
        raise GodfreyError(f"{path} has a coordinate that is not a number. Mend or remove it.")
    if (is_astray := (np.abs(points) > _LARGEST_COORDINATE).any(axis=1)).any():
        x, y = points[is_astray][0]
        raise GodfreyError(
            f"Feature {rows[is_astray][0] + 1} of {path} has the coordinates {x:.10g},{y:.10g}, "
            "which lie on no map. Mend or remove it."
        )
    if system and PIXEL_CRS_NAME in system:
        return Features(path, geometries, columns, None, in_pixels=True, name=name)
    try:
        crs = parse_crs(system) if system else None
    except UsageError as error:
        raise GodfreyError(f"{path}: {error}") from None
    on_earth = crs and (crs.is_geographic or crs.is_projected)
    return Features(path, geometries, columns, crs if on_earth else None, False, name)


def _in_crs(layer: Features, crs: CRS | None) -> Features:
    if crs is None or layer.crs is None or layer.crs == crs:
        return layer
    moved = shapely.transform(layer.geometries, lambda points: reproject(points, layer.crs, crs))
    return replace(layer, geometries=moved, crs=crs)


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
