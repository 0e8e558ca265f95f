"""An outline for every kept detection, and its oriented box from that."""

from __future__ import annotations

import math
import threading
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from _godfrey_base.cores import core_count
from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections, Verdict
from godfrey.core.errors import CancelledError
from godfrey.core.geometry import Flags, Floats, Indices, Points, centres, largest_piece, own_axes
from godfrey.core.images.info import ImageInfo
from godfrey.core.system.threads import on_every_core, on_this_thread
from godfrey.networks.outlines import Prompts
from godfrey.raster import Raster
from godfrey.search.outlining.forms import in_form
from godfrey.search.outlining.overlaps import without_overlaps
from godfrey.search.outlining.reading import masks_in

_LEAST_QUALITY = 0.2
"""Where the network expects a lower IoU than this of its own mask, the oriented box stands in."""
# The expected IoU is highest when pixels are taken from a probability of IoU / (1 + IoU).
_LEAST_PROBABILITY = 0.4
_ROOM = 1.08
"""A match's box is more often too small than too large."""
_LONGEST_RUN = 256
_BLOCK = 2048
_MOST_REMEMBERED = 100_000


def trace_outlines(raster: Raster, found: Detections, form: str = "auto") -> Detections:
    """Return the detections with an outline for every kept row that had none.

    A search outlines what it keeps, so this is for rows that a lower cut-off has let in since.
    `form` is as `Settings.outlines`.
    """
    return Outliner(raster).trace(found, form)


class Outliner:
    """Outlines detections in one raster, and remembers each shape for as long as its box stays."""

    def __init__(self, raster: Raster) -> None:
        self._raster = raster
        self._shapes: dict[tuple[object, ...], shapely.Polygon] = {}

    def trace(
        self,
        found: Detections,
        form: str,
        drawn: Flags | None = None,
        cancel: threading.Event | None = None,
    ) -> Detections:
        """Outline the kept rows that have none. Each yields to the marks and to better rows.

        `drawn` says which boxes the analyst drew, and an outline must stay within. By default they
        are all the accepted ones.
        """
        drawn = found.verdicts == Verdict.ACCEPTED if drawn is None else drawn
        rows = np.flatnonzero(found.kept & shapely.is_missing(found.outlines))
        if not len(rows):
            return found
        outlines, angles, extents = found.outlines.copy(), found.angles.copy(), found.extents.copy()
        outlines[rows] = self._shapes_of(found[rows], form, drawn[rows], cancel)
        if len(self._shapes) > _MOST_REMEMBERED:
            self._shapes.clear()
        kept = np.flatnonzero(found.kept)
        is_open = found.verdicts[kept] != Verdict.ACCEPTED
        ranked = kept[np.lexsort((-found.scores[kept], is_open, np.isin(kept, rows)))]
        outlines[ranked] = without_overlaps(outlines[ranked])
        angles[rows], extents[rows] = own_axes(outlines[rows], angles[rows])
        return replace(found, outlines=outlines, angles=angles, extents=extents)

    def anticipate(self, found: Candidates, form: str, cancel: threading.Event) -> None:
        """Remember the shapes of rows that will be kept, while their pixels are at hand.

        Call it on the thread that has just read them, or the file is decoded a second time.
        """
        with on_this_thread():
            self._shapes_of(found, form, np.zeros(len(found), dtype=bool), cancel)

    def _shapes_of(
        self, found: Candidates, form: str, drawn: Flags, cancel: threading.Event | None
    ) -> NDArray[np.object_]:
        prompts = Prompts(centres(found.boxes), found.extents.clip(1) * _ROOM, found.angles)
        bounds = np.where(
            drawn[:, None], found.boxes, (0, 0, self._raster.width, self._raster.height)
        )
        table = np.column_stack([prompts.centres, prompts.extents, prompts.angles, bounds])
        keys = [(form, *row) for row in table.tolist()]
        shapes = np.array([self._shapes.get(key) for key in keys], dtype=object)
        new = np.flatnonzero(shapely.is_missing(shapes))
        # One thread reads all neighbours, while their blocks of the file are in its GDAL cache.
        new = new[np.lexsort((prompts.centres[new] // _BLOCK).T)]
        corners = found.corners

        def trace_run(rows: Indices) -> None:
            traced = self._traced(prompts[rows], corners[rows], form)
            for row, shape in zip(rows, traced, strict=True):
                shapes[row] = self._shapes[keys[row]] = _within(shape, bounds[row])

        for runs in _rounds(new):
            if cancel is not None and cancel.is_set():
                raise CancelledError("The search was cancelled.")
            on_every_core(trace_run, runs)
        return shapes

    def _traced(self, prompts: Prompts, stand_ins: Points, form: str) -> list[shapely.Polygon]:
        masks = masks_in(self._raster, prompts)
        scales = ground_scales(self._raster.info, prompts.centres)
        return [
            _stand_in(corners, scale, form)
            if contour is None or quality < _LEAST_QUALITY
            else on_the_ground(contour, scale, form)
            for contour, quality, scale, corners in zip(
                masks.contours(_LEAST_PROBABILITY), masks.quality, scales, stand_ins, strict=True
            )
        ]


def _rounds(rows: Indices) -> list[list[Indices]]:
    """Cut rows into equal runs, one for each core in a round. Other work gets a turn in between."""
    cores = core_count()
    count = math.ceil(len(rows) / (cores * _LONGEST_RUN))
    rounds = np.array_split(rows, count) if count else []
    return [np.array_split(each, min(cores, len(each))) for each in rounds]


def ground_scales(image: ImageInfo, points: Points) -> Floats:
    """Return (n, 2, 2): maps from pixels to axes on which round things are round, keeping areas."""
    scales = image.metres_per_pixel(points)
    areas = np.abs(np.linalg.det(np.nan_to_num(scales)))[:, None, None]
    return np.where(areas > 0, scales / np.sqrt(np.where(areas > 0, areas, 1)), np.eye(2))


def on_the_ground(contour: Points, scale: Floats, form: str) -> shapely.Polygon:
    """Return a contour in a form that holds on the ground, where pixels need not be square."""
    if (scale == np.eye(2)).all():
        return in_form(contour, form)
    shape = in_form(contour @ scale.T, form)
    return shapely.polygons(shapely.get_coordinates(shape.exterior) @ np.linalg.inv(scale).T)


def _stand_in(corners: Points, scale: Floats, form: str) -> shapely.Polygon:
    """Return an oriented box or, if outlines are to be round, the circle for the ellipse in it."""
    if form != "round":
        return shapely.Polygon(corners)
    turns = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    axes = np.diff(corners[:3], axis=0) / 2
    ellipse = corners.mean(axis=0) + np.column_stack([np.cos(turns), np.sin(turns)]) @ axes
    return on_the_ground(ellipse, scale, form) if np.linalg.det(axes) else shapely.Polygon(corners)


def _within(shape: shapely.Polygon, bounds: Floats) -> shapely.Polygon:
    left, top, right, bottom = shape.bounds
    if left >= bounds[0] and top >= bounds[1] and right <= bounds[2] and bottom <= bounds[3]:
        return shape
    box = shapely.box(*bounds)
    inside = largest_piece(shape & box)
    return inside if inside.area else min(shape, box, key=shapely.area)
