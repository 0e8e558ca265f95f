"""Where a raster's pixels lie on the map."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import rasterio.warp
from numpy.typing import ArrayLike, NDArray
from rasterio._err import CPLE_BaseError
from rasterio.crs import CRS
from rasterio.errors import CRSError, RasterioError

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Floats, Points
from godfrey.core.images.polynomial import Polynomial
from godfrey.core.system.offline import is_remote, offline

WGS84 = "EPSG:4326"
_EARTH_RADIUS = 6_371_008.8
_WGS84_ELLIPSOID = 6_378_137.0, 0.00669437999014
_ELLIPSOID = re.compile(r'(?:SPHEROID|ELLIPSOID)\["[^"]*",([^,]+),([^,\]]+)')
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


def is_on_earth(crs: CRS) -> bool:
    """Tell the Earth's systems from those of the Moon and the planets, by the body's size."""
    # Venus, the nearest in size, is 5 % smaller. Old ellipsoids may be given in feet.
    radius = _ellipsoid(crs)[0]
    return any(math.isclose(radius * unit, _EARTH_RADIUS, rel_tol=0.02) for unit in (1, 0.3048))


@lru_cache(maxsize=32)
def turn_of(crs: CRS) -> float | None:
    """Return the map's x of one turn round the globe, if the map repeats, as Mercator's does."""
    if crs.is_geographic:
        return 360
    try:
        # Of three quarter turns in a row, at most one crosses the map's edge.
        meridians = [[(lon, lat) for lon in (-134, -44, 46, 136)] for lat in (1, 50)]
        low, high = reproject(meridians, WGS84, crs)
    except UsageError:
        return None
    is_cylindrical = np.allclose(low[:, 0], high[:, 0]) and np.allclose(high[:, 1], high[0, 1])
    return 4 * float(np.median(np.diff(low[:, 0]))) if is_cylindrical else None


def _ellipsoid(crs: CRS) -> tuple[float, float]:
    """Return the equatorial radius and the eccentricity squared."""
    match = _ELLIPSOID.search(crs.to_wkt())
    if not match:
        return _WGS84_ELLIPSOID
    flattening = 1 / float(match[2]) if float(match[2]) else 0
    return float(match[1]), flattening * (2 - flattening)


@dataclass(frozen=True)
class Georeference:
    """The mapping between pixels and map coordinates. Points are (..., 2) arrays of (x, y).

    Attributes:
        transform: (a, b, c, d, e, f), with map x = a x + b y + c and map y = d x + e y + f.
        crs: the map's coordinate system; None for a world file that comes without one.
        control_points: (x, y, map x, map y) each. If there are any, a polynomial through them is
            the mapping, and `transform` is only its best linear fit.
        size: the image's width and height, which tell on which side of 180° it lies.
    """

    transform: tuple[float, ...]
    crs: CRS | None = None
    control_points: tuple[tuple[float, ...], ...] = ()
    size: tuple[int, int] = field(default=(0, 0), compare=False)

    @cached_property
    def is_on_earth(self) -> bool:
        """Whether it has a CRS, and one that can be taken to WGS 84."""
        return self.crs is not None and is_on_earth(self.crs)

    @cached_property
    def turn(self) -> float | None:
        """As `turn_of` gives it."""
        return None if self.crs is None else turn_of(self.crs)

    def to_map(self, points: ArrayLike) -> Points:
        """Take pixels to the raster's own map coordinates."""
        pixels = np.asarray(points, dtype=np.float64)
        if self.control_points and pixels.size:
            return self._polynomial(pixels)
        return apply_affine(self._matrix, pixels)

    def to_lonlat(self, points: ArrayLike) -> Points:
        """Take pixels to longitude, from -180 to 180, and latitude in WGS 84."""
        crs = self._known_crs()
        if not self.is_on_earth:
            raise UsageError("The image is not of the Earth. Use its own map coordinates.")
        places = reproject(self.to_map(points), crs, WGS84)
        return turned_towards(places, 0)

    def to_pixels(self, points: ArrayLike, crs: CRS | str | None = None) -> Points:
        """Take map coordinates, in `crs` or else in the raster's own, to pixels."""
        places = np.asarray(points, dtype=np.float64)
        if crs is not None:
            places = reproject(places, crs, self._known_crs())
        places = self._in_own_longitudes(places)
        inverse = np.linalg.inv(self._matrix)
        pixels = apply_affine(inverse, places)
        if self.control_points:
            for _ in range(8):
                pixels += (places - self.to_map(pixels)) @ inverse[:2, :2].T
        return pixels

    def metres_per_pixel(self, points: Points) -> Floats:
        """Return (n, 2, 2): at each point, the metres east and north of a step in x and in y.

        They are true on the ellipsoid, whatever the map's own distortion.
        """
        places = np.radians(self._on_own_body(points[:, None] + _STEPS))
        radius, eccentricity_squared = (
            _WGS84_ELLIPSOID if self.is_on_earth else _ellipsoid(self.crs)
        )
        steps = (places[:, 1:] - places[:, :1] + math.pi) % math.tau - math.pi
        latitudes = places[:, 0, 1]
        flattening = 1 - eccentricity_squared * np.sin(latitudes) ** 2
        east = np.cos(latitudes) / np.sqrt(flattening)
        north = (1 - eccentricity_squared) / flattening**1.5
        return np.asarray(radius * np.stack([east, north], axis=1)[..., None] * steps.mT)

    @property
    def resolution(self) -> float | None:
        """Metres on the ground per pixel at the top-left corner, or None if that is unknown.

        For pixels that are not square, it is the side of a square of the same area.
        """
        try:
            corners = np.radians(self._on_own_body(_STEPS))
        except UsageError:
            return None
        steps = (corners[1:] - corners[0] + math.pi) % math.tau - math.pi
        area = abs(np.linalg.det(steps)) * math.cos(corners[0, 1])
        radius = _EARTH_RADIUS if self.is_on_earth else _ellipsoid(self.crs)[0]
        return radius * math.sqrt(area) if area > 0 else None

    @property
    def _matrix(self) -> Floats:
        return np.array([*self.transform, 0, 0, 1], dtype=np.float64).reshape(3, 3)

    @cached_property
    def _polynomial(self) -> Polynomial:
        points = np.array(self.control_points)
        return Polynomial(points[:, :2], points[:, 2:])

    def _known_crs(self) -> CRS:
        if self.crs is None:
            raise UsageError("The image has no coordinate system. Use pixels, or assign it one.")
        return self.crs

    def _on_own_body(self, points: ArrayLike) -> Points:
        """Take pixels to longitude and latitude on the Earth, the Moon or whatever they show."""
        crs = self._known_crs()
        if self.is_on_earth:
            return self.to_lonlat(points)
        if crs.is_geographic:
            return self.to_map(points)
        # Without their names, PROJ sees that both systems are of one body.
        terms = crs.to_dict()
        shape = {key: terms[key] for key in ("a", "b", "R", "rf") if key in terms}
        plain = crs.to_proj4().replace("=True", "")
        return reproject(self.to_map(points), plain, CRS.from_dict(proj="longlat", **shape))

    def _in_own_longitudes(self, places: Points) -> Points:
        """Spell longitudes as the image does, where one of the two counts past 180°."""
        if not (turn := self.turn) or not places.size:
            return places
        own = self.to_map(np.array([(0, 0), (1, 0), (0, 1), (1, 1)]) * self.size)[:, 0]
        given = places[..., 0]
        # A shape that goes right round the world would collapse.
        if max(abs(own).max(), abs(given).max()) <= turn / 2 or np.ptp(given) >= turn:
            return places
        return turned_towards(places, float(own.mean()), turn)


def turned_towards(places: Points, longitude: float, turn: float = 360) -> Points:
    """Add whole turns, to bring each longitude, or map x, within half a turn of the given one."""
    turns = np.round((longitude - places[..., :1]) / turn)
    return np.asarray(places + turns * (turn, 0))


def apply_affine(matrix: NDArray[np.floating[Any]], points: Points) -> Points:
    """Return the points under a 3 x 3 affine matrix."""
    moved: Points = points @ matrix[:2, :2].T + matrix[:2, 2]
    return moved
