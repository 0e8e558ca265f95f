"""Detections as one table with geometries: what every export format is written from."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.crs import CRS

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections, Verdict
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Points, Shape
from godfrey.core.ground_sizes import ground_corners, ground_sizes, has_outline
from godfrey.core.images.georeference import WGS84, is_on_earth, parse_crs, reproject
from godfrey.formats.tables import Columns, Geometries

_PIXEL_DECIMALS, _METRE_DECIMALS = 2, 3
DEGREE_DECIMALS = 8


@dataclass(frozen=True)
class Layer:
    """The rows of several searches, in order."""

    results: Sequence[Detections]
    shape: Shape

    def __post_init__(self) -> None:
        if self.shape not in (shapes := get_args(Shape)):
            raise UsageError(f"{self.shape!r} is not a shape. Choose from {', '.join(shapes)}.")

    def __len__(self) -> int:
        return sum(len(found) for found in self.results)

    @property
    def crss(self) -> list[CRS]:
        """The distinct coordinate systems of the images that have one."""
        distinct: list[CRS] = []
        for crs in map(crs_of, self.results):
            if crs is not None and crs not in distinct:
                distinct.append(crs)
        return distinct

    @property
    def is_on_earth(self) -> bool:
        """Whether any image has a place in WGS 84, as those of the Moon and Mars do not."""
        return any(map(is_on_earth, self.crss))

    @property
    def common_crs(self) -> CRS | None:
        """The images' own coordinate system or, if they differ, one that holds them all."""
        crss = self.crss
        return parse_crs(WGS84) if len(crss) > 1 and self.is_on_earth else next(iter(crss), None)

    @property
    def has_changes(self) -> bool:
        """Whether the rows come from a comparison of dates, and so are shown by their change."""
        return any(found.changes is not None for found in self.results)

    @property
    def labels(self) -> list[str]:
        """The names of the classes, in the order in which they come."""
        return list(dict.fromkeys(found.label for found in self.results))

    def image_names(self) -> list[str]:
        """Return each result's file name, with as much of the folder as tells the images apart."""
        paths = [
            Path(os.path.realpath(f.image.path.parent), f.image.ref.name) for f in self.results
        ]
        distinct = set(paths)
        depth = 1
        while len({path.parts[-depth:] for path in distinct}) < len(distinct):
            depth += 1
        names = [Path(*path.parts[-depth:]).as_posix() for path in paths]
        # A file name need not be valid Unicode, but every format's text must be.
        return [name.encode(errors="replace").decode() for name in names]

    def columns(self) -> Columns:
        """Return the attributes. NaN means unknown."""
        counts = [len(found) for found in self.results]

        def repeated(texts: list[str]) -> NDArray[np.object_]:
            return np.repeat(np.array(texts, dtype=object), counts)

        def joined(name: str, *row_shape: int) -> NDArray[Any]:
            pieces = [getattr(found, name) for found in self.results]
            return np.concatenate([np.empty((0, *row_shape)), *pieces])

        def in_pixels(names: str, attribute: str) -> Columns:
            values = joined(attribute, len(names.split())).round(_PIXEL_DECIMALS)
            return dict(zip(names.split(), values.T, strict=True))

        verdicts = joined("verdicts")
        verdict_names = np.full(len(verdicts), "", dtype=object)
        verdict_names[verdicts == Verdict.ACCEPTED] = "accepted"
        verdict_names[verdicts == Verdict.REJECTED] = "rejected"
        return {
            "image": repeated(self.image_names()),
            **in_pixels("xmin ymin xmax ymax", "boxes"),
            **in_pixels("x y", "markers"),
            "score": joined("scores"),
            "kept": joined("kept").astype(np.int32),
            "example": joined("is_example").astype(np.int32),
            "verdict": verdict_names,
            "label": repeated([found.label for found in self.results]),
            "angle": joined("angles").round(_PIXEL_DECIMALS),
            **in_pixels("along across", "extents"),
            "id": self.ids(),
            **self._marker_places(),
            **self._ground_sizes(),
            **self._zones(),
            **self._changes(),
            **self._notes(),
        }

    def ids(self) -> NDArray[np.int64]:
        """Return the objects' own ids or, if those do not tell them apart, the numbers from 1."""
        ids = np.concatenate([np.empty(0, np.int64), *(found.ids for found in self.results)])
        is_distinct = (ids > 0).all() and len(np.unique(ids)) == len(ids)
        return ids if is_distinct else np.arange(1, len(ids) + 1)

    def _changes(self) -> Columns:
        names = {"changes": "change", "change_scores": "change_score"}
        names |= {"first_seen": "first_seen", "last_seen": "last_seen"}
        pieces = {
            column: [getattr(f, name) for f in self.results] for name, column in names.items()
        }
        return {
            column: np.concatenate(each)
            for column, each in pieces.items()
            if each and all(piece is not None for piece in each)
        }

    def _notes(self) -> Columns:
        notes = [
            np.full(len(found), "", dtype=object) if found.notes is None else found.notes
            for found in self.results
        ]
        return {"note": np.concatenate(notes)} if any(each.any() for each in notes) else {}

    def _zones(self) -> Columns:
        names = [found.zones for found in self.results if found.zones is not None]
        return {"zone": np.concatenate(names)} if names else {}

    def _ground_sizes(self) -> Columns:
        if not self.crss:
            return {}
        sizes = np.concatenate([ground_sizes(found, found.image) for found in self.results])
        return dict(
            zip(("area_m2", "length_m", "width_m"), sizes.round(_METRE_DECIMALS).T, strict=True)
        )

    def _marker_places(self) -> Columns:
        on_map, on_earth = np.full((2, len(self), 2), np.nan)
        start = 0
        for found in self.results:
            rows = slice(start, start := start + len(found))
            if georeference := found.image.georeference:
                on_map[rows] = georeference.to_map(found.markers)
                if georeference.is_on_earth:
                    on_earth[rows] = georeference.to_lonlat(found.markers)
        places: Columns = {}
        if self.is_on_earth:
            places["longitude"], places["latitude"] = on_earth.round(DEGREE_DECIMALS).T
        if any(found.image.georeference for found in self.results):
            places["map_x"], places["map_y"] = on_map.round(DEGREE_DECIMALS).T
        return places

    def geometries(self, crs: CRS | str | None) -> Geometries:
        """Return a geometry per row in `crs`, or in pixels if that is None.

        Outer rings run anticlockwise on the map. Rows that have no place on it get None.
        """
        pieces = [_projected(found, self.shape, crs) for found in self.results]
        return np.concatenate([np.empty(0, dtype=object), *pieces])

    def in_degrees(self) -> Geometries:
        """Return the geometries in WGS 84, as GeoJSON and KML have them."""
        return _within_longitudes(self.geometries(WGS84))


