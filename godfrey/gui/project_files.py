"""Opening images and projects, saving projects, and never losing unsaved work on the way."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, QStandardPaths
from PySide6.QtWidgets import QWidget

from godfrey.core.errors import GodfreyError
from godfrey.core.project import ObjectClass, Project
from godfrey.core.samples import Sample, samples
from godfrey.formats.paths import IMAGE_SUFFIXES
from godfrey.formats.project import PROJECT_SUFFIX, read_project, write_project
from godfrey.gui import dialogs
from godfrey.gui.controller import Controller
from godfrey.gui.dialogs import Button
from godfrey.project.workspace import Workspace

MOST_RECENT = 8


class ProjectFiles(QObject):
    """Every method reports its own errors to the user, and says whether it succeeded."""

    def __init__(self, window: QWidget, controller: Controller, preferences: QSettings) -> None:
        super().__init__(window)
        self._window = window
        self._controller = controller
        self._preferences = preferences

    @property
    def recent(self) -> list[Path]:
        """The files last opened or saved, the latest first."""
        return [Path(line) for line in str(self._preferences.value("recent", "")).splitlines()]

    @property
    def sample(self) -> Sample | None:
        """The sample that is open, if one is."""
        image = self._controller.workspace.project.image
        return next((each for each in samples() if each.image.resolve() == image), None)

    @property
    def folder(self) -> Path:
        """Where file dialogs start: beside the work, unless that is inside the installation."""
        workspace = self._controller.workspace
        if workspace.path or (self._controller.raster and self.sample is None):
            return (workspace.path or workspace.project.image).parent
        documents = QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.DocumentsLocation
        )
        folders = (*(path.parent for path in self.recent), Path(documents))
        return next((folder for folder in folders if folder.is_dir()), Path.home())

    def choose_and_open(self) -> None:
        wanted = dialogs.file_filter("Images and projects", (*IMAGE_SUFFIXES, PROJECT_SUFFIX))
        if path := dialogs.choose_file(self._window, "Open", self.folder, wanted):
            self.open(path)

    def open(self, path: Path) -> bool:
        """Open an image or a project."""
        path = path.resolve()
        try:
            is_project = path.suffix.lower() == PROJECT_SUFFIX
            workspace = (
                Workspace(read_project(path), path) if is_project else Workspace(Project(path))
            )
        except GodfreyError as error:
            self._controller.warn(error.message)
            return False
        if is_opened := self.take_up(workspace, locate=is_project):
            self._remember(path)
        return is_opened

    def open_sample(self, sample: Sample) -> None:
        """Open a sample with its example marked, which starts the search."""
        kind = ObjectClass(sample.label, examples=(sample.example,))
        self.take_up(Workspace(Project(sample.image.resolve(), (kind,))))

    def take_up(self, workspace: Workspace, *, locate: bool = False) -> bool:
        """Work on `workspace`. With `locate`, ask where its image went if it is not in place."""
        if locate and not workspace.project.image.exists():
            if (image := self._locate(workspace)) is None:
                return False
            workspace = Workspace(replace(workspace.project, image=image), workspace.path)
            workspace.mark_unsaved()
        if not self.may_leave():
            return False
        try:
            self._controller.open(workspace)
        except GodfreyError as error:
            self._controller.warn(error.message)
            return False
        return True

    def save(self) -> bool:
        path = self._controller.workspace.path
        return self._write(path) if path else self.save_as()

    def save_as(self) -> bool:
        workspace = self._controller.workspace
        suggestion = (
            self.folder / f"{(workspace.path or workspace.project.image).stem}{PROJECT_SUFFIX}"
        )
        formats = {PROJECT_SUFFIX: "GODFREY project"}
        path = dialogs.choose_destination(self._window, "Save project", suggestion, formats)
        return path is not None and self._write(path.resolve())

    def may_leave(self) -> bool:
        """Offer to save unsaved work, and say whether it may now be left behind."""
        workspace = self._controller.workspace
        if not workspace.unsaved:
            return True
        answer = dialogs.ask(
            self._window,
            f"Save your work on {workspace.project.image.name}?",
            "A project keeps the examples, verdicts and settings, so that you can go on later.",
            Button.Save | Button.Discard | Button.Cancel,
        )
        return self.save() if answer == Button.Save else answer == Button.Discard

    def forget_recent(self) -> None:
        self._preferences.remove("recent")

    def _write(self, path: Path) -> bool:
        try:
            write_project(self._controller.workspace.project, path)
        except GodfreyError as error:
            self._controller.warn(error.message)
            return False
        self._controller.workspace.mark_saved(path)
        self._controller.changed.emit()
        self._remember(path)
        return True

    def _locate(self, workspace: Workspace) -> Path | None:
        image = workspace.project.image
        answer = dialogs.ask(
            self._window,
            f"Where is {image.name} now?",
            f"The project's image is no longer in {image.parent}.",
            Button.Open | Button.Cancel,
        )
        if answer != Button.Open:
            return None
        wanted = dialogs.file_filter("Images", IMAGE_SUFFIXES)
        start = workspace.path.parent if workspace.path else self.folder
        found = dialogs.choose_file(self._window, f"Find {image.name}", start, wanted)
        return found and found.resolve()

    def _remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path, *self.recent]))[:MOST_RECENT]
        self._preferences.setValue("recent", "\n".join(map(str, paths)))
