"""The canvas widget: it turns Qt's events into gestures, and paints its layers in order."""

from __future__ import annotations

import math
from dataclasses import replace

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

from godfrey.gui.canvas.clicking import ObjectClicker
from godfrey.gui.canvas.gestures import ROLES, Drag, Pan, begin_drag, grip_under, select_at
from godfrey.gui.canvas.imagery import Imagery
from godfrey.gui.canvas.method_layers import MethodLayers
from godfrey.gui.canvas.overlay import paint_hint, paint_overlay, paint_scale_bar
from godfrey.gui.canvas.segments import SegmentPicker
from godfrey.gui.canvas.shapes import outline, screen_rect
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Tool
from godfrey.gui.scorer import Scorer
from godfrey.gui.theme import current_theme
from godfrey.project.marks import Role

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
_FIRST_HINT = (
    "Click one object, or drag a box round it, to find all like it.\n"
    "Scroll to zoom. Right-drag to pan."
)
_NOTHING_HINT = "Nothing else is close enough.\nDraw another example, or drag the cut-off left."
_HINTS = {
    Tool.MISSED: "Click an object that the search missed, or drag a box round it.",
    Tool.UNWANTED: "Click something that should not be found, or drag a box round it.",
    Tool.AREA: "Drag a box round the area to search.",
    Tool.SEGMENTS: "Click the pieces of one object, then press Enter.",
}


class Canvas(QWidget):
    """Shows the controller's image.

    Signals:
        hovered: the image point under the mouse, or None.
        menu_requested: the selection was right-clicked, at this place on the screen.
    """

    hovered = Signal(object)
    menu_requested = Signal(QPoint)

    def __init__(self, controller: Controller, scorer: Scorer) -> None:
        super().__init__()
        self._controller = controller
        self._scorer = scorer
        self._imagery = Imagery(controller, self)
        self.layers = MethodLayers(controller, self)
        self.segments = SegmentPicker(controller, self)
        self.clicker = ObjectClicker(controller, self)
        self._drag: Drag | None = None
        self._press: tuple[Qt.MouseButton, QPointF] | None = None
        self._has_travelled = False
        self._space_is_down = False
        self._resolution: float | None = None
        self.setAccessibleName("Image")
        self.setMinimumSize(320, 240)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        controller.image_changed.connect(self._take_image)
        controller.display_changed.connect(self._set_cursor)
        for source in (controller, scorer, self.layers, self.segments):
            source.changed.connect(self.update)
        for signal in (controller.display_changed, self._imagery.arrived):
            signal.connect(self.update)

    def abandon(self) -> bool:
        """Back out of the drag, or else the tool, and say whether there was either."""
        if self._drag is not None:
            self._end_drag()
        elif self._controller.display.tool is not Tool.EXAMPLE:
            self._controller.show(tool=Tool.EXAMPLE)
        else:
            return False
        return True

    def paintEvent(self, event: QPaintEvent) -> None:
        controller, view = self._controller, self._controller.display.view
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(current_theme().canvas))
            if controller.raster is None:
                return
            self._imagery.paint(painter, view, self.devicePixelRatioF())
            self.layers.paint(painter)
            paint_overlay(painter, controller, self._scorer)
            self.segments.paint(painter)
            self.clicker.paint(painter)
            if self._drag is not None and self._drag.box is not None:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
                outline(painter, [screen_rect(view, self._drag.box)], "white", dashed=True)
            paint_scale_bar(painter, view, self._resolution)
            if self._drag is None and (hint := self._hint()):
                paint_hint(painter, view, hint)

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
        if self._drag is None:
            draws = event.button() == Qt.MouseButton.LeftButton and not self._space_is_down
            self._drag = (begin_drag if draws else Pan)(self._controller, event.position())
            self._press, self._has_travelled = (event.button(), event.position()), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position = event.position()
        if self._drag is not None and self._press is not None:
            travel = position - self._press[1]
            self._has_travelled |= math.hypot(travel.x(), travel.y()) >= CLICK_TRAVEL
            if self._has_travelled:
                self._drag.move(position)
                self.update()
        self._set_cursor(position)
        self.hovered.emit(self._point(position))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._drag is None or self._press is None or event.button() != self._press[0]:
            return
        self.mouseMoveEvent(event)
        drag, point = self._drag, self._point(event.position())
        self._end_drag()
        if self._has_travelled:
            drag.finish()
        elif event.button() == Qt.MouseButton.RightButton:
            select_at(self._controller, point)
            if self._controller.workspace.selection is not None:
                self.menu_requested.emit(event.globalPosition().toPoint())
        elif self._controller.display.tool is Tool.SEGMENTS:
            self.segments.click(point)
        elif (role := self._role_of_click(event)) is not None:
            self.clicker.click(point, role)
        else:
            select_at(self._controller, point)

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Space:
            self._hold_space(True)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.segments.commit()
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

    def _role_of_click(self, event: QMouseEvent) -> Role | None:
        """Return what a click marks, if anything. Once there are results, a plain one selects."""
        role, workspace = ROLES.get(self._controller.display.tool), self._controller.workspace
        if event.button() != Qt.MouseButton.LeftButton or self._space_is_down:
            return None
        adds = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        return role if adds or role is not Role.EXAMPLE or workspace.request is None else None

    def _hint(self) -> str:
        controller = self._controller
        if self.clicker.hint:
            return self.clicker.hint
        if controller.display.tool in _HINTS:
            return _HINTS[controller.display.tool]
        if controller.workspace.request is None and not controller.display.highlights:
            return _FIRST_HINT
        area = controller.workspace.project.area
        if controller.display.follows_view and area != controller.display.view.visible:
            return "Press F5 to search this view."
        found = controller.workspace.found()
        is_empty = found is not None and found.count == found.is_example.sum()
        if (
            is_empty
            and controller.workspace.kind.cutoff == "auto"
            and not controller.workspace.pending()
        ):
            return self.layers.remark or _NOTHING_HINT
        return self.layers.remark

    def _point(self, position: QPointF) -> tuple[float, float]:
        return self._controller.display.view.to_image(position.x(), position.y())

    def _zoom(self, factor: float, about: QPointF) -> None:
        self._controller.show(
            view=self._controller.display.view.zoomed(factor, (about.x(), about.y()))
        )

    def _hold_space(self, is_down: bool) -> None:
        self._space_is_down = is_down
        self._set_cursor()

    def _end_drag(self) -> None:
        self._drag = self._press = None
        self._set_cursor()
        self.update()

    def _take_image(self) -> None:
        raster = self._controller.raster
        georeference = raster.georeference if raster else None
        self._resolution = georeference.resolution if georeference else None
        self._end_drag()

    def _set_cursor(self, position: QPointF | None = None) -> None:
        shape, tool = Qt.CursorShape, self._controller.display.tool
        if self._drag is not None:
            if isinstance(self._drag, Pan) and self._has_travelled:
                self.setCursor(shape.ClosedHandCursor)
        elif self._space_is_down or tool is Tool.PAN:
            self.setCursor(shape.OpenHandCursor)
        elif position is not None and (grip := grip_under(self._controller, self._point(position))):
            diagonal = shape.SizeFDiagCursor if grip.across == grip.down else shape.SizeBDiagCursor
            by_sides = {
                (False, False): shape.SizeAllCursor,
                (True, False): shape.SizeHorCursor,
                (False, True): shape.SizeVerCursor,
                (True, True): diagonal,
            }
            self.setCursor(by_sides[bool(grip.across), bool(grip.down)])
        else:
            self.setCursor(shape.PointingHandCursor if tool is Tool.SEGMENTS else shape.CrossCursor)
