"""Keeps the image on show open, and notices if it is no longer the one that was worked on."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal

from godfrey.core.errors import GodfreyError
from godfrey.core.images.refs import ImageRef
from godfrey.core.project import ImageFacts
from godfrey.gui.background import BackgroundTasks
from godfrey.gui.models.notice import Notice, Weight
from godfrey.gui.searches import Searches
from godfrey.project.searching.identity import change_notes, check_size, difference, facts_of
from godfrey.project.workspace import Workspace
from godfrey.raster import Raster


def is_slow(image: ImageRef) -> bool:
    """Say whether the window must not wait for an image while it opens."""
    return image.is_remote or bool(image.parts)


class PresentImage(QObject):
    """`raster` is the image, unless it is being opened or there is a `problem`.

    Signals:
        changed: there is another raster or none; with whether it is of another image.
        inspected: more is known of the image.
        noticed: there is a `Notice` for the user.
    """

    changed = Signal(bool)
    inspected = Signal()
    noticed = Signal(object)

    def __init__(self, tasks: BackgroundTasks, searches: Searches) -> None:
        super().__init__(tasks)
        self.raster: Raster | None = None
        self.problem = ""
        self._tasks, self._searches = tasks, searches
        self._told: set[str] = set()
        self._subject: tuple[int, ImageRef, tuple[int, ...] | None] | None = None

    def forget(self) -> None:
        """Have `follow` open the image anew."""
        self._subject = None
        self._told.clear()

    def follow(self, workspace: Workspace) -> None:
        state, image, before = workspace.state, workspace.image, self._subject
        self._subject = image.key, image.ref, state.bands
        if self._subject == before:
            return
        rasters, known = self._searches.searcher.rasters, workspace.findings.facts.get(image.key)

        def opened(_: object = None) -> Raster | str:
            try:
                check_size(known, (raster := rasters.of(state, image.key)).info)
            except GodfreyError as error:
                return error.message
            return raster

        show = partial(self._show, workspace, before is None or before[0] != image.key)
        self._tasks.drop("open", "facts")
        if is_slow(image.ref) and not rasters.is_open(state, image.key):
            self.raster, self.problem = None, ""
            self.changed.emit(False)
            self._tasks.start("open", f"Opening {image.ref.name}", opened, show)
        else:
            show(opened())

    def _show(self, workspace: Workspace, is_other: bool, outcome: Raster | str) -> None:
        findings, key = workspace.findings, workspace.image.key
        if isinstance(outcome, str):
            self.raster, self.problem = None, outcome
            self._searches.failures[key] = outcome
        else:
            self.raster, self.problem = outcome, ""
            self._searches.failures.pop(key, None)
            findings.store_facts(key, known := findings.facts.get(key) or ImageFacts(outcome.info))
            self._tasks.start(
                "facts",
                None,
                lambda _: (facts_of(outcome, known), outcome.notes),
                lambda seen: self._compare(workspace, *seen),
            )
        self.changed.emit(is_other)
        self.inspected.emit()

    def _compare(self, workspace: Workspace, facts: ImageFacts, notes: Sequence[str]) -> None:
        image, findings = workspace.image, workspace.findings
        for note in notes:  # Images of one delivery have the same things said of them.
            if (gist := note.removeprefix(image.ref.name)) not in self._told:
                self._told.add(gist)
                self.noticed.emit(Notice(note))
        known = findings.facts.get(image.key)
        if cause := difference(image, known, facts):
            text = f"{image.ref.name} has changed since it was worked on: {cause}."
            changes = [f"{text} Check that the objects still fit it."]
            findings.outdate(image.key)
        else:
            changes = change_notes(known, facts)
        for change in changes:
            workspace.mark_unsaved()
            self.noticed.emit(Notice(change, Weight.PROBLEM))
        findings.store_facts(image.key, facts)
        if cause:
            self._searches.follow()
        self.inspected.emit()
