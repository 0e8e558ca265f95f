"""The canvas widget: it turns Qt's events into gestures, and paints its layers in order."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from godfrey.core.geometry import Floats
from godfrey.core.objects import State
from godfrey.gui.canvas import gestures, overlay
from godfrey.gui.canvas.changes import ChangeLayer
from godfrey.gui.canvas.clicking import ObjectClicker
from godfrey.gui.canvas.correcting import Corrector
from godfrey.gui.canvas.cursors import cursor_for
from godfrey.gui.canvas.gestures import ROLES, Drag, Pan, begin_drag, point_at
from godfrey.gui.canvas.groups import GroupLayer
from godfrey.gui.canvas.hints import hint
from godfrey.gui.canvas.imagery import Imagery
from godfrey.gui.canvas.method_layers import MethodLayers
from godfrey.gui.canvas.objects import paint_objects, paint_pointed_out
from godfrey.gui.canvas.overview import Overview, Steer
from godfrey.gui.canvas.segments import SegmentPicker
from godfrey.gui.canvas.sketching import SKETCHING_TOOLS, Sketch
from godfrey.gui.canvas.swipe import Slide, Swipe
from godfrey.gui.canvas.vectors import VectorLayers
from godfrey.gui.commands import selecting
from godfrey.gui.commands.checking import cell_on_show
from godfrey.gui.controller import Controller
from godfrey.gui.dates import Dates
from godfrey.gui.grouper import Grouper
from godfrey.gui.models.display import Tool
from godfrey.gui.models.places import metres_across
from godfrey.gui.scorer import Scorer
from godfrey.gui.theme import current_theme

_SHIFT, _CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier
CLICK_TRAVEL = 4
ZOOM_PER_NOTCH = 1.25
ANGLE_PER_NOTCH = 120
ARROW_STEP = 80
_ARROWS = {
    Qt.Key.Key_Left: (1, 0),
    Qt.Key.Key_Right: (-1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}


class Canvas(QWidget):
    """Shows the controller's image.

    Signals:
        hovered: the image point under the mouse, or None.
        menu_requested: the selection was right-clicked, at this place on the screen.
    """

    hovered = Signal(object)
    menu_requested = Signal(QPoint)

    def __init__(
        self, controller: Controller, scorer: Scorer, grouper: Grouper, dates: Dates
    ) -> None:
        super().__init__()
        self._controller = controller
        self._scorer = scorer
        self._imagery = Imagery(controller, self)
        self.layers = MethodLayers(controller, self)
        self.segments = SegmentPicker(controller, self)
        self.clicker = ObjectClicker(controller, self)
        self._corrector = Corrector(controller, self)
        self.sketch = Sketch(controller, self)
        self.overview = Overview(controller, self)
        self._vectors = VectorLayers(controller, self)
        self._groups = GroupLayer(controller, grouper)
        grouper.changed.connect(self.update)
        self.swipe = Swipe(controller, dates, self)
        self._changes = ChangeLayer(controller, dates, self)
        self._pointer: Floats | None = None
        self._pointer_hint = ""
        self._drag: Drag | None = None
        self._press: tuple[Qt.MouseButton, QPointF] | None = None
        self._has_travelled = False
        self._space_is_down = False
        self._resolution: float | None = None
        self.setAccessibleName("Image")
        self.setMinimumSize(200, 160)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        controller.image_changed.connect(self._take_image)
        controller.display_changed.connect(self._set_cursor)
        for source in (controller, scorer, self.layers, self.segments, self.sketch, self._vectors):
            source.changed.connect(self.update)
        for signal in (dates.changed, self.swipe.changed):
            signal.connect(self.update)
        for signal in (controller.display_changed, self._imagery.arrived, self.overview.arrived):
            signal.connect(self.update)

    def abandon(self) -> bool:
        """Back out of the drag, else the sketch, else the tool, and say whether there was any."""
        if self._drag is not None:
            self._end_drag()
        elif self.sketch.corners:
            self.sketch.clear()
        elif self._controller.display.tool is not Tool.EXAMPLE:
            self._controller.show(tool=Tool.EXAMPLE, ruler=None)
        else:
            return False
        return True

    def paintEvent(self, event: QPaintEvent) -> None:
        controller, display = self._controller, self._controller.display
        workspace, view = controller.workspace, display.view
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(current_theme().canvas))
            if controller.raster is None:
                if controller.problem:
                    overlay.paint_hint(painter, view, controller.problem)
                return
            self._imagery.paint(painter, view, self.devicePixelRatioF())
            self.swipe.paint_imagery(painter, self.devicePixelRatioF())
            self.layers.paint(painter)
            if workspace.image.area is not None:
                overlay.paint_area(
                    painter, view, workspace.image.area, dim=not display.follows_view
                )
            overlay.paint_reviews(painter, view, workspace.image.reviews)
            self._vectors.paint(painter)
            if self._changes.is_on_show:
                self._changes.paint(painter)
                paint_pointed_out(painter, controller)
            else:
                paint_objects(painter, controller, self._scorer)
            self._groups.paint(painter)
            self.swipe.paint_controls(painter)
            if cell := cell_on_show(controller):
                overlay.paint_cell(
                    painter, view, cell.box, workspace.listing, workspace.active_class.key
                )
            self.segments.paint(painter)
            self.clicker.paint(painter)
            self.sketch.paint(painter, self._pointer)
            if display.ruler and display.tool is Tool.RULER:
                overlay.paint_ruler(painter, view, display.ruler, controller.raster.info)
            overlay.paint_scale_bar(painter, view, self._resolution)
            self.overview.paint(painter)
            if self._drag is not None and self._has_travelled:
                self._drag.paint(painter)
            elif (
                text := self._pointer_hint
                or self.clicker.hint
                or hint(controller, self.layers.remark)
            ):
                overlay.paint_hint(painter, view, text)

    def resizeEvent(self, event: QResizeEvent) -> None:
        before = self._controller.display.view
        view = replace(before, screen=(self.width(), self.height()))
        self._controller.show(view=view.fitted() if before == before.fitted() else view)

    def event(self, event: QEvent) -> bool:
        pinch = Qt.NativeGestureType.ZoomNativeGesture
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == pinch:
            self._zoom(1 + event.value(), event.position())
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._zoom(ZOOM_PER_NOTCH ** (event.angleDelta().y() / ANGLE_PER_NOTCH), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._drag is not None or self._controller.raster is None:
            return
        controller, position = self._controller, event.position()
        self._press, self._has_travelled = (event.button(), position), False
        if event.button() != Qt.MouseButton.LeftButton or self._space_is_down:
            self._drag = Pan(controller, position)
        elif self.swipe.holds(position):
            self._drag, self._has_travelled = Slide(self.swipe, self.width()), True
        elif self.overview.rect.contains(position):
            self._drag, self._has_travelled = Steer(controller, self.overview.rect), True
            self._drag.move(position)
        else:
            self._drag = begin_drag(controller, position, adds=_holds(event, _SHIFT))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point = point_at(self._controller, event.position())
        if event.button() != Qt.MouseButton.LeftButton:
            self.mousePressEvent(event)
        elif self._controller.display.tool in SKETCHING_TOOLS:
            self.sketch.close()
        elif not gestures.toggle_vertex(self._controller, point):
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position = event.position()
        if self._drag is not None and self._press is not None:
            travel = position - self._press[1]
            self._has_travelled |= math.hypot(travel.x(), travel.y()) >= CLICK_TRAVEL
            if self._has_travelled:
                self._drag.move(position)
        self._pointer = point_at(self._controller, position)
        before, self._pointer_hint = self._pointer_hint, self._corrector.hint(self._pointer)
        if self._drag is not None or self.sketch.corners or before != self._pointer_hint:
            self.update()
        self._set_cursor()
        if self._drag is None and self.swipe.holds(position):
            self.setCursor(Qt.CursorShape.SplitHCursor)
        self.hovered.emit(tuple(self._pointer))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._drag is None or self._press is None or event.button() != self._press[0]:
            return
        self.mouseMoveEvent(event)
        drag, point = self._drag, point_at(self._controller, self._press[1])
        self._end_drag()
        if not (self._has_travelled and drag.finish()):
            self._click(event, (float(point[0]), float(point[1])))

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer, self._pointer_hint = None, ""
        self.update()
        self.hovered.emit(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Space:
            self._hold_space(True)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.segments.commit()
            self.sketch.close()
        elif key in _ARROWS:
            step = (ARROW_STEP * sign for sign in _ARROWS[key])
            self._controller.show(view=self._controller.display.view.panned(*step))
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._hold_space(False)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._hold_space(False)

    def _click(self, event: QMouseEvent, point: tuple[float, float]) -> None:
        controller, tool = self._controller, self._controller.display.tool
        workspace, adds = controller.workspace, not _holds(event, Qt.KeyboardModifier.AltModifier)
        is_plain = event.button() == Qt.MouseButton.LeftButton and not self._space_is_down
        if event.button() == Qt.MouseButton.RightButton:
            row = selecting.row_under(controller, point)
            if row not in workspace.selection.rows_in(workspace.listing).tolist():
                selecting.select_at(controller, point)
            if len(workspace.selected):
                self.menu_requested.emit(event.globalPosition().toPoint())
        elif _holds(event, _SHIFT):
            selecting.select_at(controller, point, adds=True)
        elif tool is Tool.SEGMENTS:
            self.segments.click(point)
        elif tool in SKETCHING_TOOLS:
            self.sketch.click(np.array(point))
        elif (role := self._role_of_click(event)) is not None:
            self.clicker.click(point, role)
        elif is_plain and self._corrector.takes(np.array(point), adds=adds):
            self._corrector.click(np.array(point), adds=adds)
        else:
            selecting.select_at(controller, point)

    def _role_of_click(self, event: QMouseEvent) -> State | None:
        """Return what a click marks, if anything. Once there are results, a plain one selects."""
        controller, tool = self._controller, self._controller.display.tool
        if tool not in ROLES or event.button() != Qt.MouseButton.LeftButton or self._space_is_down:
            return None
        is_first = not controller.workspace.has_examples and controller.workspace.found() is None
        marks = is_first or tool is not Tool.EXAMPLE or _holds(event, _CONTROL)
        return gestures.role_of_tool(controller) if marks else None

    def _zoom(self, factor: float, about: QPointF) -> None:
        self._controller.show(
            view=self._controller.display.view.zoomed(factor, (about.x(), about.y()))
        )

    def _hold_space(self, is_down: bool) -> None:
        self._space_is_down = is_down
        self._set_cursor()

    def _end_drag(self) -> None:
        self._drag = self._press = None
        self._pointer_hint = ""
        self._set_cursor()
        self.update()

    def _take_image(self) -> None:
        raster = self._controller.raster
        self._resolution = metres_across(raster.info) if raster else None
        self._pointer = None
        self._end_drag()

    def _set_cursor(self) -> None:
        if self._drag is None:
            self.setCursor(cursor_for(self._controller, self._pointer, pans=self._space_is_down))
        elif isinstance(self._drag, Pan) and self._has_travelled:
            self.setCursor(Qt.CursorShape.ClosedHandCursor)


def _holds(event: QMouseEvent, key: Qt.KeyboardModifier) -> bool:
    return bool(event.modifiers() & key)
