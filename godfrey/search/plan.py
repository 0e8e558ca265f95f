"""The scale, tiles and threads with which one size of object is looked for."""

from __future__ import annotations

import math
from dataclasses import dataclass

from godfrey.core.geometry import Box
from godfrey.core.image import ImageInfo
from godfrey.methods import AnyMethod
from godfrey.methods.protocol import Needs
from godfrey.search.grid import UNIT, Grid, nearest_step

TILE_SIDE = 1536
"""Working pixels. Larger tiles waste less on margins; smaller ones show results sooner."""

_SMALLEST_TILE_SIDE = 256
# Sizes are rounded to steps, so that examples of nearly one size share their prepared tiles.
_SIZE_PER_STEP = 1.5


@dataclass(frozen=True)
class Plan:
    """Everything that prepared tiles depend on, besides the raster and the method.

    Attributes:
        grid: the working scale and the tiles' margin.
        size: the objects' rough size, in working pixels.
        side: of a tile's core, in working pixels.
        needs: what the method asked for.
    """

    grid: Grid
    size: float
    side: int
    needs: Needs

    @property
    def tile_bytes(self) -> int:
        """Peak memory while one tile is worked on."""
        return (self.side + 2 * self.grid.margin * UNIT) ** 2 * self.needs.bytes_per_pixel


def make_plan(image: ImageInfo, method: AnyMethod, example: Box, memory: int) -> Plan:
    """Plan a search for objects like the example, with one tile fitting in `memory` bytes."""
    size = _SIZE_PER_STEP * nearest_step(example.size / _SIZE_PER_STEP)
    needs = method.needs(size)
    step = nearest_step(UNIT / needs.scale)
    working_size = size * UNIT / step
    # A long, thin object reaches further from its centre than its size says.
    elongation = max(1.0, max(example.width, example.height) / size / 1.5)
    margin = math.ceil(needs.margin * working_size * elongation / UNIT)
    fitting = math.isqrt(memory // needs.bytes_per_pixel) - 2 * margin * UNIT
    side = max(_SMALLEST_TILE_SIDE, min(TILE_SIDE, fitting))
    return Plan(Grid(image.width, image.height, step, margin), working_size, side, needs)
