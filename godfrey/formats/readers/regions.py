"""Reading a vector file into an image's pixels: examples, an area of interest, or truth."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from rasterio.crs import CRS

from godfrey.core.errors import UsageError
from godfrey.core.images.georeference import WGS84, crs_name, parse_crs, reproject
from godfrey.core.images.info import ImageInfo
from godfrey.core.system.files import PathLike
from godfrey.formats.dissolved import pieces_of, separate
from godfrey.formats.readers.vectors import Features, read_features
from godfrey.formats.tables import Geometries

# Straight edges bend under reprojection, so long ones get this many vertices first.
_STEPS_PER_EXTENT = 64


class NoOverlapError(UsageError):
    """A vector file lies elsewhere than the image. In a batch, that is no fault."""


def read_regions(
    path: PathLike, image: ImageInfo, *, as_objects: bool = False
) -> list[shapely.Geometry]:
    """Return the file's polygons that touch the image, valid and in its pixels, in file order.

    With `as_objects`, a feature into which several objects were dissolved gives one for each.
    Raises `UsageError` if it has no polygons, and `NoOverlapError` if all lie elsewhere.
    """
    features = read_features(path)
    shapes = separate(features.geometries)[0] if as_objects else features.geometries
    mended = shapely.make_valid(shapes)
    areas = mended[shapely.area(mended) > 0]
    if not len(areas):
        raise UsageError(f"{path} holds no polygons. Draw areas, not points or lines.")
    regions = shapely.make_valid(to_pixels(replace(features, geometries=_densified(areas)), image))
    regions = regions[shapely.intersects(regions, _frame(image))]
    if not len(regions):
        raise NoOverlapError(
            f"Nothing in {path} lies on {image.path.name}. Check the file's coordinate system."
        )
    return [_polygons_of(region) for region in regions]


def to_pixels(features: Features, image: ImageInfo) -> Geometries:
    """Return the features' geometries in the image's pixels, row for row.

    A file that names no CRS is taken to be in longitude and latitude (GeoJSON only), in the
    image's map coordinates or in pixels: the first of those that puts any of it on the image.
    """
    geometries, georeference = features.geometries, image.georeference
    if features.in_pixels or not shapely.get_num_coordinates(geometries).any():
        return geometries
    is_placed = georeference is not None and georeference.crs is not None
    if features.crs is not None:
        if not is_placed:
            raise _no_crs(features.path, crs_name(features.crs), image)
        return _reprojected(features, image, features.crs)
    west, south, east, north = shapely.total_bounds(geometries)
    if features.is_geojson and max(-west, east) <= 180 and max(-south, north) <= 90:
        if is_placed:
            return _reprojected(features, image, parse_crs(WGS84))
        # Whole objects within one unit can only be in degrees.
        if georeference is None and 0 < max(east - west, north - south) < 1:
            raise _no_crs(features.path, "longitude and latitude", image)
    if georeference is not None:
        on_map: Geometries = shapely.transform(geometries, georeference.to_pixels)
        if shapely.intersects(on_map, _frame(image)).any():
            return on_map
    return geometries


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
        clipped = shapely.intersection(shapely.make_valid(features.geometries), near.envelope)
        if not shapely.get_num_coordinates(clipped).any():
            raise NoOverlapError(f"{features.path}: {error}") from None
        return moved(clipped)


def _no_crs(path: Path, system: str, image: ImageInfo) -> UsageError:
    return UsageError(
        f"{path} is in {system}, but {image.path.name} has no coordinate system. "
        "Georeference the image, or give coordinates in pixels."
    )


def _densified(geometries: Geometries) -> Geometries:
    bounds = shapely.bounds(geometries)
    longest = (bounds[:, 2:] - bounds[:, :2]).max(axis=1)
    return np.asarray(shapely.segmentize(geometries, longest / _STEPS_PER_EXTENT))


def _polygons_of(region: shapely.Geometry) -> shapely.Geometry:
    """Drop the stray lines that mending leaves, and the vertices that reprojection did not need."""
    if isinstance(region, shapely.GeometryCollection):
        region = shapely.union_all(pieces_of(region))
    return region.simplify(0.01)


def _frame(image: ImageInfo) -> shapely.Geometry:
    return shapely.box(0, 0, image.width, image.height)
