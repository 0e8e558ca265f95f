"""Comparing two images: what `godfrey compare` and `godfrey.compare` both run."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from godfrey.batch.job import Job
from godfrey.batch.progress import BatchProgress
from godfrey.batch.runner import ImageRun, Runner
from godfrey.batch.task import Step, TaskHandle
from godfrey.batch.transfer import ForeignMark, Transfer
from godfrey.change.alignment import align
from godfrey.change.examples import best_examples, standing_examples
from godfrey.change.model import ChangeModel
from godfrey.change.timeline import Tracker, with_one_class_each
from godfrey.change.views import View
from godfrey.core.change import Change, change_counts, change_summary
from godfrey.core.detections import Detections, no_detections
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Shape
from godfrey.core.messages import Hint, Message
from godfrey.core.query import Query
from godfrey.formats.writers.export import write_detections
from godfrey.raster import Raster
from godfrey.search import check_query


@dataclass(frozen=True, eq=False)
class Comparison:
    """What changed between two images.

    Attributes:
        detections: for each class, the objects of both dates, in the pixels of the earlier. Their
            `changes` are "new", "gone", "same" or "not seen", and their `change_scores` are the
            probabilities of a change.
        shift: how far right and down the later image's content lay, in those pixels.
        alignment: a sentence on how the images were aligned.
        notes: what the user should know.
    """

    detections: tuple[Detections, ...]
    shift: tuple[float, float]
    alignment: str
    notes: tuple[str, ...] = field(default=(), repr=False)

    def __repr__(self) -> str:
        return f"<Comparison: {change_summary(self.counts)}>"

    @property
    def counts(self) -> dict[str, int]:
        """The number of objects with each verdict."""
        return change_counts(self.detections)

    def save(self, path: str | os.PathLike[str], *, shape: Shape = "box") -> None:
        """Write the objects and their verdicts, as `Detections.save` does."""
        write_detections(self.detections, path, shape=shape)


def compare_rasters(
    before: Raster,
    after: Raster,
    job: Job,
    known: Sequence[Detections] = (),
    *,
    as_placed: bool = False,
    handle: TaskHandle | None = None,
    records: Path | None = None,
    resume: bool = False,
    model: ChangeModel | None = None,
) -> Comparison:
    """Align the images, find the job's objects at both dates, and check each against the other.

    `known` objects, by class, take the place of a search of `before`. The job's boxes and area are
    on `before`. `records` and `resume` are the runner's.
    """
    handle = handle or TaskHandle()
    if not known:
        check_query(before.info, job.query)
    area = job.area_in(before.info)
    if area is not None and not area.area:
        raise UsageError(f"The area covers no part of {before.ref}. Check its coordinates and CRS.")
    handle.report(Step("Aligning the dates"))
    alignment = align(before, after, as_placed=as_placed, check=handle.check)
    views = View(before), View(after, alignment.warp)
    work = _Work(views, job, known, partial(Tracker, views[0], handle=handle, model=model))

    def report(progress: BatchProgress) -> None:
        handle.report(Step(progress.text, progress.share, 1))

    runner = Runner(
        records, resume=resume, is_lone=not resume, on_progress=report, cancel=handle.cancel
    )
    sizes = [before.width * before.height] * 2
    for outcome in runner.over([before.ref, after.ref], sizes, work.search):
        if isinstance(outcome, Exception):
            raise outcome
    results, summary = work.finish(), alignment.summary(after.ref.name, before.ref.name)
    notes = [*before.notes, *after.notes, *work.notes, *[summary] * (not alignment.ties)]
    return Comparison(results, alignment.shift, summary, tuple(dict.fromkeys(notes)))


class _Work:
    """The state of a comparison under way. Its lists have an entry for each class."""

    def __init__(
        self,
        views: tuple[View, View],
        job: Job,
        known: Sequence[Detections],
        start: Callable[[Detections], Tracker],
    ) -> None:
        self.notes: list[str] = []
        (self._before, self._after), self._job, self._known, self._start = views, job, known, start
        self._area = job.area_in(self._before.raster.info)
        self._jobs = [replace(job, query=Query(label=k.label)) for k in known] or job.by_class
        self._trackers: list[Tracker] = []
        self._runs: list[ImageRun] = []

    def search(self, index: int, run: ImageRun) -> None:
        self._runs.append(run)
        (self._search_after if index else self._search_before)(run)

    def finish(self) -> tuple[Detections, ...]:
        """Return the objects with their verdicts. Only now may finished tiles be forgotten."""
        for run in self._runs:
            self.notes += run.notes
            run.finish()
        results, doubtful = [], 0
        for timeline in with_one_class_each([tracker.timeline for tracker in self._trackers]):
            is_doubtful = timeline.is_doubtful & (self._job.cutoff == "auto")
            # A layer has the last word on what there was, so a search adds only what is new.
            is_extra = (timeline.sources > 0) & (timeline.changes != Change.NEW) & bool(self._known)
            results.append(timeline[~is_doubtful & ~is_extra].detections())
            doubtful += is_doubtful.sum()
        if doubtful:
            text = f"Weak detections of just one date are left out, as likely false: {doubtful:,}."
            self.notes.append(Message(text, Hint.SET_CUTOFF))
        return tuple(_numbered(results))

    def _search_before(self, run: ImageRun) -> None:
        results = self._known or [
            self._found(run, job, self._before.raster, self._area, place)
            for place, job in enumerate(self._jobs)
        ]
        for place, found in enumerate(self._job.settled(results, self._area, None)):
            self._trackers.append(tracker := self._start(found))
            tracker.look(self._after)
            self._jobs[place] = self._transferred(self._jobs[place], tracker)

    def _search_after(self, run: ImageRun) -> None:
        raster = self._after.raster
        ground = shapely.box(*self._before.bounds) if self._area is None else self._area
        area = shapely.transform(ground.segmentize(ground.length / 64), self._after.warp.to_date)
        area = shapely.make_valid(area) & shapely.box(0, 0, raster.width, raster.height)
        results = [no_detections(raster.info)] * len(self._jobs)
        for place, job in enumerate(self._jobs if area.area else ()):
            try:
                check_query(raster.info, job.query)
            except UsageError as error:
                self.notes.append(f"New objects were not looked for in {raster.ref.name}. {error}")
            else:
                results[place] = self._found(run, job, raster, area, place)
        for tracker, found in zip(
            self._trackers, self._job.settled(results, area, None), strict=True
        ):
            # Its examples are objects of the earlier date, which are listed already.
            tracker.add(replace(found, ids=found.ids * 0)[~found.is_example])

    def _found(
        self, run: ImageRun, job: Job, raster: Raster, area: shapely.Geometry | None, place: int
    ) -> Detections:
        found = run.search(job, search := job.search_of(raster), area, place)
        self.notes += search.notes
        if found.doubt and job.cutoff == "auto":
            # Verdicts, which a search may ask for, cannot be given here.
            parts = found.doubt.message(self._job.subject(found)).parts
            self.notes.append(Message(*(part for part in parts if part is not Hint.GIVE_VERDICTS)))
        return found

    def _transferred(self, job: Job, tracker: Tracker) -> Job:
        """Return a class's job for the later date. Failing standing examples, it has a template."""
        before, after, timeline = self._before.raster, self._after, tracker.timeline
        template, query = job.query.template, job.query
        if template and getattr(template, "head", None) and not job.has_boxes:
            return job
        if examples := standing_examples(timeline, 1, after.warp, after.raster.info):
            marks = [ForeignMark(before.ref, box, False) for box in query.rejected]
            query = Transfer().taught(Query(examples, label=query.label), marks, bands=job.bands)
            teachers = (*query.taught_by, *job.query.taught_by, *filter(None, [template]))
            return replace(job, query=replace(query, taught_by=teachers))
        if self._known:
            query = replace(query, examples=best_examples(timeline.objects, before.info))
        if not query.examples:
            return job
        return job.transferred(job.search_of(before).template(query, job.cutoff))


def _numbered(results: Sequence[Detections]) -> Iterator[Detections]:
    """Give the objects that have no id the numbers that follow on."""
    last = max(found.ids.max(initial=0) for found in results)
    for found in results:
        is_bare = found.ids == 0
        yield replace(found, ids=np.where(is_bare, last + is_bare.cumsum(), found.ids))
        last += is_bare.sum()
