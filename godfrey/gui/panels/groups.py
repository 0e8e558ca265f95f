"""The Groups tab: the query, the groups that it finds, and the verdicts on them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QEvent, QModelIndex, QSignalBlocker, QStringListModel, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QSizePolicy, QTreeView, QWidget

from godfrey.batch.task import TaskHandle
from godfrey.core.detections import Verdict
from godfrey.core.groups import Grouping, Proximity
from godfrey.core.messages import counted
from godfrey.core.project import Snapshot
from godfrey.gui.commands import grouping
from godfrey.gui.controls import STRETCH, button, column, label, row
from godfrey.gui.files.asking import FileDialogs
from godfrey.gui.grouper import Grouper
from godfrey.gui.panels.arrangements import Arrangements
from godfrey.gui.panels.group_query import ExampleControls, RuleControls
from godfrey.gui.theme import BAD, GOOD, set_icon
from godfrey.project.exchange.exporting import gather, inputs_of
from godfrey.project.searching.findings import Findings

if TYPE_CHECKING:
    from godfrey.groups.results import Group, Groups

_KEYS: dict[int, Verdict] = {Qt.Key.Key_A: Verdict.ACCEPTED, Qt.Key.Key_R: Verdict.REJECTED}


class _GroupList(QTreeView):
    """While it has the focus, A and R judge a group and not an object."""

    def __init__(self, judge: Callable[[Verdict], None]) -> None:
        super().__init__()
        self._judge, self.texts = judge, QStringListModel(self)
        self.setModel(self.texts)
        self.setAccessibleName("Groups")
        self.setUniformRowHeights(True)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setMinimumHeight(60)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.setEditTriggers(QTreeView.EditTrigger.NoEditTriggers)

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.key() not in _KEYS or event.modifiers():
            return super().event(event)
        if event.type() == QEvent.Type.KeyPress and not event.isAutoRepeat():
            self._judge(_KEYS[event.key()])
        event.accept()
        return True


class GroupsPanel(QWidget):
    """Its tab is there only while the project has groups, or arrangements are on offer.

    Signals:
        wanted: whether the tab has anything to show.
        asked: the analyst has asked for groups, and should see the tab.
        reviewing: the analyst wants to judge a candidate that would complete a group.
    """

    wanted = Signal(bool)
    asked = Signal()
    reviewing = Signal()

    def __init__(self, files: FileDialogs, grouper: Grouper) -> None:
        super().__init__()
        self._files, self._controller, self._grouper = files, files.controller, grouper
        self._listed: Groups | None = None
        self.count, self.remark = label(role="figure"), label(role="muted", wrap=True)
        self.arrangements = Arrangements(self._controller, grouper)
        self.example, self.rule = ExampleControls(grouper), RuleControls(self._controller, grouper)
        self.list = _GroupList(self._judge)
        self.list.selectionModel().currentChanged.connect(self._look_at)
        self.list.clicked.connect(self._look_at)
        tip = "Candidates below the cut-off that lie where a member is missing"
        self.review = button("", self._review, "primary", tip)
        tip = "Press it again on the same group to take the verdict back"
        self.accept = button("Accept group", partial(self._judge, Verdict.ACCEPTED), tip=tip)
        self.reject = button("Reject group", partial(self._judge, Verdict.REJECTED), tip=tip)
        set_icon(self.accept, "accept", GOOD)
        set_icon(self.reject, "close", BAD)
        self.export = button("Export…", self._export, "small", "Write the groups as a layer")
        self.clear = button("Clear", self._clear, "small", "Drop all groups, and close this tab")
        layout = column(
            self.arrangements,
            row(self.count, STRETCH, self.export, self.clear),
            *(self.example, self.rule, self.remark, self.review, self.list),
            row(self.accept, self.reject),
            margin=8,
        )
        layout.setStretchFactor(self.list, 1)
        self.setLayout(layout)
        self._controller.opened.connect(self.arrangements.dismiss)
        for source in (self._controller, grouper):
            source.changed.connect(self._refresh)

    def like_selection(self) -> None:
        if self._grouper.ask_like_selection():
            self.arrangements.dismiss()
            self.asked.emit()

    def by_rule(self) -> None:
        self.arrangements.dismiss()
        if not isinstance(self._grouper.grouping.query, Proximity):
            self._grouper.ask(grouping.first_rule(self._controller.workspace))
        self.asked.emit()

    def discover(self) -> None:
        self.arrangements.discover()
        self._refresh()
        self.asked.emit()

    def _clear(self) -> None:
        self.arrangements.dismiss()
        self._grouper.clear()

    def _review(self) -> None:
        grouping.show_completing(self._controller)
        self.reviewing.emit()

    def _look_at(self, index: QModelIndex) -> None:
        if index.isValid() and self._listed is not None:
            self._grouper.select(index.row())
            grouping.reveal(self._controller, self._listed, index.row())

    def _judge(self, verdict: Verdict) -> None:
        """Judge the selected group, and go on to the next that has no verdict."""
        self._grouper.judge(verdict)
        groups, place = self._listed.groups if self._listed else (), self._grouper.selected
        if place is None or groups[place].verdict:
            waiting = np.flatnonzero([not group.verdict for group in groups])
            if len(waiting):
                following = waiting[np.argmax(waiting > (-1 if place is None else place))]
                self.list.setCurrentIndex(self.list.texts.index(int(following)))

    def _export(self) -> None:
        from godfrey.groups.export import GROUP_FORMATS

        workspace = self._controller.workspace
        path = self._files.destination("Export groups", f"{workspace.stem}_groups", GROUP_FORMATS)
        if path is not None:
            work = partial(_write, path, workspace.findings.snapshot())
            self._files.write(path, work)

    def _refresh(self) -> None:
        found, place = self._grouper.found, self._grouper.selected
        has_groups = self._grouper.grouping != Grouping()
        self.wanted.emit(has_groups or not self.arrangements.isHidden())
        self.example.refresh()
        self.rule.refresh()
        waiting = len(self._controller.workspace.completing)
        self.review.setText(f"Review {counted(waiting, 'candidate')} for missing members")
        self.review.setVisible(waiting > 0)
        with QSignalBlocker(self.list.selectionModel()):
            if found is not self._listed:
                self._listed, scrolled = found, self.list.verticalScrollBar().value()
                self.list.texts.setStringList([_line(group) for group in found or ()])
                self.list.doItemsLayout()
                self.list.verticalScrollBar().setValue(scrolled)
            self.list.setCurrentIndex(self.list.texts.index(-1 if place is None else place))
        kept = sum(group.verdict >= 0 for group in found or ())
        count = "" if found is None else counted(kept, "group")
        self.count.setText("Looking…" if self._grouper.is_looking else count)
        self.remark.setText(" ".join(found.notes) if found is not None else "")
        self.remark.setVisible(bool(self.remark.text()))
        for action in (self.export, self.accept, self.reject):
            action.setEnabled(bool(found))


def _line(group: Group) -> str:
    words = (
        f"{group.missing} missing" if group.missing else f"{len(group.rows):,} members",
        "the example" * group.is_example,
        group.verdict.name.lower() * bool(group.verdict),
    )
    return f"{group.score:.2f}   " + ", ".join([group.label, *filter(None, words)])


def _write(path: Path, snapshot: Snapshot, handle: TaskHandle) -> str:
    """Find the groups afresh, since those on show may be a moment behind the project."""
    from godfrey.groups.export import check_destination, write_groups
    from godfrey.groups.finding import find
    from godfrey.groups.sources import ProjectObjects

    check_destination(path, inputs_of(snapshot.state))
    findings = Findings(snapshot)
    found = find(ProjectObjects.of(findings).on_plane(), snapshot.state.grouping, handle)
    notes = write_groups(found, path)
    return " ".join(
        [f"Wrote {counted(len(found), 'group')} to {path.name}.", *gather(findings).notes, *notes]
    )
