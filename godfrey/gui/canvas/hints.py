"""What the canvas says to do next."""

from __future__ import annotations

import shapely

from godfrey.core.objects import State
from godfrey.gui.commands.checking import cell_on_show
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Tool

_FIRST = (
    "Click one object, or drag a box round it, to find all like it.\n"
    "Scroll to zoom. Right-drag to pan."
)
_NOTHING = "Nothing else is close enough.\nDraw another example, or drag the cut-off left."
_CELL = "Drag round what was missed, and delete what is false. Then press C."
_REVIEW = "Add what was missed in the area, and delete what is false. Then press Ctrl+Enter."
_TOOLS = {
    Tool.MISSED: "Click an object that the search missed, or drag a box round it.",
    Tool.UNWANTED: "Click something that should not be found, or drag a box round it.",
    Tool.AREA: "Drag a box round the area to search, or click its corners and press Enter.",
    Tool.SEGMENTS: "Click the pieces of one object, then press Enter.",
    Tool.POLYGON: "Click the corners of an object, and double-click the last.",
    Tool.SPLIT: "Drag a line right across an object to cut it in two.",
    Tool.REVIEW: "Drag a box round the ground that you will review.",
    Tool.RULER: "Drag to measure.",
}


def hint(controller: Controller, remark: str) -> str:
    """Return the hint, if any. `remark` is what a layer has to say."""
    workspace, display, area = (
        controller.workspace,
        controller.display,
        controller.workspace.image.area,
    )
    if workspace.image.open_review and display.tool in (Tool.EXAMPLE, Tool.MISSED):
        return _REVIEW
    if display.tool in _TOOLS:
        return _TOOLS[display.tool]
    if cell_on_show(controller) is not None:
        return _CELL
    if not workspace.has_examples and workspace.found() is None and not display.highlights:
        return _FIRST
    if display.follows_view and area != shapely.box(*display.view.visible):
        return "Press F5 to search this view."
    listing = workspace.listing
    is_found = (
        listing.kept
        & (listing.classes == workspace.active_class.key)
        & (listing.states != State.EXAMPLE)
    )
    is_settled = workspace.request is not None and not workspace.pending()
    is_empty = is_settled and workspace.active_class.cutoff == "auto" and not is_found.any()
    return remark or (_NOTHING if is_empty else "")
