"""The marks of a query, as a method sees them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box
from godfrey.core.query import Query
from godfrey.methods.protocol import Mark, Sized
from godfrey.raster import Raster
from godfrey.search.checks import clip
from godfrey.search.chips import cut_chip
from godfrey.search.grid import Grid, Tile

_LEAST_VALID_SHARE = 0.25


class MarkCache:
    """Cuts each mark once, and hands out the same object for as long as the mark stands."""

    def __init__(self, raster: Raster, grid: Grid, scenes: Mapping[Tile, Sized]) -> None:
        self._raster = raster
        self._grid = grid
        self._scenes = scenes
        self._marks: dict[Hashable, Mark[Any]] = {}

    def marks(self, query: Query) -> list[Mark[Any]]:
        """Return the template's marks, then the examples, the accepted and the rejected."""
        marks: dict[Hashable, Mark[Any]] = {}
        if query.template:
            factor = query.template.pixels_per_chip_pixel(self._raster.info) * self._grid.scale
            for chip in query.template.chips:
                known = self._marks.get(chip)
                marks[chip] = known or Mark(
                    chip.scaled(factor),
                    chip.box.size * factor / self._grid.scale,
                    True,
                    chip.accepted,
                )
        examples = query.examples or (() if query.template else query.accepted[:1])
        for box in (*examples, *query.accepted, *query.rejected):
            key = box, box not in query.rejected, box in examples
            marks[key] = self._marks.get(key) or self._cut(*key)
            if box in examples:
                self._check_shows_something(box, marks[key])
        self._marks = marks
        return list(marks.values())

    def _cut(self, box: Box, accepted: bool, is_example: bool) -> Mark[Any]:
        box = clip(box, self._raster.info)
        chip = cut_chip(self._raster, self._grid, box, accepted=accepted)
        places = {s: self._grid.to_working(box, tile.window) for tile, s in self._scenes.items()}
        return Mark(chip, box.size, False, is_example, places)

    def _check_shows_something(self, box: Box, mark: Mark[Any]) -> None:
        left, top, right, bottom = (max(0, round(edge)) for edge in mark.chip.box)
        if mark.chip.patch.valid[top : bottom + 1, left : right + 1].mean() < _LEAST_VALID_SHARE:
            raise UsageError(
                f"The box {box} lies on a part of {self._raster.path.name} that has no data. "
                "Draw it round an object."
            )
