"""One class's objects through two or more dates: where each was found, and when it was there.

Subtracting two searches would double their errors. So an object need only be found once, and is
then asked, at every other date, whether it is there.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.batch.overlaps import overlaps_between
from godfrey.batch.task import Step, TaskHandle
from godfrey.change.evidence import gather_evidence
from godfrey.change.model import ChangeModel, shipped_model
from godfrey.change.views import View
from godfrey.core.candidates import Candidates
from godfrey.core.change import Change
from godfrey.core.detections import Detections, Verdict
from godfrey.core.geometry import Boxes, Flags, Floats, Indices, Points
from godfrey.core.objects import candidate_columns
from godfrey.networks.features import load_network

_STANDING_AS_CONTEXT = 32
_CERTAINTY = 1e-4
_CLEAR = 0.9
_CREDIBLE = 0.6
"""The least probability that a detection is real and has changed too, for the change to count."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """Objects, in reference pixels, and their presence at each date.

    Attributes:
        objects: each as it was found at its source date.
        sources: (n,) the place of that date among all.
        presence: (n, dates) the probability that it is there; NaN where its place was not seen.
    """

    objects: Detections
    sources: Indices
    presence: Floats

    def __getitem__(self, rows: Indices | Flags) -> Timeline:
        return Timeline(self.objects[rows], self.sources[rows], self.presence[rows])

    @property
    def is_present(self) -> Flags:
        """(n, dates)"""
        return self.presence >= 0.5

    @property
    def changes(self) -> NDArray[np.object_]:
        """(n,) what became of each object from the first date to the last, as a `Change`."""
        first, last = self._ends
        is_seen = np.isfinite(self.presence[:, [0, -1]]).all(axis=1)
        words = [change.value for change in (Change.GONE, Change.NEW, Change.SAME)]
        chosen = np.select([last < 0.5, first < 0.5, is_seen], words, Change.NOT_SEEN.value)
        return chosen.astype(object)

    @property
    def change_scores(self) -> Floats:
        """(n,) the probability that each is new or gone; NaN if it was not seen."""
        return np.where(self.changes == Change.NOT_SEEN, np.nan, 1 - np.minimum(*self._ends))

    @property
    def is_doubtful(self) -> Flags:
        """(n,) which changes rest on one weak detection, which no other date bears out.

        A false detection is seldom there twice, so most of them would pass for changes.
        """
        found, scores = self.objects, self.change_scores
        is_open = (found.verdicts == Verdict.UNJUDGED) & found.has_probabilities
        is_lone = (self.is_present.sum(axis=1) == 1) & (scores > 0.5) & (scores < 1)
        return np.asarray(is_open & is_lone & (found.scores * scores < _CREDIBLE))

    @property
    def counts(self) -> Indices:
        """(dates, 2) how many objects are there, and how many were not seen. None is doubtful."""
        presence = self.presence[~self.is_doubtful]
        return np.column_stack([(presence >= 0.5).sum(axis=0), np.isnan(presence).sum(axis=0)])

    def detections(self, dates: Sequence[str] = ()) -> Detections:
        """Return the objects with their verdicts and, given the dates' names, their sightings."""
        found = replace(
            self.objects, changes=self.changes, change_scores=self.change_scores.round(4)
        )
        if not dates:
            return found
        names, there = np.array([*dates], dtype=object), self.is_present
        last = names[::-1][there[:, ::-1].argmax(axis=1)]
        return replace(found, first_seen=names[there.argmax(axis=1)], last_seen=last)

    @property
    def _ends(self) -> tuple[Floats, Floats]:
        """Each object's presence at the first and the last date when its place was seen."""
        rows, backwards = np.arange(len(self.presence)), self.presence[:, ::-1]
        first, last = (p[rows, np.isfinite(p).argmax(axis=1)] for p in (self.presence, backwards))
        return first, last


