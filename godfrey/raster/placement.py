"""Reading where a raster lies: from its transform, control points, sensor model or sidecar."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from rasterio.crs import CRS
from rasterio.errors import CRSError
from rasterio.io import DatasetReader
from rasterio.transform import RPCTransformer

from godfrey.core.errors import GodfreyError
from godfrey.core.files import read_text
from godfrey.core.geometry import Floats
from godfrey.core.georeference import WGS84, Georeference, apply_affine, parse_crs
from godfrey.raster.orientation import Orientation


def read_georeference(dataset: DatasetReader, orientation: Orientation) -> Georeference | None:
    """Return the dataset's georeference for its upright pixels, if it has a usable one."""
    matrix = np.array(tuple(dataset.transform)[:9], dtype=np.float64).reshape(3, 3)
    if not np.array_equal(matrix, np.eye(3)):
        crs = dataset.crs or _sidecar_crs(Path(dataset.name))
        return _checked(matrix @ orientation.to_stored, crs)
    points, crs = _control_points(dataset)
    if len(points) < 3 or not np.isfinite(points).all():
        return None
    points[:, :2] = apply_affine(np.linalg.inv(orientation.to_stored), points[:, :2])
    design = np.column_stack([points[:, :2], np.ones(len(points))])
    fit, _, rank, _ = np.linalg.lstsq(design, points[:, 2:], rcond=None)
    if rank < 3:
        return None
    return _checked(np.vstack([fit.T, [0, 0, 1]]), crs, tuple(map(tuple, points.tolist())))


def _checked(
    matrix: Floats, crs: CRS | None, control_points: tuple[tuple[float, ...], ...] = ()
) -> Georeference | None:
    if not np.isfinite(matrix).all() or np.linalg.det(matrix) == 0:
        return None
    # A local engineering system has no known relation to the Earth.
    on_earth = crs and (crs.is_geographic or crs.is_projected)
    transform = tuple(matrix[:2].ravel().tolist())
    return Georeference(transform, crs if on_earth else None, control_points)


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
