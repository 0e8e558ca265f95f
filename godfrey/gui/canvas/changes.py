"""The objects of all dates on the canvas, in the colours of what became of them."""

from __future__ import annotations

from PySide6.QtCore import QObject
from PySide6.QtGui import QPainter

from godfrey.core.change import Change
from godfrey.core.geometry import Boxes
from godfrey.formats.writers.colours import CHANGE_COLOURS, as_hex
from godfrey.gui.canvas.shapes import draw_boxes
from godfrey.gui.controller import Controller
from godfrey.gui.dates import Dates
from godfrey.gui.models.display import Layer

INKS = {change: as_hex(CHANGE_COLOURS[change]) for change in Change}
_WIDTHS = {Change.SAME: 1, Change.NOT_SEEN: 1, Change.GONE: 2.5, Change.NEW: 2.5}


class ChangeLayer(QObject):
    """What has gone is dashed too, so that colour is not the only sign."""

    def __init__(self, controller: Controller, dates: Dates, parent: QObject) -> None:
        super().__init__(parent)
        self._controller, self._dates = controller, dates
        self._placed: tuple[object, dict[Change, Boxes]] = None, {}

    @property
    def is_on_show(self) -> bool:
        """Whether it takes the place of the image's own objects."""
        dates = self._dates
        has_verdicts = dates.date is not None and dates.timeline is not None
        return self._controller.display.shows_change and has_verdicts

    def paint(self, painter: QPainter) -> None:
        display = self._controller.display
        for change, boxes in self._boxes().items() if Layer.DETECTIONS in display.layers else ():
            is_dashed = change in (Change.GONE, Change.NOT_SEEN)
            draw_boxes(
                painter, display.view, boxes, INKS[change], _WIDTHS[change], dashed=is_dashed
            )

    def _boxes(self) -> dict[Change, Boxes]:
        from godfrey.change.timeline import warped_boxes

        series, timeline = self._dates.series, self._dates.timeline
        assert series is not None
        assert timeline is not None
        if self._placed[0] != (subject := (timeline, self._controller.workspace.image.key)):
            boxes = warped_boxes(timeline.objects.boxes, series.warp(subject[1]).to_date)
            changes, counts = timeline.changes, ~timeline.is_doubtful
            self._placed = subject, {c: boxes[counts & (changes == c)] for c in _WIDTHS}
        return self._placed[1]