class Tracker:
    """Builds a timeline. For each date in turn, call `look` and then `add`."""

    def __init__(
        self, view: View, found: Detections, handle: TaskHandle, model: ChangeModel | None = None
    ) -> None:
        """Start from the first date's objects, which are in that date's own pixels."""
        self._views, self._handle, self._model = [view], handle, model or shipped_model()
        self._network = load_network()
        objects = warped(found[found.kept], view.warp.to_reference)
        self.timeline = Timeline(
            objects, np.zeros(len(objects), np.intp), np.ones((len(objects), 1))
        )

    def look(self, view: View) -> None:
        """Go on to a later date, and ask every known object whether it is there."""
        self._views.append(view)
        known, presence = self.timeline, np.empty(len(self.timeline.sources))
        for source in np.unique(known.sources):
            rows = np.flatnonzero(known.sources == source)
            boxes = np.vstack([known.objects.boxes[rows], self._standing(source, but=rows)])
            presence[rows] = self._presence(boxes, source, -1)[: len(rows)]
        self.timeline = replace(known, presence=np.column_stack([known.presence, presence]))

    def add(self, found: Detections) -> None:
        """Take in what was found at that date, and ask the earlier dates about what is unknown."""
        known, date = self.timeline, len(self._views) - 1
        found = warped(found[found.kept], self._views[date].warp.to_reference)
        met = overlaps_between(found, known.objects)
        ours, theirs = met.first[met.clash], met.second[met.clash]
        is_unknown = ~np.isin(np.arange(len(found)), ours[~(known.presence[theirs, date] < 0.5)])
        presence = np.ones((len(found), date + 1))
        if is_unknown.any():
            boxes = np.vstack([found.boxes[is_unknown], self._standing(date)])
            for earlier in range(date):
                presence[is_unknown, earlier] = self._presence(boxes, date, earlier)[
                    : is_unknown.sum()
                ]
        # What lies where an object has gone may be its remains. To count as another object, it
        # must be unlike the first, and clearly of the class.
        is_clear = (found.verdicts > 0) | (found.scores >= _CLEAR) | (not found.has_probabilities)
        is_unlike = presence[ours, known.sources[theirs]] < 0.5
        is_other = is_unlike & (is_clear[ours] | known.is_doubtful[theirs])
        is_unknown[ours[~is_other]] = False
        self.timeline = Timeline(
            _joined(known.objects, found[is_unknown]),
            np.append(known.sources, np.full(is_unknown.sum(), date)),
            np.vstack([known.presence, presence[is_unknown]]),
        )

    def _standing(self, date: int, but: Indices | None = None) -> Boxes:
        """Return some objects that stood at a date, to calibrate the check of others."""
        rows = np.flatnonzero(self.timeline.is_present[:, date])
        rows = rows if but is None else np.setdiff1d(rows, but)
        return self.timeline.objects.boxes[rows[:: len(rows) // _STANDING_AS_CONTEXT + 1]]

    def _presence(self, boxes: Boxes, own: int, other: int) -> Floats:
        def report(done: int, total: int) -> None:
            self._handle.check()
            self._handle.report(Step("Checking each object", done, total))

        report(0, len(boxes))
        views = self._views[own], self._views[other]
        absence = self._model.absence(gather_evidence(self._network, *views, boxes, report))
        # Certainty is kept for the analyst's own word.
        return np.asarray(1 - absence.clip(_CERTAINTY, 1 - _CERTAINTY))


def with_one_class_each(timelines: Sequence[Timeline]) -> list[Timeline]:
    """Drop each object that was found again, at a later date, as another class."""
    settled = []
    for ours in timelines:
        is_again = np.zeros(len(ours.sources), dtype=bool)
        for theirs in (other for other in timelines if other is not ours):
            met = overlaps_between(ours.objects, theirs.objects)
            date = ours.sources[met.first]
            is_known = (theirs.sources[met.second] < date) & theirs.is_present[met.second, date]
            is_again[met.first[met.same & is_known]] = True
        settled.append(ours[~is_again])
    return settled


def warped(found: Detections, move: Callable[[Points], Points]) -> Detections:
    """Return the objects in other pixels. Their parts are left behind."""
    if not len(found):
        return found
    corners = move(found.corners)
    along, across = corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0]
    return replace(
        found,
        boxes=warped_boxes(found.boxes, move),
        markers=move(found.markers),
        angles=np.degrees(np.arctan2(along[:, 1], along[:, 0])) % 360,
        extents=np.linalg.norm(np.stack([along, across], axis=1), axis=2),
        outlines=shapely.transform(found.outlines, move),
        parts=found.parts[:, :0],
        part_costs=found.part_costs[:, :0],
    )


def warped_boxes(boxes: Boxes, move: Callable[[Points], Points]) -> Boxes:
    """Return the axis-aligned boxes round the boxes, in other pixels."""
    corners = move(boxes[:, [[0, 1], [2, 1], [2, 3], [0, 3]]])
    return np.concatenate([corners.min(axis=1), corners.max(axis=1)], axis=1)


def _joined(first: Detections, second: Detections) -> Detections:
    notes = [np.full(len(f), "", object) if f.notes is None else f.notes for f in (first, second)]
    return replace(
        first,
        **candidate_columns(Candidates.join([first, second])),
        is_example=np.append(first.is_example, second.is_example),
        verdicts=np.append(first.verdicts, second.verdicts),
        notes=np.concatenate(notes),
        # Each date's search had a cut-off of its own, and all these rows have passed theirs.
        cutoff=min(first.cutoff, second.cutoff),
    )
