"""Transferring what was said of one image or class to the searches of the others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from godfrey.core.geometry import Box
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageRef
from godfrey.core.query import Query, Template
from godfrey.core.settings import Settings
from godfrey.raster import open_raster

MOST_TRANSFERRED_MARKS = 48
"""Each costs every search a pass of the network over its surroundings."""
_CHIP_SIZE = 48
"""In pixels, across a transferred object. A smaller one is taken as it is."""


class ForeignMark(NamedTuple):
    """A box in another image, and whether it shows what is wanted."""

    image: ImageRef
    box: Box
    accepted: bool


class Transfer:
    """Makes each image's query. The same mark gives the same chip, which searches cache."""

    def __init__(self) -> None:
        self._cut = lru_cache(8 * MOST_TRANSFERRED_MARKS)(_cut)
        self._against = lru_cache(16)(as_counterexamples)

    def taught(
        self,
        query: Query,
        marks: Sequence[ForeignMark] = (),
        rivals: Sequence[Template] = (),
        bands: tuple[int, ...] | None = None,
    ) -> Query:
        """Return the query with relevance feedback from other images, and from other classes."""
        places = np.linspace(0, len(marks) - 1, min(len(marks), MOST_TRANSFERRED_MARKS)).round()
        chips = [self._cut(*marks[place], bands) for place in places.astype(int)]
        return replace(query, taught_by=(*chips, *map(self._against, rivals)))

    def joined(
        self,
        template: Template,
        image: ImageInfo,
        marks: Sequence[ForeignMark],
        bands: tuple[int, ...] | None = None,
    ) -> Template:
        """Return the template of `image` with every one of the marks, each as a verdict."""
        chips = list(template.chips)
        for mark in marks:
            lone = self._cut(*mark, bands)
            chip = lone.chips[0].scaled(lone.pixels_per_chip_pixel(image) * template.scale)
            chips.append(replace(chip, is_example=False))
        return replace(template, chips=tuple(chips))


def as_counterexamples(template: Template) -> Template:
    """Return what a template wants as things that another class does not want."""
    wanted = (chip for chip in template.chips if chip.accepted)
    return replace(template, chips=tuple(replace(chip, accepted=False) for chip in wanted))


def _cut(image: ImageRef, box: Box, accepted: bool, bands: tuple[int, ...] | None) -> Template:
    from godfrey.search.checks import clip
    from godfrey.search.chips import cut_chip
    from godfrey.search.grid import UNIT, Grid

    with open_raster(image, bands) as raster:
        step = max(round(UNIT * box.size / _CHIP_SIZE), UNIT)
        grid = Grid(raster.width, raster.height, step, margin=0)
        chip = cut_chip(raster, grid, clip(box, raster.info), accepted=accepted)
        resolution = raster.georeference.resolution if raster.georeference else None
    return Template((chip,), grid.scale, resolution, Settings(), cutoff=0)
