"""The open project, its history, and the results that belong to it."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path

import shapely

from godfrey.core.detections import Detections
from godfrey.core.geometry import Box
from godfrey.core.project import ObjectClass, Project
from godfrey.core.query import Query, Template
from godfrey.core.settings import METHODS, Settings
from godfrey.project.history import History
from godfrey.project.marks import same_object, with_verdicts

CLASS_COLOURS = ("#ffd60a", "#22d3ee", "#f472d0", "#ff9f43", "#a78bfa", "#a3e635", "#60a5fa")
SPARE_RESULTS = 16
# A re-ranked detection may shift or turn a little, and should stay selected.
SELECTION_IOU = 0.3


@dataclass(frozen=True)
class Request:
    """All that decides a class's ranked list. Its name, colour and cut-off do not."""

    examples: tuple[Box, ...]
    accepted: tuple[Box, ...]
    rejected: tuple[Box, ...]
    template: Template | None
    settings: Settings
    bands: tuple[int, ...] | None
    area: Box | None

    @staticmethod
    def of(project: Project, kind: ObjectClass) -> Request | None:
        """Return the search that the class calls for, or None if it has nothing to go on."""
        if not kind.examples and kind.template is None:
            return None
        marks = kind.examples, kind.accepted, kind.rejected
        return Request(*marks, kind.template, project.settings, project.bands, project.area)

    @property
    def query(self) -> Query:
        return Query(self.examples, self.accepted, self.rejected, self.template)

    @property
    def family(self) -> Hashable:
        """Equal for requests that only refine one another, whose results can stand in."""
        return replace(
            self,
            examples=self.examples[:1],
            accepted=(),
            rejected=(),
            settings=self.settings.scoring,
        )


