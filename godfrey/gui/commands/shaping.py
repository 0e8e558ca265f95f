"""Changing the shapes of objects by hand, and drawing new ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from godfrey.batch.task import TaskHandle
from godfrey.core.candidates import Candidates
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, Points, Polygons
from godfrey.core.ground_sizes import has_outline
from godfrey.core.messages import counted
from godfrey.core.objects import Listing, Objects, State, footprints
from godfrey.core.overlaps import without_overlaps
from godfrey.gui.commands.marking import commit, is_usable
from godfrey.gui.controller import Controller
from godfrey.project.objects import edits, shaping
from godfrey.project.searching.findings import with_outlines_from


def reshape(controller: Controller, chosen: Listing, new: Objects, label: str) -> None:
    """Give the chosen objects other shapes, unless an example would be unusable."""
    if all(is_usable(controller, Box(*box)) for box in new.boxes[new.states == State.EXAMPLE]):
        commit(controller, label, edits.reshaped(controller.workspace.image, chosen, new), new)


def selected_outline(controller: Controller) -> Listing | None:
    """Return the selection, if it is one kept object whose outline is on show."""
    one = controller.workspace.selected
    is_shown = len(one) == 1 and controller.display.shape == "outline"
    return one if is_shown and one.kept[0] and has_outline(one)[0] else None


def form_of(controller: Controller, one: Listing) -> str:
    """Return the form of the outlines of an object's class."""
    workspace = controller.workspace
    form = workspace.state.settings.outlines
    return form if form != "auto" else workspace.findings.auto_form(int(one.classes[0])) or form


def give_form(controller: Controller, form: str, label: str) -> None:
    from godfrey.search.outlining.corrections import reformed

    if (raster := controller.raster) is not None:
        chosen = controller.workspace.selected
        shapes = reformed(raster.info, footprints(chosen), form)
        reshape(controller, chosen, chosen.reshaped(shapes), label)


def make_others_alike(controller: Controller) -> None:
    """Outline the unjudged objects of the selected one's class, in this image, as that one is."""
    workspace, raster, one = controller.workspace, controller.raster, selected_outline(controller)
    if raster is None or one is None:
        return
    listing, result = (
        workspace.listing,
        workspace.findings.result(workspace.image.key, one.classes[0]),
    )
    rows = listing.kept & (listing.classes == one.classes[0]) & (listing.states == State.UNJUDGED)
    rows &= listing.ids != one.ids[0]
    if not rows.any():
        controller.tell("This class has no other unjudged object in this image.")
        return
    others, stored = listing[rows], workspace.image.objects
    fixed = footprints(listing[listing.kept & (listing.classes == one.classes[0]) & ~rows])
    as_found, start = one, others
    if result is not None:
        # From the shapes that the search gave, so that doing this twice does not double a growth.
        as_found, start = (_as_found(each, result.found) for each in (one, others))

    def trace(_: TaskHandle) -> Polygons:
        from godfrey.search.outlining.corrections import made_like

        shapes = made_like(raster, one, as_found.extents[0], start)
        return without_overlaps(np.concatenate([fixed, shapes]))[len(fixed) :]

    def store(shapes: Polygons) -> None:
        if controller.workspace.image.objects is stored:
            image = edits.outlined_anew(workspace.image, others, shapes)
            commit(controller, "Make the others alike", image)
            controller.tell(f"Outlined {counted(len(others), 'object')} like this one.")

    controller.tasks.start("correct", "Outlining the others", trace, store)


def _as_found(rows: Listing, found: Candidates) -> Listing:
    bare = np.where(np.isin(rows.ids, found.ids[has_outline(found)]), np.array(None), rows.outlines)
    return with_outlines_from(replace(rows, outlines=bare), found, "boxes")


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
