"""A sortable table of the objects, and a filter by their length."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QSignalBlocker,
    Qt,
)
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QHeaderView, QTableView, QWidget

from godfrey.core.messages import counted
from godfrey.gui.commands import classes, selecting
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, column, label, row
from godfrey.gui.models.table import HEADINGS, ObjectTable
from godfrey.gui.panels.images import Index

_Role = Qt.ItemDataRole
_FIRST_NUMBER = HEADINGS.index("Score")
MOST_METRES = 100_000


class _TableModel(QAbstractTableModel):
    def __init__(self, table: ObjectTable, parent: QWidget) -> None:
        super().__init__(parent)
        self.table, self._column, self._is_descending = table, _FIRST_NUMBER, True

    def show(self, table: ObjectTable) -> None:
        self.beginResetModel()
        self.table = table.sorted_by(self._column, descending=self._is_descending)
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._column, self._is_descending = column, order == Qt.SortOrder.DescendingOrder
        self.show(self.table)

    def rowCount(self, parent: Index = QModelIndex()) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: Index = QModelIndex()) -> int:
        return len(HEADINGS)

    def headerData(self, section: int, _: Qt.Orientation, role: int = _Role.DisplayRole) -> object:
        return HEADINGS[section] if role == _Role.DisplayRole and section < len(HEADINGS) else None

    def data(self, index: Index, role: int = _Role.DisplayRole) -> object:
        if role == _Role.TextAlignmentRole and index.column() >= _FIRST_NUMBER:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        is_text = role in (_Role.DisplayRole, _Role.ToolTipRole)
        return self.table.text(index.row(), index.column()) if is_text else None


class TablePanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._subject: object = None
        self._is_selecting = False
        self._model = _TableModel(ObjectTable.of(controller.workspace), self)
        self.view = QTableView(showGrid=False, wordWrap=False)
        self.view.setModel(self._model)
        self.view.setAccessibleName("Objects")
        self.view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.view.verticalHeader().hide()
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.view.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.view.horizontalHeader().setHighlightSections(False)
        self.view.horizontalHeader().setSortIndicator(_FIRST_NUMBER, Qt.SortOrder.DescendingOrder)
        self.view.setSortingEnabled(True)
        self.view.selectionModel().selectionChanged.connect(self._select)
        self.view.doubleClicked.connect(lambda: selecting.zoom_to_selection(controller))
        self._model.modelReset.connect(self._show_selection)
        self.filters = QCheckBox("Length from")
        self.filters.setToolTip("Leave out the class's unjudged objects of other lengths")
        self.filters.clicked.connect(self._switch_filter)
        self.shortest, self.longest = (
            QDoubleSpinBox(decimals=1, maximum=MOST_METRES, suffix=" m") for _ in range(2)
        )
        for spin in (self.shortest, self.longest):
            spin.setKeyboardTracking(False)
            spin.setMinimumWidth(60)
            spin.valueChanged.connect(self._filter)
        self._caption = label(role="muted")
        lengths = row(self.filters, self.shortest, label("to"), self.longest, STRETCH)
        self.setLayout(column(lengths, self.view, self._caption, margin=8))
        controller.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _switch_filter(self, is_on: bool) -> None:
        """Start from the lengths that there are, so that nothing goes until an end is moved."""
        workspace, table = self._controller.workspace, self._model.table
        own = workspace.listing.classes[table.rows] == workspace.active_class.key
        lengths = table.values[own, HEADINGS.index("Length")] if own.any() else [0, MOST_METRES]
        ends = float(np.floor(np.min(lengths))), float(np.ceil(np.max(lengths)))
        classes.set_lengths(self._controller, ends if is_on else None)

    def _filter(self) -> None:
        low, high = sorted((self.shortest.value(), self.longest.value()))
        classes.set_lengths(self._controller, (low, high))

    def _select(self) -> None:
        if self._is_selecting:
            return
        ranges = self.view.selectionModel().selection()
        places = [
            p
            for each in map(ranges.at, range(ranges.count()))
            for p in range(each.top(), each.bottom() + 1)
        ]
        self._is_selecting = True
        chosen = self._controller.workspace.listing[self._model.table.rows[places]]
        self._controller.select(chosen, reveal=len(places) == 1)
        self._is_selecting = False

    def _show_selection(self) -> None:
        if self._is_selecting:
            return
        workspace, index, selection = (
            self._controller.workspace,
            self._model.index,
            QItemSelection(),
        )
        is_selected = np.isin(
            self._model.table.rows, workspace.selection.rows_in(workspace.listing)
        )
        runs = np.flatnonzero(np.diff(is_selected, prepend=False, append=False)).reshape(-1, 2)
        for first, end in runs.tolist():
            selection.select(index(first, 0), index(end - 1, len(HEADINGS) - 1))
        self._is_selecting = True
        self.view.selectionModel().select(
            selection, QItemSelectionModel.SelectionFlag.ClearAndSelect
        )
        self._is_selecting = False
        if len(runs):
            self.view.scrollTo(index(int(runs[0, 0]), 0))

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        workspace = self._controller.workspace
        if (subject := (workspace.listing, workspace.state.classes)) != self._subject:
            self._subject = subject
            self._model.show(ObjectTable.of(workspace))
            self.view.setColumnHidden(HEADINGS.index("Note"), not any(self._model.table.notes))
        else:
            self._show_selection()
        table, lengths = self._model.table, workspace.active_class.lengths
        self._caption.setText(
            f"{counted(len(table.rows), 'object')}, in {table.unit} and {table.unit}²"
        )
        self.filters.setEnabled(table.unit == "m" or lengths is not None)
        self.filters.setChecked(lengths is not None)
        for spin, value in zip((self.shortest, self.longest), lengths or (0, 0), strict=True):
            spin.setEnabled(lengths is not None)
            if spin.value() != value:
                with QSignalBlocker(spin):
                    spin.setValue(value)
