"""Each object at two dates, side by side. Only the cells in view are ever read or drawn."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from godfrey.core.change import Change
from godfrey.core.geometry import Box
from godfrey.core.images.patch import Patch
from godfrey.gui.canvas.changes import INKS
from godfrey.gui.canvas.shapes import draw_caption, outline, pen
from godfrey.gui.controller import Controller
from godfrey.gui.dates import Dates
from godfrey.gui.models.questions import Question, Questions
from godfrey.gui.models.viewport import Cutout, thumbnail_of
from godfrey.gui.pictures import Pictures
from godfrey.gui.theme import current_theme

Index = QModelIndex | QPersistentModelIndex
LEAST_CELL, GAP, KEPT_THUMBNAILS, CONTEXT = 150, 4, 400, 1.9


class _Model(QAbstractListModel):
    questions = Questions()

    def rowCount(self, parent: Index = QModelIndex()) -> int:
        return 0 if parent.isValid() else len(self.questions)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        if role in (Qt.ItemDataRole.AccessibleTextRole, Qt.ItemDataRole.ToolTipRole):
            return self.questions[index.row()].description
        return None


class _Cells(QStyledItemDelegate):
    """Draws the pictures that have come, and lists those that it was asked for."""

    def __init__(self, view: QListView, model: _Model, pictures: Pictures) -> None:
        super().__init__(view)
        self._view, self._model, self._pictures = view, model, pictures
        self.wanted: list[Cutout] = []

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._view.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        question = self._model.questions[index.row()]
        rect = QRectF(option.rect).adjusted(GAP, GAP, -GAP, -GAP)
        side = round(LEAST_CELL / 2 * self._view.devicePixelRatioF())
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.fillRect(rect, QColor(current_theme().canvas))
        for place, image in enumerate(question.images):
            half = QRectF(rect.x() + place * (rect.width() / 2 + 1), rect.y(), 0, rect.height())
            half.setWidth(rect.width() / 2 - 1)
            self.wanted.append(replace(thumbnail_of(question.box, side, CONTEXT), image=image))
            if (picture := self._pictures.get(self.wanted[-1])) is not None:
                painter.drawImage(half, picture)
        if question.change in (Change.NEW, Change.GONE) and not question.is_doubtful:
            is_gone = question.change is Change.GONE
            outline(painter, [rect], INKS[question.change], 3, dashed=is_gone, halo=False)
        draw_caption(painter, rect, question.caption)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.setPen(pen(current_theme().accent, 3))
            painter.drawRect(rect.adjusted(-2.5, -2.5, 2.5, 2.5))
        painter.restore()


class ChangeGallery(QListView):
    """The least certain verdict comes first. A correction leaves the order as it is."""

    def __init__(self, controller: Controller, dates: Dates) -> None:
        super().__init__()
        self._controller, self._dates, self._model = controller, dates, _Model(self)
        self._pictures = Pictures(controller, KEPT_THUMBNAILS, self, self._reader)
        self._cells = _Cells(self, self._model, self._pictures)
        self._subject: object = None
        self._is_following = False
        self.setModel(self._model)
        self.setItemDelegate(self._cells)
        self.setAccessibleName("Before and after")
        self.setViewMode(QListView.ViewMode.IconMode)
        self.setMovement(QListView.Movement.Static)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setUniformItemSizes(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(LEAST_CELL // 2)
        self._pictures.arrived.connect(self.viewport().update)
        dates.realigned.connect(self._pictures.forget)
        dates.changed.connect(self._refresh)

    @property
    def question(self) -> Question | None:
        """The one that is selected."""
        place = self.currentIndex().row()
        return self._model.questions[place] if self.selectedIndexes() and place >= 0 else None

    def sizeHint(self) -> QSize:
        return QSize(LEAST_CELL, LEAST_CELL // 2)

    def resizeEvent(self, event: QResizeEvent) -> None:
        room = self.viewport().width() - 2 * GAP
        width = max(room // max(room // LEAST_CELL, 1), 4 * GAP)
        self.setGridSize(QSize(width, width // 2 + GAP))
        super().resizeEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._cells.wanted = []
        super().paintEvent(event)
        if self._dates.series is not None:
            self._pictures.want(self._cells.wanted)

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if current.isValid() and not self._is_following and self._dates.date is not None:
            self._reveal(self._model.questions[current.row()])

    def follow_selection(self) -> None:
        """Go to the object that was clicked on the canvas."""
        selected, dates, workspace = (
            self._controller.workspace.selected,
            self._dates,
            self._controller.workspace,
        )
        if len(selected) == 1 and dates.series and dates.date is not None:
            point = dates.series.warp(workspace.image.key).to_reference(selected.markers)[0]
            self._select(self._model.questions.place_at(point))

    def _reveal(self, question: Question) -> None:
        from godfrey.change.timeline import warped_boxes

        controller, series = self._controller, self._dates.series
        assert series is not None
        move = series.warp(controller.workspace.image.key).to_date
        box = Box(*warped_boxes(np.array([[*question.box]]), move)[0])
        ring = Box(*np.add([*box], np.array([-1, -1, 1, 1]) * box.size / 6))
        controller.select(None)
        controller.show(view=controller.display.view.revealing(ring), highlights=(ring,))

    def _select(self, place: int | None) -> None:
        if place is not None:
            self._is_following = True
            self.setCurrentIndex(self._model.index(place))
            self._is_following = False

    def _refresh(self) -> None:
        dates, workspace = self._dates, self._controller.workspace
        names = [image.date for image in workspace.state.dates]
        if (subject := (dates.timeline, names)) == self._subject:
            return
        self._subject, chosen, top = subject, self.question, self.verticalScrollBar().value()
        self._model.beginResetModel()
        self._model.questions = Questions()
        if dates.series and dates.uncorrected and dates.timeline is not None:
            asked = dates.uncorrected.timelines[workspace.active_class.key]
            self._model.questions = Questions.of(asked, dates.timeline, dates.series.images, names)
        self._model.endResetModel()
        self.doItemsLayout()
        self.verticalScrollBar().setValue(top)
        self._select(self._model.questions.place_of(chosen.id) if chosen else None)

    def _reader(self) -> Callable[[Cutout], Patch]:
        from godfrey.change.views import View

        series, state = self._dates.series, self._controller.workspace.state
        rasters = self._controller.searches.searcher.rasters

        def read(cutout: Cutout) -> Patch:
            assert series is not None
            assert cutout.image is not None
            view = View(rasters.of(state, cutout.image), series.warp(cutout.image))
            return next(view.read(np.array([[*cutout.box]]), cutout.size))

        return read
