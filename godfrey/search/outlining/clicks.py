"""The objects that one click could mean."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, Floats, Points, iou, oriented_boxes
from godfrey.networks.outlines import Prompts, find_masks
from godfrey.networks.outlines.crops import into_crop
from godfrey.networks.outlines.hints import Hint, click_plane, no_hints
from godfrey.raster import Raster
from godfrey.search.checks import SMALLEST_SIDE, clip
from godfrey.search.outlining.reading import cutter
from godfrey.search.outlining.tracing import ground_scales, on_the_ground

_SIZES = 8 * 2 ** (np.arange(16) / 3)
_HINTED_SIZES = 2 ** (np.arange(-3, 4) / 3)
_SPREAD_OF_HINTS, _USUAL_SIZE, _SPREAD_OF_SIZES = 0.35, 40, 1.5
_ROUNDS = 2
_SHARPNESS = 3
"""The power of the IoU by which one mask votes for another."""
_LEAST_OBJECTNESS = 0.3
_ROOM = 1.08
_SAME_OBJECT_IOU = 0.6
_WORTH_OFFERING = 0.1
"""Of the likeliest choice's belief."""


@dataclass(frozen=True, eq=False)
class Choice:
    """An object under a click, with its box and its outline in pixels."""

    box: Box
    outline: shapely.Polygon


def objects_at(
    raster: Raster, point: tuple[float, float], size: float | None = None, form: str = "auto"
) -> list[Choice]:
    """Return the objects of different sizes that lie under a point, the likeliest first.

    `size` is a hint at the object's width in pixels. Without it, 8 to 256 are tried. The list is
    empty where nothing with an edge is found.
    """
    x, y = point
    if not (0 <= x < raster.width and 0 <= y < raster.height):
        raise UsageError(
            f"{raster.path.name} is {raster.width} x {raster.height} pixels, but the point "
            f"{x:.10g},{y:.10g} lies outside it. Give a point on an object."
        )
    if size is not None and not SMALLEST_SIDE <= size <= max(raster.width, raster.height):
        raise UsageError(
            f"The size is {size:g}, but objects in {raster.path.name} must be from "
            f"{SMALLEST_SIDE} to {max(raster.width, raster.height)} pixels across."
        )
    place = np.array(point, dtype=np.float64)
    contours, objectness, beliefs = _masks_round(
        raster, place, _SIZES if size is None else size * _HINTED_SIZES
    )
    if objectness.max(initial=0) < _LEAST_OBJECTNESS:
        return []
    boxes = np.array([[*each.min(axis=0), *each.max(axis=0)] for each in contours])
    sizes = np.sqrt((boxes[:, 2:] - boxes[:, :2]).prod(axis=1))
    usual, spread = (_USUAL_SIZE, _SPREAD_OF_SIZES) if size is None else (size, _SPREAD_OF_HINTS)
    beliefs *= np.exp(-((np.log(sizes / usual) / spread) ** 2) / 2)
    # Prompts of many sizes end at a whole object, and few at any one of its parts.
    overlaps = iou(boxes[:, None], boxes)
    beliefs *= overlaps**_SHARPNESS @ objectness
    is_same = overlaps > _SAME_OBJECT_IOU
    (scale,) = ground_scales(raster.info, place[None])
    rows: list[int] = []
    for row in np.argsort(-beliefs, kind="stable").tolist():
        if beliefs[row] >= _WORTH_OFFERING * beliefs.max() and not is_same[row, rows].any():
            rows.append(row)
    return [
        Choice(_snug(boxes[row], raster), on_the_ground(contours[row], scale, form)) for row in rows
    ]


def _masks_round(
    raster: Raster, place: Points, sizes: Floats
) -> tuple[list[Points], Floats, Floats]:
    """Prompt at each size, and then from each mask's own box.

    Return all the masks that hold the place, with their objectness and their worth.
    """
    prompts = Prompts(np.tile(place, (len(sizes), 1)), np.tile(sizes, (2, 1)).T, 0 * sizes)
    contours, objectness, worths = list[Points](), list[float](), list[float]()
    for _ in range(_ROUNDS):
        hints = no_hints(len(prompts))
        for planes, frame in zip(hints, prompts.frames, strict=True):
            planes[Hint.ADDING_CLICKS] = click_plane(into_crop(place[None], frame))
        masks = find_masks(prompts, cutter(raster), hints=hints)
        found = {row: each for row, each in enumerate(masks.contours()) if each is not None}
        found = {row: each for row, each in found.items() if _holds(each, place)}
        found = {row: each for row, each in found.items() if np.ptp(masks.crops[row], (0, 1)).any()}
        contours += found.values()
        objectness += masks.objectness[list(found)].tolist()
        worths += (masks.objectness * masks.fit * masks.quality)[list(found)].tolist()
        middles, extents, angles = oriented_boxes(list(found.values()))
        prompts = Prompts(middles, extents.clip(SMALLEST_SIDE), angles)
    return contours, np.array(objectness), np.array(worths)


def _holds(contour: Points, place: Points) -> bool:
    hull = shapely.convex_hull(shapely.linestrings(contour))
    return bool(shapely.dwithin(hull, shapely.points(place), 1))


def _snug(bounds: Floats, raster: Raster) -> Box:
    """Return the box of whole pixels round some bounds, large enough to be an example."""
    lengths = bounds[2:] - bounds[:2]
    lack = (np.maximum(2 * SMALLEST_SIDE, _ROOM * lengths) - lengths) / 2
    left, top, right, bottom = *bounds[:2] - lack, *bounds[2:] + lack
    box = Box(math.floor(left), math.floor(top), math.ceil(right), math.ceil(bottom))
    return clip(box, raster.info)