def crs_of(found: Detections) -> CRS | None:
    return found.image.georeference.crs if found.image.georeference else None


def pixel_shapes(found: Candidates, shape: Shape) -> Geometries:
    """Return each row's geometry in pixels. A row without an outline has its box instead."""
    if shape == "point":
        return np.asarray(shapely.points(found.markers))
    shapes: Geometries = shapely.polygons(_corners(found, shape))
    if shape == "outline":
        traced = has_outline(found)
        shapes[traced] = found.outlines[traced]
    return shapes


def _corners(found: Candidates, shape: Shape) -> Points:
    if shape == "oriented":
        return found.corners
    return found.boxes[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]


def _projected(found: Detections, shape: Shape, crs: CRS | str | None) -> Geometries:
    georeference = found.image.georeference
    own = crs_of(found)
    if crs is not None and (own is None or is_on_earth(own) != is_on_earth(parse_crs(crs))):
        return np.full(len(found), None, dtype=object)

    def project(points: Points) -> Points:
        if crs is None or georeference is None:
            return points.round(_PIXEL_DECIMALS)
        return reproject(georeference.to_map(points), georeference.crs, crs)

    if shape in ("outline", "point"):
        shapes = shapely.transform(pixel_shapes(found, shape), project)
        return np.asarray(shapely.orient_polygons(shapes))
    is_on_map = shape == "oriented" and crs is not None
    corners = project(ground_corners(found, found.image) if is_on_map else _corners(found, shape))
    first, second = corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]
    clockwise = first[:, 0] * second[:, 1] < first[:, 1] * second[:, 0]
    corners[clockwise] = corners[clockwise, ::-1]
    return np.asarray(shapely.polygons(corners))


def _within_longitudes(geometries: Geometries) -> Geometries:
    """Round to about a millimetre, keep within ±180°, and cut what crosses that meridian."""

    def wrap(points: NDArray[np.float64], west: float = -180) -> NDArray[np.float64]:
        points[:, 0] = (points[:, 0] - west) % 360 + west
        return points.round(DEGREE_DECIMALS)

    wrapped: Geometries = shapely.transform(geometries, wrap)
    bounds = shapely.bounds(wrapped)
    for row in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        whole = shapely.transform(wrapped[row], lambda points: wrap(points, west=0))
        west = shapely.clip_by_rect(whole, 0, -90, 180, 90)
        east = shapely.clip_by_rect(whole, 180, -90, 360, 90)
        parts = shapely.get_parts([west, shapely.transform(east, wrap)])
        parts = shapely.orient_polygons(parts[shapely.area(parts) > 0])
        wrapped[row] = parts[0] if len(parts) == 1 else shapely.multipolygons(parts)
    return wrapped
