"""Comparing two images: what `godfrey compare` and `godfrey.compare` both run."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely

from godfrey.batch.job import Job
from godfrey.batch.progress import BatchProgress
from godfrey.batch.runner import ImageRun, Runner
from godfrey.batch.task import Step, TaskHandle
from godfrey.batch.transfer import ForeignMark, Transfer
from godfrey.change.alignment import align
from godfrey.change.model import ChangeModel
from godfrey.change.timeline import Timeline, Tracker, warped_boxes
from godfrey.change.views import View
from godfrey.core.change import Change, change_counts, change_summary
from godfrey.core.detections import Detections
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, Shape, contains, sides
from godfrey.core.query import Query
from godfrey.raster import Raster
from godfrey.search import Search, check_query
from godfrey.search.checks import MOST_ELONGATION, SMALLEST_SIDE

_EXAMPLES = 3
_SURELY_THERE = 0.9


@dataclass(frozen=True, eq=False)
class Comparison:
    """What changed between two images.

    Attributes:
        objects: those of both dates, in the pixels of the earlier. Their `changes` are "new",
            "gone", "same" or "not seen", and their `change_scores` the probability of a change.
        shift: how far right and down the later image's content lay, in those pixels.
        alignment: a sentence on how the images were aligned.
        notes: what the user should know.
    """

    objects: Detections
    shift: tuple[float, float]
    alignment: str
    notes: tuple[str, ...] = field(default=(), repr=False)

    def __repr__(self) -> str:
        return f"<Comparison: {change_summary(self.counts)}>"

    @property
    def counts(self) -> dict[str, int]:
        """The number of objects with each verdict."""
        return change_counts([self.objects])

    def save(self, path: str | os.PathLike[str], *, shape: Shape = "box") -> None:
        """Write the objects and their verdicts, as `Detections.save` does."""
        self.objects.save(path, shape=shape)


def compare_rasters(
    before: Raster,
    after: Raster,
    job: Job,
    known: Detections | None = None,
    *,
    as_placed: bool = False,
    handle: TaskHandle | None = None,
    records: Path | None = None,
    resume: bool = False,
    model: ChangeModel | None = None,
) -> Comparison:
    """Align the images, find the job's objects at both dates, and check each against the other.

    `known` objects take the place of a search of `before`. The job's boxes and area are on
    `before`. `records` and `resume` are the runner's.
    """
    handle = handle or TaskHandle()
    if known is None:
        check_query(before.info, job.query)
    area = job.area_in(before.info)
    if area is not None and not area.area:
        raise UsageError(f"The area covers no part of {before.ref}. Check its coordinates and CRS.")
    handle.report(Step("Aligning the dates"))
    alignment = align(before, after, as_placed=as_placed, check=handle.check)
    work = _Work(View(before), View(after, alignment.warp), job, area, known, handle, model)

    def report(progress: BatchProgress) -> None:
        handle.report(Step(progress.text, progress.share, 1))

    runner = Runner(
        records, resume=resume, is_lone=not resume, on_progress=report, cancel=handle.cancel
    )
    sizes = [before.width * before.height] * 2
    for outcome in runner.over([before.ref, after.ref], sizes, work.search):
        if isinstance(outcome, Exception):
            raise outcome
    summary = alignment.summary(after.ref.name, before.ref.name)
    notes = [*before.notes, *after.notes, *work.notes, *[summary] * (not alignment.ties)]
    return Comparison(work.finish(), alignment.shift, summary, tuple(dict.fromkeys(notes)))


class _Work:
    """The state of a comparison under way."""

    def __init__(
        self,
        before: View,
        after: View,
        job: Job,
        area: shapely.Geometry | None,
        known: Detections | None,
        handle: TaskHandle,
        model: ChangeModel | None,
    ) -> None:
        self.notes: list[str] = []
        self._before, self._after, self._area, self._known = before, after, area, known
        self._job, self._later_job = job, job
        self._start: Callable[[Detections], Tracker] = lambda f: Tracker(before, f, handle, model)
        self._runs: list[ImageRun] = []

    def search(self, index: int, run: ImageRun) -> None:
        self._runs.append(run)
        (self._search_after if index else self._search_before)(run)

    def finish(self) -> Detections:
        """Return the objects with their verdicts. Only now may finished tiles be forgotten."""
        for run in self._runs:
            self.notes += run.notes
            run.finish()
        timeline = self._tracker.timeline
        found = _without_doubtful_changes(timeline, timeline.objects.has_probabilities).detections()
        return replace(found, ids=_completed(found))

    def _search_before(self, run: ImageRun) -> None:
        job, search = self._job, self._job.search_of(self._before.raster)
        found = self._found(run, job, search, self._area) if self._known is None else self._known
        if self._area is not None:
            found = found[shapely.intersects_xy(self._area, found.markers)]
        self._tracker = self._start(found)
        self._tracker.look(self._after)
        if self._known is not None or job.has_boxes:
            self._later_job = self._transferred(search, found)

    def _search_after(self, run: ImageRun) -> None:
        job, raster = self._later_job, self._after.raster
        try:
            check_query(raster.info, job.query)
        except UsageError as error:
            self.notes.append(f"New objects were not looked for in {raster.ref.name}. {error}")
            return
        ground = shapely.box(*self._before.bounds) if self._area is None else self._area
        area = shapely.transform(ground.segmentize(ground.length / 64), self._after.warp.to_date)
        area = shapely.make_valid(area) & shapely.box(0, 0, raster.width, raster.height)
        if area.area:
            found = self._found(run, job, job.search_of(raster), area)
            # Its examples are objects of the earlier date, which are listed already.
            self._tracker.add(replace(found, ids=found.ids * 0)[~found.is_example])

    def _found(
        self, run: ImageRun, job: Job, search: Search, area: shapely.Geometry | None
    ) -> Detections:
        found = run.search(job, search, area)
        self.notes += search.notes
        if found.doubt and job.cutoff == "auto":
            self.notes.append(found.doubt.message(job.subject(found)))
        return found

    def _transferred(self, search: Search, found: Detections) -> Job:
        """Return the later date's job. Objects that have stayed are examples in its own light."""
        job, timeline = self._job, self._tracker.timeline
        stayed = timeline.objects[timeline.presence[:, 1] >= _SURELY_THERE]
        moved = replace(stayed, boxes=warped_boxes(stayed.boxes, self._after.warp.to_date))
        if examples := _examples(moved, self._after.raster):
            marks = [ForeignMark(search.raster.ref, box, False) for box in job.query.rejected]
            query = Query(examples, label=job.query.label)
            return replace(job, query=Transfer().taught(query, marks, bands=job.bands))
        query = job.query
        if self._known is not None:
            query = replace(query, examples=_examples(found, self._before.raster))
            if not query.examples:
                return job
        template = search.template(query, "auto" if self._known is not None else found.cutoff)
        return job.transferred(template)


