"""Changing the shapes of objects by hand, and drawing new ones."""

from __future__ import annotations

import numpy as np
import shapely

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, Points
from godfrey.core.objects import Listing, Objects, State, footprints
from godfrey.gui.commands.marking import commit, is_usable
from godfrey.gui.controller import Controller
from godfrey.project.objects import edits, shaping


def reshape(controller: Controller, chosen: Listing, new: Objects, label: str) -> None:
    """Give the chosen objects other shapes, unless an example would be unusable."""
    if all(is_usable(controller, Box(*box)) for box in new.boxes[new.states == State.EXAMPLE]):
        commit(controller, label, edits.reshaped(controller.workspace.image, chosen, new), new)


def set_vertices(controller: Controller, one: Listing, points: Points) -> None:
    if (shape := polygon_through(controller, points)) is not None:
        reshape(controller, one, one.reshaped(np.array([shape])), "Reshape")


def add_polygon(controller: Controller, points: Points) -> None:
    """Add a locked object to the active class."""
    if (shape := polygon_through(controller, points)) is not None:
        new = Objects.outlined(
            np.array([shape]), controller.workspace.active_class.key, State.LOCKED
        )
        commit(controller, "Draw object", edits.added(controller.workspace.image, new), new)


def split(controller: Controller, line: Points) -> None:
    """Cut the objects that a line goes right across: the selected ones or, if none is, any kept."""
    workspace, listing = controller.workspace, controller.workspace.listing
    knife = shapely.LineString(line)
    for chosen in (workspace.selected, listing[listing.kept]):
        chosen = chosen[shapely.intersects(footprints(chosen), knife)]
        cuts = [shaping.cut(shape, line) for shape in footprints(chosen)]
        if rows := [row for row, pieces in enumerate(cuts) if len(pieces) > 1]:
            image = workspace.image
            # From the last stored row down, so that taking one out moves none that is to come.
            for row in sorted(rows, key=lambda row: -chosen.stored_rows[row]):
                image = edits.exchanged(image, chosen[row : row + 1], cuts[row])
            commit(controller, "Split", image, Objects.none())
            return
    controller.tell("Nothing was cut. Drag the line right across an object.")


def merge(controller: Controller) -> None:
    chosen = controller.workspace.selected
    if len(set(chosen.classes.tolist())) > 1:
        controller.tell("Those are of different classes. Give them one class, and then merge them.")
        return
    shapes = np.array([shaping.joined(footprints(chosen))])
    image = edits.exchanged(controller.workspace.image, chosen, shapes)
    commit(controller, "Merge", image, chosen[:1].reshaped(shapes))


def polygon_through(controller: Controller, points: Points) -> shapely.Polygon | None:
    """Return the polygon on the image, or tell the user why there is none."""
    try:
        return shaping.polygon_through(points, shapely.box(0, 0, *controller.display.view.image))
    except UsageError as error:
        controller.tell(error.message)
        return None
