"""The one object that every widget watches: the models, the background work, and their signals."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from godfrey.core.detections import Detections
from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Box, Indices
from godfrey.core.messages import worded
from godfrey.core.project import ObjectClass, Project
from godfrey.gui.background import BackgroundTasks
from godfrey.gui.models.cures import CURES
from godfrey.gui.models.display import Display
from godfrey.gui.models.notice import Notice, Weight
from godfrey.gui.models.viewport import Viewport
from godfrey.project.searcher import Outcome, Searcher
from godfrey.project.task import TaskHandle
from godfrey.project.workspace import Request, Workspace
from godfrey.raster import Raster, open_raster

SEARCH_LANE, OUTLINE_LANE = "search", "outline"
# Lanes with this prefix write files, and outlive the image that they were started from.
WRITING_LANE = "write"
# Past this size a first search of the whole image takes minutes, so it starts with the view.
LARGE_IMAGE_PIXELS = 64_000_000
# People zoom until their objects are about this large on the screen.
USUAL_SCREEN_SIZE = 48
LEAST_GUESS, MOST_GUESS = 16, 256


class Controller(QObject):
    """Keeps the search in step with the project, and tells the widgets what changed.

    Signals:
        opened: another project.
        image_changed: another image, or other bands of it.
        edited: the user changed the project.
        changed: the project, its results or the selection.
        display_changed: the view, the tool, the layers or the contrast.
        notified: there is a `Notice` for the user.
    """

    opened = Signal()
    image_changed = Signal()
    edited = Signal()
    changed = Signal()
    display_changed = Signal()
    notified = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.workspace = Workspace(Project(Path()))
        self.display = Display()
        self.searcher: Searcher | None = None
        self.tasks = BackgroundTasks(self)
        self.tasks.failed.connect(self.warn)
        self.tasks.cancelled.connect(self._halt_all)
        self._searching: Request | None = None
        self._halted: set[Request] = set()
        self._links: dict[object, Indices] = {}
        self._told: set[str] = set()
        self._waiting: list[Callable[[], None]] = []

    @property
    def raster(self) -> Raster | None:
        return self.searcher.raster if self.searcher else None

    @property
    def is_searching(self) -> bool:
        return self._searching is not None

    @property
    def is_writing(self) -> bool:
        """Whether a file is being written, or waits for the search to finish."""
        return bool(self._waiting) or any(
            lane.startswith(WRITING_LANE) for lane in self.tasks.lanes
        )

    @property
    def is_halted(self) -> bool:
        """Whether the active class's search was cancelled or failed, and so is incomplete."""
        return self.workspace.request in self._halted

    @property
    def links(self) -> Indices | None:
        """The edges of the active class's pattern."""
        request = self.workspace.request
        return self._links.get(request.family) if request else None

    @property
    def object_size(self) -> float:
        """The example's size or, with none, that of what the analyst seems to be looking at."""
        if examples := self.workspace.kind.examples:
            return examples[0].size
        return min(max(USUAL_SCREEN_SIZE / self.display.view.zoom, LEAST_GUESS), MOST_GUESS)

    def notify(self, notice: Notice) -> None:
        self.notified.emit(replace(notice, text=worded(notice.text, CURES)))

    def tell(self, text: str) -> None:
        self.notify(Notice(text))

    def warn(self, text: str) -> None:
        self.notify(Notice(text, Weight.PROBLEM))

    def open(self, workspace: Workspace) -> None:
        """Work on another project. If its image cannot be opened, raise and change nothing."""
        raster = open_raster(workspace.project.image, workspace.project.bands)
        self.tasks.drop(*(lane for lane in self.tasks.lanes if not lane.startswith(WRITING_LANE)))
        self._searching = None
        for forgotten in (self._halted, self._links, self._told):
            forgotten.clear()
        self.workspace = workspace
        is_large = raster.width * raster.height > LARGE_IMAGE_PIXELS
        self.display = Display(
            view=Viewport((raster.width, raster.height), self.display.view.screen).fitted(),
            layers=self.display.layers,
            order=self.display.order,
            follows_view=is_large and workspace.project.area is None and workspace.request is None,
        )
        self._use(raster)
        self.display_changed.emit()
        self.opened.emit()
        self._give_up_waiting()
        # Loading the search takes a moment, which is best spent while the analyst looks round.
        self.tasks.start("load", None, lambda _: import_module("godfrey.search"), lambda _: None)
        self._follow_project()

    def close(self) -> None:
        self.tasks.close()
        self._searching = None
        if self.raster is not None:
            self.raster.close()
        self.searcher = None

    def show(self, **changes: Any) -> None:
        """Change fields of the `Display`."""
        display = replace(self.display, **changes)
        if display != self.display:
            self.display = display
            self.display_changed.emit()

    def edit(self, label: str, project: Project, gesture: object = None) -> None:
        """Change the project as one step that can be undone, and search if that calls for it."""
        self.workspace.edit(label, project, gesture)
        self._follow_edit()

    def edit_kind(self, label: str, kind: ObjectClass, gesture: object = None) -> None:
        self.edit(label, self.workspace.with_kind(kind), gesture)

    def undo(self) -> None:
        self.workspace.undo()
        self._follow_edit()

    def redo(self) -> None:
        self.workspace.redo()
        self._follow_edit()

    def activate(self, index: int) -> None:
        if 0 <= index < len(self.workspace.project.classes):
            self.workspace.activate(index)
            self.changed.emit()

    def select(self, box: Box | None, *, reveal: bool = False) -> None:
        """Select an object of the active class and, if asked, bring it into view."""
        self.workspace.selection = box
        if box is not None and reveal:
            self.show(view=self.display.view.revealing(box))
        self.changed.emit()

    def search_again(self) -> None:
        """Take up what was cancelled or failed, and move the area if it follows the view."""
        self._halted.clear()
        self.edit("Search the view", self.in_scope(self.workspace.project))

    def in_scope(self, project: Project) -> Project:
        """Return the project with the view as its area, if the area follows the view."""
        display = self.display
        return replace(project, area=display.view.visible) if display.follows_view else project

    def when_searched(self, call: Callable[[], None]) -> None:
        """Make the call once no search is running, which may be now."""
        if self.is_searching:
            self._waiting.append(call)
        else:
            call()

    def _use(self, raster: Raster) -> None:
        # The raster before it closes with its last reference, since an export may still read it.
        self.searcher = Searcher(raster)
        self.image_changed.emit()

    def _follow_edit(self) -> None:
        self.edited.emit()
        self._follow_project()

    def _follow_project(self) -> None:
        project, raster = self.workspace.project, self.raster
        if raster is not None and project.bands != raster.info.bands:
            try:
                self._use(open_raster(project.image, project.bands))
            except GodfreyError as error:
                self.warn(error.message)
                self._halted.update(self.workspace.pending())
        self._search_next()
        self.changed.emit()

    def _search_next(self) -> None:
        pending = [request for request in self.workspace.pending() if request not in self._halted]
        searcher = self.searcher
        if searcher is None or self._searching in pending:
            return
        if not pending:
            self._searching = None
            self.tasks.drop(SEARCH_LANE)
            self._outline_next(searcher.raster)
            while self._waiting:
                self._waiting.pop(0)()
            return
        request = self._searching = pending[0]

        def search(handle: TaskHandle) -> Outcome:
            def show(found: Detections) -> None:
                self.tasks.post(handle, partial(self._show_partial, request, found))

            return searcher.search(request, handle, show)

        done = partial(self._show_outcome, request)
        self.tasks.start(SEARCH_LANE, "Searching", search, done, partial(self._halt, request))

    def _outline_next(self, raster: Raster) -> None:
        """Outline what a lowered cut-off has let in. Until then, boxes stand in."""
        if (wanted := self.workspace.unoutlined()) is None or OUTLINE_LANE in self.tasks.lanes:
            return
        request, found = wanted

        def trace(handle: TaskHandle) -> Detections:
            from godfrey.search.outlining import Outliner

            return Outliner(raster).trace(found, request.settings.outlines, cancel=handle.cancel)

        def show(traced: Detections) -> None:
            self.workspace.store(request, traced)
            self._follow_project()

        self.tasks.start(OUTLINE_LANE, None, trace, show)

    def _show_partial(self, request: Request, found: Detections) -> None:
        self.workspace.store_partial(request, found)
        self.changed.emit()

    def _show_outcome(self, request: Request, outcome: Outcome) -> None:
        self.workspace.store(request, outcome.found)
        self._links[request.family] = outcome.links
        for note in outcome.notes:
            if note not in self._told:
                self._told.add(note)
                self.warn(note)
        self._follow_project()

    def _halt_all(self, lane: str) -> None:
        """A cancelled search takes those of the other classes with it. A failed one does not."""
        if lane == SEARCH_LANE:
            self._halted.update(self.workspace.pending())

    def _halt(self, request: Request) -> None:
        self._halted.add(request)
        self._give_up_waiting()
        self._follow_project()

    def _give_up_waiting(self) -> None:
        if self._waiting:
            self._waiting.clear()
            self.warn("Nothing was written, since the search did not finish.")
