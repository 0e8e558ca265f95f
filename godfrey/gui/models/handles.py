"""Taking hold of objects, to move, resize, turn or reshape them. All is in the image's pixels."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import shapely

from godfrey.core.geometry import (
    Floats,
    Points,
    Polygons,
    Shape,
    centres,
    contains,
    is_squared,
    largest_piece,
    oriented_corners,
    sides,
    turn,
)
from godfrey.core.ground_sizes import has_outline
from godfrey.core.images.georeference import apply_affine
from godfrey.core.objects import Listing, Objects, State, footprints

REACH, PADDING, STALK = 6, 9, 22
"""Screen pixels: how near a press takes hold, the frame's gap to an outline, the knob's to that."""
LEAST_SIDE_FOR_VERTICES = 24
"""On the screen. In a smaller object they would leave nothing to move it by."""


@dataclass(frozen=True, eq=False)
class HandleBox:
    """The box round some objects, with its handles.

    Attributes:
        pixel: the size of a screen pixel.
        is_boxed: whether the objects are shown as axis-aligned boxes, which stay on whole pixels.
        vertices: those of the one outline, where they can be dragged.
    """

    objects: Listing
    centre: Floats
    extents: Floats
    angle: float
    pixel: float
    is_boxed: bool
    vertices: Points

    @staticmethod
    def round(objects: Listing, shape: Shape, zoom: float) -> HandleBox:
        is_mark = np.isin(objects.states, (State.EXAMPLE, State.REJECTED))
        is_boxed = shape == "box" or bool(is_mark.all())
        boxes = objects.boxes if is_boxed else shapely.bounds(footprints(objects))
        whole = np.append(boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0))
        centre, extents, angle, vertices = centres(whole), sides(whole), 0.0, np.empty((0, 2))
        if len(objects) == 1 and not is_boxed:
            centre, extents = objects.corners[0].mean(axis=0), objects.extents[0]
            # Of the four ways to name the same box, the one whose knob is at the top.
            quarters, angle = divmod(float(objects.angles[0]) + 45, 90)
            extents, angle = np.roll(extents, int(quarters)), angle - 45
        is_large = extents.min() * zoom >= LEAST_SIDE_FOR_VERTICES
        if len(objects) == 1 and shape == "outline" and is_large and objects.kept[0]:
            vertices = shapely.get_coordinates(footprints(objects)[0].exterior)[:-1]
        return HandleBox(objects, centre, extents, angle, 1 / zoom, is_boxed, vertices)

    @property
    def halves(self) -> Floats:
        """From the centre to the frame's sides, as drawn."""
        return self.extents / 2 + (0 if self.is_boxed else PADDING * self.pixel)

    @property
    def corners(self) -> Points:
        angles = np.array([self.angle])
        return np.asarray(oriented_corners(self.centre[None], 2 * self.halves[None], angles)[0])

    @property
    def grips(self) -> Points:
        """Where the corners' handles are drawn: outside a box, so that they hide nothing of it."""
        halves = self.halves + self.is_boxed * REACH / 2 * self.pixel
        return np.asarray(
            oriented_corners(self.centre[None], 2 * halves[None], np.r_[self.angle])[0]
        )

    @property
    def vertex_radius(self) -> float:
        """On the screen. Vertices that lie close together are drawn small."""
        gaps = np.linalg.norm(np.diff(self.vertices, axis=0), axis=1) / self.pixel
        return float(np.clip(np.median(gaps) / 6, 1.5, 3.5)) if len(gaps) else 0.0

    @property
    def knob(self) -> Points:
        """(2, 2): where the stalk of the turning knob leaves the frame, and the knob."""
        heights = self.halves[1] + np.array([0, STALK * self.pixel])
        return self.centre + turn(np.column_stack([[0, 0], -heights]), self.angle)

    def grip_at(self, point: Floats) -> Grip | None:
        """Return how a press at the point takes hold, if it does."""
        reach, local = REACH * self.pixel, turn(point - self.centre, -self.angle)
        if math.dist(point, self.knob[1]) <= reach:
            return Turn(self)
        if (np.abs(local) > self.halves + reach).any():
            return None
        # Even a small frame keeps a middle to be moved by.
        held = np.sign(local) * (np.abs(local) >= self.halves - np.minimum(reach, self.halves / 2))
        if held.all() or (held.any() and self.is_boxed):
            return Resize(self, held)
        return self.vertex_at(point) or self.edge_at(point) or Resize(self, held)

    def vertex_at(self, point: Floats) -> Bend | None:
        distances = np.linalg.norm(self.vertices - point, axis=1)
        if distances.min(initial=np.inf) > REACH * self.pixel:
            return None
        return Bend(self, (int(distances.argmin()),))

    def edge_at(self, point: Floats) -> Bend | None:
        edges = shapely.linestrings(np.stack([self.vertices, np.roll(self.vertices, -1, 0)], 1))
        distances = shapely.distance(edges, shapely.Point(point))
        if distances.min(initial=np.inf) > REACH * self.pixel / 2:
            return None
        first = int(distances.argmin())
        return Bend(self, (first, (first + 1) % len(self.vertices)))


