"""Searching a batch's images one by one, and storing what each gives."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import shapely

from godfrey.batch.cluster import ClusterError
from godfrey.batch.files import Outputs, plan_outputs
from godfrey.batch.ground import overlap_warning
from godfrey.batch.job import Job, crowd_warning, is_crowded
from godfrey.batch.journal import Journal, fingerprint
from godfrey.batch.progress import BatchProgress, Pace
from godfrey.batch.reports import BatchReport, ImageReport, counts_table
from godfrey.batch.tiles import TileJournal
from godfrey.core.detections import Detections
from godfrey.core.errors import CancelledError, GodfreyError, UsageError
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageLike, ImageRef
from godfrey.core.messages import Hint, Message
from godfrey.core.system.files import write_text
from godfrey.formats.paths import check_replaceable
from godfrey.formats.writers.export import check_output, write_detections
from godfrey.methods import create_method
from godfrey.raster import Raster, open_raster
from godfrey.search import check_query


def run_batch(
    images: Sequence[ImageLike],
    job: Job,
    output: Path,
    *,
    resume: bool = False,
    protected: Iterable[Path] = (),
    on_progress: Callable[[BatchProgress], None] | None = None,
    on_image: Callable[[ImageReport], None] | None = None,
    cancel: threading.Event | None = None,
) -> BatchReport:
    """Search every image, and write the detections and a table of counts.

    `output` is one merged layer or, if its name holds `{name}`, a file for each image. Boxes in
    the job's query belong to the first image, and reach the rest as a template. With `resume`,
    images and tiles that an earlier run finished are skipped, unless they or the job have changed.
    Neither the images nor the `protected` files are ever overwritten. `on_progress` may be called
    on any thread.

    An image that cannot be searched is only reported. Raises `UsageError` before any slow work,
    `CancelledError`, and `GodfreyError` if no image could succeed, as when the disk is full.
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
    sizes, sources = _survey(refs, job, cancel)
    inputs = [
        *paths,
        *sources,
        *protected,
        *(f for f in (job.area, job.zones) if isinstance(f, Path)),
    ]
    check_replaceable([*outputs.layers, outputs.counts, *[outputs.zones] * bool(job.zones)], inputs)

    batch = _Batch(job, outputs, resume, Pace(refs, sizes, on_progress), cancel)
    reports = []
    for index, image in enumerate(refs):
        reports.append(batch.process(index, image))
        if on_image:
            on_image(reports[-1])
    notes = batch.finish(reports)
    return BatchReport(tuple(reports), outputs.counts, notes, batch.job.query.template, batch.zones)


def _survey(
    images: Sequence[ImageRef], job: Job, cancel: threading.Event | None
) -> tuple[list[int], list[Path]]:
    """Check the job against the images' headers. Return their pixels to search, and their files."""
    sizes, sources, problem = [0] * len(images), list[Path](), None
    for index, image in enumerate(images):
        _check_cancel(cancel)
        holds_boxes = index == 0 and job.has_boxes
        try:
            with open_raster(image, job.bands) as raster:
                sources += raster.files
                if holds_boxes:
                    check_query(raster.info, job.query)
                area = job.area_in(raster.info)
                sizes[index] = raster.width * raster.height if area is None else round(area.area)
        except GodfreyError as error:
            if holds_boxes:
                raise
            problem = problem or error
    if job.area is not None and not any(sizes):
        raise problem or UsageError("The area covers none of the images. Check it and its CRS.")
    return sizes, sources


def _check_cancel(cancel: threading.Event | None) -> None:
    if cancel is not None and cancel.is_set():
        raise CancelledError("The batch was cancelled.")


class _OutputError(GodfreyError):
    """Results cannot be stored, so there is no point in searching on."""


