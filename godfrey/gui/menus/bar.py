"""The menu bar, and the menu of a right-click."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QObject, QPoint
from PySide6.QtWidgets import QMenu

from godfrey.core.groups import LEAST_MEMBERS, MOST_MEMBERS
from godfrey.core.objects import State
from godfrey.gui import manual
from godfrey.gui.menus.files import build_file, build_images
from godfrey.gui.menus.objects import build_edit, build_find, build_review
from godfrey.gui.menus.registry import Registry, always
from godfrey.gui.menus.targets import Targets
from godfrey.gui.menus.view import build_view

_MENUS = {
    "&File": build_file,
    "&Edit": build_edit,
    "F&ind": build_find,
    "&Review": build_review,
    "I&mages": build_images,
    "&View": build_view,
}
_JUDGEMENTS = ("Accept", "Reject", "Lock", "Clear verdict", "Use as example")
_EDITS = (
    "Merge",
    "Square",
    "Round",
    "Make the others like this one",
    "Move to class",
    "Zoom to it",
    "Delete",
)


class Menus(QObject):
    """Builds the menu bar.

    Attributes:
        actions: every command, by its text without & or ellipsis.
        selection: the menu for a right-click on an object.
    """

    def __init__(self, on: Targets) -> None:
        super().__init__(on.window)
        self._controller, self._registry = on.controller, Registry(on.window, on.controller)
        self.actions, self.selection = self._registry.actions, QMenu(on.window)
        for title, build in _MENUS.items():
            build(on.window.menuBar().addMenu(title), self._registry, on)
        add = partial(self._registry.add, on.window.menuBar().addMenu("&Help"), when=always)
        add("&Keys and mouse", partial(manual.show_keys, on.window), "F1")
        add("&About GODFREY", partial(manual.show_about, on.window))
        # The scorer speaks after every change of the project too.
        on.scorer.changed.connect(self._refresh)
        on.controller.display_changed.connect(self._follow_display)

    def pop_up(self, place: QPoint) -> None:
        """Offer what can be done with the selection."""
        is_judged = (self._controller.workspace.selected.states != State.EXAMPLE).any()
        actions = (self.actions[name] for name in (*_JUDGEMENTS * bool(is_judged), *_EDITS))
        self.selection.clear()
        self.selection.addActions([action for action in actions if action.isEnabled()])
        if LEAST_MEMBERS <= len(self._controller.workspace.selected) <= MOST_MEMBERS:
            self.selection.addAction(self.actions["Groups like the selection"])
        self.selection.popup(place)

    def _follow_display(self) -> None:
        display = self._controller.display
        self._registry.show_ticks()
        self.actions["Example from segments"].setVisible(display.is_advanced)
        self.actions["This cell is right"].setEnabled(display.is_checking)

    def _refresh(self) -> None:
        self._registry.refresh()
        history = self._controller.workspace.history
        for name, edit in (("Undo", history.undo_label), ("Redo", history.redo_label)):
            self.actions[name].setText(f"&{name} {edit.lower()}" if edit else f"&{name}")
