"""An outline for every kept detection, and its boxes from that."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely

from _godfrey_base.cores import core_count
from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections, Verdict
from godfrey.core.errors import CancelledError
from godfrey.core.geometry import (
    Box,
    Flags,
    Floats,
    Indices,
    Points,
    Polygons,
    centres,
    largest_piece,
    sides,
)
from godfrey.core.ground_sizes import has_outline
from godfrey.core.images.info import ImageInfo
from godfrey.core.overlaps import without_overlaps
from godfrey.core.system.threads import on_every_core, on_this_thread
from godfrey.networks.outlines import Guide
from godfrey.raster import Raster
from godfrey.search.outlining.forms import best_form, in_form
from godfrey.search.outlining.reading import cutter
from godfrey.search.outlining.views import VIEWS, Tracer

_LONGEST_RUN = 256
_MOST_VOTES = 24
_LEAST_SHRUNK = 0.94
_SQUARE = 0.002
"""Pixels that are this near to square on the ground serve as they are."""
_BLOCK = 2048
_MOST_REMEMBERED = 100_000


def trace_outlines(raster: Raster, found: Detections, form: str = "auto") -> Detections:
    """Return the detections with an outline for every kept row that had none.

    A search outlines what it keeps, so this is for rows that a lower cut-off has let in since.
    `form` is as `Settings.outlines`. "auto" keeps to the form of the search.
    """
    return Outliner.like(raster, found).trace(found, form)


class Outliner:
    """Outlines one class in one raster, and remembers each shape for as long as its box stays."""

    def __init__(self, raster: Raster, tracer: Tracer = Tracer()) -> None:
        self._raster, self._tracer = raster, tracer
        self._shapes: dict[tuple[object, ...], shapely.Polygon] = {}

    @staticmethod
    def like(raster: Raster, found: Detections) -> Outliner:
        """Return one that follows the first example, or else the best outline that there is."""
        crop, outlined = cutter(raster), found.outlines[found.kept & has_outline(found)]
        if found.is_example.any():
            return Outliner(raster, Tracer.of_example(Box(*found.boxes[found.is_example][0]), crop))
        rings = [shapely.get_coordinates(each.exterior) for each in outlined[:1]]
        return Outliner(raster, Tracer(Guide.of(rings[0], crop) if rings else None))

    def choose_form(self, found: Candidates, drawn: Flags) -> str:
        """Return the form that suits these objects best, judging by a sample of them."""
        by_place = np.lexsort(found.markers.T)
        rows = by_place[:: math.ceil(len(found) / _MOST_VOTES) or 1]
        found, drawn = found[rows], drawn[rows]
        contours, qualities = self._contours(found, drawn)
        scales = ground_scales(self._raster.info, found.markers)
        form = best_form([c @ k.T for c, k in zip(contours, scales, strict=True)], qualities)
        self._shaped(found, drawn, contours, form)
        return form

    def trace(
        self, found: Detections, form: str, cancel: threading.Event | None = None
    ) -> Detections:
        """Outline the kept rows that have none. Each yields to the marks and to better rows.

        A mark keeps its box, and its outline lies within that. Any other box follows its outline.
        """
        rows = np.flatnonzero(found.kept & shapely.is_missing(found.outlines))
        drawn = found.verdicts == Verdict.ACCEPTED
        if form == "auto":
            form = found.auto_form or self.choose_form(found[found.kept], drawn[found.kept])
            found = replace(found, auto_form=form)
        outlines = found.outlines.copy()
        outlines[rows] = self.shapes(found[rows], form, drawn[rows], cancel)
        if len(self._shapes) > _MOST_REMEMBERED:
            self._shapes.clear()
        kept = np.flatnonzero(found.kept)
        ranked = kept[np.lexsort((-found.scores[kept], ~drawn[kept], np.isin(kept, rows)))]
        outlines[ranked] = without_overlaps(outlines[ranked])
        return replace(found.with_outlines(outlines, drawn), form=form)

    def anticipate(self, found: Candidates, form: str, cancel: threading.Event) -> None:
        """Remember the shapes of rows that will be kept, while their pixels are at hand.

        Call it on the thread that has just read them, or the file is decoded a second time.
        """
        with on_this_thread():
            self.shapes(found, form, np.zeros(len(found), dtype=bool), cancel)

    def shapes(
        self, found: Candidates, form: str, drawn: Flags, cancel: threading.Event | None = None
    ) -> Polygons:
        """Return an outline for each row, whether or not they overlap."""
        shapes = np.array([self._shapes.get(k) for k in _keys(found, drawn, form)], dtype=object)
        new = np.flatnonzero(shapely.is_missing(shapes))
        # One thread reads all neighbours, while their blocks of the file are in its GDAL cache.
        new = new[np.lexsort((found.markers[new] // _BLOCK).T)]

        def trace_run(rows: Indices) -> None:
            moves_on = np.diff(found.markers[rows] // _BLOCK, axis=0).any(axis=1)
            for own in np.split(rows, np.flatnonzero(moves_on) + 1):
                contours, _ = self._contours(found[own], drawn[own])
                shapes[own] = self._shaped(found[own], drawn[own], contours, form)

        for runs in _rounds(new):
            if cancel is not None and cancel.is_set():
                raise CancelledError("The search was cancelled.")
            on_every_core(trace_run, runs)
        return shapes

    def _shaped(
        self, found: Candidates, drawn: Flags, contours: list[Points], form: str
    ) -> list[shapely.Polygon]:
        """Return the contours in a form, and remember them."""
        image, shapes = self._raster.info, []
        for box, is_drawn, contour, scale in zip(
            found.boxes, drawn, contours, ground_scales(image, found.markers), strict=True
        ):
            shape, whole = on_the_ground(contour, scale, form), (0, 0, image.width, image.height)
            shapes.append(within(shape, box, form) if is_drawn else within(shape, whole))
        self._shapes.update(zip(_keys(found, drawn, form), shapes, strict=True))
        return shapes

    def _contours(self, found: Candidates, drawn: Flags) -> tuple[list[Points], Floats]:
        crop = cutter(self._raster, found.boxes, VIEWS)
        return self._tracer.contours(found, drawn, crop)


def _keys(found: Candidates, drawn: Flags, form: str) -> list[tuple[object, ...]]:
    table = np.column_stack([found.boxes, found.extents, found.angles, drawn])
    return [(form, *row) for row in table.tolist()]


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
    scales = scales / np.sqrt(np.where(areas > 0, areas, 1))
    is_skewed = np.abs(scales.mT @ scales - np.eye(2)).max(axis=(1, 2), keepdims=True) > _SQUARE
    return np.where((areas > 0) & is_skewed, scales, np.eye(2))


def on_the_ground(contour: Points, scale: Floats, form: str) -> shapely.Polygon:
    """Return a contour in a form that holds on the ground, where pixels need not be square."""
    if (scale == np.eye(2)).all():
        return in_form(contour, form)
    shape = in_form(contour @ scale.T, form)
    return shapely.polygons(shapely.get_coordinates(shape.exterior) @ np.linalg.inv(scale).T)


def within(shape: shapely.Polygon, bounds: Iterable[float], form: str = "none") -> shapely.Polygon:
    """Return a shape cut to a box. A squared or round one that nearly fits is shrunk instead."""
    limits, own = np.array(tuple(bounds)), np.array(shape.bounds)
    if (own[:2] >= limits[:2]).all() and (own[2:] <= limits[2:]).all():
        return shape
    factor = min(*sides(limits) / sides(own), 1)
    if form in ("squared", "round") and factor >= _LEAST_SHRUNK:
        halves = sides(own) * factor / 2
        middle = centres(own).clip(limits[:2] + halves, limits[2:] - halves)
        return shapely.transform(
            shape,
            lambda points: ((points - centres(own)) * factor + middle).clip(limits[:2], limits[2:]),
        )
    box = shapely.box(*limits)
    inside = largest_piece(shape & box)
    return inside if inside.area else min(shape, box, key=shapely.area)
