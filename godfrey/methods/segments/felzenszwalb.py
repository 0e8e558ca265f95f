"""Felzenszwalb and Huttenlocher's graph-based segmentation, in linear time.

Pixel differences are rounded to a fraction of a grey level, so that a counting sort can order
them. Equal differences stay in reading order, which makes overlapping tiles break ties alike.
"""

from __future__ import annotations

import math
from typing import TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from _godfrey_base.kernels import kernel
from godfrey.core.geometry import Flags

SegmentMap: TypeAlias = NDArray[np.int32]
"""(height, width): the segment of each pixel, numbered in reading order, or -1."""

_STEPS_PER_LEVEL = 128
_NO_LINK = 2**16 - 1
# Each pixel links to these four neighbours, as (dx, dy); the other four link to it.
_DIRECTIONS = ((1, 0), (0, 1), (1, 1), (-1, 1))


def felzenszwalb(
    pixels: NDArray[np.uint8],
    valid: Flags,
    *,
    scale: float,
    sigma: float,
    min_size: int,
    ample_size: float = math.inf,
) -> SegmentMap:
    """Split the valid pixels of an RGB image into 8-connected segments.

    The parameters mean what they do in scikit-image. Raising `scale` lets segments grow across
    stronger edges, raising `sigma` (pixels) blurs away more texture first, and segments of fewer
    than `min_size` pixels join the neighbour that they differ from least.

    Beyond the published algorithm, two segments that both have `ample_size` pixels never join.
    Otherwise smooth ground forms segments so wide that they carry a tile's edge far into the tile.
    """
    height, width = valid.shape
    valid = np.ascontiguousarray(valid)
    links, ends = _lightest_first(_link_weights(_blur(pixels, valid, sigma), valid))
    steps = np.array([dy * width + dx for dx, dy in _DIRECTIONS])
    reach = float(scale * _STEPS_PER_LEVEL)
    segments = _grow(links, ends, steps, valid.ravel(), reach, min_size, float(ample_size))
    return segments.reshape(height, width)


def _blur(pixels: NDArray[np.uint8], valid: Flags, sigma: float) -> NDArray[np.float32]:
    """Smooth the image without letting invalid pixels darken their neighbours."""
    side = 2 * int(4 * sigma + 0.5) + 1

    def smooth(image: NDArray[np.generic]) -> NDArray[np.float32]:
        blurred = cv2.GaussianBlur(
            image.astype(np.float32), (side, side), sigma, borderType=cv2.BORDER_REFLECT
        )
        return np.asarray(blurred, dtype=np.float32)

    if valid.all():
        return smooth(pixels)
    blurred, missing = smooth(pixels * valid[..., None]), smooth(~valid)
    rim = valid & (missing > 0)
    blurred[rim] /= 1 - missing[rim, None]
    return blurred


@kernel
def _link_weights(image: NDArray[np.float32], valid: Flags) -> NDArray[np.uint16]:
    """Return the rounded colour difference of each link, at index `4 * pixel + direction`."""
    height, width = valid.shape
    weights = np.full((height, width, 4), _NO_LINK, np.uint16)
    for y in range(height):
        for direction, (dx, dy) in enumerate(_DIRECTIONS):
            if y + dy == height:
                continue
            here, there = image[y], image[y + dy]
            for x in range(max(0, -dx), width - max(0, dx)):
                red = here[x, 0] - there[x + dx, 0]
                green = here[x, 1] - there[x + dx, 1]
                blue = here[x, 2] - there[x + dx, 2]
                difference = np.sqrt(red * red + green * green + blue * blue)
                if valid[y, x] and valid[y + dy, x + dx]:
                    weights[y, x, direction] = np.uint16(difference * _STEPS_PER_LEVEL + 0.5)
    return weights.ravel()


@kernel
def _lightest_first(weights: NDArray[np.uint16]) -> tuple[NDArray[np.uint32], NDArray[np.int64]]:
    """Return the links in order of weight, and where those of each weight end."""
    ends = np.zeros(_NO_LINK + 1, np.int64)
    for weight in weights:
        if weight != _NO_LINK:
            ends[weight + 1] += 1
    ends = np.cumsum(ends)
    links = np.empty(ends[-1], np.uint32)
    for link, weight in enumerate(weights):
        if weight != _NO_LINK:
            links[ends[weight]] = link
            ends[weight] += 1
    return links, ends


@kernel
def _grow(
    links: NDArray[np.uint32],
    ends: NDArray[np.int64],
    steps: NDArray[np.int64],
    valid: Flags,
    scale: float,
    min_size: int,
    ample_size: float,
) -> NDArray[np.int32]:
    """Return the segment of each pixel. `links` is used up."""
    # A pixel holds its parent or, where it stands for a segment, minus that segment's size.
    forest = np.full(len(valid), -1, np.int32)
    tolerance = np.full(len(valid), scale, np.float32)

    # Numba inlines closures. Kernels of their own would count references to `forest` at each call.
    def root_of(pixel: int) -> int:
        root = pixel
        while forest[root] >= 0:
            root = forest[root]
        if root != pixel:
            forest[pixel] = root
        return root

    def join(first: int, second: int) -> int:
        larger, smaller = (first, second) if forest[first] <= forest[second] else (second, first)
        forest[larger] += forest[smaller]
        forest[smaller] = larger
        return larger

    start = refused = 0
    for weight, end in enumerate(ends):
        for link in links[start:end]:
            first, second = root_of(link // 4), root_of(link // 4 + steps[link % 4])
            if first == second:
                continue
            smaller_size = -max(forest[first], forest[second])
            if weight < min(tolerance[first], tolerance[second]) and smaller_size < ample_size:
                joined = join(first, second)
                tolerance[joined] = weight - scale / forest[joined]
            elif smaller_size < min_size:
                # Only these links can matter to the second pass.
                links[refused] = link
                refused += 1
        start = end
    for link in links[:refused]:
        first, second = root_of(link // 4), root_of(link // 4 + steps[link % 4])
        if first != second and -max(forest[first], forest[second]) < min_size:
            join(first, second)

    segments, count = np.full(len(valid), -1, np.int32), 0
    for pixel in range(len(valid)):
        if valid[pixel]:
            first = root_of(pixel)
            if segments[first] < 0:
                segments[first] = count
                count += 1
            segments[pixel] = segments[first]
    return segments
