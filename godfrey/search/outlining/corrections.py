"""Correcting outlines: by clicks, by a form, and by the example of another outline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import (
    Box,
    Floats,
    Points,
    Polygons,
    as_array,
    boxes_around,
    centres,
    oriented_boxes,
    sides,
)
from godfrey.core.images.info import ImageInfo
from godfrey.networks.outlines import SIDE, Guide, Masks, Prompts, find_masks, merged
from godfrey.networks.outlines.crops import into_crop
from godfrey.networks.outlines.hints import Hint, box_hints, click_plane, no_hints, shape_plane
from godfrey.raster import Raster
from godfrey.search.outlining.forms import best_form, contour_of
from godfrey.search.outlining.reading import cutter
from godfrey.search.outlining.tracing import Outliner, ground_scales, on_the_ground, within
from godfrey.search.outlining.views import Tracer

_ROOM = 1.05
_PUSH_RADIUS, _PUSHES = 5.0, (0, 2, 4, 8, 16, 32)
"""In a crop's pixels, and in logits: how a mask that ignores the latest click is made to obey."""
_CELLS = np.stack(np.meshgrid(*[np.arange(SIDE) + 0.5] * 2), axis=-1)


class Click(NamedTuple):
    """A point of the image that is part of an object, or is not."""

    x: float
    y: float
    adds: bool


def corrected(
    raster: Raster,
    outline: shapely.Polygon,
    clicks: Sequence[Click],
    form: str,
    drawn: Box | None = None,
) -> shapely.Polygon:
    """Return the outline after the last of the clicks, with the earlier ones still in mind.

    It has the `form`, unless that would undo the click. `drawn` is the analyst's box round it.
    """
    points, adds = np.array([click[:2] for click in clicks]), np.array([c.adds for c in clicks])
    ring, bounds = shapely.get_coordinates(outline.exterior), Box(0, 0, raster.width, raster.height)
    if drawn and shapely.intersects_xy(shapely.box(*drawn), points[adds]).all():
        prompt, bounds = Prompts.of_boxes(as_array([drawn])), drawn
    else:
        middles, extents, angles = oriented_boxes([np.vstack([ring, points[adds]])])
        prompt, drawn = Prompts(middles, extents.clip(1) * _ROOM, angles), None
    views = Prompts.join([prompt.turned(quarters) for quarters in range(4)])
    hints = box_hints(as_array([drawn] * len(views)), views) if drawn else no_hints(len(views))
    for planes, frame in zip(hints, views.frames, strict=True):
        planes[Hint.FORMER_MASK] = shape_plane(into_crop(ring, frame))
        planes[Hint.ADDING_CLICKS] = click_plane(into_crop(points[adds], frame))
        planes[Hint.CUTTING_CLICKS] = click_plane(into_crop(points[~adds], frame))
    masks = merged(find_masks(views, cutter(raster), hints=hints).apart(), prompt)
    (scale,), latest = ground_scales(raster.info, prompt.centres), clicks[-1]
    for push in _PUSHES:
        (contour,) = _pushed(masks, ring, latest, push).contours()
        for each in dict.fromkeys([form, "simplified", "none"]) if contour is not None else ():
            shape = within(on_the_ground(np.asarray(contour), scale, each), bounds, each)
            if shapely.intersects_xy(shape, latest.x, latest.y) == latest.adds:
                return shape
    return outline


def reformed(image: ImageInfo, shapes: Polygons, form: str) -> Polygons:
    """Return any polygons in a form, such as "squared" or "round"."""
    scales = ground_scales(image, shapely.get_coordinates(shapely.centroid(shapes)))
    whole, pairs = Box(0, 0, image.width, image.height), zip(shapes, scales, strict=True)
    return np.array([within(on_the_ground(contour_of(s), k, form), whole) for s, k in pairs])


def made_like(raster: Raster, model: Candidates, former: Floats, others: Candidates) -> Polygons:
    """Outline the others as one `model` row is, whose oriented box had the `former` sides."""
    contour, crop = contour_of(model.outlines[0]), cutter(raster)
    (scale,) = ground_scales(raster.info, model.markers)
    outliner = Outliner(raster, Tracer(Guide.of(contour, crop)))
    growths = np.sort(model.extents[0]) / np.sort(former).clip(1)
    extents = others.extents * growths[others.extents.argsort(axis=1)]
    before, after = (
        np.ptp(Prompts(others.markers, each.clip(1), others.angles).corners, axis=1)
        for each in (others.extents, extents)
    )
    boxes = boxes_around(centres(others.boxes), sides(others.boxes) * after / before)
    form = best_form([contour @ scale.T], np.ones(1))
    grown = replace(others, boxes=boxes, extents=extents)
    return outliner.shapes(grown, form, np.zeros(len(others), bool))


def _pushed(masks: Masks, ring: Points, click: Click, push: float) -> Masks:
    """Raise the logits from a click to the former outline or, for one that cuts, lower them."""
    (frame,) = masks.prompts.frames
    edge = shapely.linestrings(into_crop(ring, frame))
    place = shapely.points(into_crop(np.array(click[:2]), frame))
    gaps = (
        shapely.distance(shapely.shortest_line(place, edge), shapely.points(_CELLS)) if push else 0
    )
    bump = (push if click.adds else -push) * np.exp(-((gaps / _PUSH_RADIUS) ** 2))
    return replace(masks, logits=(masks.logits + bump).astype(np.float32))
