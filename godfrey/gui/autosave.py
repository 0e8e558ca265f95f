"""Keeps the window's recovery copy up to date, and offers those that a crash left behind."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from godfrey.core.errors import GodfreyError
from godfrey.core.project import ProjectState
from godfrey.gui.controller import Controller
from godfrey.gui.files.projects import ProjectFiles
from godfrey.gui.models.notice import Notice, Weight
from godfrey.project.autosave import RecoveryCopy, abandoned_copies
from godfrey.project.workspace import Workspace

DELAY_MILLISECONDS = 1000
MOST_OFFERED = 2


class Autosave(QObject):
    """While the project is unsaved, writes each edit at once, and results within a second."""

    def __init__(self, folder: Path, controller: Controller, project_files: ProjectFiles) -> None:
        super().__init__(controller)
        self._folder, self._controller, self._project_files = folder, controller, project_files
        self._copy = RecoveryCopy.new(folder)
        self._offered: list[RecoveryCopy] = []
        self._written: tuple[ProjectState, int] | None = None
        self._has_complained = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._write)
        controller.changed.connect(self._follow)

    def offer_recovery(self) -> None:
        """Offer the work that windows no longer running left behind, the latest first."""
        for copy in islice(abandoned_copies(self._folder), MOST_OFFERED):
            self._offer(copy)

    def close(self) -> None:
        """Remove this window's copy. Offers that were not answered stand for the next start."""
        self._timer.stop()
        self._copy.remove()
        for copy in self._offered:
            copy.release()

    def _offer(self, copy: RecoveryCopy) -> None:
        buttons: list[tuple[str, Callable[[], object]]] = [("Discard", copy.remove)]
        try:
            workspace = copy.read()
        except GodfreyError as error:
            text = f"Unsaved work cannot be restored. {error}"
        else:
            text = f"GODFREY was stopped with unsaved work on {workspace.name}."
            buttons.insert(0, ("Restore", partial(self._restore, copy, workspace)))
        if copy not in self._offered:
            self._offered.append(copy)
        self._controller.notify(Notice(text, Weight.QUESTION, tuple(buttons)))

    def _restore(self, copy: RecoveryCopy, workspace: Workspace) -> None:
        if not self._project_files.take_up(workspace, is_stored=True):
            self._offer(copy)
        elif self._write():
            copy.remove()

    def _follow(self) -> None:
        workspace = self._controller.workspace
        if not workspace.unsaved:
            self._timer.stop()
            if self._written is not None:
                self._written = None
                self._copy.remove()
        elif self._written is None or workspace.state is not self._written[0]:
            self._timer.start(0)
        elif workspace.findings.revision != self._written[1] and not self._timer.isActive():
            self._timer.start(DELAY_MILLISECONDS)

    def _write(self) -> bool:
        workspace = self._controller.workspace
        self._written = workspace.state, workspace.findings.revision
        try:
            self._copy.write(workspace)
        except (GodfreyError, OSError) as error:
            if not self._has_complained:
                self._has_complained = True
                self._controller.warn(
                    f"Autosave is not working, so save your project often. {error}"
                )
            return False
        return True
