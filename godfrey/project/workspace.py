"""One project being worked on: its history, its findings, and where the analyst is in it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections
from godfrey.core.geometry import Flags
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import Listing, State
from godfrey.core.project import ObjectClass, ProjectImage, ProjectState, Result, Snapshot
from godfrey.core.settings import METHODS
from godfrey.formats.stored.project import digest_of, read_project, write_project
from godfrey.project.history import History
from godfrey.project.objects import edits
from godfrey.project.objects.selection import Selection
from godfrey.project.searching.findings import Findings, with_outlines_from
from godfrey.project.searching.requests import Request


class Workspace:
    """What the window, `godfrey run` and `godfrey.Project` all work through.

    Attributes:
        path: the project's file, once it has one.
        digests: of each file as this workspace last read or wrote it, by its resolved path.
        selection: objects of the present image.
        skipped: the ids of the objects that the analyst has passed over in a review.
        completing: the ids of the candidates that would complete a group. Reviews start there.
    """

    def __init__(self, snapshot: Snapshot, path: Path | None = None) -> None:
        self.path = path
        self.digests: dict[Path, str] = {}
        self.findings = Findings(snapshot)
        self.history = History(self.findings.state)
        self.selection = Selection()
        self.skipped: set[int] = set()
        self.completing: frozenset[int] = frozenset()
        self._saved: tuple[ProjectState, int] | None = self.state, 0
        self._image, self._class_key = snapshot.state.images[0].key, snapshot.state.classes[0].key
        # A key is never used twice, or an undone image's results would pass for a new one's.
        self._keys = count(max(*self.state.image_places, *(k.key for k in self.state.classes)) + 1)

    @staticmethod
    def load(path: Path) -> Workspace:
        # In this order, a save by someone else in between is noticed.
        digest, workspace = digest_of(path), Workspace(read_project(path), path.resolve())
        workspace.digests[path.resolve()] = digest
        return workspace

    @staticmethod
    def of_images(refs: Iterable[ImageRef]) -> Workspace:
        images = tuple(ProjectImage(ref, key) for key, ref in enumerate(refs))
        return Workspace.of_state(ProjectState(images))

    @staticmethod
    def of_state(state: ProjectState) -> Workspace:
        return Workspace(Snapshot(state))

    @property
    def state(self) -> ProjectState:
        return self.history.state

    @property
    def image(self) -> ProjectImage:
        """The image on show."""
        return self.state.image(self._image)

    @property
    def active_class(self) -> ObjectClass:
        """The active class, which new marks go to."""
        return self.state.object_class(self._class_key)

    @property
    def name(self) -> str:
        """What to call the project."""
        first, is_single = self.state.images[0].ref, len(self.state.images) == 1
        return (self.path or (first if is_single else first.path.parent)).name

    @property
    def stem(self) -> str:
        """What to call the files that are made from it."""
        if self.path or len(self.state.images) == 1:
            return (self.path or self.state.images[0].ref).stem
        return self.name

    @property
    def request(self) -> Request | None:
        """The active class's search of the present image."""
        return self.findings.request(self._image, self._class_key)

    @property
    def result(self) -> Result | None:
        return self.findings.result(self._image, self._class_key)

    @property
    def has_examples(self) -> bool:
        """Whether the active class has an example, in any image, or a template."""
        return self.findings.supervision(self._class_key) is not None

    @property
    def method(self) -> str:
        """The method that ran or, until one has, the one that will be tried."""
        return self.state.settings.method or (
            self.result.found.method if self.result else METHODS[0]
        )

    @property
    def listing(self) -> Listing:
        return self.findings.listing(self._image)

    @property
    def selected(self) -> Listing:
        """The selected objects, as they now stand."""
        return self.listing[self.selection.rows_in(self.listing)]

    @property
    def unsaved(self) -> bool:
        """Whether saving would keep anything more. One image's search alone is soon made again."""
        if self._saved is None or self.state != self._saved[0]:
            return True
        return self.path is not None and self.findings.revision != self._saved[1]

    def found(self) -> Detections | None:
        """Return the active class's rows in the present image."""
        return self.findings.detections(self._image, self._class_key)

    def pending(self) -> list[Request]:
        """Return the searches that the present image waits for, the active class's first."""
        return sorted(
            self.findings.pending(self._image), key=lambda r: r.class_key != self._class_key
        )

    def are_completing(self, rows: Listing) -> Flags:
        """Say which of the rows are still unjudged, and would complete a group."""
        return np.asarray(np.isin(rows.ids, [*self.completing]) & (rows.states == State.UNJUDGED))

    def new_key(self) -> int:
        """Return a key for an image or a class."""
        return next(self._keys)

    def save(self, path: Path, *, overwrite: bool = False) -> None:
        """Write the project. Unless told to `overwrite` others' changes, raise if there are any."""
        known = None if overwrite else self.digests.get(path.resolve())
        self.digests[path.resolve()] = write_project(self.findings.snapshot(), path, known)
        self.mark_saved(path.resolve())

    def mark_saved(self, path: Path) -> None:
        self.path, self._saved = path, (self.state, self.findings.revision)

    def mark_unsaved(self) -> None:
        self._saved = None

    def activate(self, class_key: int) -> None:
        self._class_key = class_key

    def go_to(self, image: int) -> None:
        if image != self._image:
            self._image, self.selection = image, Selection()

    def edit(self, label: str, state: ProjectState, gesture: object = None) -> None:
        """Make `state` the present one, as one step that can be undone."""
        self.history.push(label, self.findings.numbering.stored(state, self.state), gesture)
        self._follow_history()

    def amend(self, state: ProjectState) -> None:
        """Make `state` the present one, as a part of the last step."""
        self.history.amend(self.findings.numbering.stored(state, self.state))
        self._follow_history()

    def undo(self) -> None:
        before = self.state
        self.history.undo()
        self._follow_history(before)

    def redo(self) -> None:
        before = self.state
        self.history.redo()
        self._follow_history(before)

    def store(self, request: Request, found: Detections) -> None:
        """Keep a search's result. Boxes that the analyst drew take their outlines from it."""
        if request.image in self.state.image_places:
            self.findings.store(request, found, is_spared=request.image == self._image)
            # A mark that has been moved since does not want the outline of its old place.
            present = set(self.state.image(request.image).marks)
            ids = np.array([mark.id * (mark in present) for mark in request.wanted], np.int64)
            marks = found[found.verdicts > 0]
            marks = replace(marks, ids=ids[marks.ids - 1])
            self._outline_stored(request.image, marks, "scores", "markers", "parts", "part_costs")

    def store_outlines(self, image: int, class_key: int, traced: Candidates) -> None:
        if image in self.state.image_places:
            self.findings.store_outlines(image, class_key, traced)
            self._outline_stored(image, traced)

    def _outline_stored(self, key: int, traced: Candidates, *also: str) -> None:
        """Complete the stored objects that have no outline yet. That is no step to undo."""
        before, image = self.state, self.state.image(key)
        objects = with_outlines_from(image.objects, traced, *also)
        if objects is not image.objects:
            objects = edits.fitted_to_boxes(objects, shapely.is_missing(image.objects.outlines))
            self.history.amend(before.with_image(replace(image, objects=objects)))
            if self._saved is not None and self._saved[0] == before:
                self._saved = self.state, self._saved[1]
            self._follow_history()

    def _follow_history(self, before: ProjectState | None = None) -> None:
        """Given the state `before`, go to the one image that has changed, so that it is seen."""
        state, place = self.state, self.findings.state.image_places.get(self._image, 0)
        self.findings.follow(state)
        if before is not None and len(before.images) == len(state.images):
            changed = [
                new for new, old in zip(state.images, before.images, strict=True) if new != old
            ]
            if len(changed) == 1:
                self.go_to(changed[0].key)
        if self._image not in state.image_places:
            self.go_to(state.images[min(place, len(state.images) - 1)].key)
        if all(object_class.key != self._class_key for object_class in state.classes):
            self._class_key = state.classes[-1].key
