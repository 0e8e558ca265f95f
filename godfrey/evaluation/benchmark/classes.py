"""Several classes in one scene, searched as a project does."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from godfrey.batch.task import TaskHandle
from godfrey.core.detections import Detections
from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Box, iou
from godfrey.core.images.info import ImageInfo
from godfrey.core.objects import State
from godfrey.core.settings import Settings
from godfrey.project import changes
from godfrey.project.completing import complete
from godfrey.project.exchange.exporting import gather
from godfrey.project.objects import edits
from godfrey.project.searching.searcher import Searcher, SearchMaker
from godfrey.project.workspace import Workspace

_SAME_OBJECT_IOU = 0.5


def competing(
    image: ImageInfo, examples: Mapping[str, Box], settings: Settings, make_search: SearchMaker
) -> list[Detections]:
    """Return the detections of each named class, from its one example."""
    workspace = Workspace.of_images([image.ref])
    state = replace(workspace.state, settings=settings)
    for name, box in examples.items():
        state, key = changes.with_class_named(state, name, workspace.new_key)
        state = state.with_image(edits.added(state.images[0], edits.boxed(box, key, State.EXAMPLE)))
    workspace.edit("Mark", state)
    for failure in complete(workspace, TaskHandle(), Searcher(make_search))[1].values():
        raise GodfreyError(failure)
    return gather(workspace.findings, keep_all=True).results


def doubly_classed(found: Detections, everything: Sequence[Detections]) -> float:
    """Count the kept objects whose box another class has kept too."""
    others = np.concatenate([each.boxes[each.kept] for each in everything if each is not found])
    overlaps = iou(found.boxes[found.kept, None], others)
    return float((overlaps >= _SAME_OBJECT_IOU).any(axis=1).sum())
