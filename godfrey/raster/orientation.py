"""EXIF orientation: pixel coordinates always refer to the picture as a photo viewer shows it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.io import DatasetReader

from godfrey.core.geometry import Floats
from godfrey.core.images.patch import Window

# EXIF code: (mirror the stored columns, mirror the stored rows, then swap the axes).
_STEPS = {
    "2": (True, False, False),
    "3": (True, True, False),
    "4": (False, True, False),
    "5": (False, False, True),
    "6": (False, True, True),
    "7": (True, True, True),
    "8": (True, False, True),
}


@dataclass(frozen=True)
class Orientation:
    """How the stored pixels become the upright picture."""

    stored_width: int
    stored_height: int
    mirror_x: bool = False
    mirror_y: bool = False
    swap: bool = False

    @staticmethod
    def of(dataset: DatasetReader) -> Orientation:
        code = dataset.tags().get("EXIF_Orientation") if dataset.driver == "JPEG" else None
        return Orientation(dataset.width, dataset.height, *_STEPS.get(str(code), ()))

    @property
    def is_upright(self) -> bool:
        return not (self.mirror_x or self.mirror_y or self.swap)

    @property
    def extent(self) -> Window:
        """The whole upright picture."""
        sides = (self.stored_width, self.stored_height)
        return Window(0, 0, *(sides[::-1] if self.swap else sides))

    @property
    def to_stored(self) -> Floats:
        """The 3 x 3 matrix that takes upright points to stored ones."""
        matrix = np.eye(3)[[1, 0, 2]] if self.swap else np.eye(3)
        if self.mirror_x:
            matrix[0] = self.stored_width * matrix[2] - matrix[0]
        if self.mirror_y:
            matrix[1] = self.stored_height * matrix[2] - matrix[1]
        return matrix

    def stored_window(self, window: Window) -> Window:
        """Return where an upright window lies in the file."""
        if self.swap:
            window = Window(window.y, window.x, window.height, window.width)
        x = self.stored_width - window.right if self.mirror_x else window.x
        y = self.stored_height - window.bottom if self.mirror_y else window.y
        return Window(x, y, window.width, window.height)

    def upright(self, stored: NDArray[Any]) -> NDArray[Any]:
        """Return an upright view of a (..., rows, columns) array."""
        mirrored = stored[..., :: -1 if self.mirror_y else 1, :: -1 if self.mirror_x else 1]
        return mirrored.swapaxes(-1, -2) if self.swap else mirrored
