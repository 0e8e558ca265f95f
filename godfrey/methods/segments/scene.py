"""A patch as segments with features: the slow half of the method."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import cv2
import numpy as np

from godfrey.core.geometry import Flags, Floats, sides
from godfrey.core.images.patch import Patch
from godfrey.methods.segments.entropy import local_entropy
from godfrey.methods.segments.felzenszwalb import SegmentMap, felzenszwalb
from godfrey.methods.segments.invariants import art_moments, hu_moments
from godfrey.methods.segments.learned import pool_cells
from godfrey.methods.segments.regions import Regions
from godfrey.methods.segments.shape import shape_features
from godfrey.networks.features import STRIDE, Network

WORKING_SIZE = 40
"""Pixels across an object, where the raster has them to give."""

_MOST_ENLARGEMENT = 1.5
_BLUR = 0.7
_SCALE = 50
_MOST_SEGMENTS_PER_OBJECT = 55
_SMALLEST_SEGMENT = 4
_AMPLE_SHARE = 0.5
_ENTROPY_RADIUS = 2
# In object sizes: a segment that reaches further is ground, and one nearer to nodata is not used.
_GROUND_EXTENT = 1.5
_NODATA_CLEARANCE = 0.2

# Red, green and blue rise and fall together. As brightness and two differences, hue counts too.
_OPPONENT_AXES = np.array([[1 / 3, 1 / 3, 1 / 3], [1, -1, 0], [0.5, 0.5, -1]]).T
# Hu's invariants are products of this many moments, and span as many times the decades.
_HU_DEGREES = np.array([1, 2, 2, 2, 4, 3, 4])


@dataclass(frozen=True, eq=False)
class SegmentedTile:
    """The segments of one patch.

    Attributes:
        size: of the objects looked for, in the patch's pixels.
        regions: their places and neighbours.
        features: (n, d) for each family, not yet scaled.
        brightness: (n,) mean grey level.
        ground: (n,) whether each reaches too far to have a shape that the tile's edge leaves alone.
        usable: (n,) whether each keeps clear of nodata.
    """

    size: float
    regions: Regions
    features: Mapping[str, Floats]
    brightness: Floats
    ground: Flags
    usable: Flags

    @property
    def nbytes(self) -> int:
        return self.regions.nbytes + sum(values.nbytes for values in self.features.values())


def working_scale(size: float) -> float:
    """Return the working pixels per raster pixel, for objects of this size in raster pixels."""
    return min(WORKING_SIZE / size, _MOST_ENLARGEMENT)


def oversegment(patch: Patch, size: float, coarseness: float = 1) -> SegmentMap:
    """Split a patch into pieces of objects that are `size` pixels across.

    Raising `coarseness` gives fewer, larger pieces.
    """
    return felzenszwalb(
        patch.pixels,
        patch.valid,
        scale=_SCALE * coarseness * (size / WORKING_SIZE) ** 2,
        sigma=_BLUR,
        min_size=max(round(coarseness * size**2 / _MOST_SEGMENTS_PER_OBJECT), _SMALLEST_SEGMENT),
        ample_size=coarseness * _AMPLE_SHARE * size**2,
    )


def describe(
    patch: Patch, size: float, families: Iterable[str], network: Network | None
) -> SegmentedTile:
    """Segment a patch and measure the families. Only the learned one needs the `network`."""
    regions = Regions.of(oversegment(patch, size))
    colour = regions.means(patch.pixels) @ _OPPONENT_AXES

    def learned() -> Floats:
        assert network is not None, "the learned family needs the network"
        return pool_cells(regions, network.describe(patch.pixels), STRIDE)

    measures: dict[str, Callable[[], Floats]] = {
        "colour": lambda: colour,
        "entropy": lambda: regions.means(local_entropy(patch.pixels, patch.valid, _ENTROPY_RADIUS)),
        "shape": lambda: shape_features(regions),
        "hu": lambda: _evened(hu_moments(regions)),
        "art": lambda: art_moments(regions),
        "learned": learned,
    }
    return SegmentedTile(
        size,
        regions,
        {family: measures[family]() for family in families},
        brightness=colour[:, 0],
        ground=sides(regions.boxes.astype(float)).max(axis=1) > _GROUND_EXTENT * size,
        usable=_clear_of_nodata(patch, regions, size),
    )


def _evened(hu: Floats) -> Floats:
    """Bring Hu's invariants to one order of magnitude, alike for a shape and its mirror image."""
    evened: Floats = abs(hu) ** (0.5 / _HU_DEGREES)
    return evened


def _clear_of_nodata(patch: Patch, regions: Regions, size: float) -> Flags:
    nodata = ~patch.valid if patch.outside is None else ~(patch.valid | patch.outside)
    if not nodata.any():
        return np.ones(len(regions), dtype=bool)
    side = 2 * round(_NODATA_CLEARANCE * size) + 1
    near = cv2.dilate(nodata.view(np.uint8), np.ones((side, side), np.uint8))
    clear: Flags = regions.pixels_in((near > 0) & patch.valid) == 0
    return clear
