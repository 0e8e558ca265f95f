"""The one object that every widget watches: the models, the background work, and their signals."""

from __future__ import annotations

import time
from dataclasses import replace
from importlib import import_module
from typing import Any

import shapely
from PySide6.QtCore import QObject, QTimer, Signal

from godfrey.core.geometry import Box
from godfrey.core.images.refs import ImageRef
from godfrey.core.messages import worded
from godfrey.core.objects import Objects, State
from godfrey.core.project import ObjectClass, ProjectImage, ProjectState
from godfrey.gui.background import WRITING_LANE, BackgroundTasks
from godfrey.gui.models.display import Display
from godfrey.gui.models.hints import HINTS
from godfrey.gui.models.notice import Notice, Weight
from godfrey.gui.models.viewport import Viewport
from godfrey.gui.present_image import PresentImage, is_slow
from godfrey.gui.searches import Searches
from godfrey.project.objects.selection import Selection
from godfrey.project.searching.searcher import Searcher
from godfrey.project.workspace import Workspace
from godfrey.raster import Raster

# Past this size a first search of the whole image takes minutes, so it starts with the view.
LARGE_IMAGE_PIXELS = 64_000_000
# People zoom until their objects are about this large on the screen.
USUAL_SCREEN_SIZE = 48
LEAST_GUESS, MOST_GUESS = 16, 256
COUNTING_SECONDS = 0.008
"""How long the other images may be counted for, between two events."""
_NEWER_MODEL = (
    "This project is as you saved it. A newer model can search it again, which may change the "
    "counts. Your marks and edits stay, and any new mark searches its class again too."
)


