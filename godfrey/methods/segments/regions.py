"""The size, place and neighbours of every segment at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from _godfrey_base.kernels import kernel
from godfrey.core.geometry import Flags, Floats, Indices, Points
from godfrey.methods.segments.felzenszwalb import SegmentMap


@dataclass(frozen=True, eq=False)
class Regions:
    """The segments of a patch.

    Attributes:
        segment_map: the segment of each pixel, or -1.
        areas: (n,) in pixels.
        boxes: (n, 4) whole-pixel bounds.
        centroids: (n, 2) centres of mass.
        moments: (n, 4, 4) central moments: the sum of x**p * y**q is at [p, q], for p + q <= 3.
        anchors: (n, 2) the centre of the segment's own pixel that lies nearest to its centroid.
        edges: (m, 2) the pairs of segments that share a pixel side, lower number first, sorted.
        borders: (m,) how many pixel sides each pair shares.
    """

    segment_map: SegmentMap
    areas: Floats
    boxes: NDArray[np.int64]
    centroids: Points
    moments: Floats
    anchors: Points
    edges: Indices
    borders: Floats

    @staticmethod
    def of(segment_map: SegmentMap) -> Regions:
        """Measure segments that are numbered from 0 without gaps."""
        count = int(segment_map.max(initial=-1)) + 1
        areas, boxes, centroids = _extents(segment_map, count)
        moments, anchors = _central_moments(segment_map, centroids)
        pairs, borders = np.unique(_touching_pairs(segment_map, count), return_counts=True)
        edges = np.stack(np.divmod(pairs, max(count, 1)), axis=1)
        return Regions(
            segment_map, areas, boxes, centroids, moments, anchors, edges, borders.astype(float)
        )

    def __len__(self) -> int:
        return len(self.areas)

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in vars(self).values())

    @property
    def covariances(self) -> Floats:
        """(n, 2, 2) covariance of each segment's pixel coordinates."""
        second: Floats = self.moments[:, [[2, 1], [1, 0]], [[0, 1], [1, 2]]]
        return second / self.areas[:, None, None]

    def means(self, image: NDArray[np.uint8] | NDArray[np.float32]) -> Floats:
        """Return (n, channels): the mean of a (height, width, channels) image in each segment."""
        return _sums(self.segment_map, image, len(self)) / self.areas[:, None]

    def pixels_in(self, where: Flags | tuple[slice, slice]) -> Floats:
        """Return (n,): how many of each segment's pixels a mask, or a pair of slices, selects."""
        selected = self.segment_map[where].ravel()
        return np.bincount(selected + 1, minlength=len(self) + 1)[1:].astype(float)


@kernel
def _extents(segment_map: SegmentMap, count: int) -> tuple[Floats, NDArray[np.int64], Points]:
    height, width = segment_map.shape
    areas, sums = np.zeros(count), np.zeros((count, 2))
    boxes = np.zeros((count, 4), np.int64)
    for y in range(height):
        for x in range(width):
            segment = segment_map[y, x]
            if segment < 0:
                continue
            if areas[segment] == 0:
                boxes[segment, 0], boxes[segment, 1] = x, y
            boxes[segment, 0] = min(boxes[segment, 0], x)
            boxes[segment, 2] = max(boxes[segment, 2], x + 1)
            boxes[segment, 3] = y + 1
            areas[segment] += 1
            sums[segment, 0] += x + 0.5
            sums[segment, 1] += y + 0.5
    for segment in range(count):
        sums[segment, 0] /= areas[segment]
        sums[segment, 1] /= areas[segment]
    return areas, boxes, sums


@kernel
def _central_moments(segment_map: SegmentMap, centroids: Points) -> tuple[Floats, Points]:
    height, width = segment_map.shape
    moments = np.zeros((len(centroids), 4, 4))
    anchors, nearest = np.zeros((len(centroids), 2)), np.full(len(centroids), np.inf)
    for y in range(height):
        for x in range(width):
            segment = segment_map[y, x]
            if segment < 0:
                continue
            dx, dy = x + 0.5 - centroids[segment, 0], y + 0.5 - centroids[segment, 1]
            moments[segment, 0, 0] += 1
            moments[segment, 2, 0] += dx * dx
            moments[segment, 1, 1] += dx * dy
            moments[segment, 0, 2] += dy * dy
            moments[segment, 3, 0] += dx * dx * dx
            moments[segment, 2, 1] += dx * dx * dy
            moments[segment, 1, 2] += dx * dy * dy
            moments[segment, 0, 3] += dy * dy * dy
            # The allowance keeps rounding, which differs from tile to tile, from breaking ties.
            if dx * dx + dy * dy < nearest[segment] - 1e-6:
                nearest[segment] = dx * dx + dy * dy
                anchors[segment, 0], anchors[segment, 1] = x + 0.5, y + 0.5
    return moments, anchors


@kernel
def _touching_pairs(segment_map: SegmentMap, count: int) -> NDArray[np.int64]:
    """Return `lower * count + higher` for every pixel side between two segments."""
    height, width = segment_map.shape
    pairs = np.empty(2 * height * width, np.int64)
    found = 0
    for y in range(height):
        for x in range(width):
            here = segment_map[y, x]
            right = segment_map[y, min(x + 1, width - 1)]
            below = segment_map[min(y + 1, height - 1), x]
            for other in (right, below):
                if other != here and min(here, other) >= 0:
                    pairs[found] = min(here, other) * count + max(here, other)
                    found += 1
    return pairs[:found]


@kernel
def _sums(
    segment_map: SegmentMap, image: NDArray[np.uint8] | NDArray[np.float32], count: int
) -> Floats:
    height, width, channels = image.shape
    sums = np.zeros((count, channels))
    for y in range(height):
        for x in range(width):
            segment = segment_map[y, x]
            if segment >= 0:
                for channel in range(channels):
                    sums[segment, channel] += image[y, x, channel]
    return sums
