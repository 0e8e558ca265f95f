"""Reading where a raster lies: from its transform, control points, sensor model or sidecar."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from rasterio._path import _UnparsedPath
from rasterio.crs import CRS
from rasterio.errors import CRSError
from rasterio.io import DatasetReader
from rasterio.transform import RPCTransformer

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import Floats
from godfrey.core.images.georeference import WGS84, Georeference, apply_affine, crs_name, parse_crs
from godfrey.core.system.files import read_text
from godfrey.raster.drivers import SELF_CONTAINED_DRIVERS
from godfrey.raster.orientation import Orientation

_AREA_OF_USE = re.compile(r"BBOX\[([^\]]+)\]")
_MAXAR_TEXT = re.compile(r"\.(TIL|IMD|RPB|XML|OVR)$", re.IGNORECASE)
_DEGREES_ASTRAY = 15
"""How far outside its area of use a projected CRS may be used, as UTM zones often are."""
_FINEST_METRES = 5e-4
_MISFIT_PIXELS = 3


def read_georeference(dataset: DatasetReader, orientation: Orientation) -> Georeference | None:
    """Return the dataset's georeference for its upright pixels, if it has a usable one."""
    return read_placement(dataset, orientation)[0]


def read_placement(
    dataset: DatasetReader, orientation: Orientation
) -> tuple[Georeference | None, str | None]:
    """Return the georeference, and what the user should know of it."""
    return vetted(_as_stored(dataset, orientation))


def vetted(place: Georeference | None) -> tuple[Georeference | None, str | None]:
    """Return what can be believed of a georeference, and what the user should know of it.

    A CRS that cannot be right is left out, since no place is better than a wrong one.
    """
    if place is None or place.crs is None:
        return place, "has no coordinate system, so results are in pixels."
    name, hint = crs_name(place.crs), "Assign the right one with gdal_edit -a_srs."
    if fault := _fault(place, place.crs):
        return replace(place, crs=None), (
            f"has a coordinate system, {name}, that cannot be right: {fault}. So results are in "
            f"pixels and in the file's own numbers. {hint}"
        )
    if not place.is_on_earth:
        return place, "is not of the Earth, so results have map coordinates but none in WGS 84."
    if _is_astray(place, place.crs):
        return (
            place,
            f"lies far outside the area that its coordinate system, {name}, is for. {hint}",
        )
    if place.control_points:
        points = np.array(place.control_points)
        misfit = np.linalg.norm(place.to_pixels(points[:, 2:]) - points[:, :2], axis=1).max()
        off = f" They disagree by up to {misfit:.0f} pixels." * bool(misfit > _MISFIT_PIXELS)
        return place, f"is placed by control points or a sensor model, so only approximately.{off}"
    return place, None


def _as_stored(dataset: DatasetReader, orientation: Orientation) -> Georeference | None:
    matrix = np.array(tuple(dataset.transform)[:9], dtype=np.float64).reshape(3, 3)
    if not np.array_equal(matrix, np.eye(3)):
        if dataset.driver == "TIL" and "MAP_PROJECTED_PRODUCT.ULX" not in dataset.tags(ns="IMD"):
            matrix = _matrix_of_first_tile(dataset)
        crs = dataset.crs or _sidecar_crs(Path(dataset.name)) or _implied_crs(dataset)
        return _checked(matrix @ orientation.to_stored, crs, orientation)
    points, crs = _control_points(dataset)
    if len(points) < 3 or not np.isfinite(points).all():
        return None
    points[:, :2] = apply_affine(np.linalg.inv(orientation.to_stored), points[:, :2])
    if crs and crs.is_geographic and abs(points[:, 2]).max() <= 360:
        points[:, 2] = _unwrapped(points)
    design = np.column_stack([points[:, :2], np.ones(len(points))])
    fit, _, rank, _ = np.linalg.lstsq(design, points[:, 2:], rcond=None)
    if rank < 3:
        return None
    matrix = np.vstack([fit.T, [0, 0, 1]])
    return _checked(matrix, crs, orientation, tuple(map(tuple, points.tolist())))


def _matrix_of_first_tile(dataset: DatasetReader) -> Floats:
    """GDAL puts a Maxar product at 0,0 if its .IMD gives no corner."""
    tile = next(name for name in dataset.files if not _MAXAR_TEXT.search(name))
    with DatasetReader(_UnparsedPath(tile), driver=[*SELF_CONTAINED_DRIVERS, "NITF"]) as first:
        return np.array(tuple(first.transform)[:9], dtype=np.float64).reshape(3, 3)


