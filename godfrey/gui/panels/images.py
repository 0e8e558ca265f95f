"""The project's images, each with its count and how far it has come."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeView, QWidget

from godfrey.core.messages import worded
from godfrey.core.project import ProjectImage
from godfrey.gui.commands import scope
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, icon_button, label, row
from godfrey.gui.models.hints import HINTS
from godfrey.gui.theme import BAD, GOOD, SERIES

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_NAME, _COUNT, _STATE = range(3)


class _ImageModel(QAbstractTableModel):
    """Only the rows in view are ever asked for."""

    def __init__(self, controller: Controller, parent: QWidget) -> None:
        super().__init__(parent)
        self._controller = controller
        self.images: tuple[ProjectImage, ...] = ()

    def follow(self) -> None:
        images = self._controller.workspace.state.images
        if len(images) == len(self.images):
            self.images = images
        else:
            self.beginResetModel()
            self.images = images
            self.endResetModel()

    def rowCount(self, parent: Index = QModelIndex()) -> int:
        return 0 if parent.isValid() else len(self.images)

    def columnCount(self, parent: Index = QModelIndex()) -> int:
        return 3

    def data(self, index: Index, role: int = _Role.DisplayRole) -> object:
        image, workspace = self.images[index.row()], self._controller.workspace
        if image.key not in workspace.state.image_places:
            return None
        if role == _Role.ToolTipRole:
            return f"{image.ref}\n{self._state_of(image)[2]}"
        if role == _Role.TextAlignmentRole and index.column() == _COUNT:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.ForegroundRole and index.column() == _STATE:
            return QColor(self._state_of(image)[1])
        if role != _Role.DisplayRole:
            return None
        if index.column() == _COUNT:
            count = workspace.findings.last_counts(image.key).get(workspace.active_class.key)
            return "–" if count is None else f"{count:,}"
        name = image.date if image.date and workspace.state.dates else image.ref.name
        return name if index.column() == _NAME else self._state_of(image)[0]

    def _state_of(self, image: ProjectImage) -> tuple[str, str, str]:
        """Return a sign, its colour and its meaning."""
        workspace = self._controller.workspace
        if failure := self._controller.searches.failures.get(image.key):
            return "✕", BAD, worded(failure, HINTS)
        if image.is_finished:
            return "✓", GOOD, "Finished"
        if workspace.findings.pending(image.key):
            return "…", SERIES[0], "To be searched"
        result = workspace.findings.result(image.key, workspace.active_class.key)
        if result is not None and result.found.doubt is not None:
            return "?", SERIES[1], worded(result.found.doubt.message("This search"), HINTS)
        return "", GOOD, "Searched" if result else "Not searched"


class ImagePanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._model = _ImageModel(controller, self)
        self.list = QTreeView(rootIsDecorated=False, uniformRowHeights=True, headerHidden=True)
        self.list.setModel(self._model)
        self.list.setAccessibleName("Images")
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setMinimumHeight(28)
        header = self.list.header()
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(0)
        header.setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        header.resizeSection(_COUNT, self.fontMetrics().horizontalAdvance("00,000"))
        header.resizeSection(_STATE, self.fontMetrics().horizontalAdvance("…") + 12)
        self.list.pressed.connect(lambda at: controller.go_to(self._model.images[at.row()].key))
        self.summary = label(role="muted")
        self.summary.setMinimumWidth(1)
        step = partial(scope.step_image, controller)
        self.previous = icon_button("previous", "Previous image (PgUp)", partial(step, -1))
        self.next = icon_button("next", "Next image (PgDown)", partial(step, 1))
        tip = "Lock what is kept, search this image no more, and go to the next (Ctrl+Enter)"
        self.finish = button("Finish", partial(scope.finish_image, controller), "small", tip)
        buttons = row(self.previous, self.next, STRETCH, self.finish, spacing=0)
        self.setLayout(column(self.list, self.summary, buttons, margin=8, spacing=2))
        controller.changed.connect(self._refresh)
        controller.counted.connect(self._sum_up)

    def sizeHint(self) -> QSize:
        return QSize(200, 240)

    def _refresh(self) -> None:
        workspace = self._controller.workspace
        self._model.follow()
        if (
            place := workspace.state.image_places[workspace.image.key]
        ) != self.list.currentIndex().row():
            self.list.setCurrentIndex(self._model.index(place, 0))
        self.finish.setText("Finish area" if workspace.image.open_review else "Finish")
        self.finish.setEnabled(not workspace.image.is_finished)
        self.list.viewport().update()

    def _sum_up(self) -> None:
        images, searches = self._model.images, self._controller.searches
        if due := len(searches.others_due):
            self.summary.setText(f"{due:,} to search{', paused' * searches.is_paused}")
        else:
            self.summary.setText(
                f"{sum(i.is_finished for i in images):,} of {len(images):,} finished"
            )
        self.list.viewport().update()
