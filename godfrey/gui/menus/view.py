"""The View menu."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QMenu

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box
from godfrey.gui import dialogs
from godfrey.gui.menus.registry import Registry, always
from godfrey.gui.menus.targets import Targets
from godfrey.gui.menus.tools import add_tool
from godfrey.gui.models.display import ADVANCED_LAYERS, Layer, Tool
from godfrey.gui.models.places import locate
from godfrey.gui.theme import THEME_CHOICES

ZOOM_STEP = 1.5
PLACE_MARK = 8
"""Pixels, from a place that was gone to, to the edge of the square round it."""


def build_view(menu: QMenu, registry: Registry, on: Targets) -> None:
    controller, add = on.controller, partial(registry.add, menu)

    def zoom(factor: float) -> None:
        controller.show(view=controller.display.view.zoomed(factor))

    def toggle_objects() -> None:
        layers, objects = controller.display.layers, {Layer.DETECTIONS, Layer.TRUTH}
        controller.show(layers=layers - objects if Layer.DETECTIONS in layers else layers | objects)

    def toggle_advanced() -> None:
        display = controller.display
        controller.show(
            is_advanced=not display.is_advanced, layers=display.layers - ADVANCED_LAYERS
        )

    add("Zoom &in", partial(zoom, ZOOM_STEP), "+", "=", "Ctrl++", "Ctrl+=")
    add("Zoom &out", partial(zoom, 1 / ZOOM_STEP), "-", "Ctrl+-")
    add(
        "&Fit image",
        lambda: controller.show(view=controller.display.view.fitted()),
        "F",
        icon="fit",
    )
    add("&Actual size", lambda: zoom(1 / controller.display.view.zoom), "Ctrl+1")
    add("&Go to a coordinate…", partial(_go_to_place, on), "Ctrl+G")
    add_tool(menu, registry, on, Tool.PAN)
    add_tool(menu, registry, on, Tool.RULER)
    add("Show or &hide detections", toggle_objects, "B")
    menu.addSeparator()
    add("Ad&vanced", toggle_advanced, when=always, ticked=lambda: controller.display.is_advanced)
    themes = {choice: choice for choice in THEME_CHOICES}
    registry.add_choices(menu.addMenu("&Theme"), themes, on.theme, on.set_theme)
    panels = menu.addMenu("&Panels")
    panels.addActions([dock.toggleViewAction() for dock in on.docks])
    registry.enable(panels.menuAction(), on.is_open)
    add("&Reset layout", on.reset_layout, when=on.is_open)


def _go_to_place(on: Targets) -> None:
    controller, workspace = on.controller, on.controller.workspace
    question = "Latitude and longitude, map coordinates, or pixels followed by px:"
    if not (text := dialogs.ask_text(on.window, "Go to a coordinate", question)):
        return
    keys = workspace.image.key, *workspace.state.image_places
    try:
        image, (x, y) = locate(text, {k: i for k in keys if (i := workspace.findings.info(k))})
    except UsageError as error:
        controller.warn(error.message)
        return
    controller.go_to(image)
    view = controller.display.view
    mark = Box(x - PLACE_MARK, y - PLACE_MARK, x + PLACE_MARK, y + PLACE_MARK)
    controller.show(view=view.zoomed(max(1 / view.zoom, 1)).centred(x, y), highlights=(mark,))
