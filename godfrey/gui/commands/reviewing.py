"""Review areas, and going to where a review would teach most."""

from __future__ import annotations

import shapely

from godfrey.core.geometry import Box
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Tool
from godfrey.gui.models.viewport import thumbnail_of
from godfrey.project import review_areas

_SURROUNDINGS = 1.15


def open_area(controller: Controller, box: Box | None) -> None:
    """Start to review a box of the present image or, with None, give up the area."""
    controller.show(tool=Tool.EXAMPLE if box is None else Tool.MISSED)
    area = None if box is None else shapely.box(*box)
    controller.edit_image("Review area", review_areas.opened(controller.workspace.image, area))


def review_next(controller: Controller) -> None:
    if (suggestion := review_areas.next_review(controller.workspace.findings)) is None:
        controller.tell("There is nothing left to review among the images that have been searched.")
        return
    controller.go_to(suggestion.image)
    controller.select(None)
    if suggestion.area is None:
        controller.tell("A review of this image would teach most. Correct it, and finish it.")
    else:
        open_area(controller, suggestion.area)
        seen = thumbnail_of(suggestion.area, 1, _SURROUNDINGS).box
        controller.show(view=controller.display.view.fitted(seen), follows_view=False)
