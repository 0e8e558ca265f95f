"""The window's commands, kept enabled and ticked in step with the project."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from godfrey.gui.controller import Controller
from godfrey.gui.theme import set_icon

ValueT = TypeVar("ValueT")
Condition = Callable[[], object]
Key = str | QKeySequence.StandardKey


def always() -> bool:
    return True


class Registry:
    """Makes commands.

    Attributes:
        actions: every command, by its text without & or ellipsis.
    """

    def __init__(self, window: QWidget, controller: Controller) -> None:
        self.actions: dict[str, QAction] = {}
        self._window, self._controller = window, controller
        self._conditions: dict[QAction, Condition] = {}
        self._ticks: dict[QAction, Condition] = {}

    def add(
        self,
        menu: QMenu | None,
        text: str,
        call: Callable[[], object],
        *keys: Key,
        icon: str = "",
        when: Condition | None = None,
        ticked: Condition | None = None,
    ) -> QAction:
        """Add a command that is enabled `when` that holds, by default when an image is on show."""
        name = text.replace("&", "").rstrip("…")
        action = self.actions[name] = QAction(text, self._window)
        action.setObjectName(name)
        action.triggered.connect(lambda: call())
        action.setShortcuts([QKeySequence(key) for key in keys])
        key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{name} ({key})" if key else name)
        if icon:
            set_icon(action, icon)
            action.setIconVisibleInMenu(False)
        if ticked is not None:
            action.setCheckable(True)
            action.triggered.connect(self.show_ticks)
            self._ticks[action] = ticked
        if menu is not None:
            menu.addAction(action)
        self._window.addAction(action)
        self.enable(action, when or (lambda: self._controller.raster))
        return action

    def add_choices(
        self,
        menu: QMenu,
        choices: Mapping[str, ValueT],
        chosen: Callable[[], ValueT],
        choose: Callable[[ValueT], None],
    ) -> None:
        def is_chosen(value: ValueT) -> bool:
            return value == chosen()

        group = QActionGroup(menu)
        for text, value in choices.items():
            call, ticked = partial(choose, value), partial(is_chosen, value)
            group.addAction(self.add(menu, text, call, when=always, ticked=ticked))

    def enable(self, action: QAction, when: Condition) -> None:
        self._conditions[action] = when

    def refresh(self) -> None:
        holds = {condition: bool(condition()) for condition in {*self._conditions.values()}}
        for action, condition in self._conditions.items():
            action.setEnabled(holds[condition])
        self.show_ticks()

    def show_ticks(self) -> None:
        for action, is_ticked in self._ticks.items():
            action.setChecked(bool(is_ticked()))
