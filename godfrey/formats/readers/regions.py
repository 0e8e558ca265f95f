"""Reading a vector file into an image's pixels: examples, an area of interest, or truth."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from rasterio.crs import CRS

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Indices, sides
from godfrey.core.images.georeference import (
    WGS84,
    crs_name,
    parse_crs,
    reproject,
    turn_of,
    turned_towards,
)
from godfrey.core.images.info import ImageInfo
from godfrey.core.messages import counted
from godfrey.core.system.files import PathLike
from godfrey.formats.dissolved import separate
from godfrey.formats.readers.mending import filled, mended
from godfrey.formats.readers.vectors import Features, read_features
from godfrey.formats.tables import Geometries

# Straight edges bend under reprojection, so long ones get this many vertices first.
_STEPS_PER_EXTENT = 64
_MARGIN = 0.1
"""Of an image's side. Shapes are cut off this far beyond it."""
_TOLERANCE = 0.001
"""Pixels."""


class NoOverlapError(UsageError):
    """A vector file lies elsewhere than the image. In a batch, that is no fault."""


class Overlay:
    """Features that are laid over image after image. Each image pays only for those near it."""

    def __init__(self, features: Features) -> None:
        self.features = replace(features, geometries=mended(features.geometries))
        self._tree = shapely.STRtree(self.features.geometries)

    def on(self, image: ImageInfo) -> dict[int, shapely.Geometry]:
        """Return the features that touch the image, in its pixels, by their rows.

        They are valid, and may be cut off some way beyond its edges.
        """
        features, georeference = self.features, image.georeference
        if (crs := _crs_of(features, image)) is not None:
            rows, shapes = self._near(image, crs)
            with suppress(NoOverlapError):
                moved = _reprojected(replace(features, geometries=shapes), image, crs)
                return _touching(rows, moved, image)
            return {}
        if georeference is not None and not features.in_pixels:
            rows, shapes = self._near(image, georeference.crs)
            if placed := _touching(rows, shapely.transform(shapes, georeference.to_pixels), image):
                return placed
        rows = np.sort(self._tree.query(_frame(image)))
        return _touching(rows, features.geometries[rows], image)

    def _near(self, image: ImageInfo, crs: CRS | None) -> tuple[Indices, Geometries]:
        """Return the rows and the parts that lie round the image, with vertices enough to bend."""
        boxes = _surroundings(image, crs)
        if boxes is None:
            rows = np.flatnonzero(shapely.get_num_coordinates(self.features.geometries))
            shapes = self.features.geometries[rows]
            lengths = sides(shapely.bounds(shapes)).max(axis=1, initial=0)
        else:
            rows, around = np.unique(self._tree.query(boxes)[1]), shapely.multipolygons(boxes)
            shapes = self.features.geometries[rows]
            shapely.prepare(around)
            is_cut = ~shapely.covers(around, shapes)
            shapes[is_cut] = shapely.intersection(shapes[is_cut], around)
            lengths = sides(shapely.bounds(boxes[0])).max()
        return rows, shapely.segmentize(shapes, np.where(lengths, lengths, 1) / _STEPS_PER_EXTENT)


class Regions(Overlay):
    """The polygons of a file, and the ground within its closed lines.

    Attributes:
        rows: where each stands in the file.
        notes: what the user should hear of the features that enclose nothing.
    """

    def __init__(self, features: Features) -> None:
        shapes = mended(filled(features.geometries))
        self.rows = rows = np.flatnonzero(shapely.area(shapes) > 0)
        if not len(rows):
            raise UsageError(
                f"{features.path} holds no polygons. Draw areas, not points or open lines."
            )
        self.notes: tuple[str, ...] = ()
        if others := len(shapes) - len(rows):
            self.notes = (
                f"{counted(others, 'feature')} of {features.path.name} enclosed no ground, and "
                f"{'was' if others == 1 else 'were'} left out. Draw polygons, not points or lines.",
            )
        columns = {name: values[rows] for name, values in features.columns.items()}
        super().__init__(replace(features, geometries=shapes[rows], columns=columns))

    @staticmethod
    def read(path: PathLike) -> Regions:
        return Regions(read_features(path))


