"""The learned feature family: the network's description of the pixels under each segment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from _godfrey_base.kernels import kernel
from godfrey.core.geometry import Floats
from godfrey.methods.segments.felzenszwalb import SegmentMap
from godfrey.methods.segments.regions import Regions

COMPONENTS = 32


def pool_cells(regions: Regions, cells: NDArray[np.float32], stride: int) -> Floats:
    """Return (n, channels): the mean, over each segment's pixels, of the nearest cell.

    Cell (i, j) is centred on pixel (stride * i, stride * j).
    """
    return _sum_cells(regions.segment_map, cells, stride, len(regions)) / regions.areas[:, None]


@dataclass(frozen=True, eq=False)
class Projection:
    """Reduces descriptions to the directions in which a scene's segments differ most."""

    mean: Floats
    axes: Floats

    @staticmethod
    def fit(descriptions: Floats) -> Projection:
        """Find the principal components, and weigh them so that no few drown the rest."""
        mean, deviations = descriptions.mean(axis=0), descriptions.std(axis=0)
        deviations += 0.1 * deviations.mean() + 1e-6
        standard = (descriptions - mean) / deviations
        variances, axes = np.linalg.eigh(standard.T @ standard / len(standard))
        variances, axes = variances[-COMPONENTS:], axes[:, -COMPONENTS:]
        spreads = np.sqrt(np.maximum(variances + variances.mean(), 1e-6))
        return Projection(mean, axes / spreads / deviations[:, None])

    def __call__(self, descriptions: Floats) -> Floats:
        """Return the components of each description. An unusual one comes out long."""
        return (descriptions - self.mean) @ self.axes


def directions(vectors: Floats) -> Floats:
    """Return the rows scaled to unit length, or left at zero."""
    unit: Floats = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-6)
    return unit


@kernel
def _sum_cells(
    segment_map: SegmentMap, cells: NDArray[np.float32], stride: int, count: int
) -> Floats:
    height, width = segment_map.shape
    rows, columns, channels = cells.shape
    sums = np.zeros((count, channels))
    for y in range(height):
        row, x = min((y + stride // 2) // stride, rows - 1), 0
        while x < width:
            # A run of one segment within one cell is added in one go.
            start, segment, column = x, segment_map[y, x], (x + stride // 2) // stride
            end = min((column + 1) * stride - stride // 2, width)
            while x < end and segment_map[y, x] == segment:
                x += 1
            if segment >= 0:
                cell = cells[row, min(column, columns - 1)]
                for channel in range(channels):
                    sums[segment, channel] += (x - start) * cell[channel]
    return sums
