"""Every command of the window, with its key, its place in the menus and when it applies."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, QPoint
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu

from godfrey.core.samples import samples
from godfrey.formats.layer import Shape
from godfrey.gui import edit_commands, manual
from godfrey.gui.canvas.widget import Canvas
from godfrey.gui.controller import Controller
from godfrey.gui.controls import literal
from godfrey.gui.import_export import ImportExport
from godfrey.gui.models.display import Tool
from godfrey.gui.panels.classes import ClassPanel
from godfrey.gui.project_files import ProjectFiles
from godfrey.gui.scorer import Scorer
from godfrey.gui.theme import THEME_CHOICES, set_icon
from godfrey.project.marks import Role

ValueT = TypeVar("ValueT")
Key = QKeySequence.StandardKey
Condition = Callable[[], object]

ZOOM_STEP = 1.5
_SHAPES: dict[str, Shape] = {
    "Upright boxes": "box",
    "Oriented boxes": "oriented",
    "Outlines": "outline",
}
_VERDICTS = (Role.ACCEPTED, Role.REJECTED)
_JUDGEMENTS = ("Accept", "Reject", "Clear verdict", "Use as example")
_TOOLS = {
    Tool.EXAMPLE: ("Example", "E", "Click an object, or drag a box round it, to find all like it"),
    Tool.SEGMENTS: (
        "Example from segments",
        "S",
        "Click the pieces of an object, then press Enter",
    ),
    Tool.MISSED: ("Add missed object", "M", "Drag a box round an object that was missed"),
    Tool.UNWANTED: ("Not this", "X", "Drag a box round something that should not be found"),
    Tool.PAN: ("Pan", "H", "Drag the image. The right button or Space does so with any tool"),
}


@dataclass(frozen=True)
class Targets:
    """The parts of the window that the commands act on."""

    controller: Controller
    project_files: ProjectFiles
    import_export: ImportExport
    scorer: Scorer
    canvas: Canvas
    classes: ClassPanel
    docks: Sequence[QDockWidget]
    theme: str
    set_theme: Callable[[str], None]
    reset_layout: Callable[[], None]
    discover: Callable[[], None]
    escape: Callable[[], None]


class Menus(QObject):
    """Builds the menu bar.

    Attributes:
        actions: every command, by its text without & or ellipsis.
        selection: the menu for a right-click on a detection.
    """

    def __init__(self, window: QMainWindow, targets: Targets) -> None:
        super().__init__(window)
        self.actions: dict[str, QAction] = {}
        self.selection = QMenu(window)
        self._window, self._targets, self._controller = window, targets, targets.controller
        self._conditions: dict[QAction, Condition] = {}
        self._tools: dict[Tool, QAction] = {}
        bar = window.menuBar()
        self._build_file(bar.addMenu("&File"))
        self._build_edit(bar.addMenu("&Edit"))
        self._build_find(bar.addMenu("F&ind"))
        self._build_review(bar.addMenu("&Review"))
        self._build_view(bar.addMenu("&View"))
        help_menu = bar.addMenu("&Help")
        self._add(
            help_menu, "&Keys and mouse", partial(manual.show_keys, window), "F1", when=_always
        )
        self._add(help_menu, "&About GODFREY", partial(manual.show_about, window), when=_always)
        self._controller.changed.connect(self._refresh)
        self._controller.display_changed.connect(self._show_tool)
        targets.scorer.changed.connect(self._refresh)

    def pop_up(self, place: QPoint) -> None:
        """Offer what can be done with the selection."""
        role = edit_commands.selected_role(self._controller)
        names = () if role is Role.EXAMPLE else _JUDGEMENTS
        self.selection.clear()
        self.selection.addActions([self.actions[name] for name in (*names, "Zoom to it", "Delete")])
        self.selection.popup(place)

    def _build_file(self, menu: QMenu) -> None:
        project_files, import_export, add = (
            self._targets.project_files,
            self._targets.import_export,
            partial(self._add, menu),
        )
        add("&Open…", project_files.choose_and_open, Key.Open, "open", _always)
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        sample_menu = menu.addMenu("Open sa&mple")
        for sample in samples():
            self._add(
                sample_menu, sample.title, partial(project_files.open_sample, sample), when=_always
            )
        add("&Save project", project_files.save, Key.Save, "save")
        add("Save project &as…", project_files.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        add("&Export…", import_export.export, "Ctrl+E", "export", self._has_any_request)
        options = menu.addMenu("Export o&ptions")
        self._add_choices(options, _SHAPES, self._controller.display.shape, self._show_shape)
        options.addSeparator()
        everything = self._add(
            options, "Include rejected and low scores", lambda: None, when=_always
        )
        everything.setCheckable(True)
        everything.toggled.connect(partial(setattr, import_export, "exports_all"))
        add(
            "&Copy command line",
            import_export.copy_command_line,
            "Ctrl+Shift+C",
            when=self._has_request,
        )
        menu.addSeparator()
        add("Save &template…", import_export.save_template, when=self._has_request)
        add("&Load template…", import_export.choose_template)
        add("Run template on a &folder…", import_export.run_on_folder, when=_always)
        menu.addSeparator()
        add("Load tr&uth…", import_export.choose_truth, "Ctrl+T")
        add(
            "Save accurac&y report…",
            import_export.save_report,
            when=lambda: self._targets.scorer.evaluation,
        )
        menu.addSeparator()
        add("&Quit", self._window.close, "Ctrl+Q", when=_always)

    def _build_edit(self, menu: QMenu) -> None:
        controller, add, classes = self._controller, partial(self._add, menu), self._targets.classes
        add(
            "&Undo",
            controller.undo,
            Key.Undo,
            "undo",
            lambda: controller.workspace.history.undo_label,
        )
        redo = add(
            "&Redo",
            controller.redo,
            "Ctrl+Shift+Z",
            "redo",
            lambda: controller.workspace.history.redo_label,
        )
        redo.setShortcuts([redo.shortcut(), QKeySequence("Ctrl+Y")])
        menu.addSeparator()
        delete = add(
            "&Delete",
            partial(edit_commands.delete_selection, controller),
            "Del",
            when=self._has_selection,
        )
        delete.setShortcuts([delete.shortcut(), QKeySequence("Backspace")])
        add("&Clear all marks", partial(edit_commands.clear_marks, controller))
        add("Cancel or deselect", self._targets.escape, "Esc", when=_always)
        menu.addSeparator()
        add("&New class", classes.add_class, "Ctrl+N")
        add("Rena&me class", classes.rename, "F2")
        add("Remo&ve class", partial(edit_commands.remove_class, controller))
        for index in range(9):
            self._add(
                None, f"Class {index + 1}", partial(controller.activate, index), str(index + 1)
            )

    def _build_find(self, menu: QMenu) -> None:
        controller, add = self._controller, partial(self._add, menu)
        for tool, (text, key, tip) in _TOOLS.items():
            action = self._tools[tool] = add(text, partial(self._take_tool, tool), key, tool.value)
            action.setCheckable(True)
            action.setToolTip(f"{text} ({key})\n{tip}")
        clicker = self._targets.canvas.clicker
        for text, key, steps in (("Smaller object", ",", -1), ("Larger object", ".", 1)):
            add(text, partial(clicker.step, steps), key, when=partial(clicker.can_step, steps))
        menu.addSeparator()
        add("Search the &whole image", partial(edit_commands.set_area, controller, None))
        add("Search the &view", partial(edit_commands.search_the_view, controller), "V")
        add("Search a drawn &area", partial(controller.show, tool=Tool.AREA), "D")
        add("Search a&gain", controller.search_again, "F5", "search", self._has_any_request)
        menu.addSeparator()
        repeats = add("What &repeats here?", self._targets.discover, "Ctrl+R", "repeats")
        repeats.setToolTip("Offer the commonest kinds of object, with no example (Ctrl+R)")

    def _build_review(self, menu: QMenu) -> None:
        controller, add = self._controller, partial(self._add, menu, when=self._has_result)
        judge = partial(edit_commands.judge, controller)
        role, is_selected = partial(edit_commands.selected_role, controller), self._has_selection
        for text, verdict in (("&Accept", Role.ACCEPTED), ("&Reject", Role.REJECTED)):
            add(text, partial(judge, verdict, advance=True), text[1]).setAutoRepeat(False)
        add("&Clear verdict", partial(judge, None), "U", when=lambda: role() in _VERDICTS)
        add("Use as &example", partial(judge, Role.EXAMPLE), when=is_selected)
        menu.addSeparator()
        add("&Next", partial(edit_commands.step_selection, controller, 1), "N")
        add("&Previous", partial(edit_commands.step_selection, controller, -1), "P")
        add(
            "&Zoom to it",
            partial(edit_commands.zoom_to_selection, controller),
            "Z",
            when=is_selected,
        )
        menu.addSeparator()
        add("Keep &more", partial(edit_commands.nudge_cutoff, controller, -1), "[")
        add("Keep &fewer", partial(edit_commands.nudge_cutoff, controller, 1), "]")

    def _build_view(self, menu: QMenu) -> None:
        controller, targets, add = self._controller, self._targets, partial(self._add, menu)

        def zoom(factor: float) -> None:
            controller.show(view=controller.display.view.zoomed(factor))

        zoom_in = add("Zoom &in", partial(zoom, ZOOM_STEP), "+")
        zoom_in.setShortcuts([QKeySequence(key) for key in ("+", "=", "Ctrl++", "Ctrl+=")])
        zoom_out = add("Zoom &out", partial(zoom, 1 / ZOOM_STEP), "-")
        zoom_out.setShortcuts([QKeySequence(key) for key in ("-", "Ctrl+-")])
        add(
            "&Fit image", lambda: controller.show(view=controller.display.view.fitted()), "F", "fit"
        )
        add("&Actual size", lambda: zoom(1 / controller.display.view.zoom), "Ctrl+1")
        add("Show or &hide detections", partial(edit_commands.toggle_boxes, controller), "B")
        menu.addSeparator()
        themes = {choice: choice for choice in THEME_CHOICES}
        self._add_choices(menu.addMenu("&Theme"), themes, targets.theme, targets.set_theme)
        panels = menu.addMenu("&Panels")
        for dock in targets.docks:
            panels.addAction(dock.toggleViewAction())
        panels.menuAction().setEnabled(False)
        self._conditions[panels.menuAction()] = lambda: controller.raster
        add("&Reset layout", targets.reset_layout)

    def _add(
        self,
        menu: QMenu | None,
        text: str,
        call: Callable[[], object],
        key: str | QKeySequence.StandardKey = "",
        icon: str = "",
        when: Condition | None = None,
    ) -> QAction:
        """Add a command that is enabled `when` that holds, by default when an image is open."""
        name = text.replace("&", "").rstrip("…")
        action = self.actions[name] = QAction(text, self._window)
        action.setObjectName(name)
        action.triggered.connect(lambda: call())
        action.setShortcut(QKeySequence(key))
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{name} ({keys})" if keys else name)
        if icon:
            set_icon(action, icon)
            action.setIconVisibleInMenu(False)
        if menu is not None:
            menu.addAction(action)
        self._window.addAction(action)
        self._conditions[action] = when or (lambda: self._controller.raster)
        return action

    def _add_choices(
        self,
        menu: QMenu,
        choices: Mapping[str, ValueT],
        chosen: ValueT,
        choose: Callable[[ValueT], None],
    ) -> None:
        group = QActionGroup(menu)
        for text, value in choices.items():
            action = group.addAction(self._add(menu, text, partial(choose, value), when=_always))
            action.setCheckable(True)
            action.setChecked(value == chosen)

    def _list_recent(self, menu: QMenu) -> None:
        project_files = self._targets.project_files
        menu.clear()
        for path in project_files.recent:
            menu.addAction(literal(str(path)), partial(project_files.open, path))
        menu.addSeparator()
        menu.addAction("Clear this list", project_files.forget_recent).setEnabled(
            bool(project_files.recent)
        )

    def _take_tool(self, tool: Tool) -> None:
        self._controller.show(tool=tool)
        self._show_tool()
        self._targets.canvas.setFocus()

    def _show_shape(self, shape: Shape) -> None:
        self._controller.show(layers=self._controller.display.layers_showing(shape))

    def _show_tool(self) -> None:
        for text, shape in _SHAPES.items():
            self.actions[text].setChecked(shape == self._controller.display.shape)
        for tool, action in self._tools.items():
            action.setChecked(tool is self._controller.display.tool)

    def _refresh(self) -> None:
        for action, condition in self._conditions.items():
            action.setEnabled(bool(condition()))
        history = self._controller.workspace.history
        for name, edit in (("Undo", history.undo_label), ("Redo", history.redo_label)):
            self.actions[name].setText(f"&{name} {edit.lower()}" if edit else f"&{name}")

    def _has_request(self) -> bool:
        return self._controller.workspace.request is not None

    def _has_any_request(self) -> bool:
        return any(
            kind.examples or kind.template for kind in self._controller.workspace.project.classes
        )

    def _has_result(self) -> bool:
        return self._controller.workspace.found() is not None

    def _has_selection(self) -> bool:
        return edit_commands.selected_box(self._controller) is not None


def _always() -> bool:
    return True
