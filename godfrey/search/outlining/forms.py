"""A traced contour as a clean shape: squared to its own axes, round, or simplified."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.geometry import Floats, Points, largest_piece

_CHOICES = ("simplified", "squared", "round")
_CIRCLE = np.exp(2j * np.pi * np.arange(20) / 20)
_CIRCLE_AREA = len(_CIRCLE) / 2 * math.sin(2 * math.pi / len(_CIRCLE))
# In the object's own size: how far a simplified edge may stray, and the shortest wall.
_TOLERANCE, _SHORTEST_WALL = 0.035, 0.14
_PRICE = 0.05
"""The IoU that a form must gain if it takes e times as many numbers to describe."""
_GRID = _POINTS = 128
_TANGENT_REACH = 0.03
"""The share of the contour over which its direction is taken."""


def in_form(contour: Points, form: str) -> shapely.Polygon:
    """Return a valid polygon for a closed contour of many points, on axes of equal scale.

    `form` is one of `settings.FORMS`. "auto" takes the `best_form` for this contour alone.
    """
    middle = contour.mean(axis=0)
    form = best_form([contour], np.ones(1)) if form == "auto" else form
    polygon = shapely.polygons(_ring(contour - middle, form) + middle)
    if not polygon.is_valid:
        polygon = largest_piece(shapely.make_valid(polygon))
    return polygon if polygon.area else shapely.linestrings(contour).convex_hull


def best_form(contours: Sequence[Points], weights: Floats) -> str:
    """Return the one form that fits all of the contours best for its simplicity."""
    totals = np.zeros(len(_CHOICES))
    for contour, weight in zip(contours, weights, strict=True):
        points = contour - contour.mean(axis=0)
        simplified, squared, _ = rings = [_ring(points, form) for form in _CHOICES]
        numbers = [2 * len(simplified), len(squared) + 1, 3]
        totals += weight * (_overlaps(points, rings) - _PRICE * np.log(numbers))
    return _CHOICES[int(totals.argmax())]


def _ring(points: Points, form: str) -> Points:
    size = math.sqrt(cv2.contourArea(points.astype(np.float32)))
    if form == "round":
        moments = cv2.moments(points.astype(np.float32))
        centre = complex(moments["m10"], moments["m01"]) / moments["m00"]
        return _as_points(centre + _CIRCLE * size / math.sqrt(_CIRCLE_AREA))
    if form == "squared":
        return _squared(points, _SHORTEST_WALL * size)
    return _simplified(points, _TOLERANCE * size / (3 if form == "none" else 1))


def contour_of(shape: shapely.Polygon) -> Points:
    """Return many points round a polygon, as if it had been traced."""
    ring = shape.exterior
    return np.asarray(shapely.get_coordinates(ring.segmentize(ring.length / _POINTS))[:-1])


def overlap(first: shapely.Geometry, second: shapely.Geometry) -> float:
    """Return the IoU of two shapes."""
    shared = shapely.intersection(first, second).area
    return float(shared / (first.area + second.area - shared)) if shared else 0.0


def _overlaps(points: Points, shapes: list[Points]) -> Floats:
    """Return each shape's IoU with a contour about the origin. A grid is quicker than geometry."""
    scale = _GRID / 2.4 / np.abs(points).max()
    masks = np.zeros((1 + len(shapes), _GRID, _GRID), np.uint8)
    for mask, shape in zip(masks, (points, *shapes), strict=True):
        cv2.fillPoly(mask, [((shape * scale + _GRID / 2) * 16).astype(np.int32)], (1,), shift=4)
    return np.array(
        [cv2.countNonZero(masks[0] & m) / cv2.countNonZero(masks[0] | m) for m in masks[1:]]
    )


def _simplified(points: Points, tolerance: float) -> Points:
    """Return fewer points round the same area, which cutting across curves would shrink."""
    ring = points.astype(np.float32)
    kept = cv2.approxPolyDP(ring, tolerance, closed=True)[:, 0].astype(np.float64)
    area = cv2.contourArea(kept.astype(np.float32))
    if len(kept) < 3 or not area:
        return points
    return np.asarray(kept * math.sqrt(cv2.contourArea(ring) / area))


def _squared(points: Points, shortest: float) -> Points:
    """Return the corners of walls that follow the contour, all along or across one direction."""
    ring = points[:, 0] + 1j * points[:, 1]
    reach = max(round(len(ring) * _TANGENT_REACH), 1)
    tangents = _rolled(ring, reach) - _rolled(ring, -reach)
    # Four times the angle is the same for all four directions of a right-angled shape.
    axis = np.exp(1j * np.angle((tangents**4).sum()) / 4)
    ring, tangents = ring / axis, tangents / axis
    is_level = np.abs(tangents.real) > np.abs(tangents.imag)
    turns = np.flatnonzero(is_level != _rolled(is_level, -1))
    if len(turns) < 4:
        walls = [ring.imag.min(), ring.real.max(), ring.imag.max(), ring.real.min()]
        starts_level = True
    else:
        # A wall's rounded ends count for less than its straight middle.
        weights = _rolled(np.cos(2 * np.angle(tangents)) ** 4 + 1e-6, turns[0])
        places = _rolled(np.where(is_level, ring.imag, ring.real), turns[0])
        totals = np.add.reduceat(weights, turns - turns[0])
        means = np.add.reduceat(places * weights, turns - turns[0]) / totals
        walls, starts_level = _without_steps(
            means.tolist(), totals.tolist(), bool(is_level[turns[0]]), shortest
        )
    here, following = np.array(walls), np.array(walls[1:] + walls[:1])
    level = (np.arange(len(walls)) % 2 == 0) == starts_level
    return _as_points(np.where(level, following + 1j * here, here + 1j * following) * axis)


def _without_steps(
    walls: list[float], weights: list[float], starts_level: bool, shortest: float
) -> tuple[list[float], bool]:
    """Merge the two neighbours of each wall that is too short. Walls are level by turns."""
    while len(walls) > 4:
        lengths = [abs(walls[(i + 2) % len(walls)] - walls[i]) for i in range(len(walls))]
        before = lengths.index(min(lengths))
        if lengths[before] >= shortest:
            break
        walls, weights = walls[before:] + walls[:before], weights[before:] + weights[:before]
        starts_level ^= before % 2 == 1
        total = weights[0] + weights[2]
        walls[:3] = [(walls[0] * weights[0] + walls[2] * weights[2]) / total]
        weights[:3] = [total]
    return walls, starts_level


def _rolled(values: NDArray[Any], start: int) -> NDArray[Any]:
    return np.concatenate([values[start:], values[:start]])


def _as_points(ring: NDArray[Any]) -> Points:
    return ring.view(np.float64).reshape(-1, 2)
