"""A project whose images are dates of one place."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from godfrey.batch.task import Step, TaskHandle
from godfrey.batch.zones import ZoneTally
from godfrey.change.alignment import Alignment, align
from godfrey.change.examples import standing_examples
from godfrey.change.timeline import Timeline, Tracker, with_one_class_each
from godfrey.change.views import View, Warp
from godfrey.core.detections import Detections
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import State
from godfrey.core.project import ProjectState
from godfrey.formats.readers.zones import Zones
from godfrey.project.exchange.exporting import Compared, Gathered, gather
from godfrey.project.objects import edits
from godfrey.project.objects.listing import as_detections
from godfrey.project.searching.findings import Findings
from godfrey.project.searching.rasters import Rasters

Alignments = dict[tuple[ImageRef, ImageRef, object], Alignment]
"""Those made so far, by the reference, the other image and all else that they depend on."""


@dataclass(frozen=True, eq=False)
class Series:
    """What became of a project's objects. The first date's pixels are the reference grid.

    Attributes:
        images: the keys of the dates, the earliest first.
        alignments: one for each.
        timelines: by the key of each class.
    """

    images: tuple[int, ...]
    alignments: tuple[Alignment, ...]
    timelines: Mapping[int, Timeline]

    def warp(self, image: int) -> Warp:
        return self.alignments[self.images.index(image)].warp

    def corrected(self, state: ProjectState) -> Series:
        """Return the series with the analyst's word on what is there in place of the model's."""

        def correct(timeline: Timeline) -> Timeline:
            presence = timeline.presence.copy()
            rows = {number: row for row, number in enumerate(timeline.objects.ids.tolist())}
            for date, image in enumerate(self.images):
                for number, is_there in state.image(image).sightings:
                    if number in rows and timeline.sources[rows[number]] != date:
                        presence[rows[number], date] = is_there
            return replace(timeline, presence=presence)

        return replace(self, timelines={key: correct(t) for key, t in self.timelines.items()})

    def with_examples(
        self, state: ProjectState, class_key: int, image: ImageInfo, key: int
    ) -> ProjectState:
        """Give a date examples of a class: objects of other dates that surely stand at this one."""
        date, subject = self.images.index(key), state.image(key)
        for box in standing_examples(self.timelines[class_key], date, self.warp(key), image):
            subject = edits.added(subject, edits.boxed(box, class_key, State.EXAMPLE))
        return state if subject is state.image(key) else state.with_image(subject)

    def summaries(self, state: ProjectState) -> list[str]:
        """Return a sentence on the alignment of each later date."""
        first, *names = (state.image(image).ref.name for image in self.images)
        return [a.summary(name, first) for a, name in zip(self.alignments[1:], names, strict=True)]


def follow_dates(
    findings: Findings, rasters: Rasters, handle: TaskHandle, known: Alignments | None = None
) -> Series:
    """Align a project's dates, and check what has been found at each against all the others."""
    state, known = findings.state, {} if known is None else known
    keys = tuple(image.key for image in state.dates)
    reference, *later = opened = [rasters.of(state, key) for key in keys]
    alignments = [Alignment(Warp())]
    for raster in later:
        handle.report(Step(f"Aligning {raster.ref.name}"))
        subject = (
            reference.ref,
            raster.ref,
            (state.bands, state.is_aligned, reference.info, raster.info),
        )
        if subject not in known:
            known[subject] = align(
                reference, raster, as_placed=state.is_aligned, check=handle.check
            )
        alignments.append(known[subject])
    views = [View(raster, each.warp) for raster, each in zip(opened, alignments, strict=True)]

    def found(class_key: int, date: int) -> Detections:
        result, listing = findings.result(keys[date], class_key), findings.listing(keys[date])
        object_class = state.object_class(class_key)
        return as_detections(listing[listing.kept], object_class, result, opened[date].info)

    timelines = []
    for object_class in state.classes:
        at = partial(found, object_class.key)
        tracker = Tracker(views[0], at(0), handle)
        for date in range(1, len(keys)):
            tracker.look(views[date])
            tracker.add(at(date))
        timelines.append(tracker.timeline)
    classes = (object_class.key for object_class in state.classes)
    by_class = dict(zip(classes, with_one_class_each(timelines), strict=True))
    return Series(keys, tuple(alignments), by_class)


def gather_dated(findings: Findings, handle: TaskHandle, *, keep_all: bool = False) -> Gathered:
    """Like `gather`, but compare the dates too if the project has some.

    `keep_all` then adds the doubtful changes, as rows that are not kept.
    """
    state = findings.state
    if not state.dates:
        return gather(findings, keep_all=keep_all)
    with closing(Rasters()) as rasters:
        series = follow_dates(findings, rasters, handle).corrected(state)
    names, results, doubtful = [image.date for image in state.dates], [], 0
    for timeline in series.timelines.values():
        found, is_doubtful = timeline.detections(names), timeline.is_doubtful
        found = replace(found, verdicts=np.where(is_doubtful, -1, found.verdicts).astype(np.int8))
        results.append(found[~is_doubtful | keep_all])
        doubtful += is_doubtful.sum()
    gathered, zones = gather(findings), None
    if state.zones:
        zones = ZoneTally(Zones.read(state.zones, state.zone_field), [f.label for f in results])
        results = zones.add(results[0].image, state.dates[0].area, results)
    summaries = series.summaries(state)
    notes = [s for s, a in zip(summaries, series.alignments[1:], strict=True) if not a.ties]
    if doubtful:
        notes.append(f"Weak detections of just one date are not counted: {doubtful:,}.")
    counts = [timeline.counts for timeline in series.timelines.values()]
    compared = Compared(results, names, counts, summaries)
    return replace(gathered, compared=compared, zones=zones, notes=(*gathered.notes, *notes))
