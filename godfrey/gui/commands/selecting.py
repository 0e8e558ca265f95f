"""Picking objects: by a click, by a drag, and in the gallery's order."""

from __future__ import annotations

import numpy as np
import shapely

from godfrey.core.geometry import Box, Indices
from godfrey.core.objects import Listing, State
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Layer
from godfrey.gui.models.viewport import thumbnail_of
from godfrey.project.objects.selection import row_at, rows_within
from godfrey.project.review import Order, Queue, place_after, queue_of, skip_to

SURROUNDINGS = 5
"""How many of its own widths are in view after zooming to an object."""
SLACK = 2
"""Screen pixels by which a click may miss."""


def visible_rows(controller: Controller) -> Indices:
    """Return the rows of the listing that the canvas draws."""
    workspace, listing = controller.workspace, controller.workspace.listing
    shown = listing.kept | (listing.states != State.UNJUDGED)
    if Layer.BELOW_CUTOFF in controller.display.layers:
        shown |= listing.in_scope & (listing.classes == workspace.active_class.key)
    return np.flatnonzero(shown)


def row_under(controller: Controller, point: tuple[float, float]) -> int | None:
    workspace, slack = controller.workspace, SLACK / controller.display.view.zoom
    return row_at(
        workspace.listing, visible_rows(controller), point, slack, workspace.active_class.key
    )


def select_at(controller: Controller, point: tuple[float, float], *, adds: bool = False) -> None:
    """Select the object under the point. If it `adds`, it joins the selection or leaves it."""
    workspace, row = controller.workspace, row_under(controller, point)
    rows = np.array([] if row is None else [row], dtype=np.intp)
    if adds:
        rows = np.setxor1d(rows, workspace.selection.rows_in(workspace.listing))
    elif row is not None:
        workspace.activate(int(workspace.listing.classes[row]))
    controller.select(workspace.listing[rows])


def select_within(controller: Controller, box: Box, *, adds: bool = False) -> None:
    """Select the objects in a box. What was rejected is left alone."""
    workspace, listing, rows = (
        controller.workspace,
        controller.workspace.listing,
        visible_rows(controller),
    )
    rows = rows_within(listing, rows[listing.states[rows] != State.REJECTED], shapely.box(*box))
    # An example stays selected after it is drawn, which is no wish to delete it with the rest.
    if adds and (workspace.selected.states != State.EXAMPLE).any():
        rows = np.union1d(rows, workspace.selection.rows_in(listing))
    controller.select(listing[rows])


def select_all(controller: Controller) -> None:
    select_within(controller, Box(0, 0, *controller.display.view.image))


def show_object(controller: Controller, image: int, one: Listing) -> None:
    """Go to an object, in whichever image, and select it."""
    if image in controller.workspace.state.image_places:
        controller.go_to(image)
        controller.select(one, reveal=True)


def show_place(controller: Controller, queue: Queue, place: int) -> None:
    """Select an object of the gallery, and so skip those on the way to it."""
    if controller.display.order is not Order.SCORE:
        skip_to(controller.workspace, queue, place)
    show_object(controller, *queue[place])


def step_selection(controller: Controller, steps: int) -> None:
    """Move the selection along the gallery's order."""
    if queue := queue_of(controller.workspace, controller.display.order):
        show_place(controller, queue, place_after(controller.workspace, queue, steps))


def zoom_to_selection(controller: Controller) -> None:
    if len(boxes := controller.workspace.selected.boxes):
        whole = Box(*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0))
        surroundings = thumbnail_of(whole, 1, context=SURROUNDINGS if len(boxes) == 1 else 1.2).box
        controller.show(view=controller.display.view.fitted(surroundings))