class _Batch:
    """The state of a batch under way."""

    def __init__(
        self, job: Job, outputs: Outputs, resume: bool, pace: Pace, cancel: threading.Event | None
    ) -> None:
        # Settled once: a missing model stops the batch, and one method serves every image.
        self._news: list[str] = []
        method = create_method(job.settings, self._news.append)
        self.job = replace(job, settings=replace(job.settings, method=method.name))
        self._outputs, self._resume, self._pace, self._cancel = outputs, resume, pace, cancel
        self._journal = Journal(outputs.journal)
        self.zones = job.zone_tally()
        self._to_merge: list[Detections] = []
        self._crowded: list[Path] = []
        self._counted: list[ImageInfo] = []

    def process(self, index: int, image: ImageRef) -> ImageReport:
        """Search one image and store its detections, or say why that failed."""
        _check_cancel(self._cancel)
        self._pace.begin(index)
        try:
            with open_raster(image, self.job.bands) as raster:
                report = self._search(image, raster)
        except (CancelledError, ClusterError, _OutputError):
            raise
        except Exception as error:
            # Without the first image there is nothing to look for in the others.
            if self.job.has_boxes:
                raise
            cause = error.message if isinstance(error, GodfreyError) else f"{image}: {error!r}"
            report = ImageReport(image, error=cause)
        self._pace.end(searched=not report.resumed and report.error is None)
        return report

    def finish(self, reports: Sequence[ImageReport]) -> tuple[str, ...]:
        """Write what covers the whole batch, and return the notes on it."""
        notes = []
        with _storing():
            if self._outputs.merged and self._to_merge:
                notes = write_detections(self._to_merge, self._outputs.merged, shape=self.job.shape)
            write_text(self._outputs.counts, counts_table(reports))
            if self.zones:
                self.zones.write(self._outputs.zones)
                notes += self.zones.notes
        if self._crowded:
            notes.append(crowd_warning(self._crowded))
        if overlap := overlap_warning(self._counted):
            notes.append(overlap)
        return tuple(notes)

    def _search(self, image: ImageRef, raster: Raster) -> ImageReport:
        job, output, area = (
            self.job,
            self._outputs.per_image.get(image),
            self.job.area_in(raster.info),
        )
        jobs = job.by_class
        searches = [each.search_of(raster) for each in jobs]
        digests = [_digest(each, image, raster, area, output) for each in jobs]
        results, is_resumed = [], self._resume
        tiles = TileJournal(self._outputs.journal, image, resume=self._resume)
        for place, (each, search, digest) in enumerate(zip(jobs, searches, digests, strict=True)):
            check_query(raster.info, each.query)
            with _storing(advice=False):
                found = self._journal.recall(raster.info, digest, place) if self._resume else None
            if found is None:
                found = tiles.run(each, search, area, self._pace.advance, self._cancel)
                is_resumed = False
            results.append(found)
        notes, self._news = [*self._news, *raster.notes, *tiles.notes], []
        settled = job.settled(results, area, self.zones)
        # What is done to the results after the search is no part of a record's fingerprint.
        is_plain = settled[0] is results[0]
        if not is_resumed or (output is not None and not (is_plain and output.exists())):
            notes += self._store(results, digests, settled, output)
        tiles.clear()
        for found in settled:
            if found.doubt and job.cutoff == "auto":
                notes.append(found.doubt.message(job.subject(found)))
        if output is None:
            self._to_merge += settled
        if any(is_crowded(found, area) for found in settled):
            self._crowded.append(raster.path)
        if job.has_boxes:
            self.job = job.carrying(searches[0].template(job.query, results[0].cutoff))
        count, written = sum(found.count for found in settled), output or self._outputs.merged
        if count:
            self._counted.append(raster.info)
        return ImageReport(image, count, written, None, is_resumed, tuple(notes))

    def _store(
        self,
        results: Sequence[Detections],
        digests: Sequence[str],
        settled: Sequence[Detections],
        output: Path | None,
    ) -> list[str]:
        notes = []
        with _storing():
            if output is not None:
                # In this order, a record never vouches for the output of another run.
                self._journal.forget(results[0].image.ref)
                notes = write_detections(settled, output, shape=self.job.shape)
            for place, (found, digest) in enumerate(zip(results, digests, strict=True)):
                self._journal.record(found, digest, place)
        return notes


def _digest(
    job: Job, image: ImageRef, raster: Raster, area: shapely.Geometry | None, output: Path | None
) -> str:
    request = (job.query, job.settings, job.cutoff, job.keep_all, job.shape, job.bands, area)
    place = (raster.georeference, output and output.name)
    # The files alone do not say in what order tiles are laid, nor what a URL holds.
    origin = [[*map(str, image.leaves())], raster.width, raster.height]
    return fingerprint(raster.files, *request, *place, *origin * bool(raster.info.origin))


@contextmanager
def _storing(*, advice: bool = True) -> Iterator[None]:
    try:
        yield
    except UsageError:
        raise
    except GodfreyError as error:
        raise _OutputError(Message(error.message, Hint.RESUME if advice else "")) from None
