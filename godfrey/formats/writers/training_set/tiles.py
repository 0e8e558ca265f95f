"""Cutting one part's ground in one image into tiles, and its objects along with it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import rasterio.features
import shapely

from godfrey.core.detections import Detections, Verdict
from godfrey.core.geometry import (
    Boxes,
    Floats,
    Indices,
    Points,
    Shape,
    oriented_corners,
    sides,
    spans,
)
from godfrey.core.images.patch import Pixels, Window
from godfrey.formats.dissolved import pieces_of
from godfrey.formats.tables import Geometries
from godfrey.formats.writers.layer import Layer
from godfrey.raster import Raster

_LEAST_VISIBLE = 0.25
"""An object of which a tile shows less than this share gets no label there."""


@dataclass(frozen=True, eq=False)
class ImageLabels:
    """An image's kept objects, in its pixels, and the places of the rejected ones.

    The split goes by `boxes`, so that every format of one data set has the same parts.
    """

    boxes: Boxes
    shapes: Geometries
    classes: Indices
    angles: Floats
    rejected: Points

    @staticmethod
    def of(results: Sequence[Detections], labels: list[str], shape: Shape) -> ImageLabels:
        kept = [found[found.kept] for found in results]
        return ImageLabels(
            np.concatenate([found.boxes for found in kept]),
            shapely.make_valid(Layer(kept, shape).geometries(None)),
            np.concatenate([np.full(len(found), labels.index(found.label)) for found in kept]),
            np.concatenate([found.angles for found in kept]),
            np.concatenate([f.markers[f.verdicts == Verdict.REJECTED] for f in results]),
        )


@dataclass(frozen=True, eq=False)
class LabelledTile:
    """A square of an image, and what it shows of the objects, in its own pixels.

    Attributes:
        ground: the part of the square that belongs in the data set. The rest is painted black.
        has_rejected: whether the analyst turned something down in it.
    """

    window: Window
    ground: shapely.Geometry
    shapes: Geometries
    classes: Indices
    angles: Floats
    has_rejected: bool

    @property
    def boxes(self) -> Boxes:
        return np.asarray(shapely.bounds(self.shapes)).reshape(-1, 4)

    @property
    def corners(self) -> Points:
        """(n, 4, 2) corners of the oriented boxes. Trainers refuse any outside the tile."""
        if not len(self.shapes):
            return np.empty((0, 4, 2))
        corners = oriented_corners(*spans(self.shapes, self.angles), self.angles)
        return np.asarray(corners.clip(0, self.window.width))

    def pixels(self, raster: Raster) -> Pixels | None:
        """Return the picture, or None if it holds no data."""
        patch = raster.read(self.window)
        shown = rasterio.features.rasterize([self.ground], patch.valid.shape, dtype="uint8") > 0
        return patch.pixels * shown[..., None] if (shown & patch.valid).any() else None


def cut_tiles(ground: shapely.Geometry, objects: ImageLabels, side: int) -> list[LabelledTile]:
    """Cover the ground. Tiles overlap, so that an object of up to half a side is whole in one."""
    largest = sides(shapely.bounds(objects.shapes).reshape(-1, 4)).max(initial=0)
    overlap = min(math.ceil(largest) + 1, side // 2)
    west, north, east, south = ground.bounds
    index, rejected = shapely.STRtree(objects.shapes), shapely.multipoints(objects.rejected)
    tiles = []
    for y in _starts(north, south, side, overlap):
        for x in _starts(west, east, side, overlap):
            own = _polygons(ground.intersection(shapely.box(x, y, x + side, y + side)))
            if own.area < 1:
                continue
            rows = np.sort(index.query(own, "intersects"))
            seen = shapely.intersection(objects.shapes[rows], own)
            enough = shapely.area(seen) > _LEAST_VISIBLE * shapely.area(objects.shapes[rows])
            rows, shapes = rows[enough], np.array([own, *map(_polygons, seen[enough])])
            moved = shapely.transform(shapes, lambda points, corner=(x, y): points - corner)
            about = objects.classes[rows], objects.angles[rows], bool(own.intersects(rejected))
            tiles.append(LabelledTile(Window(x, y, side, side), moved[0], moved[1:], *about))
    return tiles


def _starts(low: float, high: float, side: int, overlap: int) -> list[int]:
    """Return where tiles start along one axis, spread evenly from end to end."""
    first = math.floor(low)
    spare = max(math.ceil(high) - first - side, 0)
    steps = math.ceil(spare / (side - overlap))
    return [first + round(spare * step / max(steps, 1)) for step in range(steps + 1)]


def _polygons(shape: shapely.Geometry) -> shapely.Geometry:
    """Drop the lines and points that are left where a shape only touches another."""
    is_plain = isinstance(shape, shapely.Polygon)
    return shape if is_plain else shapely.MultiPolygon(list(pieces_of(shape)))
