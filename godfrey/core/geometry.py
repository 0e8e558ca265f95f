"""Boxes, axis-aligned and oriented, one at a time and as arrays.

Coordinates are (x, y) in pixels from the top-left corner of the top-left pixel. Angles are in
degrees, clockwise on the screen.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.errors import UsageError

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Points: TypeAlias = Floats
"""(..., 2): x, y."""
Boxes: TypeAlias = Floats
"""(..., 4): xmin, ymin, xmax, ymax."""
Shape: TypeAlias = Literal["box", "oriented", "outline", "point"]
"""The geometry that stands for a detection."""
Polygons: TypeAlias = NDArray[np.object_]
"""(n,) shapely polygons."""

_NEARLY_RIGHT = 0.02
_CLEARLY_SMALLER, _BOXY = 0.96, 0.6


@dataclass(frozen=True)
class Box:
    """An axis-aligned box in pixels. The corners may be given in any order."""

    xmin: float
    ymin: float
    xmax: float
    ymax: float

    def __post_init__(self) -> None:
        if not all(math.isfinite(value) for value in self):
            raise UsageError(f"The box {self} has a corner that is not a finite number.")
        xs = sorted((float(self.xmin), float(self.xmax)))
        ys = sorted((float(self.ymin), float(self.ymax)))
        for name, value in zip(("xmin", "xmax", "ymin", "ymax"), xs + ys, strict=True):
            object.__setattr__(self, name, value)

    def __iter__(self) -> Iterator[float]:
        return iter((self.xmin, self.ymin, self.xmax, self.ymax))

    def __str__(self) -> str:
        """Return the box as `--box` takes it."""
        return ",".join(f"{value:.10g}" for value in self)

    @property
    def width(self) -> float:
        return self.xmax - self.xmin

    @property
    def height(self) -> float:
        return self.ymax - self.ymin

    @property
    def size(self) -> float:
        """The side of a square of the same area."""
        return math.sqrt(self.width * self.height)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.xmin + self.xmax) / 2, (self.ymin + self.ymax) / 2


def as_array(boxes: Iterable[Box]) -> Boxes:
    """Return the boxes as an (n, 4) array, also when there are none."""
    return np.array([tuple(box) for box in boxes], dtype=np.float64).reshape(-1, 4)


def centres(boxes: Boxes) -> Points:
    return (boxes[..., :2] + boxes[..., 2:]) / 2


def sides(boxes: Boxes) -> Floats:
    """Return (..., 2): width and height."""
    return boxes[..., 2:] - boxes[..., :2]


def boxes_around(middles: Points, box_sides: Floats) -> Boxes:
    """Return the axis-aligned boxes with these centres and (width, height)."""
    return np.concatenate([middles - box_sides / 2, middles + box_sides / 2], axis=-1)


def contains(boxes: Boxes, points: Points) -> Flags:
    """Say whether each point lies in its box, edges included. The arguments broadcast."""
    return np.asarray(((boxes[..., :2] <= points) & (points <= boxes[..., 2:])).all(axis=-1))


def iou(first: Boxes, second: Boxes) -> Floats:
    """Return intersection over union. The arguments broadcast; two empty boxes give 0."""
    low = np.maximum(first[..., :2], second[..., :2])
    high = np.minimum(first[..., 2:], second[..., 2:])
    shared = np.clip(high - low, 0, None).prod(axis=-1)
    union = sides(first).prod(axis=-1) + sides(second).prod(axis=-1) - shared
    ratio: Floats = shared / np.maximum(union, np.finfo(np.float64).tiny)
    return ratio


def turn(points: Points, angles: Floats | float) -> Points:
    """Turn points about the origin. `angles` broadcasts against all but the last axis."""
    cos, sin = np.cos(np.radians(angles)), np.sin(np.radians(angles))
    x, y = points[..., 0], points[..., 1]
    return np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)


def oriented_corners(middles: Points, extents: Floats, angles: Floats) -> Points:
    """Return (n, 4, 2): the corners of boxes whose first extent points along `angles`."""
    unit = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
    return middles[:, None] + turn(unit * extents[:, None], angles[:, None])


def oriented_boxes(shapes: Sequence[Points]) -> tuple[Points, Floats, Floats]:
    """Return the centres, sides and angles of the smallest box round each set of points."""
    rows = np.empty((len(shapes), 5))
    for row, points in zip(rows, shapes, strict=True):
        middle, row[2:4], row[4] = cv2.minAreaRect((points - points[0]).astype(np.float32))
        row[:2] = points[0] + middle
    return rows[:, :2], rows[:, 2:4], rows[:, 4]


def spans(polygons: NDArray[np.object_], angles: Floats) -> tuple[Points, Floats]:
    """Return the centres and sides of the boxes at these angles round polygons, none empty."""
    points, rows = shapely.get_coordinates(polygons, return_index=True)
    starts = np.searchsorted(rows, np.arange(len(polygons)))
    axis_aligned = turn(points, -angles[rows])
    low, high = np.minimum.reduceat(axis_aligned, starts), np.maximum.reduceat(axis_aligned, starts)
    return turn((low + high) / 2, angles), high - low


def own_axes(polygons: NDArray[np.object_], angles: Floats) -> tuple[Floats, Floats]:
    """Return the angles and sides of boxes that fit the polygons, as near to `angles` as may be.

    An angle stays unless another makes the box clearly smaller, so that a round or winged object
    keeps the direction that its match gave it.
    """
    _, extents, best = oriented_boxes([shapely.get_coordinates(each) for each in polygons])
    is_better = extents.prod(axis=1) < _CLEARLY_SMALLER * spans(polygons, angles)[1].prod(axis=1)
    is_boxy = shapely.area(polygons) > _BOXY * extents.prod(axis=1)
    is_long = extents.max(axis=1) > 2 * extents.min(axis=1)
    turns = ((best - angles + 45) % 90 - 45) * (is_better & (is_boxy | is_long))
    return (angles + turns) % 360, spans(polygons, angles + turns)[1]


def is_squared(ring: Points) -> bool:
    """Say whether every corner of a polygon, given once each, is a right angle."""
    walls = np.diff(ring[:, 0] + 1j * ring[:, 1], append=complex(*ring[0]))
    return bool((np.abs(np.cos(np.angle(walls * np.roll(walls, 1).conj()))) < _NEARLY_RIGHT).all())


def inner_points(polygons: Polygons) -> Points:
    """Return a point in each polygon: its centroid, unless that lies outside it."""
    points = shapely.centroid(polygons)
    outside = ~shapely.contains(polygons, points)
    points[outside] = shapely.point_on_surface(polygons[outside])
    return np.asarray(shapely.get_coordinates(points))


def largest_piece(shape: shapely.Geometry) -> shapely.Polygon:
    """Return the largest polygon in a geometry, or an empty one."""
    pieces = (piece for piece in shapely.get_parts(shapely.get_parts(shape)) if piece.area)
    return max(pieces, key=shapely.area, default=shapely.Polygon())
