"""The answers: a count with error bars, the counts of the zones, and the report."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QComboBox,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from godfrey.batch.task import TaskHandle
from godfrey.batch.zones import ZoneCount
from godfrey.core.messages import counted
from godfrey.core.numbers import figure
from godfrey.core.project import Snapshot
from godfrey.formats.readers.zones import Zones
from godfrey.gui.commands import checking
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, holder, label, row
from godfrey.project.counting.check import checked_count, next_cell, standing_check
from godfrey.project.counting.estimate import LEAST_CELLS
from godfrey.project.exchange.exporting import gather
from godfrey.project.searching.findings import Findings

MOST_ZONES_LISTED = 2000
_INVITATION = (
    "Correct a few dozen small cells, drawn at random, and get the true count with error bars, "
    "missed objects included."
)
_OUTDATED = "The images or areas have changed since the cells were drawn. Check again."


class CountPanel(QWidget):
    def __init__(
        self, controller: Controller, load_zones: Callable[[], None], report: Callable[[], None]
    ) -> None:
        super().__init__()
        self._controller = controller
        self._zoned: object = None
        self._signature = "", ""
        self.estimate, self.remark = label(role="figure", wrap=True), label(role="muted", wrap=True)
        self.check = button("", self.go_on, "primary")
        self.stop = button("Stop", partial(controller.show, is_checking=False))
        tip = "Draw new cells. What you have corrected stays corrected."
        self.restart = button("Start again", partial(checking.start_check, controller), tip=tip)
        self.zones = QTreeWidget()
        self.zones.setRootIsDecorated(False)
        self.zones.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.zones.setHeaderLabels(["Zone", "Count", "Per km²", "Area, m²"])
        self.zones.header().setStretchLastSection(False)
        self.zones.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.zones.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.zone_field = QComboBox()
        self.zone_field.setPlaceholderText("Row number")
        self.zone_field.setAccessibleName("The column that names the zones")
        self.zone_field.textActivated.connect(self._name_zones)
        self._naming = holder(row(label("Name zones by", "muted"), self.zone_field, STRETCH))
        self.load = button("Load zones…", load_zones, "small", "Count in the polygons of a file")
        self.report = button("Save report…", report, "small", "One page with a map and the counts")
        self.title = QLineEdit(placeholderText="The report's title")
        self.author = QLineEdit(placeholderText="Its author")
        for field in (self.title, self.author):
            field.setAccessibleName(field.placeholderText())
            field.editingFinished.connect(self._sign)
        # The button takes no focus, so a field may still be under way.
        self.report.pressed.connect(self._sign)
        layout = column(
            self.estimate,
            self.remark,
            row(self.check, self.stop, self.restart, STRETCH),
            self._naming,
            self.zones,
            STRETCH,
            self.title,
            self.author,
            row(self.load, self.report, STRETCH),
            margin=10,
            spacing=8,
        )
        layout.setStretchFactor(self.zones, 100)
        self.setLayout(layout)
        controller.changed.connect(self._refresh)
        controller.changed.connect(self._show_signature)
        controller.display_changed.connect(self._show_buttons)
        controller.counted.connect(self._count_zones)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()
        self._count_zones()

    def go_on(self) -> None:
        """Confirm the cell on show, or else show the next, or else draw cells."""
        workspace = self._controller.workspace
        if next_cell(workspace.state, workspace.active_class) is None:
            checking.start_check(self._controller)
        else:
            checking.confirm_cell(self._controller)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        state, object_class = (
            self._controller.workspace.state,
            self._controller.workspace.active_class,
        )
        check, estimate = standing_check(state, object_class), checked_count(state, object_class)
        self.estimate.setText(str(estimate or ""))
        self.estimate.setVisible(estimate is not None)
        if check is None:
            self.remark.setText(_INVITATION if object_class.check is None else _OUTDATED)
        elif estimate is None:
            self.remark.setText(f"{counted(check.done, 'cell')} checked. It takes {LEAST_CELLS}.")
        elif not estimate.is_exact:
            source = f"The 95 % interval, from {check.done:,} of {check.total:,} cells."
            self.remark.setText(f"{source} {estimate.caveat}".strip())
        else:
            self.remark.setText("Exact: you have checked every cell.")
        self.zones.setVisible(state.zones is not None)
        self._naming.setVisible(state.zones is not None)
        self.report.setEnabled(
            bool(self._controller.workspace.findings.totals(self._controller.workspace.image.key))
        )
        self._show_buttons()

    def _show_buttons(self) -> None:
        workspace = self._controller.workspace
        if self.isVisible():
            is_begun = next_cell(workspace.state, workspace.active_class) is not None
            is_on_show = checking.cell_on_show(self._controller) is not None
            begun = "This cell is right  (C)" if is_on_show else "Go on checking"
            self.check.setText(begun if is_begun else "Check the count")
            self.stop.setVisible(is_on_show)
            self.restart.setVisible(is_begun and not is_on_show)

    def _count_zones(self) -> None:
        workspace = self._controller.workspace
        subject = (
            workspace,
            workspace.findings.listed_so_far,
            workspace.active_class,
            workspace.state.zones,
            workspace.state.zone_field,
            workspace.findings.revision,
        )
        if self.isVisible() and workspace.state.zones and subject != self._zoned:
            self._zoned = subject
            count = partial(
                _zone_counts, workspace.findings.snapshot(), workspace.active_class.name
            )
            self._controller.tasks.start("zones", None, count, self._list_zones)

    def _sign(self) -> None:
        state, typed = self._controller.workspace.state, (self.title.text(), self.author.text())
        if typed != (state.title, state.author):
            self._controller.edit("Sign report", replace(state, title=typed[0], author=typed[1]))

    def _show_signature(self) -> None:
        state = self._controller.workspace.state
        if self._signature != (state.title, state.author):
            self._signature = state.title, state.author
            self.title.setText(state.title)
            self.author.setText(state.author)

    def _name_zones(self, field: str) -> None:
        self._controller.edit(
            "Name zones", replace(self._controller.workspace.state, zone_field=field)
        )
        self._count_zones()

    def _list_zones(self, counted_in: tuple[Zones, list[ZoneCount]]) -> None:
        zones, counts = counted_in
        self.zone_field.clear()
        self.zone_field.addItems(zones.fields)
        self.zone_field.setCurrentIndex(self.zone_field.findText(zones.field or ""))
        self.zones.clear()
        for each in counts[:MOST_ZONES_LISTED]:
            numbers = each.count if each.searched_km2 else float("nan"), each.per_km2, each.area_m2
            item = QTreeWidgetItem(self.zones, [each.zone, *map(figure, numbers)])
            for place in range(1, 4):
                item.setTextAlignment(place, Qt.AlignmentFlag.AlignRight)


def _zone_counts(snapshot: Snapshot, name: str, _: TaskHandle) -> tuple[Zones, list[ZoneCount]]:
    tally = gather(Findings(snapshot)).zones
    assert tally is not None, "the panel asks only when there are zones"
    return tally.zones, [each for each in tally.counts if each.label == name]
