"""What a drag on the canvas does. Each works in image pixels, so the view may zoom in mid-drag."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
import shapely
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from godfrey.core.geometry import Box, Floats, Points, Shape, contains
from godfrey.core.objects import Objects, State
from godfrey.formats.writers.layer import pixel_shapes
from godfrey.gui.canvas.shapes import draw_line, draw_outlines, outline, screen_rect
from godfrey.gui.commands import marking, reviewing, scope, selecting, shaping
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Layer, Tool
from godfrey.gui.models.handles import REACH, Bend, Grip, HandleBox, snapped

ROLES = {Tool.EXAMPLE: State.EXAMPLE, Tool.MISSED: State.ACCEPTED, Tool.UNWANTED: State.REJECTED}
LEAST_DRAWN_SIDE = 10
"""On the screen. A smaller box is a click that slipped."""
_EDITING_TOOLS = (*ROLES, Tool.SELECT)


class Drag(Protocol):
    """A drag under way."""

    def move(self, position: QPointF) -> None: ...

    def paint(self, painter: QPainter) -> None: ...

    def finish(self) -> bool:
        """Do what it is for. Return False if it is too short for that, and was meant as a click."""


@dataclass
class Pan:
    controller: Controller
    last: QPointF

    def move(self, position: QPointF) -> None:
        step, self.last = position - self.last, position
        self.controller.show(view=self.controller.display.view.panned(step.x(), step.y()))

    def paint(self, painter: QPainter) -> None:
        pass

    def finish(self) -> bool:
        return True


class _Stroke:
    """A drag from one point of the image to another."""

    def __init__(self, controller: Controller, position: QPointF) -> None:
        self.controller = controller
        self.start = self.end = point_at(controller, position)

    def move(self, position: QPointF) -> None:
        self.end = point_at(self.controller, position)

    @property
    def travel(self) -> Floats:
        """Across and down, on the screen."""
        return np.abs(self.end - self.start) * self.controller.display.view.zoom


class DrawBox(_Stroke):
    def __init__(self, controller: Controller, at: QPointF, commit: Callable[[Box], None]) -> None:
        super().__init__(controller, at)
        self._commit = commit

    @property
    def _box(self) -> Box:
        return self.controller.display.view.snap(Box(*self.start, *self.end))

    def paint(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        outline(
            painter, [screen_rect(self.controller.display.view, self._box)], "white", dashed=True
        )

    def finish(self) -> bool:
        if self.travel.max() < LEAST_DRAWN_SIDE:
            return False
        if self._box.size:
            self._commit(self._box)
        return True


class DrawLine(_Stroke):
    def __init__(
        self, controller: Controller, at: QPointF, commit: Callable[[Points], None]
    ) -> None:
        super().__init__(controller, at)
        self._commit = commit

    def paint(self, painter: QPainter) -> None:
        draw_line(painter, self.controller.display.view, np.array([self.start, self.end]))

    def finish(self) -> bool:
        self._commit(np.array([self.start, self.end]))
        return True


class Measure(_Stroke):
    def move(self, position: QPointF) -> None:
        super().move(position)
        self.controller.show(ruler=(*self.start, *self.end))

    def paint(self, painter: QPainter) -> None:
        pass

    def finish(self) -> bool:
        return True


class Reshape(_Stroke):
    def __init__(self, controller: Controller, position: QPointF, grip: Grip) -> None:
        super().__init__(controller, position)
        self._grip = grip

    @property
    def _dragged(self) -> Objects:
        grip, end = self._grip, self.end
        if isinstance(grip, Bend) and len(grip.vertices) == 1:
            offset = grip.frame.vertices[grip.vertices[0]] - self.start
            end = on_neighbours(self.controller, end + offset, grip.frame.objects) - offset
        return grip.dragged(self.start, end, self.controller.display.view.image)

    def paint(self, painter: QPainter) -> None:
        display, is_boxed = self.controller.display, self._grip.frame.is_boxed
        shape: Shape = "box" if is_boxed and self._grip.label in ("Move", "Resize") else "outline"
        draw_outlines(painter, display.view, pixel_shapes(self._dragged, shape), "white")

    def finish(self) -> bool:
        if math.hypot(*self.travel) <= REACH:
            return False
        shaping.reshape(self.controller, self._grip.frame.objects, self._dragged, self._grip.label)
        return True


def begin_drag(controller: Controller, position: QPointF, *, adds: bool) -> Drag:
    """Return what a drag with the left button does from here. `adds` is for Shift."""
    tool, box_drag = controller.display.tool, partial(DrawBox, controller, position)
    if not adds and (grip := grip_under(controller, point_at(controller, position))):
        return Reshape(controller, position, grip)
    if adds or tool is Tool.SELECT:
        return box_drag(partial(selecting.select_within, controller, adds=adds))
    if tool in ROLES:
        role = role_of_tool(controller)
        return box_drag(lambda box: marking.add_mark(controller, box, role))
    if tool is Tool.AREA:
        return box_drag(lambda box: scope.set_area(controller, shapely.box(*box)))
    if tool is Tool.REVIEW:
        return box_drag(partial(reviewing.open_area, controller))
    if tool is Tool.POLYGON:
        corners = shapely.get_coordinates
        return box_drag(lambda box: shaping.add_polygon(controller, corners(shapely.box(*box))))
    if tool is Tool.SPLIT:
        return DrawLine(controller, position, partial(shaping.split, controller))
    return (Measure if tool is Tool.RULER else Pan)(controller, position)


def role_of_tool(controller: Controller) -> State:
    """Return what the tool marks. While a count is checked, whatever is drawn was missed."""
    role = ROLES[controller.display.tool]
    return State.ACCEPTED if role is State.EXAMPLE and controller.display.is_checking else role


def point_at(controller: Controller, position: QPointF) -> Floats:
    return np.array(controller.display.view.to_image(position.x(), position.y()))


def on_neighbours(controller: Controller, point: Floats, own: Objects | None = None) -> Floats:
    """Return the point, snapped to any kept outline near it but its `own`."""
    listing, display = controller.workspace.listing, controller.display
    if display.shape != "outline":
        return point
    others = listing.kept & ~np.isin(listing.ids, () if own is None else own.ids)
    return snapped(point, listing[others], REACH / display.view.zoom)


def selection_frame(controller: Controller) -> HandleBox | None:
    selected, display = controller.workspace.selected, controller.display
    return HandleBox.round(selected, display.shape, display.view.zoom) if len(selected) else None


def grip_under(controller: Controller, point: Floats) -> Grip | None:
    """Return what a press would hold: on the selection, an example, or another's corner."""
    workspace, display = controller.workspace, controller.display
    if display.tool not in _EDITING_TOOLS or Layer.DETECTIONS not in display.layers:
        return None
    if (frame := selection_frame(controller)) and (grip := frame.grip_at(point)):
        return grip
    listing, reach = workspace.listing, REACH / display.view.zoom
    is_near = contains(listing.boxes + np.array([-2, -2, 2, 2]) * reach, point)
    for row in np.flatnonzero(is_near & (listing.kept | (listing.states == State.EXAMPLE))):
        one = listing[row : row + 1]
        frame = HandleBox.round(one, display.shape, display.view.zoom)
        if one.states[0] == State.EXAMPLE and one.classes[0] == workspace.active_class.key:
            grip = (
                frame.grip_at(point)
                if contains(one.boxes[0] + (-reach, -reach, reach, reach), point)
                else None
            )
        elif frame.is_boxed:
            is_on_corner = np.linalg.norm(frame.corners - point, axis=1).min() <= reach
            grip = frame.grip_at(point) if is_on_corner else None
        else:
            grip = frame.vertex_at(point)
        if grip is not None:
            return grip
    return None


def toggle_vertex(controller: Controller, point: Floats) -> bool:
    """Remove the selection's vertex at the point, or add one on its edge. Say whether it did."""
    if (frame := selection_frame(controller)) is None:
        return False
    if vertex := frame.vertex_at(point):
        points = np.delete(frame.vertices, vertex.vertices[0], axis=0)
    elif edge := frame.edge_at(point):
        points = np.insert(frame.vertices, edge.vertices[0] + 1, point, axis=0)
    else:
        return False
    shaping.set_vertices(controller, frame.objects, points)
    return True
