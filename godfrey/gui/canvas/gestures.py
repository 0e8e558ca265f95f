"""What a drag or a click on the canvas does."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol, TypeAlias

from PySide6.QtCore import QPointF

from godfrey.core.detections import Verdict
from godfrey.core.geometry import Box, as_array
from godfrey.gui import edit_commands
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Layer, Tool
from godfrey.gui.models.handles import Grip, grip_at
from godfrey.project.marks import Role, box_at, marks_of, role_of

Point: TypeAlias = tuple[float, float]

REACH = 6
"""How near to an edge, in screen pixels, a press takes hold of it."""
ROLES = {Tool.EXAMPLE: Role.EXAMPLE, Tool.MISSED: Role.ACCEPTED, Tool.UNWANTED: Role.REJECTED}


class Drag(Protocol):
    """A drag under way. `box` is what to draw meanwhile."""

    box: Box | None

    def move(self, position: QPointF) -> None: ...

    def finish(self) -> None: ...


@dataclass
class Pan:
    controller: Controller
    last: QPointF
    box: Box | None = None

    def move(self, position: QPointF) -> None:
        step, self.last = position - self.last, position
        self.controller.show(view=self.controller.display.view.panned(step.x(), step.y()))

    def finish(self) -> None:
        pass


@dataclass
class Shape:
    """Draws or changes a box. It works in image pixels, so the view may zoom in mid-drag."""

    controller: Controller
    box_to: Callable[[Point], Box]
    commit: Callable[[Box], None]
    box: Box | None = None

    def move(self, position: QPointF) -> None:
        view = self.controller.display.view
        self.box = view.snap(self.box_to(view.to_image(position.x(), position.y())))

    def finish(self) -> None:
        if self.box is not None and self.box.size:
            self.commit(self.box)


def begin_drag(controller: Controller, position: QPointF) -> Drag:
    """Return what a drag with the left button does from here, with the present tool."""
    view, tool = controller.display.view, controller.display.tool
    start = view.to_image(position.x(), position.y())
    if grip := grip_under(controller, start):
        return Shape(
            controller,
            lambda end: grip.dragged(end[0] - start[0], end[1] - start[1], view.image),
            partial(edit_commands.move_mark, controller, grip.box),
        )
    if tool in (Tool.PAN, Tool.SEGMENTS):
        return Pan(controller, position)

    def commit(box: Box) -> None:
        if tool is Tool.AREA:
            edit_commands.set_area(controller, box)
        else:
            edit_commands.add_mark(controller, box, ROLES[tool])

    return Shape(controller, lambda end: Box(*start, *end), commit)


def grip_under(controller: Controller, point: Point) -> Grip | None:
    """Return the hold that a press would take on the selected mark or on an example."""
    kind, display = controller.workspace.kind, controller.display
    if display.tool not in ROLES or Layer.DETECTIONS not in display.layers:
        return None
    selected = edit_commands.selected_box(controller)
    boxes = [selected] if selected and role_of(kind, selected) else []
    marks = [box for _, box in marks_of(kind)]
    grips = (grip_at(box, point, REACH / display.view.zoom) for box in (*boxes, *kind.examples))
    return next((grip for grip in grips if grip and grip.box in marks), None)


def select_at(controller: Controller, point: Point) -> None:
    """Select the visible object under the point, of whichever class, the active one first."""
    workspace, display = controller.workspace, controller.display
    indices = sorted(range(len(workspace.project.classes)), key=lambda i: i != workspace.active)
    for index in indices:
        boxes = as_array(box for _, box in marks_of(workspace.project.classes[index]))
        if (found := workspace.found(index)) is not None:
            shows_all = Layer.BELOW_CUTOFF in display.layers and index == workspace.active
            boxes = found.boxes[found.kept | (found.verdicts != Verdict.UNJUDGED) | shows_all]
        if (row := box_at(boxes, point, slack=2 / display.view.zoom)) is not None:
            workspace.activate(index)
            controller.select(Box(*boxes[row]))
            return
    controller.select(None)
