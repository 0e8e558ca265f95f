"""The classes of object, with their cut-offs and filters."""

from __future__ import annotations

from dataclasses import replace

from godfrey.core.settings import Cutoff
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Tool
from godfrey.project import changes
from godfrey.project.review import score_range

CUTOFF_STEPS = 50


def activate_place(controller: Controller, place: int) -> None:
    if 0 <= place < len(classes := controller.workspace.state.classes):
        controller.activate(classes[place].key)


def add_class(controller: Controller) -> None:
    """Add an empty class, and make it the active one."""
    state = controller.workspace.state
    object_class = changes.new_class(state, controller.workspace.new_key())
    controller.edit("Add class", replace(state, classes=(*state.classes, object_class)))
    controller.activate(object_class.key)
    controller.select(None)
    controller.show(tool=Tool.EXAMPLE)


def remove_class(controller: Controller) -> None:
    workspace = controller.workspace
    state = changes.without_class(workspace.state, workspace.active_class.key, workspace.new_key)
    controller.edit("Remove class", state)


def rename_class(controller: Controller, name: str) -> None:
    workspace, name = controller.workspace, name.strip()
    if name != workspace.active_class.name and name in (
        object_class.name for object_class in workspace.state.classes
    ):
        controller.warn(f"There is a class named {name} already. Choose another name.")
    elif name:
        controller.edit_class("Rename class", replace(workspace.active_class, name=name))


def clear_marks(controller: Controller) -> None:
    workspace = controller.workspace
    controller.edit("Clear marks", changes.cleared(workspace.state, workspace.active_class.key))


def allow_nesting(controller: Controller, is_allowed: bool) -> None:
    controller.edit(
        "Change nesting", replace(controller.workspace.state, allows_nesting=is_allowed)
    )


def set_cutoff(controller: Controller, cutoff: Cutoff, gesture: object = None) -> None:
    controller.edit_class(
        "Change cut-off", replace(controller.workspace.active_class, cutoff=cutoff), gesture
    )


def nudge_cutoff(controller: Controller, steps: int) -> None:
    if (found := controller.workspace.found()) is not None:
        low, high = score_range(found)
        cutoff = min(max(max(found.cutoff, low) + steps * (high - low) / CUTOFF_STEPS, low), high)
        set_cutoff(controller, float(f"{cutoff:.6g}"), gesture="nudge")


def set_lengths(controller: Controller, lengths: tuple[float, float] | None) -> None:
    object_class = replace(controller.workspace.active_class, lengths=lengths)
    controller.edit_class("Filter by size", object_class, gesture="lengths")
