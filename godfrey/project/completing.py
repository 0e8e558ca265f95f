"""Bringing a whole project up to date in one go, with no window to watch it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from godfrey.batch.progress import BatchProgress
from godfrey.batch.runner import ImageRun, Runner, cause_of
from godfrey.batch.task import Step, TaskHandle
from godfrey.core.errors import GodfreyError
from godfrey.core.project import ProjectState
from godfrey.project.searching.identity import ImageReplacedError, change_notes, checked_facts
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
    """Run the searches that are due, and outline what is kept.

    `records` and `resume` are the runner's. Returns notes for the user, and the error of each
    image that failed, by its key. One that has been replaced fails, and one that is out of reach
    fails only if there is work to do on it.
    """
    notes: dict[str, None] = {}
    failures, images, searcher = dict[int, str](), workspace.state.images, searcher or Searcher()
    inner = TaskHandle(cancel=handle.cancel) if len(images) > 1 else handle

    def report(progress: BatchProgress) -> None:
        step = progress.step if progress.total == 1 else None
        handle.report(Step.of(step) if step else Step(progress.text, progress.share, 1))

    def work(index: int, run: ImageRun) -> list[str]:
        requests = workspace.findings.pending(images[index].key) if searches else []
        _check_sources(images[index].key, requests, replaced, workspace.state)
        return [*_complete(workspace, searcher, images[index].key, requests, run, inner)]

    runner = Runner(
        records,
        resume=resume,
        is_lone=len(images) == 1 and not resume,
        on_progress=report,
        cancel=handle.cancel,
    )
    with closing(searcher.rasters):
        replaced, changes = _inspect(workspace, searcher, handle)
        notes |= dict.fromkeys(changes)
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


def _inspect(
    workspace: Workspace, searcher: Searcher, handle: TaskHandle
) -> tuple[dict[int, ImageReplacedError], list[str]]:
    """Compare the images with what is known of them. Return those replaced, and notes on others."""
    findings, replaced, notes = workspace.findings, {}, []
    for image in workspace.state.images:
        handle.check()
        if known := findings.facts.get(image.key):
            try:
                found = checked_facts(searcher.rasters.of(workspace.state, image.key), known)
            except ImageReplacedError as error:
                replaced[image.key] = error
            except GodfreyError:
                continue
            else:
                notes += change_notes(known, found)
                findings.store_facts(image.key, found)
    findings.replaced = set(replaced)
    return replaced, notes


def _check_sources(
    image: int,
    requests: list[Request],
    replaced: dict[int, ImageReplacedError],
    state: ProjectState,
) -> None:
    """Raise if the image has been replaced, or if its searches would learn from one that has."""
    if image in replaced:
        raise replaced[image]
    for request in requests:
        for mark in (*request.supervision.marks, *request.supervision.against):
            if mark.image in replaced:
                raise GodfreyError(
                    f"{state.image(image).ref} was not searched, since the marks on "
                    f"{state.image(mark.image).ref.name} no longer fit that image."
                )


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
        findings.store_facts(image, checked_facts(raster, findings.facts.get(image)))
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
