"""Where and how to search: the images, their areas, and the settings."""

from __future__ import annotations

from dataclasses import replace

import shapely

from godfrey.core.errors import UsageError
from godfrey.core.settings import Settings
from godfrey.gui.commands.marking import edit_and_warn
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Tool
from godfrey.project import changes, review_areas
from godfrey.project.objects import edits


def set_settings(controller: Controller, settings: Settings) -> None:
    controller.edit("Change settings", changes.with_settings(controller.workspace.state, settings))


def set_area(
    controller: Controller, area: shapely.Geometry | None, *, follows_view: bool = False
) -> None:
    """Search and count only in `area` of the present image; None is all of it."""
    controller.show(follows_view=follows_view, tool=Tool.EXAMPLE)
    controller.edit_image("Change area", replace(controller.workspace.image, area=area))


def search_the_view(controller: Controller) -> None:
    set_area(controller, shapely.box(*controller.display.view.visible), follows_view=True)


def search_everything(controller: Controller) -> None:
    """Take the areas off all images."""
    state = controller.workspace.state
    images = tuple(i if i.area is None else replace(i, area=None) for i in state.images)
    controller.show(follows_view=False)
    controller.edit("Change area", replace(state, images=images))


def step_image(controller: Controller, steps: int) -> None:
    state = controller.workspace.state
    place = state.image_places[controller.workspace.image.key] + steps
    controller.go_to(state.images[place % len(state.images)].key)


def remove_image(controller: Controller) -> None:
    workspace = controller.workspace
    try:
        state = changes.without_image(workspace.state, workspace.image.key)
    except UsageError as error:
        controller.tell(error.message)
    else:
        edit_and_warn(controller, "Remove image", state)


def finish_image(controller: Controller) -> None:
    """Lock what is kept, search the image no more, and go on to the next that is not finished.

    While a review area is open, finish that alone.
    """
    workspace = controller.workspace
    if any(
        not (r := workspace.findings.result(p.image, p.class_key)) or not r.digest
        for p in workspace.pending()
    ):
        controller.tell("This image has not been searched to the end. Wait, or press F5.")
        return
    if workspace.image.open_review:
        image = review_areas.finished(workspace.state, workspace.image, workspace.listing)
        controller.show(tool=Tool.EXAMPLE)
        controller.edit_image("Finish area", image)
        return
    image = replace(edits.locked(workspace.image, workspace.listing), is_finished=True)
    image = replace(image, finished_for=tuple(each.key for each in workspace.state.classes))
    controller.edit_image("Finish image", image)
    place, images = workspace.state.image_places[image.key], workspace.state.images
    if following := next(
        (i for i in (*images[place:], *images[:place]) if not i.is_finished), None
    ):
        controller.go_to(following.key)


def reopen_image(controller: Controller) -> None:
    controller.edit_image("Reopen image", replace(controller.workspace.image, is_finished=False))
