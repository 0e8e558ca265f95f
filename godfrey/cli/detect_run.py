"""Running what `godfrey detect` was asked, and telling the user how it goes."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import typer

from godfrey.batch import BatchProgress, ImageReport, run_batch
from godfrey.batch.files import journal_of, plan_outputs
from godfrey.batch.job import Job, crowd_warning, is_crowded
from godfrey.batch.tiles import TileJournal, holds_tiles
from godfrey.batch.zones import zones_table_path
from godfrey.cli.console import ProgressBar, announce_compiling, note
from godfrey.cli.counts import print_zones
from godfrey.cli.hints import HINTS
from godfrey.core.detections import Detections
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.messages import Message, counted, worded
from godfrey.formats.paths import check_replaceable
from godfrey.formats.writers.export import check_format, check_output, write_detections
from godfrey.raster import ImageRef, open_raster
from godfrey.search import check_query


def detect_in_one(
    image: ImageRef,
    job: Job,
    output: Path,
    protected: Sequence[Path] = (),
    save_template: Path | None = None,
    scheduler: str | None = None,
) -> list[Detections]:
    """Search one image and write its detections, overwriting none of the `protected` files."""
    check_output(output, [leaf.path for leaf in image.leaves()])
    zones, table = job.zone_tally(), zones_table_path(output)
    with open_raster(image, job.bands) as raster:
        check_replaceable([output, *[table] * bool(zones)], [*raster.files, *protected])
        check_replaceable([save_template] if save_template else [], raster.files)
        check_format(output, [raster.info])
        for each in job.by_class:
            check_query(raster.info, each.query)
        area = job.area_in(raster.info)
        if area is not None and not area.area:
            raise UsageError(f"The area covers no part of {image}. Check its coordinates and CRS.")
        for line in raster.notes:
            note(line)
        tiles = TileJournal(journal_of(output), image, resume=False)
        with _working(job, scheduler, output) as (job, bar):
            results = []
            for each in job.by_class:
                search = each.search_of(raster)
                search.method  # noqa: B018  A download, or the lack of one, shows before the bar.
                for line in search.notes:
                    note(line)
                results.append(
                    tiles.run(each, search, area, lambda at: bar.show(at.stage, at.done, at.total))
                )
        results = job.settled(results, area, zones)
        for line in write_detections(results, output, shape=job.shape):
            note(line)
        tiles.clear()
        for found in results:
            if found.doubt and job.cutoff == "auto":
                note(found.doubt.message(job.subject(found)))
        if any(is_crowded(found, area) for found in results):
            note(crowd_warning([image.path]))
        if save_template:
            search.template(job.query, results[0].cutoff).save(save_template)
    for found in results if job.rivals else ():
        print(f"{found.count}\t{found.label} (cut-off {found.cutoff:.3g})")
    if zones:
        zones.write(table)
        for line in zones.notes:
            note(line)
        print_zones(zones.counts, table)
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
        text = f"{progress.image.name} ({progress.index + 1} of {progress.total})"
        bar.show(text, progress.share, 1, progress.seconds_left)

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
        with _working(job, scheduler, output) as (job, bar):
            batch = run_batch(
                images,
                job,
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
        print_zones(batch.zones.counts, plan_outputs(images, output).zones)
    if searched := len(images) - len(batch.failed):
        place = counted(searched, "image")
        print(
            f"{counted(batch.count, 'object')} in {place}, written to {output} and {batch.counts}"
        )
    if batch.failed:
        note(f"{len(batch.failed)} of {len(images)} images failed. {batch.counts} lists them.")
        raise typer.Exit(1)


@contextmanager
def _working(job: Job, scheduler: str | None, output: Path) -> Iterator[tuple[Job, ProgressBar]]:
    """Yield the job, on the cluster if there is one, and a bar for its progress."""
    with ExitStack() as stack:
        if scheduler is not None:
            from godfrey.batch.cluster import ClusterRunner

            logging.disable()  # Dask logs with tracebacks what the runner says in a line.
            stack.callback(logging.disable, logging.NOTSET)
            job = replace(job, runner=stack.enter_context(ClusterRunner(scheduler)))
        stack.enter_context(announce_compiling())
        try:
            yield job, stack.enter_context(ProgressBar())
        except (KeyboardInterrupt, GodfreyError):
            if holds_tiles(journal_of(output)):
                note("The finished tiles are kept. Add --resume to go on from them.")
            raise
