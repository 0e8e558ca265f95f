"""Rectangles of a raster, and the pixels read from them."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from godfrey.core.geometry import Flags

Pixels: TypeAlias = NDArray[np.uint8]
Size: TypeAlias = tuple[int, int]
"""Width, height."""


@dataclass(frozen=True)
class Window:
    """A rectangle of whole pixels. It may reach past the raster's edges."""

    x: int
    y: int
    width: int
    height: int

    def __post_init__(self) -> None:
        # Plain integers, so that no product of NumPy's narrower ones overflows.
        for name in ("x", "y", "width", "height"):
            object.__setattr__(self, name, operator.index(getattr(self, name)))

    @property
    def right(self) -> int:
        return self.x + self.width

    @property
    def bottom(self) -> int:
        return self.y + self.height

    @property
    def area(self) -> int:
        return self.width * self.height

    def grown(self, across: int, down: int) -> Window:
        """Return the window with these margins added on both sides."""
        return Window(
            self.x - across, self.y - down, self.width + 2 * across, self.height + 2 * down
        )

    def intersection(self, other: Window) -> Window:
        """Return the shared pixels. The area is 0 if there are none."""
        x, y = max(self.x, other.x), max(self.y, other.y)
        right, bottom = min(self.right, other.right), min(self.bottom, other.bottom)
        return Window(x, y, max(right - x, 0), max(bottom - y, 0))

    def within(self, outer: Window) -> tuple[slice, slice]:
        """Return this window's rows and columns in an array that holds `outer`."""
        x, y = self.x - outer.x, self.y - outer.y
        return slice(y, y + self.height), slice(x, x + self.width)


@dataclass(frozen=True, eq=False)
class Patch:
    """Pixels, and which of them hold data.

    Attributes:
        pixels: (h, w, 3) RGB. One-band images are grey. Invalid pixels are 0.
        valid: (h, w) whether each pixel holds data.
        outside: (h, w) which pixels are invalid only because they lie past the raster's edge, or
            None if none does. Objects may touch that edge; they may not touch nodata.
        extra: (h, w, k) the image's further bands, each stretched on its own, where they were
            asked for and there are any.
    """

    pixels: Pixels
    valid: Flags
    outside: Flags | None = None
    extra: Pixels | None = None

    @property
    def is_grey(self) -> bool:
        """Whether it has no more colour than compression leaves in a grey picture."""
        return bool(np.ptp(self.pixels, axis=-1).sum() <= self.valid.sum())

    def cropped(self, part: tuple[slice, slice]) -> Patch:
        """Return a copy of some rows and columns."""
        outside = None if self.outside is None else self.outside[part].copy()
        extra = None if self.extra is None else self.extra[part].copy()
        return Patch(self.pixels[part].copy(), self.valid[part].copy(), outside, extra)
