"""Taking a file's rows onto an image: into its pixels, and within its edges."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import Flags, centres, contains, sides
from godfrey.core.images.georeference import WGS84, crs_name, parse_crs
from godfrey.core.images.info import ImageInfo
from godfrey.core.messages import Hint, Message, counted
from godfrey.formats.dissolved import pieces_of
from godfrey.formats.readers.regions import to_pixels
from godfrey.formats.readers.truth.objects import Truth
from godfrey.formats.readers.truth.rows import Coordinates, Rows
from godfrey.formats.readers.truth.shapes import rotated
from godfrey.formats.readers.vectors import Features
from godfrey.formats.tables import Geometries
from godfrey.raster.dataset import MAX_SIDE

_DEGREES = (180, 90, 180, 90)
_SLACK = 0.05
"""In pixels: an edge that rounding or reprojection has moved this far was not past the image's."""


class OffImageError(GodfreyError):
    """None of a file's objects lies on the image."""


def as_truth(rows: Rows, image: ImageInfo | None) -> Truth:
    """Return the rows as an image's truth. Rows of an export that are not kept are no objects.

    Raises `OffImageError` if there are objects, but none on the image.
    """
    rows = objects_of(rows)
    placed = in_pixels(rows, image)
    width, height = (image.width, image.height) if image else rows.size or (MAX_SIDE, MAX_SIDE)
    shapes, notes = placed.shapes.copy(), list(placed.notes)
    if image and placed.size and placed.size != (width, height):
        notes.append(
            f"{rows.path} was made for an image of {placed.size[0]:g} x {placed.size[1]:g} pixels, "
            f"but {image.path.name} is {width} x {height}. Check that they belong together."
        )
    frame = np.array([0, 0, width, height])
    corners = shapely.bounds(shapes).reshape(-1, 2, 2)
    past = ~contains(frame + _SLACK * np.array([-1, -1, 1, 1]), corners).all(axis=1)
    shapes[past] = shapely.intersection(shapes[past], shapely.box(*frame))
    outside = past & (shapely.area(shapes) == 0)
    if len(rows) and outside.all():
        raise OffImageError(_why_off_image(rows, placed, image))
    if clipped := int((past & ~outside).sum()):
        notes.append(f"{rows.path}: clipped {counted(clipped, 'object')} to the image's edge.")
    if outside.any():
        notes.append(
            f"{rows.path}: left out {counted(int(outside.sum()), 'object')} outside the image."
        )
    regions = rows.flags("region")
    ignored = rows.flags("ignore") | regions
    return Truth(shapes, rows.texts("label"), ignored, tuple(notes), regions)[~outside]


def in_pixels(rows: Rows, image: ImageInfo | None) -> Rows:
    """Return the rows with their shapes in the image's pixels."""
    if not len(rows):
        return rows
    rows = _unturned_in_pixels(rows, image)
    if "angle" not in rows.columns:
        return rows
    # Shares of two unequal sides, like degrees, would shear a box that is turned in them.
    columns = dict(rows.columns)
    shapes = rotated(rows.shapes, np.nan_to_num(columns.pop("angle")))
    return replace(rows, shapes=shapes, columns=columns)


def _unturned_in_pixels(rows: Rows, image: ImageInfo | None) -> Rows:
    if rows.frame is Coordinates.UNSTATED:
        rows = with_frame(rows, image)
    elif image is None:
        rows = without_image(rows)
    if rows.frame is Coordinates.PIXELS:
        return _regridded(rows, image)
    if image is None:
        unit = (
            "shares of the image's sides"
            if rows.frame is Coordinates.FRACTIONS
            else "map coordinates"
        )
        raise UsageError(
            Message(f"{rows.path} is in {unit}, so its image is needed.", Hint.GIVE_IMAGE)
        )
    if rows.frame is Coordinates.FRACTIONS:
        shapes = shapely.transform(rows.shapes, lambda xy: xy * (image.width, image.height))
    else:
        shapes = to_pixels(Features(rows.path, rows.shapes, {}, rows.crs, in_pixels=False), image)
    return replace(rows, shapes=shapes, frame=Coordinates.PIXELS)


def without_image(rows: Rows) -> Rows:
    """Settle what a layer that names no CRS is in, with no image to try it on."""
    if rows.frame is not Coordinates.MAP or rows.crs or not len(rows):
        return rows
    bounds = shapely.bounds(rows.shapes)
    # No object is a degree across, and none is smaller than a pixel.
    if not (np.abs(bounds) > _DEGREES).any() and not (sides(bounds) >= 1).any():
        return replace(rows, crs=parse_crs(WGS84))
    return replace(rows, frame=Coordinates.PIXELS)


