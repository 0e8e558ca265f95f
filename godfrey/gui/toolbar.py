"""The toolbar: the tools, where and how to search, and export."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QComboBox, QSizePolicy, QToolBar, QToolButton

from godfrey.core.settings import METHODS
from godfrey.gui.commands import scope
from godfrey.gui.controller import Controller
from godfrey.gui.controls import button, holder, label, row
from godfrey.gui.models.display import Tool
from godfrey.gui.theme import set_icon
from godfrey.project.training import has_reviewed_ground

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
_GROUPS = (
    ("Open", "Save project"),
    ("Undo", "Redo"),
    ("Example", "Example from segments", "Add missed object", "Not this"),
    ("Select", "Draw a polygon", "Split"),
    ("Pan", "Ruler", "Fit image"),
)
_CAPTIONS = {
    "Example": "Example",
    "Add missed object": "Missed",
    "Not this": "Not this",
    "What repeats here?": "What repeats here?",
}
_CAPTIONED_WIDTH = 1300


class ToolBar(QToolBar):
    """On a narrow screen the captions go, and then the last tools fold away. Export stays."""

    def __init__(self, controller: Controller, actions: Mapping[str, QAction]) -> None:
        super().__init__("Toolbar", movable=False)
        self.setObjectName("Toolbar")
        self._controller = controller
        self.toggleViewAction().setVisible(False)
        self._tools = tools = QToolBar(iconSize=QSize(20, 20))
        tools.setStyleSheet("QToolBar { border: none; padding: 0; }")
        tools.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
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
        self.train = button("Train", actions["Train"].trigger, "", actions["Train"].toolTip())
        self.train.setVisible(False)
        for group in _GROUPS:
            tools.addActions([actions[name] for name in group])
            tools.addSeparator()
        self._method_choice = holder(row(label("with", "muted"), self.method))
        search = row(label(" Search", "muted"), self.scope, self._method_choice)
        tools.addWidget(holder(search))
        tools.addSeparator()
        tools.addAction(actions["What repeats here?"])
        both = row(tools, self.train, self.export)
        both.setStretch(0, 1)
        self.addWidget(holder(both))
        self._captioned = [actions[name] for name in _CAPTIONS]
        for action, caption in zip(self._captioned, _CAPTIONS.values(), strict=True):
            action.setIconText(caption)
        controller.changed.connect(self._refresh)
        controller.display_changed.connect(self._refresh)

    def resizeEvent(self, event: QResizeEvent) -> None:
        style = Qt.ToolButtonStyle
        is_wide = self.width() >= _CAPTIONED_WIDTH
        for action in self._captioned:
            if isinstance(tool := self._tools.widgetForAction(action), QToolButton):
                tool.setToolButtonStyle(
                    style.ToolButtonTextBesideIcon if is_wide else style.ToolButtonIconOnly
                )

    def _choose_method(self, index: int) -> None:
        workspace = self._controller.workspace
        if METHODS[index] != workspace.method:
            settings = replace(workspace.state.settings, method=METHODS[index])
            scope.set_settings(self._controller, settings)

    def _refresh(self) -> None:
        workspace, display = self._controller.workspace, self._controller.display
        self.train.setVisible(has_reviewed_ground(workspace.state))
        self.method.setCurrentIndex(METHODS.index(workspace.method))
        self._method_choice.setVisible(display.is_advanced or workspace.method != METHODS[0])
        if display.tool is Tool.AREA or (
            workspace.image.area is not None and not display.follows_view
        ):
            self.scope.setCurrentText("Drawn area")
        else:
            self.scope.setCurrentText("This view" if display.follows_view else "Whole image")
