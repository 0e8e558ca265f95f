"""One job over many images, into one layer or a file each."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from godfrey.batch.files import Outputs, plan_outputs
from godfrey.batch.ground import overlap_warning
from godfrey.batch.job import Job, crowd_warning, is_crowded
from godfrey.batch.progress import BatchProgress
from godfrey.batch.reports import BatchReport, ImageReport, counts_table
from godfrey.batch.runner import ImageRun, Runner, cause_of, storing
from godfrey.core.detections import Detections, no_detections
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageLike, ImageRef
from godfrey.core.query import Template
from godfrey.core.system.files import write_text
from godfrey.formats.paths import check_replaceable
from godfrey.formats.writers.export import check_format, check_output, write_detections
from godfrey.methods import create_method
from godfrey.raster import Raster, open_raster
from godfrey.search import check_query


def run_batch(
    images: Sequence[ImageLike],
    job: Job,
    output: Path,
    *,
    is_lone: bool = False,
    resume: bool = False,
    protected: Iterable[Path] = (),
    on_progress: Callable[[BatchProgress], None] | None = None,
    on_image: Callable[[ImageReport], None] | None = None,
    on_note: Callable[[str], None] | None = None,
    cancel: threading.Event | None = None,
) -> BatchReport:
    """Search every image, and write the detections and a table of counts.

    `output` is one merged layer or, if its name holds `{name}`, a file for each image. Boxes in
    the job's query belong to the first image, and reach the rest as a template. With `resume`,
    images and tiles that an earlier run finished are skipped, unless they or the job have changed.
    Neither the images nor the `protected` files are ever overwritten. `on_progress` may be called
    on any thread. `on_note` hears what is known of an image before its search, in place of its
    report.

    An image that cannot be searched is only reported. Raises `UsageError` before any slow work,
    `CancelledError`, and `GodfreyError` if no image could succeed, as when the disk is full.
    One image that `is_lone` has no table of counts, and its failure is raised.
    """
    if not images:
        raise UsageError("There are no images to search. Name at least one.")
    refs = [ImageRef.of(image) for image in images]
    paths = [leaf.path for ref in refs for leaf in ref.leaves()]
    outputs = plan_outputs(refs, output)
    if outputs.merged:
        check_output(outputs.merged, paths)
    for image, layer in outputs.per_image.items():
        check_output(layer, [image.path])
    runner = Runner(
        outputs.journal, resume=resume, is_lone=is_lone, on_progress=on_progress, cancel=cancel
    )
    sizes, sources = _check_images(refs, job, runner, output if is_lone else None)
    vectors = (file for file in (job.area, job.zones) if isinstance(file, Path))
    tables = outputs.tables(is_lone=is_lone, has_zones=bool(job.zones))
    check_replaceable([*outputs.layers, *tables], [*paths, *sources, *protected, *vectors])

    batch, reports = _Batch(refs, job, outputs, on_note, is_lone), list[ImageReport]()
    for image, outcome in zip(refs, runner.over(refs, sizes, batch.search), strict=True):
        if isinstance(outcome, Exception):
            # Without the first image there is nothing to look for in the others.
            if is_lone or batch.job.has_boxes:
                raise outcome
            outcome = ImageReport(image, error=cause_of(outcome, image))
        reports.append(outcome)
        if on_image:
            on_image(outcome)
    return batch.finish(reports)


def _check_images(
    images: Sequence[ImageRef], job: Job, runner: Runner, lone_output: Path | None
) -> tuple[list[int], list[Path]]:
    """Check the job against the images' headers. Return their pixels to search, and their files."""
    sizes, sources, problem = [0] * len(images), list[Path](), None
    for index, image in enumerate(images):
        runner.check()
        is_needed = bool(lone_output) or (index == 0 and job.has_boxes)
        try:
            with open_raster(image, job.bands) as raster:
                sources += raster.files
                if lone_output:
                    check_format(lone_output, [raster.info])
                if is_needed:
                    check_query(raster.info, job.query)
                area = job.area_in(raster.info)
                sizes[index] = raster.width * raster.height if area is None else round(area.area)
        except GodfreyError as error:
            if is_needed:
                raise
            problem = problem or error
    if job.area is not None and not any(sizes):
        covered = f"no part of {images[0]}" if lone_output else "none of the images"
        raise problem or UsageError(f"The area covers {covered}. Check its coordinates and CRS.")
    return sizes, sources


