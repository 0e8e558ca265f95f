"""A date's image as seen from the reference grid, which is the pixels of the first date."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np
from scipy.ndimage import map_coordinates

from godfrey.core.geometry import Boxes, Floats, Points, centres, sides
from godfrey.core.images.georeference import Georeference, apply_affine
from godfrey.core.images.patch import Patch, Size, Window
from godfrey.raster import Raster

_AXES = np.array([(0, 0), (0.5, 0), (-0.5, 0), (0, 0.5), (0, -0.5)])
_INVERSION_STEPS = 4
_SMOOTH_UP_TO = 2**24
"""Pixels. A larger window is sampled, so that a glance at a huge raster does not decode it all."""


@dataclass(frozen=True, eq=False)
class ShiftField:
    """Shifts in reference pixels, known at the nodes of a lattice and bilinear between them.

    Attributes:
        nodes: (rows, columns, 2) the shift at each.
        origin: the place of the first node.
        pitch: from one node to the next.
    """

    nodes: Floats = field(default_factory=lambda: np.zeros((1, 1, 2)))
    origin: Points = field(default_factory=lambda: np.zeros(2))
    pitch: Floats = field(default_factory=lambda: np.ones(2))

    def at(self, points: Points) -> Points:
        """Return the shift at (..., 2) points. Past the lattice, it is that of the edge."""
        places = ((points - self.origin) / self.pitch).reshape(-1, 2).T[::-1]
        planes = (map_coordinates(p, places, order=1, mode="nearest") for p in self.nodes.T.mT)
        return np.stack(list(planes), axis=-1).reshape(points.shape)


@dataclass(frozen=True, eq=False)
class Warp:
    """The way from the reference grid to a date's own pixels: a shift, and then a placement.

    Attributes:
        placement: a 3 x 3 affine matrix, or the georeferences of the reference and of the date.
        shifts: what the placement leaves out.
    """

    placement: Floats | tuple[Georeference, Georeference] = field(default_factory=lambda: np.eye(3))
    shifts: ShiftField = field(default_factory=ShiftField)

    @property
    def is_mapped(self) -> bool:
        """Whether the placement is by georeference."""
        return isinstance(self.placement, tuple)

    def to_date(self, points: Points) -> Points:
        shifted = points + self.shifts.at(points)
        if isinstance(self.placement, tuple):
            return _across(shifted, *self.placement)
        return apply_affine(self.placement, shifted)

    def to_reference(self, points: Points) -> Points:
        if isinstance(self.placement, tuple):
            shifted = _across(points, *self.placement[::-1])
        else:
            shifted = apply_affine(np.linalg.inv(self.placement), points)
        places = shifted
        for _ in range(_INVERSION_STEPS):
            places = shifted - self.shifts.at(places)
        return places

    def pixel_size(self, point: Points) -> float:
        """Return the side of one of the date's pixels, in reference pixels, near a point."""
        corners = self.to_date(point + _AXES)
        return float(abs(np.linalg.det(corners[[1, 3]] - corners[[2, 4]])) ** -0.5)


@dataclass(frozen=True, eq=False)
class View:
    """A date's raster, read by boxes of the reference grid."""

    raster: Raster
    warp: Warp = field(default_factory=Warp)

    @cached_property
    def bounds(self) -> Boxes:
        """(4,) the box round the raster."""
        steps = np.linspace(0, 1, 5)
        lattice = np.stack(np.meshgrid(steps * self.raster.width, steps * self.raster.height), -1)
        places = self.warp.to_reference(lattice.reshape(-1, 2))
        return np.concatenate([places.min(axis=0), places.max(axis=0)])

    @cached_property
    def pixel_size(self) -> float:
        """The side of one of the raster's pixels."""
        return self.warp.pixel_size(centres(self.bounds))

    def read(self, boxes: Boxes, size: Size, detail: float = 0) -> Iterator[Patch]:
        """Yield each box's pixels at one size, with nothing finer than `detail` reference pixels.

        Within a box the warp is taken to be affine.
        """
        for cross in self.warp.to_date(crosses(boxes)):
            yield read_warped(self.raster, cross, size, max(detail / self.pixel_size, 1))


def crosses(boxes: Boxes) -> Points:
    """Return (n, 5, 2): each box's centre, and the middles of its right, left, bottom and top."""
    return np.asarray(centres(boxes)[:, None] + _AXES * sides(boxes)[:, None])


def read_warped(raster: Raster, cross: Points, size: Size, detail: float = 1) -> Patch:
    """Return the parallelogram that a cross spans, with nothing finer than `detail` pixels."""
    axes = (cross[[1, 3]] - cross[[2, 4]]).T
    step = max(float(np.min(np.linalg.norm(axes, axis=0) / size)), detail)
    reach = abs(axes).sum(axis=1) / 2 + 2 * step
    corner = np.floor(cross[0] - reach).astype(int)
    extent = np.ceil(cross[0] + reach).astype(int) - corner
    window, shape = Window(*corner, *extent), [math.ceil(length / step) for length in extent]
    source = raster.picture(window, (shape[0], shape[1]), _SMOOTH_UP_TO)
    scale = (shape / extent)[:, None]
    # OpenCV counts from the centre of the first pixel.
    first = cross[0] + axes @ (0.5 / np.array(size) - 0.5) - corner
    matrix = np.column_stack([scale * axes / size, scale[:, 0] * first - 0.5])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    pixels = cv2.warpAffine(source.pixels, matrix, size, flags=flags)
    valid = cv2.warpAffine(source.valid * np.uint8(255), matrix, size, flags=flags) == 255
    return Patch(np.asarray(pixels * valid[..., None], dtype=np.uint8), valid)


def _across(points: Points, source: Georeference, target: Georeference) -> Points:
    return target.to_pixels(source.to_map(points), source.crs)
