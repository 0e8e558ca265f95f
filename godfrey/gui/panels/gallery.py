"""Thumbnails of the detections. Only the cells in view exist, so 50,000 cost no more than 50."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from godfrey.core.objects import State
from godfrey.gui.canvas.groups import GAP_COLOUR
from godfrey.gui.canvas.shapes import draw_badge, draw_caption, outline, pen
from godfrey.gui.commands import selecting
from godfrey.gui.controller import Controller
from godfrey.gui.models.viewport import Cutout, thumbnail_of
from godfrey.gui.pictures import Pictures
from godfrey.gui.theme import current_theme
from godfrey.project.objects.selection import Selection
from godfrey.project.review import Order, queue_of

LEAST_CELL = 66
GAP = 3
KEPT_THUMBNAILS = 400
_ADDING = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier


class Gallery(QAbstractScrollArea):
    """Kept detections are framed in the class's colour, and the others dimmed."""

    menu_requested = Signal(QPoint)

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._pictures = Pictures(controller, KEPT_THUMBNAILS, self)
        self._queue = queue_of(controller.workspace, controller.display.order)
        self._subject: object = None
        self._selection: Selection | None = None
        self.setAccessibleName("Gallery")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setMinimumHeight(LEAST_CELL)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.viewport().setAutoFillBackground(False)
        self._pictures.arrived.connect(self.viewport().update)
        controller.changed.connect(self._refresh)
        controller.counted.connect(self._refresh)
        controller.display_changed.connect(self._follow_display)
        self._look = controller.display.order, controller.display.contrast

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

    def sizeHint(self) -> QSize:
        """It takes what room there is, and must not make the panel scroll to get more."""
        return QSize(LEAST_CELL, LEAST_CELL)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_scroll_bar()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x, y = event.position().x(), event.position().y() + self.verticalScrollBar().value()
        place = int(y // self._side) * self._columns + min(int(x // self._side), self._columns - 1)
        if not 0 <= place < len(self._queue):
            return
        workspace, image = self._controller.workspace, self._queue.images[place]
        selected = workspace.selection.rows_in(workspace.listing)
        row, is_here = self._queue.rows[place], image == workspace.image.key
        if is_here and event.modifiers() & _ADDING:
            self._controller.select(workspace.listing[np.setxor1d(selected, [row])])
        elif event.button() != Qt.MouseButton.RightButton or not (is_here and row in selected):
            selecting.show_place(self._controller, self._queue, place)
        if event.button() == Qt.MouseButton.RightButton:
            self.menu_requested.emit(event.globalPosition().toPoint())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        selecting.zoom_to_selection(self._controller)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, page = Qt.Key, self._columns * max(self.viewport().height() // self._side, 1)
        steps = {
            key.Key_Left: -1,
            key.Key_Right: 1,
            key.Key_Up: -self._columns,
            key.Key_Down: self._columns,
            key.Key_PageUp: -page,
            key.Key_PageDown: page,
            key.Key_Home: -len(self._queue),
            key.Key_End: len(self._queue),
        }
        if key(event.key()) in steps:
            selecting.step_selection(self._controller, steps[key(event.key())])
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        queue, workspace, top = (
            self._queue,
            self._controller.workspace,
            self.verticalScrollBar().value(),
        )
        with QPainter(self.viewport()) as painter:
            if not queue:
                painter.setPen(QColor(current_theme().muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                is_searching = self._controller.searches.is_searching
                text = "Searching…" if is_searching else "What is found appears here."
                painter.drawText(self.viewport().rect(), flags, text)
                return
            first = top // self._side * self._columns
            last = math.ceil((top + self.viewport().height()) / self._side) * self._columns
            side = round(LEAST_CELL * self.devicePixelRatioF())
            places = range(first, min(last, len(queue)))
            cutouts = [
                replace(thumbnail_of(queue.box(p), side), image=int(queue.images[p]))
                for p in places
            ]
            self._pictures.want(cutouts)
            font = self.font()
            font.setPointSizeF(font.pointSizeF() * 0.85)
            painter.setFont(font)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            selected = workspace.selection.rows_in(workspace.listing)
            for place, cutout in zip(places, cutouts, strict=True):
                rect, listing, row = (
                    self.cell(place),
                    queue.listings[queue.images[place]],
                    queue.rows[place],
                )
                self._paint_picture(painter, rect, cutout, is_kept=listing.kept[row])
                _paint_labels(painter, rect, State(listing.states[row]), listing.scores[row])
                if listing.ids[row] in workspace.completing:
                    outline(painter, [rect], GAP_COLOUR, dashed=True, halo=False)
                if cutout.image == workspace.image.key and row in selected:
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
            outline(painter, [rect], self._controller.workspace.active_class.colour, halo=False)

    def _follow_display(self) -> None:
        display = self._controller.display
        if (display.order, display.contrast) != self._look:
            self._look = display.order, display.contrast
            self._refresh()

    def _refresh(self) -> None:
        workspace, order = self._controller.workspace, self._controller.display.order
        listing, findings = workspace.listing, workspace.findings
        source = findings.listed_so_far if order is Order.EVERYWHERE else listing
        is_reordered = (
            subject := (workspace, source, order, workspace.active_class.key, workspace.completing)
        ) != self._subject
        if is_reordered:
            self._subject, self._queue = subject, queue_of(workspace, order)
            self._fit_scroll_bar()
        if is_reordered or workspace.selection is not self._selection:
            place = self._queue.place_of_selection(workspace)
            # An object just drawn or judged goes last in line, where there is nothing to review.
            is_settled = order is Order.UNCERTAIN and workspace.selected.states.all()
            if place is not None and not (is_reordered and is_settled):
                self._scroll_to(place)
        self._selection = workspace.selection
        self.viewport().update()

    def _scroll_to(self, place: int) -> None:
        bar, top = self.verticalScrollBar(), place // self._columns * self._side
        bar.setValue(min(max(bar.value(), top + self._side - self.viewport().height()), top))

    def _fit_scroll_bar(self) -> None:
        bar, height = self.verticalScrollBar(), self.viewport().height()
        bar.setRange(0, max(math.ceil(len(self._queue) / self._columns) * self._side - height, 0))
        bar.setEnabled(bar.maximum() > 0)
        bar.setPageStep(height)
        bar.setSingleStep(self._side // 3)


def _paint_labels(painter: QPainter, rect: QRectF, state: State, score: float) -> None:
    is_named = state in (State.EXAMPLE, State.LOCKED)
    draw_caption(painter, rect, state.name.lower() if is_named else f"{score:.2f}")
    if state and not is_named:
        draw_badge(painter, rect.topRight() + QPointF(-10, 10), accepted=state > 0)