def objects_of(rows: Rows) -> Rows:
    """Mend crossed polygons, make each point an object, and drop what is no object."""
    rows = rows[rows.flags("kept", default=True)]
    shapes = rows.shapes.copy()
    crossed = ~shapely.is_valid(shapes)
    shapes[crossed] = shapely.make_valid(shapes[crossed], method="structure")
    # A placemark may have a pin beside its polygon, and mending may leave stray lines.
    is_mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for row in np.flatnonzero(is_mixed & (shapely.area(shapes) > 0)):
        shapes[row] = shapely.union_all(pieces_of(shapes[row]))
    is_point = shapely.get_dimensions(shapes) == 0
    counts = np.where(is_point, shapely.get_num_coordinates(shapes), shapely.area(shapes) > 0)
    owners = np.repeat(np.arange(len(rows)), counts)
    usable = replace(rows, shapes=shapes)[owners]
    usable.shapes[is_point[owners]] = shapely.points(shapely.get_coordinates(shapes[is_point]))
    if dropped := int((counts == 0).sum()):
        if not len(usable) and not shapely.is_empty(shapes).all():
            raise GodfreyError(f"{rows.path} has only lines or blanks. Label with areas or points.")
        return usable.noting(f"{rows.path}: left out {counted(dropped, 'object')} with no area.")
    return usable


def with_frame(rows: Rows, image: ImageInfo | None) -> Rows:
    """Settle what plain x and y are, by where they would put the objects."""
    bounds = shapely.total_bounds(rows.shapes)
    may_be_degrees = (np.abs(bounds) <= _DEGREES).all()
    georeference = image.georeference if image else None
    if image and georeference and georeference.crs and may_be_degrees:
        in_degrees = replace(rows, frame=Coordinates.MAP, crs=parse_crs(WGS84))
        try:
            if _on_image(in_pixels(in_degrees, image).shapes, image).mean() >= 0.5:
                return in_degrees.noting(f"{rows.path} was read as longitude and latitude.")
        except UsageError:
            pass  # The image's projection does not reach there, so these are no degrees.
    # Whole objects that all fit in one unit are not in pixels.
    if 0 < sides(bounds).max() <= 1 and (len(rows) > 1 or shapely.area(rows.shapes).any()):
        if ((bounds >= 0) & (bounds <= 1)).all():
            note = f"{rows.path} was read as shares of the image's sides, since none is above 1."
            return replace(rows, frame=Coordinates.FRACTIONS).noting(note)
        if may_be_degrees:
            return replace(rows, frame=Coordinates.MAP, crs=parse_crs(WGS84))
    if image and georeference and not _on_image(rows.shapes, image).any():
        shapes = shapely.transform(rows.shapes, georeference.to_pixels)
        if _on_image(shapes, image).any():
            note = f"{rows.path} was read as map coordinates in the image's own system."
            return replace(rows, shapes=shapes, frame=Coordinates.PIXELS).noting(note)
    return replace(rows, frame=Coordinates.PIXELS)


def _regridded(rows: Rows, image: ImageInfo | None) -> Rows:
    """Move a georeferenced mask's shapes from its own pixels to the image's."""
    theirs, ours = rows.georeference, image.georeference if image else None
    if not (theirs and theirs.crs and ours and ours.crs) or theirs == ours:
        return rows
    shapes = shapely.transform(
        rows.shapes, lambda xy: ours.to_pixels(theirs.to_map(xy), theirs.crs)
    )
    return replace(rows, shapes=shapes, size=None, georeference=ours)


def _on_image(shapes: Geometries, image: ImageInfo) -> Flags:
    return contains(np.array([0, 0, image.width, image.height]), centres(shapely.bounds(shapes)))


def _why_off_image(rows: Rows, placed: Rows, image: ImageInfo | None) -> str:
    west, south, east, north = shapely.total_bounds(rows.shapes)
    span = f"x runs from {west:.8g} to {east:.8g} and y from {south:.8g} to {north:.8g}"
    if image is None:
        return Message(
            f"{rows.path} is not in pixels: {span}. That may be on a map.", Hint.GIVE_IMAGE
        )
    swapped = replace(rows, shapes=shapely.transform(rows.shapes, lambda xy: xy[:, ::-1]))
    try:
        is_swapped = bool(_on_image(in_pixels(swapped, image).shapes, image).any())
    except GodfreyError:
        is_swapped = False
    if is_swapped:
        cause = "It would fit with x and y (or longitude and latitude) swapped."
    elif rows.crs is not None:
        cause = f"It may be for another place, or not be in {crs_name(rows.crs)} as it is taken to."
    elif north <= 0 <= west and -south <= image.height:
        cause = "Its y runs upwards, as a GIS shows a plain image. Change the sign of y."
    elif placed.size and placed.size != (image.width, image.height):
        cause = f"It was made for an image of {placed.size[0]:g} x {placed.size[1]:g} pixels."
    else:
        cause = Message(
            "It may be for another image, or be in map coordinates.", Hint.GIVE_TRUTH_CRS
        )
    return Message(
        f"No object of {rows.path} lies on {image.path.name}, which is {image.width} x "
        f"{image.height} pixels: {span}.",
        cause,
    )
