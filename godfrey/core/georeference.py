"""Where a raster's pixels lie on the map."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import rasterio.warp
from numpy.typing import ArrayLike, NDArray
from rasterio._err import CPLE_BaseError
from rasterio.control import GroundControlPoint
from rasterio.crs import CRS
from rasterio.errors import CRSError, RasterioError
from rasterio.transform import GCPTransformer

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Floats, Points
from godfrey.core.offline import is_remote, offline

WGS84 = "EPSG:4326"
_EARTH_RADIUS = 6_371_008.8
_EQUATORIAL_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014
_STEPS = np.array([(0, 0), (1, 0), (0, 1)])


def parse_crs(crs: CRS | str) -> CRS:
    """Return the CRS named by an authority code, WKT or a PROJ string, or raise `UsageError`."""
    if isinstance(crs, CRS):
        return crs
    if not is_remote(crs):
        with offline(), suppress(CRSError, ValueError, TypeError):
            return CRS.from_user_input(crs)
    raise UsageError(
        f"{crs} is not a known coordinate system. Give a code such as EPSG:32616, or WKT."
    )


def reproject(points: ArrayLike, source: CRS | str, target: CRS | str) -> Points:
    """Take (..., 2) points from one CRS to another. Longitude comes before latitude."""
    given = np.asarray(points, dtype=np.float64)
    source, target = parse_crs(source), parse_crs(target)
    if source == target or not given.size:
        return given
    try:
        with offline():
            moved = rasterio.warp.transform(source, target, *given.reshape(-1, 2).T.tolist())
        result = np.array(moved).T.reshape(given.shape)
    except (CPLE_BaseError, RasterioError, CRSError):
        result = np.full_like(given, np.nan)
    if not np.isfinite(result).all():
        x, y = given.reshape(-1, 2)[0]
        raise UsageError(
            f"Coordinates such as {x:.10g},{y:.10g} cannot be taken from {crs_name(source)} to "
            f"{crs_name(target)}. Check the CRS, and that x (or longitude) comes first."
        )
    return result


def crs_name(crs: CRS) -> str:
    """Return the CRS's authority code or, if it has none, its name."""
    authority = crs.to_authority(confidence_threshold=90)
    return ":".join(authority) if authority else f'"{crs.to_wkt().split(chr(34))[1]}"'


@dataclass(frozen=True)
class Georeference:
    """The mapping between pixels and map coordinates. Points are (..., 2) arrays of (x, y).

    Attributes:
        transform: (a, b, c, d, e, f), with map x = a x + b y + c and map y = d x + e y + f.
        crs: the map's coordinate system; None for a world file that comes without one.
        control_points: (x, y, map x, map y) each. If there are any, GDAL's polynomial through
            them is the mapping, and `transform` is only its best linear fit.
    """

    transform: tuple[float, ...]
    crs: CRS | None = None
    control_points: tuple[tuple[float, ...], ...] = ()

    def to_map(self, points: ArrayLike) -> Points:
        """Take pixels to the raster's own map coordinates."""
        pixels = np.asarray(points, dtype=np.float64)
        if self.control_points and pixels.size:
            x, y = pixels.reshape(-1, 2).T
            with offline(), self._polynomial() as polynomial:
                return np.array(polynomial.xy(y, x, offset="ul")).T.reshape(pixels.shape)
        return apply_affine(self._matrix, pixels)

    def to_lonlat(self, points: ArrayLike) -> Points:
        """Take pixels to longitude and latitude in WGS 84."""
        return reproject(self.to_map(points), self._known_crs(), WGS84)

    def to_pixels(self, points: ArrayLike, crs: CRS | str | None = None) -> Points:
        """Take map coordinates, in `crs` or else in the raster's own, to pixels."""
        places = np.asarray(points, dtype=np.float64)
        if crs is not None:
            places = reproject(places, crs, self._known_crs())
        inverse = np.linalg.inv(self._matrix)
        pixels = apply_affine(inverse, places)
        if self.control_points:
            # GDAL fits its inverse separately, so that one would not undo `to_map` exactly.
            for _ in range(8):
                pixels += (places - self.to_map(pixels)) @ inverse[:2, :2].T
        return pixels

    def metres_per_pixel(self, points: Points) -> Floats:
        """Return (n, 2, 2): at each point, the metres east and north of a step in x and in y.

        They are true on the WGS 84 ellipsoid, whatever the map's own distortion.
        """
        places = np.radians(self.to_lonlat(points[:, None] + _STEPS))
        steps = (places[:, 1:] - places[:, :1] + math.pi) % math.tau - math.pi
        latitudes = places[:, 0, 1]
        flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(latitudes) ** 2
        east = np.cos(latitudes) / np.sqrt(flattening)
        north = (1 - _ECCENTRICITY_SQUARED) / flattening**1.5
        return np.asarray(
            _EQUATORIAL_RADIUS * np.stack([east, north], axis=1)[..., None] * steps.mT
        )

    @property
    def resolution(self) -> float | None:
        """Metres on the ground per pixel at the top-left corner, or None if that is unknown.

        For pixels that are not square, it is the side of a square of the same area.
        """
        try:
            corners = np.radians(self.to_lonlat([(0, 0), (1, 0), (0, 1)]))
        except UsageError:
            return None
        steps = (corners[1:] - corners[0] + math.pi) % math.tau - math.pi
        area = abs(np.linalg.det(steps)) * math.cos(corners[0, 1])
        return _EARTH_RADIUS * math.sqrt(area) if area > 0 else None

    @property
    def _matrix(self) -> Floats:
        return np.array([*self.transform, 0, 0, 1], dtype=np.float64).reshape(3, 3)

    def _known_crs(self) -> CRS:
        if self.crs is None:
            raise UsageError("The image has no coordinate system. Use pixels, or assign it one.")
        return self.crs

    def _polynomial(self) -> GCPTransformer:
        points = [GroundControlPoint(y, x, *place) for x, y, *place in self.control_points]
        return GCPTransformer(points)


def apply_affine(matrix: NDArray[np.floating[Any]], points: Points) -> Points:
    """Return the points under a 3 x 3 affine matrix."""
    moved: Points = points @ matrix[:2, :2].T + matrix[:2, 2]
    return moved
