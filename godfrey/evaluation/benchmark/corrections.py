"""Outlines from a drawn box, before and after an analyst's clicks on their worst mistakes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Box
from godfrey.evaluation.benchmark.results import Trial
from godfrey.evaluation.benchmark.tasks import SceneTask
from godfrey.formats.readers.truth import Truth
from godfrey.raster import Raster
from godfrey.search.outlining import Outliner
from godfrey.search.outlining.corrections import Click, corrected
from godfrey.search.outlining.forms import overlap

CLICKS = 2


def with_clicks(task: SceneTask, raster: Raster, truth: Truth) -> Iterator[Trial]:
    """Yield one trial, the mean of some objects that are spread through the scene's truth."""
    if (outlines := task.scene.outlines(len(truth))) is None:
        return
    rows = np.flatnonzero(~truth.ignored & (shapely.area(outlines) > 0))
    if not len(rows):
        return
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, task.examples).astype(int))]
    boxed, drawn = Candidates.from_boxes(truth.boxes[rows], rows), np.ones(len(rows), dtype=bool)
    outliner, form = Outliner(raster), task.settings.outlines
    form = outliner.choose_form(boxed, drawn) if form == "auto" else form
    overlaps = []
    for row, first in zip(rows, outliner.shapes(boxed, form, drawn), strict=True):
        shape, true, clicks = first, outlines[row], list[Click]()
        while len(clicks) < CLICKS and (click := _on_worst_mistake(shape, true)):
            clicks.append(click)
            shape = corrected(raster, shape, clicks, form, Box(*truth.boxes[row]))
        overlaps.append((overlap(first, true), overlap(shape, true)))
    figures = dict(zip(("mask_iou", "corrected_iou"), np.mean(overlaps, 0).tolist(), strict=True))
    yield Trial(
        task.scene.label, task.scene.name, (*rows.tolist(),), task.scene.name, figures, None
    )


def _on_worst_mistake(shape: shapely.Polygon, true: shapely.Geometry) -> Click | None:
    """Return a click at the point that lies deepest in what is missing, or too much."""
    pieces = [
        (p, adds)
        for adds in (True, False)
        for p in shapely.get_parts(true - shape if adds else shape - true)
        if p.area
    ]
    radii = [(shapely.maximum_inscribed_circle(piece), adds) for piece, adds in pieces]
    if not radii:
        return None
    radius, adds = max(radii, key=lambda each: each[0].length)
    return Click(radius.coords[0][0], radius.coords[0][1], adds)