def _unwrapped(points: Floats) -> Floats:
    """Return the longitudes without a jump at 180° or at 0°: as they best fit a plane."""
    design = np.column_stack([points[:, :2], np.ones(len(points))])
    given = points[:, 2]

    def misfit(longitudes: Floats) -> tuple[float, float]:
        rest = longitudes - design @ np.linalg.lstsq(design, longitudes)[0]
        return round(float(rest.std())), round(float(np.ptp(longitudes)))

    # A map of the whole world fits as it is, and would fold up if its ends were joined.
    spellings = [given, given % 360, (given + 180) % 360 - 180]
    return given if np.ptp(given) >= 360 else min(spellings, key=misfit)


def _checked(
    matrix: Floats,
    crs: CRS | None,
    orientation: Orientation,
    control_points: tuple[tuple[float, ...], ...] = (),
) -> Georeference | None:
    if not np.isfinite(matrix).all() or np.linalg.det(matrix) == 0:
        return None
    # A local engineering system has no known relation to the ground.
    is_map = crs and (crs.is_geographic or crs.is_projected)
    transform, extent = tuple(matrix[:2].ravel().tolist()), orientation.extent
    size = (extent.width, extent.height)
    return Georeference(transform, crs if is_map else None, control_points, size)


def _fault(place: Georeference, crs: CRS) -> str | None:
    """Say why the image cannot lie where its CRS puts it."""
    width, height = place.size
    inner = np.array([(1, 1), (width - 1, 1), (1, height - 1), (width - 1, height - 1)])
    middle = np.array([[width / 2, height / 2]])
    places, (x, y) = place.to_map(inner), place.to_map(middle)[0]
    if crs.is_geographic:
        # The French count in grads, of which 100 reach the pole.
        degrees = abs(places) * np.degrees(crs.units_factor[1])
        is_beyond = (degrees > (540, 91)).any()
        return f"{x:.10g},{y:.10g} is no longitude and latitude" if is_beyond else None
    a, b, _, d, e, _ = place.transform
    if abs(a * e - b * d) < _FINEST_METRES**2 and (abs(places) <= (360, 90)).all():
        return f"{x:.6f},{y:.6f} looks like degrees, and not like {crs.linear_units}s"
    if place.is_on_earth:
        try:
            back = place.to_pixels(place.to_lonlat(middle), WGS84)
        except UsageError:
            back = middle + np.inf
        # Web maps count on past 180°, and come back a whole turn to one side.
        if not abs(place.to_map(np.nan_to_num(back, posinf=1e12))[0, 1] - y) < 1000:
            return f"{x:.10g},{y:.10g} is no place on the Earth"
    return None


def _is_astray(place: Georeference, crs: CRS) -> bool:
    code = crs.to_epsg(confidence_threshold=100) if crs.is_projected else None
    area = code and _AREA_OF_USE.search(CRS.from_epsg(code).to_wkt(version="WKT2_2019"))
    if not (code and area):
        return False
    south, west, north, east = map(float, area[1].split(","))
    longitude, latitude = place.to_lonlat(np.divide(place.size, 2))
    half = ((east - west) % 360 or 360) / 2
    across = abs((longitude - west - half + 180) % 360 - 180) - half
    beyond = max(across * np.cos(np.radians(latitude)), south - latitude, latitude - north)
    # Landsat gives the southern hemisphere in northern UTM zones, with northings below zero.
    return bool(beyond > _DEGREES_ASTRAY) and not (32601 <= code <= 32660 and across < 6)


def _control_points(dataset: DatasetReader) -> tuple[Floats, CRS | None]:
    """Return (n, 4) control points: the file's own, or a grid drawn from its sensor model."""
    points, crs = dataset.gcps
    if points or not dataset.rpcs:
        return np.array([(p.col, p.row, p.x, p.y) for p in points], dtype=np.float64), crs
    steps = np.linspace(0, 1, 5)
    x, y = (a.ravel() for a in np.meshgrid(steps * dataset.width, steps * dataset.height))
    with RPCTransformer(dataset.rpcs) as model:
        places = model.xy(y, x, zs=np.full(len(x), dataset.rpcs.height_off), offset="ul")
    return np.column_stack([x, y, *places]), parse_crs(WGS84)


def _sidecar_crs(image: Path) -> CRS | None:
    """Return the CRS of a .prj file, which GDAL overlooks beside a world file."""
    for suffix in (".prj", ".PRJ"):
        try:
            return CRS.from_wkt(read_text(image.with_suffix(suffix)), morph_from_esri_dialect=True)
        except (GodfreyError, CRSError):
            continue
    return None


def _implied_crs(dataset: DatasetReader) -> CRS | None:
    """Return WGS 84 for a NetCDF grid whose axes are longitude and latitude."""
    units = {value for key, value in dataset.tags().items() if key.endswith("#units")}
    return parse_crs(WGS84) if {"degrees_east", "degrees_north"} <= units else None
