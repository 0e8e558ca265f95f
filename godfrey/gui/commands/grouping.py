"""Going to a group, or to a candidate that would complete one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import shapely

from godfrey.core.geometry import Box
from godfrey.core.ground_sizes import ground_sizes
from godfrey.core.groups import Proximity
from godfrey.gui.commands import selecting
from godfrey.gui.controller import Controller
from godfrey.gui.models.viewport import thumbnail_of
from godfrey.project.workspace import Workspace

if TYPE_CHECKING:
    from godfrey.groups.results import Groups

_FIRST_COUNT, _FIRST_WIDTHS, _SAMPLE = 4, 3, 100


def first_rule(workspace: Workspace) -> Proximity:
    """Return a rule to start from: a few of the active class, within a few of their own widths."""
    listing, key = workspace.listing, workspace.active_class.key
    rows = listing[np.flatnonzero(listing.kept & (listing.classes == key))[:_SAMPLE]]
    info, width = workspace.findings.info(workspace.image.key), 50.0
    if len(rows) and info is not None:
        metres = np.median(ground_sizes(rows, info)[:, 1])
        width = float(metres if np.isfinite(metres) else np.median(rows.extents.max(axis=1)))
    return Proximity(max(float(f"{_FIRST_WIDTHS * width:.2g}"), 1.0), _FIRST_COUNT, key)


def reveal(controller: Controller, found: Groups, place: int) -> None:
    """Go to an image that a group lies on, and bring the whole group into view."""
    workspace, objects = controller.workspace, found.objects
    sheets = {objects.sheets[n].image: n for n in objects.owners[list(found.groups[place].rows)]}
    for key in (workspace.image.key, *workspace.state.image_places):
        if (info := workspace.findings.info(key)) is not None and info in sheets:
            controller.go_to(key)
            box = Box(*shapely.bounds(found.on_sheet(sheets[info], found.hulls[[place]]))[0])
            view, surroundings = controller.display.view, thumbnail_of(box, 1).box
            roomy = view.fitted(surroundings)
            controller.show(view=roomy if roomy.zoom < view.zoom else view.revealing(box))
            return


def show_completing(controller: Controller) -> None:
    """Select the best candidate that would complete a group, in this image if it has one."""
    workspace = controller.workspace
    for key in (workspace.image.key, *workspace.state.image_places):
        listing = workspace.findings.listing(key)
        if len(rows := listing[workspace.are_completing(listing)]):
            best = rows[np.argsort(-rows.scores)[:1]]
            controller.activate(int(best.classes[0]))
            selecting.show_object(controller, key, best)
            return