class Controller(QObject):
    """Keeps the window in step with the project, and tells the widgets what changed.

    Signals:
        opened: another project.
        moved: another image is on show.
        image_changed: that, or other bands of it.
        edited: the user changed the project.
        changed: the project, its results or the selection.
        counted: the listings of other images have been brought up to date.
        display_changed: the view, the tool, the layers or the contrast.
        notified: there is a `Notice` for the user.
    """

    opened = Signal()
    moved = Signal()
    image_changed = Signal()
    edited = Signal()
    changed = Signal()
    counted = Signal()
    display_changed = Signal()
    notified = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.workspace = Workspace.of_images([ImageRef("")])
        self.is_open = False
        self.display = Display()
        self.tasks = BackgroundTasks(self)
        self.tasks.failed.connect(self.warn)
        self.searches = Searches(self.tasks, self.workspace, Searcher())
        self.searches.warned.connect(self.warn)
        self.searches.advanced.connect(self._announce)
        self._image = PresentImage(self.tasks, self.searches)
        self._image.changed.connect(self._follow_image)
        self._image.inspected.connect(self._announce)
        self._image.noticed.connect(self.notify)
        self._counting = QTimer(self, singleShot=True, interval=0)
        self._counting.timeout.connect(self._count_others)
        self.counted.connect(self.searches.settle_counts)

    @property
    def raster(self) -> Raster | None:
        """The present image, unless it cannot be opened. `problem` then says why."""
        return self._image.raster

    @property
    def problem(self) -> str:
        return worded(self._image.problem, HINTS)

    @property
    def is_writing(self) -> bool:
        """Whether a file is being written, or waits for the search to finish."""
        lanes = self.tasks.lanes
        return self.searches.is_awaited or any(lane.startswith(WRITING_LANE) for lane in lanes)

    @property
    def object_size(self) -> float:
        """The example's size or, with none, that of what the analyst seems to be looking at."""
        for mark in self.workspace.image.marks:
            if (mark.class_key, mark.state) == (self.workspace.active_class.key, State.EXAMPLE):
                return mark.box.size
        return min(max(USUAL_SCREEN_SIZE / self.display.view.zoom, LEAST_GUESS), MOST_GUESS)

    def notify(self, notice: Notice) -> None:
        self.notified.emit(replace(notice, text=worded(notice.text, HINTS)))

    def tell(self, text: str) -> None:
        self.notify(Notice(text))

    def warn(self, text: str) -> None:
        self.notify(Notice(text, Weight.PROBLEM))

    def open(self, workspace: Workspace) -> None:
        """Work on another project. If it is just an image that cannot be opened, raise."""
        searcher = Searcher()
        if (
            workspace.path is None
            and len(workspace.state.images) == 1
            and not is_slow(workspace.image.ref)
        ):
            searcher.rasters.of(workspace.state, workspace.image.key)
        self.tasks.drop(*(lane for lane in self.tasks.lanes if not lane.startswith(WRITING_LANE)))
        self.workspace, self.is_open = workspace, True
        self.display = self.display.afresh()
        self._image.forget()
        self.opened.emit()
        self.searches.take_up(workspace, searcher)
        self._follow_project()
        if workspace.findings.stale_classes():
            buttons = (("Search again", self._renew),)
            self.notify(Notice(_NEWER_MODEL, Weight.QUESTION, buttons))
        # Loading the search takes a moment, which is best spent while the analyst looks round.
        self.tasks.start("load", None, lambda _: import_module("godfrey.search"), lambda _: None)

    def close(self) -> None:
        self.tasks.close()
        self._counting.stop()
        self.searches.searcher.rasters.close()
        self._image.raster = None

    def show(self, **changes: Any) -> None:
        """Change fields of the `Display`."""
        display = replace(self.display, **changes)
        if display != self.display:
            self.display = display
            self.display_changed.emit()

    def edit(self, label: str, state: ProjectState, gesture: object = None) -> None:
        """Change the project as one step that can be undone, and search if that calls for it."""
        self.workspace.edit(label, state, gesture)
        self._follow_edit()

    def amend(self, state: ProjectState) -> None:
        """Complete the last edit with what follows from it."""
        self.workspace.amend(state)
        self._follow_project()

    def edit_class(self, label: str, object_class: ObjectClass, gesture: object = None) -> None:
        self.edit(label, self.workspace.state.with_class(object_class), gesture)

    def edit_image(self, label: str, image: ProjectImage, selected: Objects | None = None) -> None:
        """Change an image, and select what is given."""
        if selected is not None:
            self.workspace.selection = Selection(selected)
        self.edit(label, self.workspace.state.with_image(image))

    def undo(self) -> None:
        self.workspace.undo()
        self._follow_edit()

    def redo(self) -> None:
        self.workspace.redo()
        self._follow_edit()

    def activate(self, class_key: int) -> None:
        self.workspace.activate(class_key)
        self.changed.emit()

    def go_to(self, image: int) -> None:
        if image != self.workspace.image.key:
            self.workspace.go_to(image)
            self._follow_project()

    def select(self, objects: Objects | None, *, reveal: bool = False) -> None:
        """Select objects of the present image and, if asked, bring the first into view."""
        self.workspace.selection = Selection(objects)
        if objects is not None and len(objects) and reveal:
            self.show(view=self.display.view.revealing(Box(*objects.boxes[0])))
        self.changed.emit()

    def search_again(self) -> None:
        """Take up what was cancelled or failed, and move the area if it follows the view."""
        self.searches.resume()
        if self.raster is None:
            self._image.forget()
        self.edit_image("Search the view", self.in_scope(self.workspace.image))

    def in_scope(self, image: ProjectImage) -> ProjectImage:
        """Return the present image with the view as its area, if the area follows the view."""
        if not self.display.follows_view:
            return image
        return replace(image, area=shapely.box(*self.display.view.visible))

    def _renew(self) -> None:
        for class_key in self.workspace.findings.stale_classes():
            self.workspace.findings.renew(class_key)
        self._follow_project()

    def _follow_edit(self) -> None:
        self._follow_project()
        self.edited.emit()

    def _follow_project(self) -> None:
        self._image.follow(self.workspace)
        self.searches.follow()
        self._announce()

    def _follow_image(self, is_other: bool) -> None:
        if is_other:
            self.display = self._display_for(self.raster)
        self.image_changed.emit()
        self.display_changed.emit()
        if is_other:
            self.moved.emit()

    def _display_for(self, raster: Raster | None) -> Display:
        size = (raster.width, raster.height) if raster else (1, 1)
        is_new = self.workspace.image.area is None and not self.workspace.has_examples
        return replace(
            self.display,
            view=Viewport(size, self.display.view.screen).fitted(),
            follows_view=is_new and size[0] * size[1] > LARGE_IMAGE_PIXELS,
            highlights=(),
            ruler=None,
        )

    def _announce(self) -> None:
        self.changed.emit()
        self._counting.start()

    def _count_others(self) -> None:
        findings, end = self.workspace.findings, time.perf_counter() + COUNTING_SECONDS
        for image in findings.state.images:
            if not findings.is_listed(image.key):
                findings.listing(image.key)
                if time.perf_counter() > end:
                    self._counting.start()
                    return
        self.counted.emit()
