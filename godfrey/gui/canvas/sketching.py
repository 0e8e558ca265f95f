"""Drawing a polygon corner by corner: an object, or the area to search."""

from __future__ import annotations

import math

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QPainter

from godfrey.core.geometry import Floats
from godfrey.gui.canvas.gestures import on_neighbours
from godfrey.gui.canvas.shapes import draw_handles, draw_line
from godfrey.gui.commands import scope, shaping
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Tool
from godfrey.gui.models.handles import REACH

SKETCHING_TOOLS = (Tool.POLYGON, Tool.AREA)


class Sketch(QObject):
    """The corners so far. A click on the first or on the last closes the polygon."""

    changed = Signal()

    def __init__(self, controller: Controller, parent: QObject) -> None:
        super().__init__(parent)
        self.corners: list[Floats] = []
        self._controller = controller
        controller.image_changed.connect(self.clear)
        controller.display_changed.connect(self._follow_tool)

    def click(self, point: Floats) -> None:
        reach = REACH / self._controller.display.view.zoom
        if not any(math.dist(point, end) <= reach for end in self.corners[:1] + self.corners[-1:]):
            is_object = self._controller.display.tool is Tool.POLYGON
            self.corners.append(on_neighbours(self._controller, point) if is_object else point)
            self.changed.emit()
        else:
            self.close()

    def take_back(self) -> None:
        self.corners.pop()
        self.changed.emit()

    def close(self) -> None:
        if len(self.corners) < 3:
            return
        controller, points = self._controller, np.array(self.corners)
        self.clear()
        if controller.display.tool is Tool.POLYGON:
            shaping.add_polygon(controller, points)
        elif (area := shaping.polygon_through(controller, points)) is not None:
            scope.set_area(controller, area)

    def clear(self) -> None:
        self.corners.clear()
        self.changed.emit()

    def paint(self, painter: QPainter, pointer: Floats | None) -> None:
        if self.corners:
            view = self._controller.display.view
            draw_line(
                painter, view, np.array(self.corners + ([] if pointer is None else [pointer]))
            )
            draw_handles(painter, view.to_screen(np.array(self.corners)), is_round=True)

    def _follow_tool(self) -> None:
        if self.corners and self._controller.display.tool not in SKETCHING_TOOLS:
            self.clear()
