"""Bringing a whole project up to date in one go, with no window to watch it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from godfrey.batch.progress import BatchProgress
from godfrey.batch.runner import ImageRun, Runner, cause_of
from godfrey.batch.task import Step, TaskHandle
from godfrey.project.searching.rasters import check_size, facts_of
from godfrey.project.searching.requests import Request
from godfrey.project.searching.searcher import Searcher
from godfrey.project.workspace import Workspace


def complete(
    workspace: Workspace,
    handle: TaskHandle,
    searcher: Searcher | None = None,
    *,
    searches: bool = True,
    records: Path | None = None,
    resume: bool = False,
) -> tuple[list[str], dict[int, str]]:
    """Run the searches that are due, and outline what is kept. Other images are not even opened.

    `records` and `resume` are the runner's. Returns notes for the user, and the error of each
    image that failed, by its key.
    """
    notes: dict[str, None] = {}
    failures, images, searcher = dict[int, str](), workspace.state.images, searcher or Searcher()
    inner = TaskHandle(cancel=handle.cancel) if len(images) > 1 else handle

    def report(progress: BatchProgress) -> None:
        step = progress.step if progress.total == 1 else None
        handle.report(Step.of(step) if step else Step(progress.text, progress.share, 1))

    def work(index: int, run: ImageRun) -> list[str]:
        requests = workspace.findings.pending(images[index].key) if searches else []
        return [*_complete(workspace, searcher, images[index].key, requests, run, inner)]

    runner = Runner(
        records,
        resume=resume,
        is_lone=len(images) == 1 and not resume,
        on_progress=report,
        cancel=handle.cancel,
    )
    with closing(searcher.rasters):
        # A result of the present model makes those of another due, in earlier images too.
        for request in workspace.findings.all_pending() if searches else ():
            workspace.findings.renew(request.class_key)
        outcomes = runner.over([image.ref for image in images], [1] * len(images), work)
        for image, outcome in zip(images, outcomes, strict=True):
            if isinstance(outcome, Exception):
                failures[image.key] = cause_of(outcome, image.ref)
            else:
                notes |= dict.fromkeys(outcome)
    return list(notes), failures


def _complete(
    workspace: Workspace,
    searcher: Searcher,
    image: int,
    requests: list[Request],
    run: ImageRun,
    handle: TaskHandle,
) -> Iterator[str]:
    findings = workspace.findings
    if requests or image not in findings.facts or findings.untraced(image) is not None:
        raster = searcher.rasters.of(workspace.state, image)
        check_size(findings.facts.get(image), raster.info)
        findings.store_facts(image, facts_of(raster))
    for request in requests:
        outcome = searcher.search(request, handle, run=run)
        workspace.store(request, outcome.found)
        yield from outcome.notes
    yield from run.notes
    run.finish()
    # New outlines may change which class wins a place, and so let in an object that has none.
    while (class_key := findings.untraced(image)) is not None:
        found = findings.detections(image, class_key)
        assert found is not None
        workspace.store_outlines(
            image, class_key, searcher.outline(workspace.state, image, found, handle)
        )
