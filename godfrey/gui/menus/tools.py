"""The commands that choose what the mouse does."""

from __future__ import annotations

from PySide6.QtWidgets import QMenu

from godfrey.gui.menus.registry import Registry
from godfrey.gui.menus.targets import Targets
from godfrey.gui.models.display import Tool

TOOLS = {
    Tool.EXAMPLE: ("Example", "E", "Click an object, or drag a box round it, to find all like it"),
    Tool.SEGMENTS: (
        "Example from segments",
        "S",
        "Click the pieces of an object, then press Enter",
    ),
    Tool.MISSED: ("Add missed object", "M", "Click an object that was missed, or drag round it"),
    Tool.UNWANTED: ("Not this", "X", "Drag a box round something that should not be found"),
    Tool.SELECT: ("Select", "Q", "Drag round several objects. Shift does so with any tool"),
    Tool.POLYGON: ("Draw a polygon", "G", "Click an object's corners, or drag a rectangle"),
    Tool.SPLIT: ("Split", "K", "Drag a line across an object"),
    Tool.AREA: ("Search a drawn area", "D", "Drag a box, or click the corners of a polygon"),
    Tool.REVIEW: ("Review an area", "W", "Drag a box, correct all that is in it, and finish it"),
    Tool.RULER: ("Ruler", "L", "Drag to measure"),
    Tool.PAN: ("Pan", "H", "Drag the image. The right button or Space does so with any tool"),
}


def add_tool(menu: QMenu, registry: Registry, on: Targets, tool: Tool) -> None:
    def take() -> None:
        on.controller.show(tool=tool)
        on.canvas.setFocus()

    text, key, tip = TOOLS[tool]
    action = registry.add(
        menu, text, take, key, icon=tool.value, ticked=lambda: on.controller.display.tool is tool
    )
    action.setToolTip(f"{text} ({key})\n{tip}")
