"""Checking the active class's count, cell by cell."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from godfrey.core.errors import UsageError
from godfrey.core.images.info import ImageInfo
from godfrey.core.project import Cell, ImageFacts
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Layer, Tool
from godfrey.gui.models.viewport import thumbnail_of
from godfrey.project.counting.check import confirmed, draw_check, next_cell
from godfrey.project.searching.rasters import infos_of

CELL_SURROUNDINGS = 1.4


def cell_on_show(controller: Controller) -> Cell | None:
    """Return the cell that the analyst is asked about, if it is in the present image."""
    workspace = controller.workspace
    cell = (
        next_cell(workspace.state, workspace.active_class)
        if controller.display.is_checking
        else None
    )
    return cell if cell and cell.image == workspace.image.key else None


def start_check(controller: Controller) -> None:
    """Draw new cells, once every image has been searched."""
    workspace, class_key = controller.workspace, controller.workspace.active_class.key

    def draw(infos: dict[int, ImageInfo]) -> None:
        for key, info in infos.items():
            workspace.findings.store_facts(key, workspace.findings.facts.get(key, ImageFacts(info)))
        if all(each.key != class_key for each in workspace.state.classes):
            return
        try:
            check = draw_check(workspace.findings, class_key, np.random.default_rng())
        except UsageError as error:
            controller.warn(error.message)
        else:
            controller.edit_class(
                "Check the count", replace(workspace.state.object_class(class_key), check=check)
            )
            controller.activate(class_key)
            show_next_cell(controller)

    def open_images() -> None:
        snapshot = workspace.findings.snapshot()
        controller.tasks.start("cells", "Opening the images", lambda _: infos_of(snapshot), draw)

    if all(image.key in workspace.findings.facts for image in workspace.state.images):
        draw({})
    else:
        controller.searches.when_done(open_images, everywhere=True)


def show_next_cell(controller: Controller) -> None:
    workspace = controller.workspace
    cell = next_cell(workspace.state, workspace.active_class)
    controller.show(is_checking=cell is not None)
    if cell is not None:
        controller.go_to(cell.image)
        controller.select(None)
        view = controller.display.view.fitted(thumbnail_of(cell.box, 1, CELL_SURROUNDINGS).box)
        layers = controller.display.layers | {Layer.DETECTIONS}
        controller.show(view=view, tool=Tool.EXAMPLE, layers=layers, follows_view=False)


def confirm_cell(controller: Controller) -> None:
    """Take the cell on show as right, and go on to the next."""
    workspace = controller.workspace
    if cell_on_show(controller) is not None:
        controller.edit("Check cell", confirmed(workspace.findings, workspace.active_class.key))
    show_next_cell(controller)
