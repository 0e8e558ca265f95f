"""The commands for dates. All but the first are hidden until a project has some."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QMenu

from godfrey.gui.menus.registry import Registry
from godfrey.gui.menus.targets import Targets
from godfrey.gui.models.display import Blend


def add_dates(menu: QMenu, registry: Registry, on: Targets) -> None:
    controller, add = on.controller, partial(registry.add, menu)

    def has_dates() -> bool:
        return bool(controller.workspace.state.dates)

    def is_on(blend: Blend) -> bool:
        return controller.display.blend is blend

    def show_commands() -> None:
        for action in commands:
            action.setVisible(has_dates())

    menu.addSeparator()
    add("&Dates of one place…", on.ask_dates, when=lambda: controller.workspace.state.images[1:])
    commands = [
        add(b.value, partial(on.change.toggle, b), key, when=has_dates, ticked=partial(is_on, b))
        for b, key in ((Blend.SWIPE, "Shift+S"), (Blend.FLICKER, "Shift+F"))
    ]
    commands.append(add("&Correct the change", on.change.correct, "T", when=has_dates))
    on.scorer.changed.connect(show_commands)
