"""The classes of object, each with its colour and its count in all images."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from godfrey.gui.commands import classes
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, icon_button, row
from godfrey.gui.theme import set_icon, swatch


class ClassPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._listed: list[tuple[str, str, str]] = []
        self.list = QTreeWidget(columnCount=2)
        self.list.setRootIsDecorated(False)
        self.list.setHeaderHidden(True)
        self.list.setToolTip("Double-click a class to rename it. Keys 1 to 9 choose one.")
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setMinimumHeight(28)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.list.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.list.itemPressed.connect(
            lambda i: classes.activate_place(controller, self.list.indexOfTopLevelItem(i))
        )
        self.list.itemDoubleClicked.connect(self.rename)
        self.list.itemChanged.connect(self._take_name)
        self.add = button("New class", self.add_class, "small", "Count another kind of object")
        set_icon(self.add, "add")
        self.colour = icon_button("add", "Change the class's colour", self._choose_colour)
        self.colour.setProperty("glyph", None)
        self.remove = icon_button(
            "remove", "Remove the class", lambda: classes.remove_class(controller)
        )
        buttons = row(self.add, STRETCH, self.colour, self.remove, spacing=0)
        self.setLayout(column(self.list, buttons, margin=8))
        controller.changed.connect(self._refresh)
        controller.counted.connect(self._refresh)

    def sizeHint(self) -> QSize:
        return QSize(200, 150)

    def add_class(self) -> None:
        classes.add_class(self._controller)
        self.rename()

    def rename(self) -> None:
        if (item := self.list.currentItem()) is not None:
            self.list.editItem(item, 0)

    def _take_name(self, item: QTreeWidgetItem) -> None:
        self._listed = []
        classes.rename_class(self._controller, item.text(0))
        self._refresh()

    def _choose_colour(self) -> None:
        object_class = self._controller.workspace.active_class
        colour = QColorDialog.getColor(
            QColor(object_class.colour), self, f"Colour of {object_class.name}"
        )
        if colour.isValid():
            self._controller.edit_class(
                "Change colour", replace(object_class, colour=colour.name())
            )

    def _refresh(self) -> None:
        workspace = self._controller.workspace
        totals = workspace.findings.totals(workspace.image.key)
        about = "≈ " * (next(workspace.findings.unsettled(), None) is not None)
        entries = [
            (
                object_class.name,
                object_class.colour,
                f"{about}{totals[object_class.key]:,}" if object_class.key in totals else "–",
            )
            for object_class in workspace.state.classes
        ]
        with QSignalBlocker(self.list):
            while self.list.topLevelItemCount() > len(entries):
                self.list.takeTopLevelItem(len(entries))
            for index, entry in enumerate(entries):
                item = self.list.topLevelItem(index) or QTreeWidgetItem(self.list)
                # Leaving a row alone spares a name that is being typed into it.
                if [entry] != self._listed[index : index + 1]:
                    _fill(item, *entry)
                if workspace.state.classes[index] is workspace.active_class:
                    self.list.setCurrentItem(item)
        self.colour.setIcon(swatch(workspace.active_class.colour))
        self._listed = entries


def _fill(item: QTreeWidgetItem, name: str, colour: str, count: str) -> None:
    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
    item.setText(0, name)
    item.setIcon(0, swatch(colour))
    item.setText(1, f"{count} ")
    item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
