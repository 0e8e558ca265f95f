"""Projects whose searches are made up, for tests that need no image."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from support.found import detections

from godfrey.core.geometry import Box
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import State
from godfrey.core.project import ImageFacts
from godfrey.project import changes
from godfrey.project.objects import edits
from godfrey.project.workspace import Workspace

SIDE = 500


def row_of_boxes(count, y=0):
    return [Box(x, y, x + 20, y + 20) for x in range(0, 40 * count, 40)]


def blank(images=1, side=SIDE):
    workspace = Workspace.of_images(ImageRef(f"{number}.tif") for number in range(images))
    for key in range(images):
        workspace.findings.store_facts(key, ImageFacts(ImageInfo(Path(f"{key}.tif"), side, side)))
    return workspace


def mark(workspace, box, state=State.EXAMPLE):
    image = edits.added(workspace.image, edits.boxed(box, workspace.active_class.key, state))
    workspace.edit("Mark", workspace.state.with_image(image))


def answer(workspace, boxes, scores=None, cutoff=0.5):
    """Let the active class's search of the present image find these boxes."""
    boxes = np.array([tuple(box) for box in boxes], float).reshape(-1, 4)
    found = detections(workspace.findings.info(workspace.image.key), boxes)
    found = replace(
        found,
        scores=np.linspace(0.9, 0.6, len(boxes)) if scores is None else np.array(scores, float),
        outlines=shapely.box(*boxes.T),
        is_example=np.zeros(len(boxes), bool),
        verdicts=np.zeros(len(boxes), np.int8),
        auto_cutoff=cutoff,
    )
    workspace.store(workspace.request, found)


def add_class(workspace, name):
    object_class = changes.new_class(workspace.state, workspace.new_key(), name)
    workspace.edit(
        "Add", replace(workspace.state, classes=(*workspace.state.classes, object_class))
    )
    workspace.activate(object_class.key)


def apply(workspace, edit, boxes, *arguments):
    """Make one of `edits` on the rows that have these boxes."""
    image = edit(workspace.image, rows_at(workspace, boxes), *arguments)
    workspace.edit("Edit", workspace.state.with_image(image))


def rows_at(workspace, boxes):
    listing = workspace.listing
    return listing[np.array([Box(*box) in boxes for box in listing.boxes])]


def kept(workspace, class_key=None):
    """Return the boxes that count in a class, by default the active one."""
    listing, class_key = (
        workspace.listing,
        workspace.active_class.key if class_key is None else class_key,
    )
    return {Box(*box) for box in listing.boxes[listing.kept & (listing.classes == class_key)]}
