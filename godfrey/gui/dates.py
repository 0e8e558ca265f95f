"""Keeps the comparison of a project's dates in step with the project."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import shapely
from PySide6.QtCore import QObject, Signal

from godfrey.batch.task import TaskHandle
from godfrey.core.errors import CancelledError, GodfreyError
from godfrey.core.geometry import Points
from godfrey.core.messages import worded
from godfrey.core.objects import State
from godfrey.core.project import ProjectState
from godfrey.gui.controller import Controller
from godfrey.gui.models.hints import HINTS
from godfrey.project.searching.findings import Findings

if TYPE_CHECKING:
    from godfrey.change.series import Alignments, Series
    from godfrey.change.timeline import Timeline

_LANE = "dates"
_STOPPED = "The comparison was stopped. It starts again with your next edit."


class Dates(QObject):
    """Compares the dates in the background, once their searches have ended.

    Attributes:
        series: the last comparison of these dates, with the analyst's corrections.
        uncorrected: the same without them.
        problem: why there is none.

    Signals:
        changed: any of those.
        realigned: the dates are others, or lie otherwise, so pictures of them are out of date.
    """

    changed = Signal()
    realigned = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.series: Series | None = None
        self.uncorrected: Series | None = None
        self.problem = ""
        self._controller = controller
        self._alignments: Alignments = {}
        self._ground: object = None
        self._asked: object = None
        self._corrections: object = None
        self._had_examples: set[tuple[int, int]] = set()
        self._last_view = controller.workspace.image.key, controller.display.view
        controller.opened.connect(self._alignments.clear)
        controller.changed.connect(self._follow_project)
        controller.counted.connect(self._compare)
        controller.edited.connect(self._try_again)
        controller.display_changed.connect(self._remember_view)
        controller.moved.connect(self._keep_view)

    @property
    def is_busy(self) -> bool:
        """Whether a newer comparison is on its way."""
        controller = self._controller
        is_running = _LANE in controller.tasks.lanes or controller.searches.running is not None
        return is_running or _inputs(controller.workspace.findings) != self._asked

    @property
    def timeline(self) -> Timeline | None:
        """The active class's."""
        key = self._controller.workspace.active_class.key
        return self.series.timelines.get(key) if self.series else None

    @property
    def date(self) -> int | None:
        """The place of the image on show among the dates, once they have been compared."""
        key, images = (
            self._controller.workspace.image.key,
            self.series.images if self.series else (),
        )
        return images.index(key) if key in images else None

    def carried(self, points: Points, source: int, target: int) -> Points:
        """Take points from one date's pixels to another's, by the keys of their images."""
        assert self.series is not None
        return self.series.warp(target).to_date(self.series.warp(source).to_reference(points))

    def _follow_project(self) -> None:
        workspace = self._controller.workspace
        state = workspace.state
        ground = workspace, [(i.key, i.ref) for i in state.dates], state.bands, state.is_aligned
        if ground != self._ground:
            self._ground, self._asked, self._had_examples = ground, None, set()
            self._controller.tasks.drop(_LANE)
            self._keep(None)
        elif self.uncorrected and _corrections(state) != self._corrections:
            self._keep(self.uncorrected)
        else:
            self.changed.emit()

    def _compare(self) -> None:
        controller, findings = self._controller, self._controller.workspace.findings
        # The dates are aligned at once, so that they can be looked at during the first searches.
        if not findings.state.dates or (controller.searches.running is not None and self._asked):
            return
        if (asked := _inputs(findings)) == self._asked:
            return
        self._asked, snapshot, rasters = (
            asked,
            findings.snapshot(),
            controller.searches.searcher.rasters,
        )

        def compare(handle: TaskHandle) -> Series | str:
            from godfrey.change.series import follow_dates

            try:
                return follow_dates(Findings(snapshot), rasters, handle, self._alignments)
            except CancelledError:
                raise
            except GodfreyError as error:
                return error.message

        stop = partial(self._keep, _STOPPED)
        controller.tasks.start(_LANE, "Comparing the dates", compare, self._finish, stop)
        self.changed.emit()

    def _finish(self, outcome: Series | str) -> None:
        self._keep(outcome)
        workspace = self._controller.workspace
        if self.series and (state := self._with_examples(self.series)) is not workspace.state:
            self._controller.amend(state)

    def _with_examples(self, series: Series) -> ProjectState:
        """Give each date examples in its own light, but only once, so that they can be deleted."""
        findings = self._controller.workspace.findings
        state = findings.state
        marks = (mark for image in state.images for mark in image.marks)
        shown = {(mark.class_key, mark.image) for mark in marks if mark.state is State.EXAMPLE}
        classes = {class_key for class_key, _ in shown} & series.timelines.keys()
        self._had_examples = shown | {pair for pair in self._had_examples if pair[0] in classes}
        for class_key, key in sorted({*product(classes, series.images)} - self._had_examples):
            if (info := findings.info(key)) and not state.image(key).is_finished:
                state = series.with_examples(state, class_key, info, key)
        return state

    def _try_again(self) -> None:
        if self.problem == _STOPPED:
            self._asked = None

    def _keep(self, outcome: Series | str | None) -> None:
        state, before = self._controller.workspace.state, self.series
        problem, series = (outcome, None) if isinstance(outcome, str) else ("", outcome)
        if problem and worded(problem, HINTS) not in (self.problem, _STOPPED):
            self._controller.warn(problem)
        self.problem, self.uncorrected = worded(problem, HINTS), series
        self.series, self._corrections = series and series.corrected(state), _corrections(state)
        if not (before and series and before.alignments[1:] == series.alignments[1:]):
            self.realigned.emit()
        self.changed.emit()

    def _remember_view(self) -> None:
        if self._controller.workspace.image.key == self._last_view[0]:
            self._last_view = self._last_view[0], self._controller.display.view

    def _keep_view(self) -> None:
        """Show the same ground at the same scale, on going from one date to another."""
        controller, (source, before) = self._controller, self._last_view
        target, view = controller.workspace.image.key, controller.display.view
        self._last_view = target, view
        if self.series and source != target and {source, target} <= {*self.series.images}:
            centre, beside = self.carried(np.add(before.centre, [(0, 0), (1, 0)]), source, target)
            zoom = before.zoom / float(np.linalg.norm(beside - centre))
            controller.show(view=replace(view, zoom=zoom).centred(*centre.tolist()))


def _corrections(state: ProjectState) -> object:
    return [image.sightings for image in state.dates]


def _inputs(findings: Findings) -> object:
    """Return all about the objects that a comparison depends on."""
    listings = (findings.listing(image.key) for image in findings.state.dates)
    return [object_class.key for object_class in findings.state.classes], [
        column[rows.kept].tobytes()
        for rows in listings
        for column in (rows.boxes, rows.ids, rows.classes, rows.states, shapely.area(rows.outlines))
    ]
