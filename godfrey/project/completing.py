"""Bringing a whole project up to date in one go, with no window to watch it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing

from godfrey.batch.task import Step, TaskHandle
from godfrey.core.errors import CancelledError, GodfreyError, ModelUnavailableError
from godfrey.project.searching.rasters import check_size, facts_of
from godfrey.project.searching.searcher import Searcher
from godfrey.project.workspace import Workspace


def complete(
    workspace: Workspace,
    handle: TaskHandle,
    searcher: Searcher | None = None,
    *,
    searches: bool = True,
) -> tuple[list[str], dict[int, str]]:
    """Run the searches that are due, and outline what is kept. Other images are not even opened.

    Returns notes for the user, and the error of each image that failed, by its key.
    """
    notes: dict[str, None] = {}
    failures, images, searcher = dict[int, str](), workspace.state.images, searcher or Searcher()
    with closing(searcher.rasters):
        for number, image in enumerate(images):
            handle.check()
            step = Step(f"{image.ref.name} ({number + 1} of {len(images)})", number, len(images))
            handle.report(step)
            inner = TaskHandle(cancel=handle.cancel) if len(images) > 1 else handle
            try:
                notes |= dict.fromkeys(_complete(workspace, searcher, image.key, inner, searches))
            except (CancelledError, ModelUnavailableError):
                raise
            except GodfreyError as error:
                failures[image.key] = error.message
    return list(notes), failures


def _complete(
    workspace: Workspace, searcher: Searcher, image: int, handle: TaskHandle, searches: bool
) -> Iterator[str]:
    findings = workspace.findings
    requests = findings.pending(image) if searches else []
    if requests or image not in findings.facts or findings.untraced(image) is not None:
        raster = searcher.rasters.of(workspace.state, image)
        check_size(findings.facts.get(image), raster.info)
        findings.store_facts(image, facts_of(raster))
    for request in requests:
        outcome = searcher.search(request, handle)
        workspace.store(request, outcome.found)
        yield from outcome.notes
    # New outlines may change which class wins a place, and so let in an object that has none.
    while (class_key := findings.untraced(image)) is not None:
        found = findings.detections(image, class_key)
        assert found is not None
        workspace.store_outlines(
            image, class_key, searcher.outline(workspace.state, image, found, handle)
        )
