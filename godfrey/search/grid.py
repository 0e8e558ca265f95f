"""How a raster is resampled to a method's working scale and cut into overlapping tiles.

Scales come in steps at which a whole number of raster pixels makes one *unit* of working pixels.
Every window starts on a unit, so a place has the same working pixels in whichever tile it is read.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from godfrey.core.geometry import Box, Flags, Points
from godfrey.core.images.patch import Patch, Window
from godfrey.raster import Raster

UNIT = 32
"""Working pixels per unit: a multiple of every stride that a method uses."""

_STEPS = np.array([2, 3, 4, 5, 6, 8, 10, 13, *(s << k for k in range(12) for s in (16, 20, 25))])
_FINE_STEPS = np.union1d(_STEPS, [7, 9, 11, 14, *(s << k for k in range(12) for s in (18, 22, 28))])


def nearest_step(value: float, *, is_fine: bool = False) -> int:
    """Round to a series that grows by about a quarter each time, or by half of that."""
    steps = _FINE_STEPS if is_fine else _STEPS
    return int(steps[np.abs(np.log(steps / value)).argmin()])


@dataclass(frozen=True)
class Tile:
    """A piece of the raster.

    Attributes:
        core: the part that this tile answers for. Cores do not overlap.
        window: the core and its margin: what the method sees.
    """

    core: Window
    window: Window

    @property
    def box(self) -> Box:
        """The core, as a box."""
        core = self.core
        return Box(core.x, core.y, core.x + core.width, core.y + core.height)


@dataclass(frozen=True)
class Grid:
    """A raster at one working scale.

    Attributes:
        width, height: of the raster.
        step: raster pixels per unit.
        margin: units by which a tile's window passes its core.
    """

    width: int
    height: int
    step: int
    margin: int

    @property
    def scale(self) -> float:
        """Working pixels per raster pixel."""
        return UNIT / self.step

    def tiles(self, side: int, coverage: Iterable[Window] | None = None) -> list[Tile]:
        """Return equal tiles, row by row, with cores of at most `side` working pixels.

        With `coverage`, they are cut down to those parts of the raster, and the rest left out.
        """
        across, down = self._edges(self.width, side), self._edges(self.height, side)
        cores: dict[tuple[int, int], tuple[int, int, int, int]] = {}
        for part in coverage or [Window(0, 0, self.width, self.height)]:
            rows = self._pieces(down, part.y, part.bottom)
            columns = self._pieces(across, part.x, part.right)
            for (row, top, bottom), (column, left, right) in product(rows, columns):
                x, y, x_end, y_end = cores.get((row, column), (left, top, right, bottom))
                cores[row, column] = (
                    min(x, left),
                    min(y, top),
                    max(x_end, right),
                    max(y_end, bottom),
                )
        whole, margin = Window(0, 0, across[-1], down[-1]), self.margin * self.step
        windows = (Window(x, y, r - x, b - y) for _, (x, y, r, b) in sorted(cores.items()))
        return [Tile(core, core.grown(margin, margin).intersection(whole)) for core in windows]

    def window_over(self, box: Box) -> Window:
        """Return the smallest window of whole units that holds the box."""
        left, top = (math.floor(edge / self.step) * self.step for edge in (box.xmin, box.ymin))
        right, bottom = (math.ceil(edge / self.step) * self.step for edge in (box.xmax, box.ymax))
        return Window(left, top, right - left, bottom - top)

    def read(self, raster: Raster, window: Window) -> Patch:
        """Return a window of whole units at the working scale."""
        size = window.width // self.step * UNIT, window.height // self.step * UNIT
        return raster.read_every_band(window, size)

    def to_working(self, box: Box, window: Window) -> Box:
        """Return a box of the raster in the pixels of `read(raster, window)`."""
        origin = (window.x, window.y) * 2
        return Box(*((edge - start) * self.scale for edge, start in zip(box, origin, strict=True)))

    def owned(self, tile: Tile, points: Points) -> Flags:
        """Say which points the tile answers for. Those off the raster go to the nearest tile."""
        box = tile.box
        on_raster = np.clip(points, 0, (self.width - 0.5, self.height - 0.5))
        inside = (on_raster >= (box.xmin, box.ymin)) & (on_raster < (box.xmax, box.ymax))
        return np.asarray(inside.all(axis=-1))

    def _edges(self, length: int, side: int) -> list[int]:
        """Return where the cores begin along one axis, and where the last ends."""
        units = math.ceil(length / self.step)
        count = math.ceil(units / max(1, side // UNIT))
        return [units * index // count * self.step for index in range(count + 1)]

    def _pieces(self, edges: list[int], start: int, stop: int) -> list[tuple[int, int, int]]:
        """Cut a span at the edges, in whole units. Return each piece's place, start and stop."""
        # The marker of an object that the data's edge cuts may lie a little beyond it.
        start = max((start // self.step - 1) * self.step, 0)
        stop = min((math.ceil(stop / self.step) + 1) * self.step, edges[-1])
        places = range(bisect_right(edges, start) - 1, bisect_left(edges, stop))
        return [(n, max(start, edges[n]), min(stop, edges[n + 1])) for n in places]