class Workspace:
    """One project being worked on.

    Attributes:
        path: the project's file, once it has one.
        selection: the box of the selected object in the active class.
    """

    def __init__(self, project: Project, path: Path | None = None) -> None:
        self.path = path
        self.selection: Box | None = None
        self.history = History(project)
        self._saved: Project | None = project
        self._active = 0
        self._results: OrderedDict[Request, Detections] = OrderedDict()
        self._stand_ins: OrderedDict[Hashable, Detections] = OrderedDict()
        self._finished_families: set[Hashable] = set()
        self._located: tuple[Detections, Box, int | None] | None = None
        self._shown: dict[int, Detections | None] = {}

    @property
    def project(self) -> Project:
        return self.history.state

    @property
    def active(self) -> int:
        """The index of the class that new marks go to."""
        return min(self._active, len(self.project.classes) - 1)

    @property
    def kind(self) -> ObjectClass:
        """The active class."""
        return self.project.classes[self.active]

    @property
    def request(self) -> Request | None:
        """The active class's search."""
        return Request.of(self.project, self.kind)

    @property
    def method(self) -> str:
        """The method that ran or, until one has, the one that will be tried."""
        found = self.found()
        return self.project.settings.method or (METHODS[0] if found is None else found.method)

    @property
    def unsaved(self) -> bool:
        return self.project != self._saved

    def mark_saved(self, path: Path) -> None:
        self.path, self._saved = path, self.project

    def mark_unsaved(self) -> None:
        self._saved = None

    def activate(self, index: int) -> None:
        if index != self.active:
            self.selection = None
        self._active = index

    def edit(self, label: str, project: Project, gesture: object = None) -> None:
        """Make `project` the present state, as one step that can be undone."""
        self.history.push(label, project, gesture)
        self._shown.clear()

    def undo(self) -> None:
        self.history.undo()
        self._shown.clear()

    def redo(self) -> None:
        self.history.redo()
        self._shown.clear()

    def with_kind(self, kind: ObjectClass) -> Project:
        """Return the project with `kind` in place of the active class."""
        classes = list(self.project.classes)
        classes[self.active] = kind
        return replace(self.project, classes=tuple(classes))

    def with_settings(self, settings: Settings) -> Project:
        """Return the project under other settings, whose scores no cut-off set by hand fits."""
        if settings.scoring == self.project.settings.scoring:
            return replace(self.project, settings=settings)
        classes = tuple(
            kind if isinstance(kind.cutoff, str) else replace(kind, cutoff="auto")
            for kind in self.project.classes
        )
        return replace(self.project, settings=settings, classes=classes)

    def new_kind(self, name: str = "object") -> ObjectClass:
        """Return an empty class with a name and, while they last, a colour of its own."""
        classes = self.project.classes
        names = {kind.name for kind in classes}
        numbered = (f"{name} {number}" for number in range(2, len(classes) + 2))
        colours = [kind.colour for kind in classes]
        return ObjectClass(
            name=next(n for n in (name, *numbered) if n not in names),
            colour=min(CLASS_COLOURS, key=colours.count),
        )

    def pending(self) -> list[Request]:
        """Return the searches that have no result yet, the active class's first."""
        requests = (Request.of(self.project, kind) for kind in (self.kind, *self.project.classes))
        return [r for r in dict.fromkeys(requests) if r is not None and r not in self._results]

    def store(self, request: Request, found: Detections) -> None:
        """Keep a finished result. Earlier ones are kept too, which makes undo instant."""
        self._results[request] = found
        self._finished_families.add(request.family)
        self._stand_in(request, found)
        current = {Request.of(self.project, kind) for kind in self.project.classes}
        for old in [r for r in self._results if r not in current][:-SPARE_RESULTS]:
            del self._results[old]

    def unoutlined(self) -> tuple[Request, Detections] | None:
        """Return a finished result of which a lowered cut-off keeps rows that have no outline."""
        for index, kind in enumerate(self.project.classes):
            request, found = Request.of(self.project, kind), self.found(index)
            if (
                request in self._results
                and request is not None
                and found is not None
                and shapely.is_missing(found.outlines[found.kept]).any()
            ):
                return request, found
        return None

    def store_partial(self, request: Request, found: Detections) -> None:
        """Show a running search's finds so far, unless a whole earlier result can stand in."""
        if request.family not in self._finished_families:
            self._stand_in(request, found)

    def _stand_in(self, request: Request, found: Detections) -> None:
        self._stand_ins[request.family] = found
        self._stand_ins.move_to_end(request.family)
        if len(self._stand_ins) > SPARE_RESULTS + len(self.project.classes):
            self._finished_families.discard(self._stand_ins.popitem(last=False)[0])
        self._shown.clear()

    def found(self, index: int | None = None) -> Detections | None:
        """Return what there is to show for a class, by default the active one."""
        index = self.active if index is None else index
        if index not in self._shown:
            self._shown[index] = self._best_result(self.project.classes[index])
        return self._shown[index]

    def all_found(self) -> list[Detections]:
        results = (self.found(index) for index in range(len(self.project.classes)))
        return [found for found in results if found is not None]

    @property
    def selected_row(self) -> int | None:
        """The selection's row in the active class's detections."""
        found = self.found()
        if found is None or self.selection is None:
            return None
        if self._located is None or self._located[:2] != (found, self.selection):
            row = same_object(found.boxes, self.selection, SELECTION_IOU)
            self._located = found, self.selection, row
        return self._located[2]

    def _best_result(self, kind: ObjectClass) -> Detections | None:
        request = Request.of(self.project, kind)
        if request is None:
            return None
        if request in self._results:
            found = self._results[request]
        elif request.family in self._stand_ins:
            found = with_verdicts(self._stand_ins[request.family], kind)
        else:
            return None
        named = {"auto": found.auto_cutoff, "otsu": found.otsu_cutoff}
        cutoff = named[kind.cutoff] if isinstance(kind.cutoff, str) else kind.cutoff
        return replace(found, cutoff=cutoff, label=kind.name)
