"""Thumbnails of the detections. Only the cells in view exist, so 50,000 cost no more than 50."""

from __future__ import annotations

import math

import numpy as np
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from godfrey.core.detections import Detections, Verdict
from godfrey.core.geometry import Box, Indices
from godfrey.gui import edit_commands
from godfrey.gui.canvas.shapes import draw_badge, draw_caption, outline, pen
from godfrey.gui.controller import Controller
from godfrey.gui.models.viewport import Cutout, thumbnail_of
from godfrey.gui.pictures import Pictures
from godfrey.gui.theme import current_theme
from godfrey.project.review import Order, review_order

LEAST_CELL = 66
GAP = 3
KEPT_THUMBNAILS = 400


class Gallery(QAbstractScrollArea):
    """Kept detections are framed in the class's colour, and the others dimmed."""

    menu_requested = Signal(QPoint)

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._pictures = Pictures(controller, KEPT_THUMBNAILS, self)
        self._found: Detections | None = None
        self._order: Order | None = None
        self._rows: Indices = np.empty(0, dtype=np.intp)
        self._selection: Box | None = None
        self.setAccessibleName("Gallery")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setMinimumHeight(LEAST_CELL)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.viewport().setAutoFillBackground(False)
        self._pictures.arrived.connect(self.viewport().update)
        controller.changed.connect(self._refresh)
        controller.display_changed.connect(self._follow_display)
        self._contrast = controller.display.contrast

    def cell(self, place: int) -> QRectF:
        """Return where the thumbnail at this place in the order is drawn."""
        line, across = divmod(place, self._columns)
        top = line * self._side - self.verticalScrollBar().value()
        return QRectF(across * self._side, top, self._side, self._side).adjusted(
            GAP, GAP, -GAP, -GAP
        )

    @property
    def _columns(self) -> int:
        return max(self.viewport().width() // LEAST_CELL, 1)

    @property
    def _side(self) -> int:
        return max(self.viewport().width() // self._columns, 1)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_scroll_bar()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x, y = event.position().x(), event.position().y() + self.verticalScrollBar().value()
        place = int(y // self._side) * self._columns + min(int(x // self._side), self._columns - 1)
        if self._found is not None and 0 <= place < len(self._rows):
            self._controller.select(Box(*self._found.boxes[self._rows[place]]), reveal=True)
            if event.button() == Qt.MouseButton.RightButton:
                self.menu_requested.emit(event.globalPosition().toPoint())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        edit_commands.zoom_to_selection(self._controller)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, page = Qt.Key, self._columns * max(self.viewport().height() // self._side, 1)
        steps = {
            key.Key_Left: -1,
            key.Key_Right: 1,
            key.Key_Up: -self._columns,
            key.Key_Down: self._columns,
            key.Key_PageUp: -page,
            key.Key_PageDown: page,
            key.Key_Home: -len(self._rows),
            key.Key_End: len(self._rows),
        }
        if key(event.key()) in steps:
            edit_commands.step_selection(self._controller, steps[key(event.key())])
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        found, top = self._found, self.verticalScrollBar().value()
        with QPainter(self.viewport()) as painter:
            if found is None:
                painter.setPen(QColor(current_theme().muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                text = (
                    "Searching…" if self._controller.is_searching else "What is found appears here."
                )
                painter.drawText(self.viewport().rect(), flags, text)
                return
            first = top // self._side * self._columns
            last = math.ceil((top + self.viewport().height()) / self._side) * self._columns
            rows = self._rows[first:last]
            shown, selected = found[rows], self._controller.workspace.selected_row
            side = round(LEAST_CELL * self.devicePixelRatioF())
            cutouts = [thumbnail_of(Box(*box), side) for box in shown.boxes]
            self._pictures.want(cutouts)
            font = self.font()
            font.setPointSizeF(font.pointSizeF() * 0.85)
            painter.setFont(font)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            for index, is_kept in enumerate(shown.kept.tolist()):
                rect = self.cell(first + index)
                self._paint_picture(painter, rect, cutouts[index], is_kept=is_kept)
                _paint_labels(painter, rect, shown, index)
                if rows[index] == selected:
                    painter.setBrush(Qt.BrushStyle.NoBrush)
                    painter.setPen(pen(current_theme().accent, 4))
                    painter.drawRect(rect.adjusted(-1, -1, 1, 1))

    def _paint_picture(
        self, painter: QPainter, rect: QRectF, cutout: Cutout, *, is_kept: bool
    ) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.fillRect(rect, QColor(current_theme().canvas))
        if (picture := self._pictures.get(cutout)) is not None:
            painter.setOpacity(1 if is_kept else 0.7)
            painter.drawImage(rect, picture)
            painter.setOpacity(1)
        if is_kept:
            outline(painter, [rect], self._controller.workspace.kind.colour, halo=False)

    def _follow_display(self) -> None:
        display = self._controller.display
        if (display.order, display.contrast) != (self._order, self._contrast):
            self._contrast = display.contrast
            self._refresh()

    def _refresh(self) -> None:
        workspace, order = self._controller.workspace, self._controller.display.order
        found = workspace.found()
        is_reordered = found is not self._found or order is not self._order
        if is_reordered:
            self._rows = self._rows[:0] if found is None else review_order(found, order)
            self._found, self._order = found, order
            self._fit_scroll_bar()
        row = workspace.selected_row
        if found is not None and row is not None:
            # A box just drawn or judged goes last in line, where there is nothing to review.
            is_settled = order is Order.UNCERTAIN and found.verdicts[row] != Verdict.UNJUDGED
            follows = not is_settled if is_reordered else workspace.selection != self._selection
            if follows:
                self._scroll_to(int(np.flatnonzero(self._rows == row)[0]))
        self._selection = workspace.selection
        self.viewport().update()

    def _scroll_to(self, place: int) -> None:
        bar, top = self.verticalScrollBar(), place // self._columns * self._side
        bar.setValue(min(max(bar.value(), top + self._side - self.viewport().height()), top))

    def _fit_scroll_bar(self) -> None:
        bar, height = self.verticalScrollBar(), self.viewport().height()
        bar.setRange(0, max(math.ceil(len(self._rows) / self._columns) * self._side - height, 0))
        bar.setEnabled(bar.maximum() > 0)
        bar.setPageStep(height)
        bar.setSingleStep(self._side // 3)


def _paint_labels(painter: QPainter, rect: QRectF, found: Detections, row: int) -> None:
    is_example, verdict = found.is_example[row], Verdict(found.verdicts[row])
    draw_caption(painter, rect, "example" if is_example else f"{found.scores[row]:.2f}")
    if verdict is not Verdict.UNJUDGED and not is_example:
        corner = rect.topRight() + QPointF(-10, 10)
        draw_badge(painter, corner, accepted=verdict is Verdict.ACCEPTED)
