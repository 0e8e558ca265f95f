"""Making an example by clicking the segments that an object is made of."""

from __future__ import annotations

import shapely
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QPainter

from godfrey.batch.task import TaskHandle
from godfrey.core.geometry import Box
from godfrey.core.objects import State
from godfrey.gui.canvas.shapes import pen, polygon
from godfrey.gui.commands import marking
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Tool


class SegmentPicker(QObject):
    """The segments picked so far. A second click on one puts it back."""

    changed = Signal()

    def __init__(self, controller: Controller, parent: QObject) -> None:
        super().__init__(parent)
        self.picked: list[shapely.Geometry] = []
        self._controller = controller
        self._clicks: list[tuple[float, float]] = []
        controller.image_changed.connect(self.clear)
        controller.display_changed.connect(self._follow_tool)

    def click(self, point: tuple[float, float]) -> None:
        self._clicks.append(point)
        if len(self._clicks) == 1:
            self._take_click()

    def commit(self) -> None:
        """Make the box round the picked segments an example."""
        if self.picked:
            box = self._controller.display.view.snap(Box(*shapely.total_bounds(self.picked)))
            marking.add_mark(self._controller, box, State.EXAMPLE)
            self._controller.show(tool=Tool.EXAMPLE)

    def clear(self) -> None:
        self._clicks.clear()
        self.picked.clear()
        self._controller.tasks.drop("segment")
        self.changed.emit()

    def paint(self, painter: QPainter) -> None:
        fill = QColor(self._controller.workspace.active_class.colour)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(pen(fill, 1.5))
        fill.setAlpha(110)
        painter.setBrush(fill)
        for piece in shapely.get_parts(self.picked):
            ring = shapely.get_coordinates(piece.exterior)
            painter.drawPolygon(polygon(self._controller.display.view.to_screen(ring)))

    def _take_click(self) -> None:
        controller, raster = self._controller, self._controller.raster
        if not self._clicks or raster is None:
            return
        point, size = self._clicks[0], controller.object_size
        if any(shapely.intersects_xy(shape, *point) for shape in self.picked):
            self.picked = [s for s in self.picked if not shapely.intersects_xy(s, *point)]
            self._keep(None)
            return

        def find(_: TaskHandle) -> shapely.Geometry | None:
            from godfrey.search.segment_picking import segment_at

            return segment_at(raster, point, size)

        controller.tasks.start(
            "segment", "Finding the segment", find, self._keep, self._clicks.clear
        )

    def _keep(self, segment: shapely.Geometry | None) -> None:
        self._clicks.pop(0)
        if segment is not None and not segment.is_empty:
            self.picked.append(segment)
        self.changed.emit()
        self._take_click()

    def _follow_tool(self) -> None:
        if self._controller.display.tool is not Tool.SEGMENTS and (self.picked or self._clicks):
            self.clear()
