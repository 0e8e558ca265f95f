"""What the commands act on, and the conditions that several menus share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtWidgets import QDockWidget, QMainWindow

from godfrey.gui.canvas.widget import Canvas
from godfrey.gui.controller import Controller
from godfrey.gui.files.detectors import Detectors
from godfrey.gui.files.exports import Exports
from godfrey.gui.files.imports import Imports
from godfrey.gui.files.projects import ProjectFiles
from godfrey.gui.files.templates import Templates
from godfrey.gui.panels.change import ChangePanel
from godfrey.gui.panels.classes import ClassPanel
from godfrey.gui.panels.groups import GroupsPanel
from godfrey.gui.scorer import Scorer


@dataclass(frozen=True, eq=False)
class Targets:
    window: QMainWindow
    controller: Controller
    projects: ProjectFiles
    imports: Imports
    exports: Exports
    templates: Templates
    detectors: Detectors
    scorer: Scorer
    canvas: Canvas
    classes: ClassPanel
    groups: GroupsPanel
    change: ChangePanel
    ask_dates: Callable[[], None]
    docks: Sequence[QDockWidget]
    theme: Callable[[], str]
    set_theme: Callable[[str], None]
    reset_layout: Callable[[], None]
    discover: Callable[[], None]
    check_count: Callable[[], None]
    escape: Callable[[], None]

    def is_open(self) -> bool:
        return self.controller.is_open

    def has_examples(self) -> bool:
        return self.controller.workspace.has_examples

    def has_content(self) -> bool:
        """Whether any image has objects, or will have."""
        state = self.controller.workspace.state
        return any(k.template for k in state.classes) or any(i.objects for i in state.images)

    def has_result(self) -> bool:
        return self.controller.workspace.found() is not None

    def selected(self) -> int:
        """The number of objects selected."""
        workspace = self.controller.workspace
        return len(workspace.selection.rows_in(workspace.listing))
