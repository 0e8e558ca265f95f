"""Shape descriptors that do not change when a segment is rotated or resized: Hu's and ART."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from _godfrey_base.kernels import kernel
from godfrey.core.geometry import Floats, Points
from godfrey.methods.segments.felzenszwalb import SegmentMap
from godfrey.methods.segments.regions import Regions

_RADIAL_ORDERS = 3
_ANGULAR_ORDERS = 12


def hu_moments(regions: Regions) -> Floats:
    """Return (n, 7): Hu's invariants, in OpenCV's order and with its signs."""
    orders = np.add.outer(np.arange(4), np.arange(4))
    eta = regions.moments / regions.areas[:, None, None] ** (1 + orders / 2)
    # As complex moments, which a turn only multiplies by a phase, the seven are short.
    c11 = eta[:, 2, 0] + eta[:, 0, 2]
    c20 = eta[:, 2, 0] - eta[:, 0, 2] + 2j * eta[:, 1, 1]
    c21 = eta[:, 3, 0] + eta[:, 1, 2] + 1j * (eta[:, 2, 1] + eta[:, 0, 3])
    c30 = eta[:, 3, 0] - 3 * eta[:, 1, 2] + 1j * (3 * eta[:, 2, 1] - eta[:, 0, 3])
    third, second = c30 * c21.conj() ** 3, c20 * c21.conj() ** 2
    return np.stack(
        [c11, abs(c20) ** 2, abs(c30) ** 2, abs(c21) ** 2, third.real, second.real, third.imag],
        axis=1,
    )


def art_moments(regions: Regions) -> Floats:
    """Return (n, 35): magnitudes of MPEG-7's angular radial transform, over that of order (0, 0).

    The unit disc is the smallest about the centroid that holds the segment. Columns run through
    the 12 angular orders of each of the 3 radial ones.
    """
    sums = _art_sums(regions.segment_map, regions.centroids)
    magnitudes = np.abs(sums).reshape(len(regions), _RADIAL_ORDERS * _ANGULAR_ORDERS)
    return np.asarray(magnitudes[:, 1:] / regions.areas[:, None], dtype=np.float64)


@kernel
def _art_sums(segment_map: SegmentMap, centroids: Points) -> NDArray[np.complex128]:
    height, width = segment_map.shape
    squared_radii = np.zeros(len(centroids))
    for y in range(height):
        for x in range(width):
            segment = segment_map[y, x]
            if segment >= 0:
                dx, dy = x + 0.5 - centroids[segment, 0], y + 0.5 - centroids[segment, 1]
                squared_radii[segment] = max(squared_radii[segment], dx * dx + dy * dy)
    sums = np.zeros((len(centroids), _RADIAL_ORDERS, _ANGULAR_ORDERS), np.complex128)
    for y in range(height):
        for x in range(width):
            segment = segment_map[y, x]
            if segment < 0:
                continue
            dx, dy = x + 0.5 - centroids[segment, 0], y + 0.5 - centroids[segment, 1]
            distance = math.sqrt(dx * dx + dy * dy)
            wave = math.cos(math.pi * distance / (math.sqrt(squared_radii[segment]) + 0.5))
            # A pixel on the centroid has no direction, and adds to angular order 0 alone.
            direction = complex(dx / distance, -dy / distance) if distance > 1e-6 else 0j
            phase = 1 + 0j
            for order in range(_ANGULAR_ORDERS):
                sums[segment, 0, order] += phase
                sums[segment, 1, order] += 2 * wave * phase
                sums[segment, 2, order] += (4 * wave * wave - 2) * phase
                phase *= direction
    return sums
