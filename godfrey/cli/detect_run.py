"""Running what `godfrey detect` was asked, and telling the user how it goes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import typer

from godfrey.batch.files import plan_outputs
from godfrey.batch.job import Job
from godfrey.batch.progress import BatchProgress
from godfrey.batch.reports import ImageReport
from godfrey.batch.running import run_batch
from godfrey.cli.console import note
from godfrey.cli.counts import print_zones
from godfrey.cli.hints import HINTS
from godfrey.cli.working import working
from godfrey.core.detections import Detections
from godfrey.core.messages import Message, counted, worded
from godfrey.formats.paths import check_replaceable
from godfrey.formats.writers.side_tables import zones_table_path
from godfrey.raster import ImageRef, open_raster


def detect_in_one(
    image: ImageRef,
    job: Job,
    output: Path,
    protected: Sequence[Path] = (),
    save_template: Path | None = None,
    scheduler: str | None = None,
) -> list[Detections]:
    """Search one image and write its detections, overwriting none of the `protected` files."""
    if save_template:
        with open_raster(image, job.bands) as raster:
            check_replaceable([save_template], raster.files)

    def show(progress: BatchProgress) -> None:
        if step := progress.step:
            bar.show(step.stage, step.done, step.total)

    with working(scheduler, output) as (runner, bar):
        batch = run_batch(
            [image],
            replace(job, runner=runner, makes_template=bool(save_template)),
            output,
            is_lone=True,
            protected=protected,
            on_progress=show,
            on_note=note,
        )
    results = list(batch.merged)
    for line in (*batch.images[0].notes, *batch.notes):
        note(line)
    if save_template and batch.template:
        batch.template.save(save_template)
    for found in results if job.rivals else ():
        print(f"{found.count}\t{found.label} (cut-off {found.cutoff:.3g})")
    if batch.zones:
        print_zones(batch.zones, zones_table_path(output))
    objects = counted(sum(found.count for found in results), "object")
    cutoff = "" if job.rivals else f" (cut-off {results[0].cutoff:.3g})"
    print(f"{objects} in {image}{cutoff}, written to {output}")
    return results


def detect_in_many(
    images: Sequence[ImageRef],
    job: Job,
    output: Path,
    protected: Sequence[Path],
    save_template: Path | None,
    scheduler: str | None,
    resume: bool,
) -> None:
    """Run a batch, printing each image's count. Exits with status 1 if any image failed."""
    notes: Counter[str] = Counter()
    finished: list[ImageRef] = []

    def show(progress: BatchProgress) -> None:
        bar.show(progress.text, progress.share, 1, progress.seconds_left)

    def tell(report: ImageReport) -> None:
        for line in report.notes:
            kind = worded(line, HINTS).removeprefix(report.image.name)
            notes[kind] += 1
            if notes[kind] == 1:
                note(line)
        if report.error is not None:
            note(Message("Error:", report.error))
        else:
            finished.append(report.image)
            print(f"{report.count}\t{report.image}", flush=True)

    try:
        with working(scheduler, output) as (runner, bar):
            batch = run_batch(
                images,
                replace(job, runner=runner),
                output,
                resume=resume,
                protected=protected,
                on_progress=show,
                on_image=tell,
            )
    except KeyboardInterrupt:
        if finished:
            note(f"Finished {len(finished)} of {len(images)} images. Add --resume to do the rest.")
        raise
    if save_template and batch.template:
        batch.template.save(save_template)
    for kind, times in notes.items():
        if times > 1 and kind.startswith(" "):
            note(f"Each of {times} images{kind}")
    for line in batch.notes:
        note(line)
    if resumed := sum(report.resumed for report in batch.images):
        note(f"{resumed} of {len(images)} images had been finished before.")
    if batch.zones:
        print_zones(batch.zones, plan_outputs(images, output).zones)
    if searched := len(images) - len(batch.failed):
        place = counted(searched, "image")
        print(
            f"{counted(batch.count, 'object')} in {place}, written to {output} and {batch.counts}"
        )
    if batch.failed:
        note(f"{len(batch.failed)} of {len(images)} images failed. {batch.counts} lists them.")
        raise typer.Exit(1)
