"""The toolbar: the tools, where and how to search, and export."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QSizePolicy, QToolBar, QToolButton, QWidget

from godfrey.core.settings import METHODS
from godfrey.gui import edit_commands
from godfrey.gui.controller import Controller
from godfrey.gui.controls import button, holder, label, row
from godfrey.gui.models.display import Tool
from godfrey.gui.theme import set_icon

_METHODS = {
    "parts": ("Parts", "Learned features, at any angle and size. The most accurate."),
    "segments": ("Segments", "A graph of segments, as published. It needs no model."),
    "ncc": ("NCC", "Normalised cross-correlation of the pixels: a baseline"),
    "ssd": ("SSD", "Squared differences of the pixels: a baseline"),
}
_SCOPES = {
    "Whole image": "Search the whole image",
    "This view": "Search the view",
    "Drawn area": "Search a drawn area",
}


class ToolBar(QToolBar):
    def __init__(self, controller: Controller, actions: Mapping[str, QAction]) -> None:
        super().__init__("Toolbar", movable=False, iconSize=QSize(20, 20))
        self.setObjectName("Toolbar")
        self._controller = controller
        self.toggleViewAction().setVisible(False)
        self.scope, self.method = QComboBox(), QComboBox()
        self.scope.addItems(list(_SCOPES))
        self.scope.setToolTip("Where to search")
        self.scope.textActivated.connect(lambda text: actions[_SCOPES[text]].trigger())
        for index, name in enumerate(METHODS):
            self.method.addItem(_METHODS[name][0])
            self.method.setItemData(index, _METHODS[name][1], Qt.ItemDataRole.ToolTipRole)
        self.method.setToolTip("How to search")
        self.method.activated.connect(self._choose_method)
        for box in (self.scope, self.method):
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        export = actions["Export"]
        self.export = button("Export…", export.trigger, "primary", export.toolTip())
        set_icon(self.export, "export", "white")
        export.enabledChanged.connect(self.export.setEnabled)
        for group in (
            ("Open", "Save project"),
            ("Undo", "Redo"),
            ("Example", "Example from segments", "Add missed object", "Not this"),
            ("Pan", "Fit image"),
        ):
            self.addActions([actions[name] for name in group])
            self.addSeparator()
        self.addWidget(
            holder(row(label(" Search", "muted"), self.scope, label("with", "muted"), self.method))
        )
        self.addSeparator()
        self.addAction(actions["What repeats here?"])
        spacer = QWidget()
        spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(spacer)
        self.addWidget(self.export)
        captions = {"Example": "Example", "Add missed object": "Missed", "Not this": "Not this"}
        for name, caption in (captions | {"What repeats here?": "What repeats here?"}).items():
            actions[name].setIconText(caption)
            if isinstance(tool := self.widgetForAction(actions[name]), QToolButton):
                tool.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        controller.changed.connect(self._refresh)
        controller.display_changed.connect(self._refresh)

    def _choose_method(self, index: int) -> None:
        workspace = self._controller.workspace
        if METHODS[index] != workspace.method:
            settings = replace(workspace.project.settings, method=METHODS[index])
            edit_commands.set_settings(self._controller, settings)

    def _refresh(self) -> None:
        workspace, display = self._controller.workspace, self._controller.display
        self.method.setCurrentIndex(METHODS.index(workspace.method))
        if display.tool is Tool.AREA or (workspace.project.area and not display.follows_view):
            self.scope.setCurrentText("Drawn area")
        else:
            self.scope.setCurrentText("This view" if display.follows_view else "Whole image")
