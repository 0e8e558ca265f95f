"""The slow part of writing files. Each function returns what to tell the user."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from godfrey.core.detections import Detections
from godfrey.core.messages import Message, counted
from godfrey.core.query import Query, Template
from godfrey.formats.export import check_output, write_detections
from godfrey.formats.layer import Shape
from godfrey.project.task import Step, TaskHandle
from godfrey.raster import Raster

if TYPE_CHECKING:
    from godfrey.evaluation import Evaluation


@dataclass(frozen=True)
class ExportOptions:
    """The geometry and its form, whether to add the rows not kept, and files never to overwrite."""

    shape: Shape
    form: str
    keep_all: bool
    protected: tuple[Path, ...]


def export(
    raster: Raster,
    results: Sequence[Detections],
    path: Path,
    options: ExportOptions,
    is_complete: bool,
    handle: TaskHandle,
) -> str:
    from godfrey.search import trace_outlines

    check_output(path, options.protected)
    chosen = [found if options.keep_all else found[found.kept] for found in results]
    chosen = [trace_outlines(raster, found, options.form) for found in chosen]
    handle.check()
    notes = write_detections(chosen, path, shape=options.shape)
    if not is_complete:
        notes.insert(0, "The search was stopped early, so some objects may be missing.")
    count = sum(found.count for found in chosen)
    return " ".join([f"Wrote {counted(count, 'object')} to {path.name}.", *notes])


def save_template(make: Callable[[], Template], path: Path, handle: TaskHandle) -> str:
    template = make()
    handle.check()
    template.save(path)
    return f"Saved {path.name}. Load it on another image, or run it over a folder."


def search_folder(
    make: Callable[[], Template],
    folder: Path,
    path: Path,
    options: ExportOptions,
    bands: tuple[int, ...] | None,
    handle: TaskHandle,
) -> str:
    from godfrey.project.batch import BatchProgress, run_batch
    from godfrey.project.job import Job
    from godfrey.raster import find_images

    def on_progress(progress: BatchProgress) -> None:
        text = f"Searching {progress.image.name} ({progress.index + 1} of {progress.total})"
        handle.report(Step(text, progress.share, 1))

    images, template = find_images([folder]), make()
    query = Query(template=template, label=template.label)
    job = Job(query, template.settings, keep_all=options.keep_all, shape=options.shape, bands=bands)
    done = run_batch(
        images,
        job,
        path,
        protected=options.protected,
        on_progress=on_progress,
        cancel=handle.cancel,
    )
    searched = counted(len(done.images) - len(done.failed), "image")
    words = [f"Found {counted(done.count, 'object')} in {searched}; see {done.counts.name}."]
    if done.failed:
        words.append(
            Message(f"{counted(len(done.failed), 'image')} failed.", done.failed[0].error or "")
        )
    return Message(*words, *done.notes)


def report(found: Detections, evaluation: Evaluation, path: Path, _: TaskHandle) -> str:
    from godfrey.evaluation.report import ImageResult, write_report

    write_report([ImageResult(found.image.path.name, found, evaluation, found.image)], path)
    return f"Saved {path.name}."
