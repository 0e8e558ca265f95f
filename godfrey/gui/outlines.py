"""Outlines what a lowered cut-off has let in. Until then, boxes stand in."""

from __future__ import annotations

from collections.abc import Callable

from godfrey.batch.task import TaskHandle
from godfrey.core.detections import Detections
from godfrey.core.errors import CancelledError, GodfreyError
from godfrey.gui.background import BackgroundTasks
from godfrey.project.searching.identity import checked_facts
from godfrey.project.searching.searcher import Searcher
from godfrey.project.workspace import Workspace


def start_outlining(
    tasks: BackgroundTasks,
    workspace: Workspace,
    searcher: Searcher,
    image: int,
    on_done: Callable[[str | None], None],
) -> None:
    """Outline one class of an image, if any needs it and the image's lane is free.

    `on_done` hears why that failed, if it did.
    """
    findings, state = workspace.findings, workspace.state
    is_present = image == workspace.image.key
    lane = "outline" if is_present else "outline others"
    if lane in tasks.lanes or (class_key := findings.untraced(image)) is None:
        return
    if (found := findings.detections(image, class_key)) is None:
        return
    known = findings.facts[image]

    def sources() -> tuple[object, object]:
        is_there = image in workspace.state.image_places
        objects = workspace.state.image(image).objects if is_there else None
        return objects, findings.stored_result(image, class_key)

    before = sources()

    def trace(handle: TaskHandle) -> Detections | str:
        try:
            if not is_present:
                checked_facts(searcher.rasters.of(state, image), known)
            return searcher.outline(state, image, found, handle)
        except CancelledError:
            raise
        except GodfreyError as error:
            if is_present:
                raise
            return error.message

    def show(traced: Detections | str) -> None:
        # An object keeps its id when it moves, and would get the outline of its old place.
        if not isinstance(traced, str) and sources() == before:
            workspace.store_outlines(image, class_key, traced)
        on_done(traced if isinstance(traced, str) else None)

    tasks.start(lane, None, trace, show)
