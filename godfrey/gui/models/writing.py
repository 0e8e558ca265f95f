"""The slow part of writing files. Each function returns what to tell the user."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from godfrey.batch.task import Step, TaskHandle
from godfrey.core.detections import Detections
from godfrey.core.geometry import Shape
from godfrey.core.messages import Message, counted
from godfrey.core.project import ProjectState, Snapshot
from godfrey.core.query import Query, Template
from godfrey.formats.paths import check_replaceable
from godfrey.formats.writers.export import check_output
from godfrey.formats.writers.side_tables import zones_table_path
from godfrey.project.completing import complete
from godfrey.project.exchange import exporting
from godfrey.project.searching.findings import Findings
from godfrey.project.workspace import Workspace

if TYPE_CHECKING:
    from godfrey.evaluation import Evaluation
    from godfrey.formats.writers.training_set import TrainingFormat


@dataclass(frozen=True)
class ExportOptions:
    """The geometry, whether to add the rows not kept, and more files never to overwrite."""

    shape: Shape
    keep_all: bool
    protected: tuple[Path, ...]


def export(path: Path, options: ExportOptions, snapshot: Snapshot, handle: TaskHandle) -> str:
    from godfrey.change.series import gather_dated

    check_output(path, options.protected)
    exporting.check_export(Findings(snapshot), path)
    workspace, remarks = _outlined(snapshot, None, handle)
    gathered = gather_dated(workspace.findings, handle, keep_all=options.keep_all)
    handle.check()
    notes = exporting.export(gathered, path, options.shape)
    if gathered.zones:
        notes.append(f"The counts of the zones are in {zones_table_path(path).name}.")
    return Message(f"Wrote {gathered.summary} to {path.name}.", *remarks, *notes)


def training_set(folder: Path, form: TrainingFormat, snapshot: Snapshot, handle: TaskHandle) -> str:
    workspace, remarks = _outlined(snapshot, None, handle)
    return Message(
        *exporting.export_training_set(workspace.findings, folder, form, handle), *remarks
    )


def report(path: Path, project: Path | None, snapshot: Snapshot, handle: TaskHandle) -> str:
    from godfrey.change.series import gather_dated
    from godfrey.project.report import write_report

    check_replaceable([path], exporting.inputs_of(snapshot.state))
    workspace, remarks = _outlined(snapshot, project, handle)
    write_report(workspace, gather_dated(workspace.findings, handle), path)
    advice = ["The Count tab sets its title and author."] * (not snapshot.state.title)
    return Message(f"Saved {path.name}.", *advice, *remarks)


def save_template(make: Callable[[TaskHandle], Template], path: Path, handle: TaskHandle) -> str:
    template = make(handle)
    handle.check()
    template.save(path)
    return f"Saved {path.name}. Load it on another image, or run it over a folder."


def search_folder(
    make: Callable[[TaskHandle], Template],
    folder: Path,
    path: Path,
    options: ExportOptions,
    state: ProjectState,
    handle: TaskHandle,
) -> str:
    from godfrey.batch.job import Job
    from godfrey.batch.progress import BatchProgress
    from godfrey.batch.running import run_batch
    from godfrey.raster import find_images

    def on_progress(progress: BatchProgress) -> None:
        text = f"Searching {progress.text}"
        handle.report(Step(text, progress.share, 1))

    notes: list[str] = []
    images, template = find_images([folder], notes.append), make(handle)
    query = Query(template=template, label=template.label)
    job = Job(
        query, template.settings, keep_all=options.keep_all, shape=options.shape, bands=state.bands
    )
    done = run_batch(
        images,
        job,
        path,
        protected=(*options.protected, *exporting.inputs_of(state)),
        on_progress=on_progress,
        cancel=handle.cancel,
    )
    searched = counted(len(done.images) - len(done.failed), "image")
    words = [f"Found {counted(done.count, 'object')} in {searched}; see {done.counts.name}."]
    if done.failed:
        words.append(
            Message(f"{counted(len(done.failed), 'image')} failed.", done.failed[0].error or "")
        )
    return Message(*words, *notes, *done.notes)


def accuracy_report(found: Detections, evaluation: Evaluation, path: Path, _: TaskHandle) -> str:
    from godfrey.evaluation.report import ImageResult, write_report

    write_report([ImageResult(found.image.path.name, found, evaluation, found.image)], path)
    return f"Saved {path.name}."


def _outlined(
    snapshot: Snapshot, path: Path | None, handle: TaskHandle
) -> tuple[Workspace, list[str]]:
    """Return a copy of the project with all that is kept outlined, and notes on its images."""
    workspace = Workspace(snapshot, path)
    notes, failures = complete(workspace, handle, searches=False)
    if failures:
        notes = [
            f"{counted(len(failures), 'image')} failed.",
            next(iter(failures.values())),
            *notes,
        ]
    return workspace, notes
