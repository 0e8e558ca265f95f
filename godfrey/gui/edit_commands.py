"""The analyst's edits to the project, whichever key, button or gesture asks for them."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box
from godfrey.core.project import ObjectClass
from godfrey.core.query import Query
from godfrey.core.settings import Cutoff, Settings
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Layer, Tool
from godfrey.gui.models.viewport import thumbnail_of
from godfrey.project.marks import Role, marked, moved, role_of
from godfrey.project.review import next_unjudged, review_order, score_range

CUTOFF_STEPS = 50
SURROUNDINGS = 5
"""How many of its own widths are in view after zooming to an object."""
_ADDING = {
    Role.EXAMPLE: "Add example",
    Role.ACCEPTED: "Add missed object",
    Role.REJECTED: "Add unwanted object",
}
_JUDGING = {
    Role.EXAMPLE: "Use as example",
    Role.ACCEPTED: "Accept",
    Role.REJECTED: "Reject",
    None: "Remove mark",
}


def add_mark(controller: Controller, box: Box, role: Role) -> None:
    """Mark a box that the analyst drew. The first wanted box of a class is its example."""
    workspace = controller.workspace
    if role is Role.ACCEPTED and workspace.request is None:
        role = Role.EXAMPLE
    if _is_usable(controller, box):
        project = workspace.with_kind(marked(workspace.kind, box, role))
        workspace.selection = box
        controller.edit(
            _ADDING[role], controller.in_scope(project) if role is Role.EXAMPLE else project
        )


def move_mark(controller: Controller, old: Box, new: Box) -> None:
    if _is_usable(controller, new):
        controller.workspace.selection = new
        controller.edit_kind("Move box", moved(controller.workspace.kind, old, new))


def selected_box(controller: Controller) -> Box | None:
    """Return the box of the selected detection as it now stands, or of the selected mark."""
    workspace = controller.workspace
    found, row, box = workspace.found(), workspace.selected_row, workspace.selection
    if found is not None and row is not None:
        return Box(*found.boxes[row])
    return box if box is not None and role_of(workspace.kind, box) else None


def selected_role(controller: Controller) -> Role | None:
    box = selected_box(controller)
    return None if box is None else role_of(controller.workspace.kind, box)


def judge(controller: Controller, role: Role | None, *, advance: bool = False) -> None:
    """Give the selection a role, or take its role away, and perhaps select the next in line."""
    workspace, box = controller.workspace, selected_box(controller)
    if advance and (box is None or selected_role(controller) is Role.EXAMPLE):
        # A stray key must not demote the example, or judge something that was never shown.
        _select_row(controller, _next_in_line(controller, None))
    elif box is not None:
        found, row = workspace.found(), _next_in_line(controller, workspace.selected_row)
        following = Box(*found.boxes[row]) if found is not None and row is not None else None
        controller.edit_kind(_JUDGING[role], marked(workspace.kind, box, role))
        if advance and following is not None:
            controller.select(following, reveal=True)


def delete_selection(controller: Controller) -> None:
    """Remove the selected mark. An unjudged detection can only be removed by rejecting it."""
    judge(controller, None if selected_role(controller) else Role.REJECTED)
    controller.select(None)


def step_selection(controller: Controller, steps: int) -> None:
    """Move the selection along the gallery's order. A single step past the end comes round."""
    found, row = controller.workspace.found(), controller.workspace.selected_row
    if found is not None and len(found):
        rows = review_order(found, controller.display.order)
        place = 0 if row is None else int(np.flatnonzero(rows == row)[0]) + steps
        place = place % len(rows) if abs(steps) == 1 else min(max(place, 0), len(rows) - 1)
        _select_row(controller, int(rows[place]))


def zoom_to_selection(controller: Controller) -> None:
    if (box := selected_box(controller)) is not None:
        surroundings = thumbnail_of(box, 1, context=SURROUNDINGS).box
        controller.show(view=controller.display.view.fitted(surroundings))


def clear_marks(controller: Controller) -> None:
    kind = controller.workspace.kind
    controller.edit_kind("Clear marks", ObjectClass(kind.name, kind.colour))


def set_cutoff(controller: Controller, cutoff: Cutoff, gesture: object = None) -> None:
    controller.edit_kind(
        "Change cut-off", replace(controller.workspace.kind, cutoff=cutoff), gesture
    )


def nudge_cutoff(controller: Controller, steps: int) -> None:
    if (found := controller.workspace.found()) is not None:
        low, high = score_range(found)
        cutoff = min(max(found.cutoff + steps * (high - low) / CUTOFF_STEPS, low), high)
        set_cutoff(controller, float(f"{cutoff:.6g}"), gesture="nudge")


def set_settings(controller: Controller, settings: Settings) -> None:
    controller.edit("Change settings", controller.workspace.with_settings(settings))


def set_area(controller: Controller, area: Box | None, *, follows_view: bool = False) -> None:
    """Search only in `area`; None is the whole image."""
    controller.show(follows_view=follows_view, tool=Tool.EXAMPLE)
    controller.edit("Change area", replace(controller.workspace.project, area=area))


def search_the_view(controller: Controller) -> None:
    set_area(controller, controller.display.view.visible, follows_view=True)


def set_truth(controller: Controller, path: Path | None) -> None:
    project = replace(controller.workspace.project, truth=path)
    controller.edit("Load truth" if path else "Unload truth", project)


def toggle_boxes(controller: Controller) -> None:
    """Hide the boxes, to see what lies under them, or bring them back."""
    layers, boxes = controller.display.layers, {Layer.DETECTIONS, Layer.TRUTH}
    controller.show(layers=layers - boxes if Layer.DETECTIONS in layers else layers | boxes)


def add_class(controller: Controller) -> None:
    """Add an empty class, and make it the active one."""
    workspace = controller.workspace
    classes = (*workspace.project.classes, workspace.new_kind())
    workspace.activate(len(classes) - 1)
    controller.edit("Add class", replace(workspace.project, classes=classes))
    controller.show(tool=Tool.EXAMPLE)


def remove_class(controller: Controller) -> None:
    workspace = controller.workspace
    classes = tuple(k for i, k in enumerate(workspace.project.classes) if i != workspace.active)
    workspace.selection = None
    controller.edit("Remove class", replace(workspace.project, classes=classes or (ObjectClass(),)))


def rename_class(controller: Controller, name: str) -> None:
    workspace, name = controller.workspace, name.strip()
    if name != workspace.kind.name and name in (kind.name for kind in workspace.project.classes):
        controller.warn(f"There is a class named {name} already. Choose another name.")
    elif name:
        controller.edit_kind("Rename class", replace(workspace.kind, name=name))


def _next_in_line(controller: Controller, row: int | None) -> int | None:
    found = controller.workspace.found()
    return None if found is None else next_unjudged(found, controller.display.order, row)


def _select_row(controller: Controller, row: int | None) -> None:
    if (found := controller.workspace.found()) is not None and row is not None:
        controller.select(Box(*found.boxes[row]), reveal=True)


def _is_usable(controller: Controller, box: Box) -> bool:
    """Say whether the search would take the box, and tell the user if not."""
    from godfrey.search.checks import check_query

    if controller.raster is None:
        return False
    try:
        check_query(controller.raster.info, Query(examples=(box,)))
    except UsageError as error:
        controller.tell(error.message)
        return False
    return True
