"""The project's groups, found again in the background whenever its objects or its query change."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from godfrey.batch.task import TaskHandle
from godfrey.core.detections import Verdict
from godfrey.core.errors import UsageError
from godfrey.core.groups import Arrangement, Grouping, GroupQuery, JudgedGroup
from godfrey.gui.controller import Controller

if TYPE_CHECKING:
    from godfrey.groups.objects import ObjectMap
    from godfrey.groups.results import Group, Groups
    from godfrey.groups.sources import ProjectObjects

LANE = "groups"


@dataclass(frozen=True, eq=False)
class _Answer:
    """What a query found among these objects, with no verdicts."""

    project: ProjectObjects
    found: Groups


class Grouper(QObject):
    """Nothing is loaded or computed until the project has groups.

    Attributes:
        found: the groups with their verdicts, as last found.
        selected: the place among them of the one that the analyst is looking at.
    """

    changed = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._controller = controller
        self.found: Groups | None = None
        self.selected: int | None = None
        self._answer: _Answer | None = None
        self._asked: tuple[ProjectObjects, GroupQuery | None] | None = None
        self._shown: object = None
        controller.opened.connect(self._forget)
        controller.counted.connect(self._follow)

    @property
    def grouping(self) -> Grouping:
        return self._controller.workspace.state.grouping

    @property
    def is_looking(self) -> bool:
        """Whether `found` is about to change."""
        return LANE in self._controller.tasks.lanes

    def ask(self, query: GroupQuery, label: str = "Find groups", gesture: object = None) -> None:
        self._edit(label, replace(self.grouping, query=query), gesture)

    def ask_like_selection(self) -> bool:
        """Take the selected objects as the example, and say whether they will do as one."""
        from godfrey.groups.sources import ProjectObjects

        workspace = self._controller.workspace
        info, before = workspace.findings.info(workspace.image.key), self.grouping.query
        try:
            objects = ProjectObjects(((info, workspace.selected),) if info else (), {}).on_plane()
            query = Arrangement(objects.members(np.arange(len(objects))))
        except UsageError as error:
            self._controller.tell(f"{error} Hold Shift, and drag round the objects of one site.")
            return False
        if isinstance(before, Arrangement):
            missing = min(before.missing, query.most_missing)
            query = replace(before, members=query.members, missing=missing, tolerance=None)
        self._controller.select(None)
        self.ask(query)
        return True

    def clear(self) -> None:
        self._edit("Clear groups", Grouping())

    def select(self, place: int | None) -> None:
        self.selected = place
        self.changed.emit()

    def judge(self, verdict: Verdict) -> None:
        """Give the selected group a verdict or, if it has that one, take it back."""
        if self.found is None or self.selected is None:
            return
        group = self.found.groups[self.selected]
        members = self.found.ids_of(group)
        judged = [each for each in self.grouping.judged if not _is_about(each, group, members)]
        if verdict != group.verdict:
            judged.append(JudgedGroup(group.label, members, group.missing, group.score, verdict))
        label = "Accept group" if verdict is Verdict.ACCEPTED else "Reject group"
        self._edit(label, replace(self.grouping, judged=tuple(judged)))
        self._show()

    def _edit(self, label: str, grouping: Grouping, gesture: object = None) -> None:
        state = self._controller.workspace.state
        self._controller.edit(label, replace(state, grouping=grouping), gesture)

    def _forget(self) -> None:
        self._controller.tasks.drop(LANE)
        self._asked = self._answer = None
        self._show()

    def _follow(self) -> None:
        if self.grouping == Grouping():
            if self._asked is not None:
                self._forget()
            return
        from godfrey.groups.sources import ProjectObjects

        project = ProjectObjects.of(self._controller.workspace.findings)
        if project.listings and (project, self.grouping.query) != self._asked:
            self._asked, last = (project, self.grouping.query), self._answer
            known = last.found.objects if last and last.project == project else None
            work = partial(_find, project, known, self.grouping.query)
            self._controller.tasks.start(LANE, None, work, self._take, self.changed.emit)
            self.changed.emit()
        self._show()

    def _take(self, answer: _Answer) -> None:
        self._answer = answer
        self._show()

    def _show(self) -> None:
        """Lay the verdicts over the answer, and keep to the group that was selected."""
        if (subject := (self._answer, self.grouping.judged)) == self._shown:
            return
        before, answer, self._shown = self.found, self._answer, subject
        self.found = None if answer is None else answer.found.judged(self.grouping.judged)
        completing, chosen, self.selected = frozenset[int](), self.selected, None
        if self.found is not None:
            from godfrey.groups.completing import completing_ids

            completing = completing_ids(self.found, self._controller.workspace.findings)
            if before is not None and chosen is not None:
                self.selected = self.found.place_of(before.ids_of(before.groups[chosen]))
        if completing != (workspace := self._controller.workspace).completing:
            workspace.completing = completing
            self._controller.changed.emit()
        self.changed.emit()


def _is_about(judged: JudgedGroup, group: Group, members: tuple[str, ...]) -> bool:
    if judged.label == group.label:
        return not set(judged.members).isdisjoint(members)
    return set(judged.members) == set(members)


def _find(
    project: ProjectObjects, objects: ObjectMap | None, query: GroupQuery | None, handle: TaskHandle
) -> _Answer:
    from godfrey.groups.finding import find
    from godfrey.groups.results import Groups

    objects = project.on_plane() if objects is None else objects
    try:
        return _Answer(project, find(objects, Grouping(query), handle))
    except UsageError as error:
        return _Answer(project, Groups(objects, notes=(str(error),)))