@dataclass(frozen=True, eq=False)
class Resize:
    """`held` is the sides that move: -1 for the low, 1 for the high. With none, it is a move."""

    frame: HandleBox
    held: Floats

    @property
    def label(self) -> str:
        return "Resize" if self.held.any() else "Move"

    def dragged(self, start: Floats, end: Floats, image: tuple[int, int]) -> Objects:
        """Return the objects after the drag. A move stops at the image's edge."""
        frame, matrix = self.frame, np.eye(3)
        step = (end - start).round() if frame.is_boxed else end - start
        if not self.held.any():
            boxes = frame.objects.boxes
            least = np.minimum(-boxes[:, :2].min(axis=0), 0)
            matrix[:2, 2] = step.clip(least, np.maximum(image - boxes[:, 2:].max(axis=0), 0))
            return transformed(frame.objects, matrix, image)
        extents = np.maximum(frame.extents + self.held * turn(step, -frame.angle), 1)
        axes = turn(np.eye(2), frame.angle)
        matrix[:2, :2] = axes.T * (extents / frame.extents.clip(1e-6)) @ axes
        anchor = frame.centre - turn(self.held * frame.extents / 2, frame.angle)
        matrix[:2, 2] = anchor - matrix[:2, :2] @ anchor
        return transformed(frame.objects, matrix, image)


@dataclass(frozen=True, eq=False)
class Turn:
    frame: HandleBox
    label = "Turn"

    def dragged(self, start: Floats, end: Floats, image: tuple[int, int]) -> Objects:
        centre, matrix = self.frame.centre, np.eye(3)
        before, after = (math.atan2(*(point - centre)[::-1]) for point in (start, end))
        degrees = math.degrees(after - before)
        matrix[:2, :2] = turn(np.eye(2), degrees).T
        matrix[:2, 2] = centre - matrix[:2, :2] @ centre
        rotated = replace(self.frame.objects, angles=self.frame.objects.angles + degrees)
        return transformed(replace(rotated, outlines=footprints(self.frame.objects)), matrix, image)


@dataclass(frozen=True, eq=False)
class Bend:
    """Holds one vertex, or the two of an edge. An edge stays parallel to itself.

    So do all the walls of a squared outline, which keeps its right angles.
    """

    frame: HandleBox
    vertices: tuple[int, ...]
    label = "Reshape"

    def dragged(self, start: Floats, end: Floats, image: tuple[int, int]) -> Objects:
        points, step, moves = self.frame.vertices, end - start, np.zeros_like(self.frame.vertices)
        if len(self.vertices) == 2:
            along = points[self.vertices[1]] - points[self.vertices[0]]
            step = step - along * (step @ along) / max(along @ along, 1e-9)
        elif is_squared(points):
            for side in (-1, 1):
                wall = points[(self.vertices[0] - side) % len(points)] - points[self.vertices[0]]
                wall /= max(np.linalg.norm(wall), 1e-9)
                moves[(self.vertices[0] + side) % len(points)] = wall * (step @ wall)
        moves[list(self.vertices)] = step
        shapes = np.array([shapely.Polygon(points + moves)])
        return self.frame.objects.reshaped(_on_image(shapes, self.frame.objects, image))


Grip: TypeAlias = Resize | Turn | Bend


def snapped(point: Floats, neighbours: Objects, reach: float) -> Floats:
    """Return the neighbours' nearest vertex within reach, else point of an edge, else the point."""
    near = neighbours[contains(neighbours.boxes + np.array([-1, -1, 1, 1]) * reach, point)]
    rings = shapely.multilinestrings(shapely.get_exterior_ring(footprints(near)))
    for target in (shapely.extract_unique_points(rings), rings) if len(near) else ():
        if (line := shapely.shortest_line(target, shapely.Point(point))).length <= reach:
            return np.array(line.coords[0])
    return point


def transformed(objects: Objects, matrix: Floats, image: tuple[int, int]) -> Objects:
    """Return the objects under an affine map, cut to the image.

    A map that keeps the axes takes each box to a box. An example then loses its outline, since its
    box may be round something else now.
    """
    shapes = shapely.transform(footprints(objects), lambda points: apply_affine(matrix, points))
    moved = objects.reshaped(_on_image(shapes, objects, image))
    if matrix[0, 1] or matrix[1, 0]:
        return moved
    boxes = (
        apply_affine(matrix, objects.boxes.reshape(-1, 2, 2)).clip(0, image).reshape(-1, 4).round(2)
    )
    is_bare = (objects.states == State.EXAMPLE) | ~has_outline(objects)
    return replace(
        moved,
        boxes=boxes,
        markers=np.where(is_bare[:, None], centres(boxes), moved.markers),
        outlines=np.where(is_bare, np.array(None), moved.outlines),
    )


def _on_image(shapes: Polygons, before: Objects, image: tuple[int, int]) -> Polygons:
    """Mend the shapes, and cut them to the image. One of which nothing is left stays as it was."""
    shapes, frame = shapes.copy(), shapely.box(0, 0, *image)
    for row in np.flatnonzero(~(shapely.is_valid(shapes) & shapely.covers(frame, shapes))):
        shapes[row] = largest_piece(shapely.make_valid(shapes[row]) & frame)
    return np.where(shapely.area(shapes) >= 1, shapes, footprints(before))
