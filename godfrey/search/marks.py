"""The marks of a query, as a method sees them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box
from godfrey.core.query import Chip, Query, Template
from godfrey.methods.protocol import MarkedChip, Sized
from godfrey.raster import Raster
from godfrey.search.checks import clip
from godfrey.search.chips import cut_chip
from godfrey.search.grid import Grid, Tile
from godfrey.search.scenes import GLANCE

_LEAST_VALID_SHARE = 0.25


class MarkCache:
    """Cuts each mark once, and hands out the same object for as long as the mark stands."""

    def __init__(self, raster: Raster, grid: Grid, scenes: Mapping[Tile, Sized]) -> None:
        self._raster = raster
        self._grid = grid
        self._scenes = scenes
        self._marks: dict[Hashable, MarkedChip[Any]] = {}
        self._feedback: dict[Chip, MarkedChip[Any]] = {}

    def marks(self, query: Query) -> list[MarkedChip[Any]]:
        """Return the template's marks, then the examples, the accepted and the rejected."""
        marks: dict[Hashable, MarkedChip[Any]] = {}
        if template := query.template:
            for chip in template.chips:
                is_example = chip.accepted and (chip.is_example or not marks)
                marks[chip] = self._marks.get(chip) or self._transfer(chip, template, is_example)
        examples = query.examples or (() if query.template else query.accepted[:1])
        for box in (*examples, *query.accepted, *query.rejected):
            key = box, box not in query.rejected, box in examples
            marks[key] = self._marks.get(key) or self._cut(*key)
            if box in examples:
                self._check_shows_something(box, marks[key])
        self._marks = marks
        return list(marks.values())

    def feedback(self, query: Query) -> list[MarkedChip[Any]]:
        """Return the marks of `query.taught_by`."""
        self._feedback = {
            chip: self._feedback.get(chip) or self._transfer(chip, template, is_example=False)
            for template in query.taught_by
            for chip in template.chips
        }
        return list(self._feedback.values())

    def differ_in_colour(self, marks: Sequence[MarkedChip[Any]]) -> bool:
        """Say whether all the examples are transferred from colour to grey, or the reverse."""
        return all(
            mark.is_transferred and mark.chip.patch.is_grey != self._is_grey
            for mark in marks
            if mark.is_example
        )

    @cached_property
    def _is_grey(self) -> bool:
        return all(self._raster.preview(tile.core, GLANCE).is_grey for tile in self._scenes)

    def _transfer(self, chip: Chip, template: Template, is_example: bool) -> MarkedChip[Any]:
        factor = template.pixels_per_chip_pixel(self._raster.info)
        scaled = chip.scaled(factor * self._grid.scale)
        return MarkedChip(scaled, chip.box.size * factor, True, is_example)

    def _cut(self, box: Box, accepted: bool, is_example: bool) -> MarkedChip[Any]:
        box = clip(box, self._raster.info)
        chip = cut_chip(self._raster, self._grid, box, accepted=accepted)
        chip = replace(chip, is_example=is_example)
        places = {s: self._grid.to_working(box, tile.window) for tile, s in self._scenes.items()}
        return MarkedChip(chip, box.size, False, is_example, places)

    def _check_shows_something(self, box: Box, mark: MarkedChip[Any]) -> None:
        left, top, right, bottom = (max(0, round(edge)) for edge in mark.chip.box)
        if mark.chip.patch.valid[top : bottom + 1, left : right + 1].mean() < _LEAST_VALID_SHARE:
            raise UsageError(
                f"The box {box} lies on a part of {self._raster.path.name} that has no data. "
                "Draw it round an object."
            )