def _examples(found: Detections, raster: Raster) -> tuple[Box, ...]:
    """Choose whole objects to search from: the analyst's own, and then the best of usual size."""
    spans, frame = sides(found.boxes), np.array([0, 0, raster.width, raster.height])
    is_whole = contains(frame, found.boxes[:, :2]) & contains(frame, found.boxes[:, 2:])
    least = np.maximum(SMALLEST_SIDE, spans.max(axis=1) / MOST_ELONGATION)
    found = found[is_whole & (spans.min(axis=1) >= least)]
    if not len(found):
        return ()
    sizes = np.log(sides(found.boxes).prod(axis=1))
    oddity = np.where(found.is_example, 0, abs(sizes - np.median(sizes)))
    order = np.lexsort((oddity, -found.scores * ~found.is_example, ~found.is_example))
    return tuple(Box(*box) for box in found.boxes[order[: max(_EXAMPLES, found.is_example.sum())]])


def _without_doubtful_changes(timeline: Timeline, has_probabilities: bool) -> Timeline:
    return timeline


def _completed(found: Detections) -> np.ndarray:
    """Return the ids, with numbers that follow on for the objects that have none."""
    ids, is_bare = found.ids.copy(), found.ids == 0
    ids[is_bare] = ids.max(initial=0) + 1 + np.arange(is_bare.sum())
    return ids
