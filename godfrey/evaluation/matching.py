"""Which true object each detection lies on."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Boxes, Floats, Indices, Points, boxes_around, centres, iou, sides
from godfrey.formats.readers.truth import Truth

MATCHES = ("marker", "iou", "distance")
NO_OBJECT = -1

_Pairs = tuple[Indices, Indices, Floats]
"""Detections, the objects that they fit, and how badly."""


@dataclass(frozen=True)
class Rule:
    """When a detection fits an object.

    Attributes:
        match: "marker" if its marker lies in the object's box or polygon; "iou" if the two upright
            boxes overlap enough; "distance" if its marker is near the object's centre. Under
            "marker", objects that are points are matched by distance.
        iou: the least intersection over union.
        distance: the greatest distance in pixels. None means half a typical detection's size.
        forgive_duplicates: whether a second detection on an object counts for nothing, as in the
            thesis, in place of being a false alarm.
    """

    match: str = "marker"
    iou: float = 0.5
    distance: float | None = None
    forgive_duplicates: bool = False

    def __post_init__(self) -> None:
        if self.match not in MATCHES:
            raise UsageError(f"There is no match {self.match!r}. Choose from {', '.join(MATCHES)}.")
        if not 0 < self.iou <= 1:
            raise UsageError(f"The IoU level is {self.iou}, but must be above 0 and at most 1.")
        if self.distance is not None and not 0 < self.distance < math.inf:
            raise UsageError(f"The distance is {self.distance}, but must be above 0 pixels.")

    def reach(self, boxes: Boxes) -> float:
        """Return the greatest distance that fits, given the detections' boxes."""
        if self.distance is not None:
            return self.distance
        return float(np.median(np.sqrt(sides(boxes).prod(axis=-1)))) / 2 if len(boxes) else 0.0


def assign(boxes: Boxes, markers: Points, truth: Truth, rule: Rule) -> Indices:
    """Return, for each detection, the object that it fits best, or `NO_OBJECT`.

    Of several, the best has the nearest centre or the highest IoU. The answer for one detection
    does not depend on which others are kept, so it holds at every cut-off. A detection that fits
    no object, and has its marker in a region that was left unlabelled, gets that region.
    """
    objects, regions = np.flatnonzero(~truth.regions), np.flatnonzero(truth.regions)
    assigned = np.append(objects, NO_OBJECT)[_best_fits(boxes, markers, truth[objects], rule)]
    detections, holders, _ = _inside(markers, truth, regions)
    is_free = assigned[detections] == NO_OBJECT
    assigned[detections[is_free]] = holders[is_free]
    return assigned


def _best_fits(boxes: Boxes, markers: Points, truth: Truth, rule: Rule) -> Indices:
    is_point = shapely.get_dimensions(truth.shapes) == 0
    if rule.match == "iou":
        if is_point.any():
            raise UsageError("The truth holds points, which have no IoU. Match by distance.")
        found = [_overlapping(boxes, truth, rule.iou)]
    else:
        by_distance = is_point | (rule.match == "distance")
        found = [_inside(markers, truth, np.flatnonzero(~by_distance))]
        if by_distance.any():
            found.append(_near(markers, truth, np.flatnonzero(by_distance), rule.reach(boxes)))
    detections, objects, misfits = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.lexsort((objects, misfits, detections))
    fitting, best = np.unique(detections[order], return_index=True)
    assigned = np.full(len(boxes), NO_OBJECT, dtype=np.intp)
    assigned[fitting] = objects[order[best]]
    return assigned


def _inside(markers: Points, truth: Truth, among: Indices) -> _Pairs:
    detections, rows = shapely.STRtree(truth.shapes[among]).query(shapely.points(markers))
    objects = among[rows]
    fits = shapely.intersects_xy(truth.shapes[objects], markers[detections])
    detections, objects = detections[fits], objects[fits]
    return detections, objects, _distances(markers[detections], truth.boxes[objects])


def _near(markers: Points, truth: Truth, among: Indices, reach: float) -> _Pairs:
    squares = boxes_around(centres(truth.boxes[among]), np.full(2, 2 * reach))
    detections, rows = shapely.STRtree(shapely.box(*squares.T)).query(shapely.points(markers))
    distances = _distances(markers[detections], truth.boxes[among[rows]])
    fits = distances <= reach
    return detections[fits], among[rows[fits]], distances[fits]


def _overlapping(boxes: Boxes, truth: Truth, level: float) -> _Pairs:
    detections, objects = shapely.STRtree(truth.shapes).query(shapely.box(*boxes.T))
    overlaps = iou(boxes[detections], truth.boxes[objects])
    # A box that has been through a map projection and back is a hair off its own self.
    fits = overlaps >= level - 1e-9
    return detections[fits], objects[fits], -overlaps[fits]


def _distances(markers: Points, boxes: Boxes) -> Floats:
    distances: Floats = np.linalg.norm(markers - centres(boxes), axis=-1)
    return distances
