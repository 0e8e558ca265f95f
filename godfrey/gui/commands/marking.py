"""Drawing objects, and judging those that were found."""

from __future__ import annotations

import numpy as np
import shapely

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, contains
from godfrey.core.messages import counted
from godfrey.core.objects import Listing, Objects, State
from godfrey.core.project import ProjectImage, ProjectState
from godfrey.core.query import Query
from godfrey.gui.commands import selecting
from godfrey.gui.controller import Controller
from godfrey.project import changes
from godfrey.project.counting.check import is_checked
from godfrey.project.objects import edits
from godfrey.project.objects.selection import Selection
from godfrey.project.review import next_unjudged

_ADDING = {
    State.EXAMPLE: "Add example",
    State.ACCEPTED: "Add missed object",
    State.REJECTED: "Add unwanted object",
}
_JUDGING = {State.EXAMPLE: "Use as example", State.ACCEPTED: "Accept", State.REJECTED: "Reject"}


def add_mark(controller: Controller, box: Box, role: State) -> None:
    """Mark a box that the analyst drew. The first wanted box of a class is its example."""
    workspace = controller.workspace
    if role is State.ACCEPTED and not workspace.has_examples and not workspace.listing.kept.any():
        role = State.EXAMPLE
    if is_usable(controller, box):
        new = edits.boxed(box, workspace.active_class.key, role)
        image = edits.added(workspace.image, new)
        image = controller.in_scope(image) if role is State.EXAMPLE else image
        commit(controller, _ADDING[role], image, new)
        if role > 0 and not (image.area is None or shapely.intersects_xy(image.area, *box.centre)):
            controller.tell("That lies outside the area, so it teaches but is not counted.")


def judge(controller: Controller, role: State, *, advance: bool = False) -> None:
    """Give the selection a role and, if it is one object, perhaps select the next in line."""
    workspace, chosen = controller.workspace, controller.workspace.selected
    following = next_unjudged(workspace, controller.display.order) if advance else None
    # A stray key must not demote an example, or judge something that was never shown.
    chosen = chosen[chosen.states != State.EXAMPLE]
    if role is State.EXAMPLE and not all(is_usable(controller, Box(*b)) for b in chosen.boxes):
        return
    if len(chosen):
        commit(controller, _JUDGING[role], edits.judged(workspace.image, chosen, role))
    if following is not None and len(chosen) < 2:
        selecting.show_object(controller, *following)


def clear_verdict(controller: Controller) -> None:
    """Unlock the selection, or take back its verdict."""
    workspace, chosen = controller.workspace, judged_selection(controller)
    if (is_settled := is_checked(workspace.state, workspace.image.key, chosen)).any():
        controller.tell("Objects in a checked cell need a verdict. Use A, R or Del on them.")
        chosen = chosen[~is_settled]
    # Only a search that is still to come brings a released object back.
    returns = np.array(
        [bool(workspace.findings.request(workspace.image.key, k)) for k in chosen.classes.tolist()],
        bool,
    )
    image = edits.judged(workspace.image, chosen[~returns], State.UNJUDGED)
    commit(controller, "Clear verdict", edits.released(image, chosen[returns]))


def judged_selection(controller: Controller) -> Listing:
    chosen = controller.workspace.selected
    return chosen[~np.isin(chosen.states, (State.UNJUDGED, State.EXAMPLE))]


def delete_selection(controller: Controller) -> None:
    workspace = controller.workspace
    commit(controller, "Delete", edits.deleted(workspace.image, workspace.selected), Objects.none())


def give_class(controller: Controller, class_key: int) -> None:
    workspace, chosen = controller.workspace, controller.workspace.selected
    image = edits.reclassed(workspace.image, chosen, class_key)
    commit(controller, "Change class", image, chosen.in_class(class_key))


def lock_selection(controller: Controller) -> None:
    workspace, chosen = controller.workspace, controller.workspace.selected
    chosen = chosen[np.isin(chosen.states, (State.UNJUDGED, State.REJECTED))]
    commit(controller, "Lock", edits.judged(workspace.image, chosen, State.LOCKED))


def accept_all(controller: Controller, *, in_view: bool = False) -> None:
    """Lock what is kept, of every class, in the image or in the part of it that is in view."""
    workspace, listing = controller.workspace, controller.workspace.listing
    rows = listing.kept & (listing.states == State.UNJUDGED)
    if in_view:
        rows &= contains(np.array(tuple(controller.display.view.visible)), listing.markers)
    commit(controller, "Accept all", edits.locked(workspace.image, listing[rows]))
    controller.tell(f"Locked {counted(int(rows.sum()), 'object')}. No search will change them.")


def commit(
    controller: Controller, label: str, image: ProjectImage, selected: Objects | None = None
) -> None:
    """Make an edit of the present image's objects, and select what is given."""
    workspace = controller.workspace
    state = workspace.state.with_image(image)
    for object_class in state.classes:
        before, after = (each.first_example(object_class.key) for each in (workspace.state, state))
        if before != after and (before or not object_class.template):
            state = changes.with_new_first_example(state, object_class.key)
    if selected is not None:
        workspace.selection = Selection(selected)
    edit_and_warn(controller, label, state)


def edit_and_warn(controller: Controller, label: str, state: ProjectState) -> None:
    """Make an edit, and say so if it takes a class's results from images that are not in sight."""
    before = controller.workspace.state
    controller.edit(label, state)
    for object_class in before.classes if len(before.images) > 1 else ():
        if before.first_example(object_class.key) and not controller.workspace.findings.supervision(
            object_class.key
        ):
            controller.warn(
                f"That was the last example of {object_class.name}, so its unjudged objects are "
                "gone from all images. Draw another, or undo this."
            )


def is_usable(controller: Controller, box: Box) -> bool:
    """Say whether the search would take the box as an example, and tell the user if not."""
    from godfrey.search.checks import check_query

    if controller.raster is None:
        return False
    try:
        check_query(controller.raster.info, Query(examples=(box,)))
    except UsageError as error:
        controller.tell(error.message)
        return False
    return True
