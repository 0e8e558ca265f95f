"""The little of a file's header that tells whether two files show the same ground."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from godfrey.raster.dataset import NO_PIXELS, DatasetPool


@dataclass(frozen=True)
class Sheet:
    """A file's size and bands, and the map coordinates of two corners if it has a transform."""

    size: tuple[int, int]
    band_count: int
    corners: tuple[float, ...] | None

    @staticmethod
    def of(path: Path) -> Sheet:
        """Raises `GodfreyError` if the file is no image."""
        pool = DatasetPool(path)
        try:
            with pool.borrow(NO_PIXELS) as dataset:
                corners = None if dataset.transform.is_identity else tuple(dataset.bounds)
                return Sheet((dataset.width, dataset.height), dataset.count, corners)
        finally:
            pool.close()

    def has_shape_of(self, other: Sheet) -> bool:
        (width, height), (across, down) = self.size, other.size
        return abs(width * down / height / across - 1) < 0.02

    def shows_ground_of(self, other: Sheet) -> bool:
        if self.corners is None or other.corners is None:
            return self.corners == other.corners and self.has_shape_of(other)
        sides = abs(np.subtract(other.corners[2:], other.corners[:2]))
        return bool(abs(np.subtract(self.corners, other.corners)).max() < 0.1 * sides.max())
