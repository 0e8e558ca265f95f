"""What changed between the dates: the counts, the chart, the gallery and its one correction."""

from __future__ import annotations

from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from godfrey.core.change import change_counts, change_summary
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, label, row
from godfrey.gui.dates import Dates
from godfrey.gui.models.display import Blend
from godfrey.gui.panels.change_gallery import ChangeGallery
from godfrey.gui.panels.dates_chart import DatesChart
from godfrey.project.dates import with_sighting

_NO_EXAMPLE = "To find objects, new ones too, draw round one at any date."
_UNSEARCHED = "Not every date has been searched, so some objects may be missing."


class ChangePanel(QWidget):
    """While it is on show, the canvas colours objects by their change."""

    def __init__(self, controller: Controller, dates: Dates) -> None:
        super().__init__()
        self._controller, self._dates = controller, dates
        self._selection: object = None
        self.summary, self.remark = label(role="heading", wrap=True), label(role="muted", wrap=True)
        self.chart, self.gallery = DatesChart(), ChangeGallery(controller, dates)
        tips = {
            Blend.SWIPE: "Drag a divider between two dates (Shift+S)",
            Blend.FLICKER: "Show two dates in turn (Shift+F)",
        }
        self.blends = {
            blend: button(blend.value, partial(self.toggle, blend), "small", tip)
            for blend, tip in tips.items()
        }
        for each in self.blends.values():
            each.setCheckable(True)
        tip = "Say that the selected object is there after all, or that it is not"
        self.correction = button("Correct  (T)", self.correct, tip=tip)
        controls = row(self.correction, STRETCH, *self.blends.values())
        layout = column(self.summary, self.remark, self.chart, self.gallery, controls, margin=8)
        layout.setStretchFactor(self.gallery, 1)
        self.setLayout(layout)
        self.chart.hide()
        self.chart.chosen.connect(
            lambda at: controller.go_to(controller.workspace.state.dates[at].key)
        )
        self.gallery.selectionModel().selectionChanged.connect(self._show_buttons)
        controller.display_changed.connect(self._show_buttons)
        dates.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._controller.show(shows_change=True)
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._controller.show(shows_change=False, highlights=())

    def toggle(self, blend: Blend) -> None:
        is_on = self._controller.display.blend is blend
        self._controller.show(blend=Blend.NONE if is_on else blend)
        self._show_buttons()

    def correct(self) -> None:
        """Turn round the answer on the selected object."""
        if self.isVisible() and (question := self.gallery.question) is not None:
            state, is_there = self._controller.workspace.state, not question.presence >= 0.5
            corrected = with_sighting(state, question.asked, question.id, is_there=is_there)
            self._controller.edit("Correct a change", corrected)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        dates, workspace = self._dates, self._controller.workspace
        timeline, names = dates.timeline, [image.date for image in workspace.state.dates]
        self.summary.setText("Comparing…" if dates.is_busy else "No comparison")
        self.chart.setVisible(timeline is not None and len(names) > 2)
        remarks = [dates.problem]
        if dates.series and timeline is not None:
            counts = change_counts([timeline[~timeline.is_doubtful].detections()])
            self.summary.setText(change_summary(counts) + " so far…" * dates.is_busy)
            self.chart.plot(names, timeline.counts.tolist(), dates.date)
            is_due = any(workspace.findings.pending(image) for image in dates.series.images)
            remarks = [
                _UNSEARCHED * (is_due and not dates.is_busy),
                _NO_EXAMPLE * (not workspace.has_examples),
                *self._on_alignment(),
            ]
        self.remark.setText(" ".join(filter(None, remarks)))
        if workspace.selection is not self._selection:
            self._selection = workspace.selection
            self.gallery.follow_selection()
        self._show_buttons()

    def _on_alignment(self) -> list[str]:
        """Return how the date on show was aligned, and any date that was not."""
        series, shown = self._dates.series, self._dates.date or 1
        assert series is not None
        summaries = enumerate(series.summaries(self._controller.workspace.state), 1)
        return [text for at, text in summaries if at == shown or not series.alignments[at].ties]

    def _show_buttons(self) -> None:
        self.correction.setEnabled(self.gallery.question is not None)
        for blend, each in self.blends.items():
            each.setChecked(self._controller.display.blend is blend)
            each.setEnabled(self._dates.date is not None)
