"""The scale, tiles and threads with which one size of object is looked for."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from godfrey.core.geometry import Box
from godfrey.core.images.info import ImageInfo
from godfrey.methods import AnyMethod
from godfrey.methods.protocol import Needs
from godfrey.search.checks import SMALLEST_SIDE
from godfrey.search.grid import UNIT, Grid, nearest_step

TILE_SIDE = 1536
"""Working pixels. Larger tiles waste less on margins; smaller ones show results sooner."""

TEMPLATE_SLENDERNESS = 1.6
"""Templates are searched as finely as an object this slender, since two images differ more."""

_SMALLEST_TILE_SIDE = 256
# Sizes are rounded to steps, so that examples of nearly one size share their prepared tiles.
_SIZE_PER_STEP = 1.5
# From one level of the pyramid to the next, and how far from its own size each still finds objects.
_LEVEL_RATIO, _LEVEL_REACH = 1.7, 1.48
_SMALLEST_OBJECT = 13
"""Raster pixels. No finer level is searched for objects smaller than this, unless that is asked."""


@dataclass(frozen=True)
class Plan:
    """Everything that prepared tiles depend on, besides the raster and the method.

    Attributes:
        grid: the working scale and the tiles' margin.
        size: the objects' rough size, in working pixels.
        side: of a tile's core, in working pixels.
        needs: what the method asked for.
        relative_size: of the objects looked for, over the first example's.
    """

    grid: Grid
    size: float
    side: int
    needs: Needs
    relative_size: float = 1

    @property
    def tile_bytes(self) -> int:
        """Peak memory while one tile is worked on."""
        return (self.side + 2 * self.grid.margin * UNIT) ** 2 * self.needs.bytes_per_pixel


def make_plan(
    image: ImageInfo, method: AnyMethod, example: Box, memory: int, slenderness: float = 1
) -> Plan:
    """Plan a search for objects like the example, with one tile fitting in `memory` bytes.

    `slenderness` is the example's length over its width.
    """
    is_fine = method.needs(example.size).fine_steps
    size = _SIZE_PER_STEP * nearest_step(example.size / _SIZE_PER_STEP, is_fine=is_fine)
    needs = method.needs(size)
    scale = max(needs.scale, min(needs.scale * math.sqrt(slenderness), needs.finest_scale))
    step = nearest_step(UNIT / scale, is_fine=is_fine)
    working_size = size * UNIT / step
    # A long, thin object reaches further from its centre than its size says.
    elongation = max(1.0, max(example.width, example.height) / size / 1.5)
    margin = math.ceil(needs.margin * working_size * elongation / UNIT)
    fitting = math.isqrt(memory // needs.bytes_per_pixel) - 2 * margin * UNIT
    side = max(_SMALLEST_TILE_SIDE, min(TILE_SIDE, fitting))
    return Plan(Grid(image.width, image.height, step, margin), working_size, side, needs)


def pyramid(plan: Plan, sizes: tuple[float, float] | None, *, is_asked: bool) -> list[Plan]:
    """Return the plans that cover a range of relative sizes, those nearest to 1 first."""
    if sizes is None:
        return [plan]
    own, size = plan.grid.step, plan.size * plan.grid.step / UNIT
    steps = [round(own * level) for level in levels(sizes, size, is_asked=is_asked, step=own)]
    return [
        replace(plan, grid=replace(plan.grid, step=step), relative_size=step / own)
        for step in steps
    ]


def levels(
    sizes: tuple[float, float], size: float, *, is_asked: bool, step: int = UNIT
) -> list[float]:
    """Return the relative size of each level, for objects of `size` pixels on a grid of `step`."""
    finest = math.floor(math.log(sizes[0] * _LEVEL_REACH, _LEVEL_RATIO))
    coarsest = math.ceil(math.log(sizes[1] / _LEVEL_REACH, _LEVEL_RATIO))
    if finest > coarsest:
        finest = coarsest = round(math.log(sizes[0] * sizes[1], _LEVEL_RATIO) / 2)
    smallest = SMALLEST_SIDE if is_asked else _SMALLEST_OBJECT
    powers = sorted(range(finest, coarsest + 1), key=lambda power: (abs(power), -power))
    ratios = [_LEVEL_RATIO**power for power in powers]
    return [r for r in ratios if r >= 1 or size * round(step * r) / step >= smallest] or [1]