class _Batch:
    """The state of a batch under way."""

    def __init__(
        self,
        images: Sequence[ImageRef],
        job: Job,
        outputs: Outputs,
        on_note: Callable[[str], None] | None,
        is_lone: bool,
    ) -> None:
        self.zones = job.zone_tally()
        self._area_notes = job.regions.notes if job.regions else ()
        self._news: list[str] = []
        self._note = on_note or self._news.append
        # Settled once: a missing model stops the batch, and one method serves every image.
        method = create_method(job.settings, self._note)
        self.job = replace(job, settings=replace(job.settings, method=method.name))
        self._images, self._outputs, self._is_lone = images, outputs, is_lone
        self._tables = outputs.tables(is_lone=is_lone, has_zones=bool(job.zones))
        self._made: Template | None = None
        self._to_merge: list[Detections] = []
        self._crowded: list[Path] = []
        self._counted: list[ImageInfo] = []

    def search(self, index: int, run: ImageRun) -> ImageReport:
        """Search one image and store its detections."""
        job, image = self.job, self._images[index]
        output = self._outputs.merged if self._is_lone else self._outputs.per_image.get(image)
        with open_raster(image, job.bands) as raster:
            for line in raster.notes:
                self._note(line)
            area = job.area_in(raster.info)
            results = [
                self._search_class(each, raster, area, run, place, output)
                for place, each in enumerate(job.by_class)
            ]
        settled, notes = job.settled(results, area, self.zones), [*self._news, *run.notes]
        self._news.clear()

        def write(path: Path) -> None:
            notes.extend(write_detections(settled, path, shape=job.shape, tables=self._tables))

        # What is done to the results after the search is no part of a record's fingerprint.
        is_vouched_for = run.has_recalled and not (run.has_searched or job.rivals or self.zones)
        is_due = output is not None and not (is_vouched_for and output.exists())
        run.finish(partial(write, output) if output and is_due else None)
        if self._made:
            self.job, self._made = job.transferred(self._made), None
        if job.cutoff == "auto":
            notes += [found.doubt.message(job.subject(found)) for found in settled if found.doubt]
        if image not in self._outputs.per_image:
            self._to_merge += settled
        if any(is_crowded(found, area) for found in settled):
            self._crowded.append(image.path)
        # An image with no objects still adds its ground to the zones.
        if (count := sum(found.count for found in settled)) or self.zones:
            self._counted.append(settled[0].image)
        is_resumed = run.has_recalled and not run.has_searched
        return ImageReport(
            image, count, output or self._outputs.merged, None, is_resumed, (*notes,)
        )

    def finish(self, reports: Sequence[ImageReport]) -> BatchReport:
        """Write what covers the whole batch."""
        notes, outputs = [], self._outputs
        with storing(advice=not self._is_lone):
            if not self._is_lone:
                if outputs.merged and self._to_merge:
                    notes = write_detections(
                        self._to_merge, outputs.merged, shape=self.job.shape, tables=self._tables
                    )
                write_text(outputs.counts, counts_table(reports))
            if self.zones:
                self.zones.write(outputs.zones)
                notes += self.zones.notes
        notes += [*outputs.retire_others(self._tables), *self._area_notes]
        if self._crowded:
            notes.append(crowd_warning(self._crowded))
        if overlap := overlap_warning(self._counted):
            notes.append(overlap)
        template, merged = self.job.query.template, tuple(self._to_merge)
        return BatchReport(tuple(reports), outputs.counts, (*notes,), template, self.zones, merged)

    def _search_class(
        self,
        job: Job,
        raster: Raster,
        area: shapely.Geometry | None,
        run: ImageRun,
        place: int,
        output: Path | None,
    ) -> Detections:
        check_query(raster.info, job.query)
        if area is not None and not area.area and not job.has_boxes:
            nothing = no_detections(raster.info, job.settings.method or "", np.inf)
            return replace(nothing, label=job.query.label)
        search = job.search_of(raster)
        found = run.search(job, search, area, place, output)
        for line in search.notes:
            self._note(line)
        if job.makes_template if self._is_lone else job.has_boxes:
            self._made = search.template(job.query, found.cutoff)
            if job.self_trains:
                try:
                    self._made = run.self_train(self._made, job, search, area)
                except UsageError as error:
                    self._note(f"{error} The template is not self-trained.")
        return found