def read_regions(
    path: PathLike, image: ImageInfo, *, as_objects: bool = False
) -> list[shapely.Geometry]:
    """Return the file's polygons that touch the image, valid and in its pixels, in file order.

    With `as_objects`, a feature into which several objects were dissolved gives one for each.
    Raises `UsageError` if it has no polygons, and `NoOverlapError` if all lie elsewhere.
    """
    features = read_features(path)
    if as_objects:
        features = replace(features, geometries=separate(features.geometries)[0], columns={})
    if not (regions := Regions(features).on(image)):
        raise NoOverlapError(
            f"Nothing in {path} lies on {image.path.name}. Check the file's coordinate system."
        )
    return list(regions.values())


def to_pixels(features: Features, image: ImageInfo) -> Geometries:
    """Return the features' geometries in the image's pixels, row for row.

    A file that names no CRS is taken to be in longitude and latitude (GeoJSON only), in the
    image's map coordinates or in pixels: the first of those that puts any of it on the image.
    """
    if (crs := _crs_of(features, image)) is not None:
        return _reprojected(features, image, crs)
    if image.georeference is not None and not features.in_pixels:
        on_map: Geometries = shapely.transform(features.geometries, image.georeference.to_pixels)
        if shapely.intersects(on_map, _frame(image)).any():
            return on_map
    return features.geometries


def _crs_of(features: Features, image: ImageInfo) -> CRS | None:
    """Return the CRS to take the features from, unless they are in the image's map or pixels."""
    if features.in_pixels or features.bounds is None:
        return None
    georeference = image.georeference
    is_placed = georeference is not None and georeference.crs is not None
    if features.crs is not None:
        if not is_placed:
            raise _no_crs(features.path, crs_name(features.crs), image)
        return features.crs
    west, south, east, north = features.bounds
    if features.is_geojson and max(-west, east) <= 180 and max(-south, north) <= 90:
        if is_placed:
            return parse_crs(WGS84)
        # Whole objects within one unit can only be in degrees.
        if georeference is None and 0 < max(east - west, north - south) < 1:
            raise _no_crs(features.path, "longitude and latitude", image)
    return None


def _surroundings(image: ImageInfo, crs: CRS | None) -> Geometries | None:
    """Return a box in `crs` round the image, with its repeats across 180°. None if none will do."""
    georeference = image.georeference
    assert georeference is not None
    steps = np.linspace(-_MARGIN, 1 + _MARGIN, 9)
    lattice = np.dstack(np.meshgrid(steps, steps)).reshape(-1, 2) * (image.width, image.height)
    places, turn = georeference.to_map(lattice), turn_of(crs) if crs else None
    try:
        places = reproject(places, georeference.crs, crs) if crs else places
    except UsageError:
        return None
    if turn:
        places = turned_towards(places, places[0, 0], turn)
        if np.ptp(places[:, 0]) > turn / 2:  # It holds a pole, or much of the world.
            return None
    shifts = np.outer([0, -turn, turn] if turn else [0], (1, 0, 1, 0))
    return np.asarray(shapely.box(*(np.r_[places.min(axis=0), places.max(axis=0)] + shifts).T))


def _touching(rows: Indices, shapes: Geometries, image: ImageInfo) -> dict[int, shapely.Geometry]:
    shapes = mended(shapes)
    touches = shapely.intersects(shapes, _frame(image))
    # This drops the vertices that reprojection did not need.
    simple = shapely.simplify(shapes[touches], _TOLERANCE)
    return dict(zip(rows[touches].tolist(), simple, strict=True))


def _reprojected(features: Features, image: ImageInfo, crs: CRS) -> Geometries:
    georeference = image.georeference
    assert georeference is not None

    def moved(geometries: Geometries) -> Geometries:
        return np.asarray(shapely.transform(geometries, lambda xy: georeference.to_pixels(xy, crs)))

    try:
        return moved(features.geometries)
    except UsageError as error:
        # A projection may not reach round the Earth, so try again with what lies near the image.
        around = shapely.get_coordinates(_frame(image).buffer(max(image.width, image.height)))
        near = shapely.multipoints(reproject(georeference.to_map(around), georeference.crs, crs))
        clipped = shapely.intersection(mended(features.geometries), near.envelope)
        if not shapely.get_num_coordinates(clipped).any():
            raise NoOverlapError(f"{features.path}: {error}") from None
        return moved(clipped)


def _no_crs(path: Path, system: str, image: ImageInfo) -> UsageError:
    return UsageError(
        f"{path} is in {system}, but {image.path.name} has no coordinate system. "
        "Georeference the image, or give coordinates in pixels."
    )


def _frame(image: ImageInfo) -> shapely.Geometry:
    return shapely.box(0, 0, image.width, image.height)
