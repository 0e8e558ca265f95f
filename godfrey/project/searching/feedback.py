"""Carrying what was said of one image to the searches of the others."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from godfrey.batch.competition import as_counterexamples
from godfrey.core.geometry import Box
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import State
from godfrey.core.project import Mark
from godfrey.core.query import Query, Template
from godfrey.core.settings import Settings
from godfrey.project.searching.requests import Request, Supervision
from godfrey.raster import open_raster

MOST_TRANSFERRED_MARKS = 48
"""Each costs every search a pass of the network over its surroundings."""
_CHIP_SIZE = 48
"""In pixels, across a carried object. A smaller one is carried as it is."""


class Feedback:
    """Makes the query of each request. The same mark gives the same chip, which searches cache.

    Args:
        template_of: gives the template of a class's examples on the image with this key.
    """

    def __init__(self, template_of: Callable[[Supervision, int], Template]) -> None:
        self._template_of = template_of
        self._cut = lru_cache(8 * MOST_TRANSFERRED_MARKS)(_cut)
        self._against = lru_cache(16)(as_counterexamples)

    def query(self, request: Request) -> Query:
        """Return the image's own marks, with those of the other images and classes as teachers.

        An image with no example is searched with those of the first image that has some.
        """
        supervision, state = request.supervision, request.supervision.state
        examples, template = supervision.boxes(request.image, State.EXAMPLE), supervision.template
        foreign = [mark for mark in supervision.marks if mark.image != request.image]
        if template is None and not examples:
            leader = next(mark.image for mark in foreign if mark.state is State.EXAMPLE)
            template = self._template_of(supervision, leader)
            foreign = [m for m in foreign if (m.image, m.state) != (leader, State.EXAMPLE)]
        chips = [
            self._cut(state.image(mark.image).ref, state.bands, mark.box, mark.state > 0)
            for mark in _spread([*foreign, *supervision.against])
        ]
        return Query(
            examples,
            supervision.boxes(request.image, State.ACCEPTED),
            supervision.boxes(request.image, State.REJECTED),
            template,
            taught_by=(*chips, *map(self._against, supervision.rivals)),
        )


def _spread(marks: list[Mark]) -> list[Mark]:
    places = np.linspace(0, len(marks) - 1, min(len(marks), MOST_TRANSFERRED_MARKS)).round()
    return [marks[place] for place in places.astype(int)]


def _cut(image: ImageRef, bands: tuple[int, ...] | None, box: Box, accepted: bool) -> Template:
    from godfrey.search.checks import clip
    from godfrey.search.chips import cut_chip
    from godfrey.search.grid import UNIT, Grid

    with open_raster(image, bands) as raster:
        step = max(round(UNIT * box.size / _CHIP_SIZE), UNIT)
        grid = Grid(raster.width, raster.height, step, margin=0)
        chip = cut_chip(raster, grid, clip(box, raster.info), accepted=accepted)
        resolution = raster.georeference.resolution if raster.georeference else None
    return Template((chip,), grid.scale, resolution, Settings(), cutoff=0)
