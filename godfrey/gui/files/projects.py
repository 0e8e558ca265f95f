"""Opening images, layers and projects, saving projects, and never losing unsaved work."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, QStandardPaths
from PySide6.QtWidgets import QWidget

from godfrey.batch.task import TaskHandle
from godfrey.core.errors import GodfreyError
from godfrey.core.images.refs import IMAGE_SUFFIXES, ImageLike, ImageRef
from godfrey.core.objects import State
from godfrey.core.system.samples import Sample, samples
from godfrey.formats.paths import check_replaceable
from godfrey.formats.stored.project import PROJECT_SUFFIX, ChangedOnDiskError
from godfrey.gui import dialogs
from godfrey.gui.controller import Controller
from godfrey.gui.dialogs import Button
from godfrey.gui.files import locating
from godfrey.project import changes
from godfrey.project.exchange.exporting import inputs_of
from godfrey.project.objects import edits
from godfrey.project.workspace import Workspace

MOST_RECENT = 8
_UNKNOWN_GROUND = (
    "A layer does not say what ground was searched. Before you ask for densities, add any images "
    "that had no objects, and set the areas again."
)


class ProjectFiles(QObject):
    """Every method reports its own errors to the user."""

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
        """The sample that is on show, if one is."""
        image = self._controller.workspace.image.ref.path
        return next((each for each in samples() if each.image.resolve() == image), None)

    @property
    def folder(self) -> Path:
        """Where file dialogs start: beside the work, unless that is inside the installation."""
        workspace, folders = self._controller.workspace, [path.parent for path in self.recent]
        if workspace.path or (self._controller.is_open and self.sample is None):
            folders.insert(0, (workspace.path or workspace.image.ref.path).parent)
        documents = QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.DocumentsLocation
        )
        return next((each for each in (*folders, Path(documents)) if each.is_dir()), Path.home())

    def choose_and_open(self) -> None:
        wanted = dialogs.file_filter("Images and projects", (*IMAGE_SUFFIXES, PROJECT_SUFFIX))
        if paths := dialogs.choose_files(self._window, "Open", self.folder, wanted):
            self.open(*paths)

    def choose_folder(self) -> None:
        if folder := dialogs.choose_folder(self._window, "Open a folder of images", self.folder):
            self.open(folder)

    def choose_tiles(self) -> None:
        wanted = dialogs.file_filter("Images", IMAGE_SUFFIXES)
        paths = dialogs.choose_files(self._window, "Open tiles as one", self.folder, wanted)
        if paths:
            self._open_images(paths, as_mosaic=True)

    def choose_url(self) -> None:
        if url := locating.ask_url(self._window, self._controller):
            self.open(url)

    def choose_layer(self) -> None:
        wanted = dialogs.file_filter("Detections", locating.LAYER_SUFFIXES)
        if path := dialogs.choose_file(self._window, "Review a layer", self.folder, wanted):
            self.open_layer(path)

    def open(self, *names: ImageLike) -> None:
        """Open a project, or images and folders, or a layer to review perhaps after its images."""
        last = ImageRef.of(names[-1])
        if not last.is_remote and last.path.suffix.lower() == PROJECT_SUFFIX:
            self._open_project(last.path.resolve())
        elif locating.is_layer(last):
            self.open_layer(last.path, self.images_in(names[:-1]))
        elif self._open_images(names) and len(names) == 1 and not last.is_remote:
            self._remember(last.path.resolve())

    def open_sample(self, sample: Sample) -> None:
        """Open a sample with its example marked, which starts the search."""
        blank = Workspace.of_images([ImageRef.of(sample.image.resolve())])
        state, key = changes.with_class_named(blank.state, sample.label, blank.new_key)
        image = edits.added(blank.image, edits.boxed(sample.example, key, State.EXAMPLE))
        self.take_up(Workspace.of_state(replace(state.with_image(image), settings=sample.settings)))

    def open_layer(
        self, path: Path, images: Sequence[ImageRef] = (), folder: Path | None = None
    ) -> None:
        """Open an export or a batch's output for review. Ask for its images if need be."""

        def read(_: TaskHandle) -> Workspace | str:
            from godfrey.project.exchange.layers import ImagesNotFoundError, open_layer

            try:
                return open_layer(path, images, folder)
            except ImagesNotFoundError as error:
                return error.message

        def go_on(outcome: Workspace | str) -> None:
            if isinstance(outcome, Workspace):
                if self.take_up(outcome):
                    self._controller.tell(_UNKNOWN_GROUND)
            elif dialogs.confirm(self._window, "Where are the images?", outcome, Button.Open) and (
                chosen := dialogs.choose_folder(self._window, "Folder of images", path.parent)
            ):
                self.open_layer(path, images, chosen)

        self._controller.tasks.start("open layer", f"Reading {path.name}", read, go_on)

    def images_in(
        self, names: Sequence[ImageLike], on_note: Callable[[str], None] | None = None
    ) -> list[ImageRef]:
        """Return the images that files and folders stand for, or tell the user why not."""
        try:
            return locating.images_in(self._window, names, on_note or self._controller.tell)
        except GodfreyError as error:
            self._controller.warn(error.message)
            return []

    def _open_images(self, names: Sequence[ImageLike], *, as_mosaic: bool = False) -> bool:
        notes: list[str] = []
        if not (images := self.images_in(names, notes.append)):
            return False
        is_opened = self.take_up(
            Workspace.of_images([ImageRef.mosaic(images)] if as_mosaic else images)
        )
        # Opening clears the notices, so these come after it.
        for line in notes if is_opened else ():
            self._controller.tell(line)
        return is_opened

    def take_up(self, workspace: Workspace, *, is_stored: bool = False) -> bool:
        """Work on `workspace`, and say whether it came to that.

        If it `is_stored`, ask where its images went, and before any URL in it is used.
        """
        if is_stored and not locating.settle_images(self._window, workspace, self.folder):
            return False
        if not self.may_leave():
            return False
        try:
            self._controller.open(workspace)
        except GodfreyError as error:
            self._controller.warn(error.message)
            return False
        return True

    def relink_image(self) -> None:
        """Ask where the present image is now."""
        workspace = self._controller.workspace
        if not workspace.image.ref.is_remote:
            state = locating.relocated(self._window, workspace, workspace.image, self.folder)
        elif url := locating.ask_url(self._window, self._controller):
            state = workspace.state.with_image(workspace.image.at(url))
        else:
            return
        if state is not None:
            self._controller.edit("Find image", state)
            self._controller.search_again()

    def save(self) -> bool:
        path = self._controller.workspace.path
        return self._write(path) if path else self.save_as()

    def save_as(self, ending: str = "") -> bool:
        """Ask for a name, and suggest the project's own with this `ending`."""
        suggestion = self.folder / f"{self._controller.workspace.stem}{ending}{PROJECT_SUFFIX}"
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
            f"Save your work on {workspace.name}?",
            "A project keeps the objects, your edits and the settings, so that you can go on.",
            Button.Save | Button.Discard | Button.Cancel,
        )
        return self.save() if answer == Button.Save else answer == Button.Discard

    def forget_recent(self) -> None:
        self._preferences.remove("recent")

    def _open_project(self, path: Path) -> None:
        try:
            workspace = Workspace.load(path)
        except GodfreyError as error:
            self._controller.warn(error.message)
        else:
            if self.take_up(workspace, is_stored=True):
                self._remember(path)

    def _write(self, path: Path, *, overwrite: bool = False) -> bool:
        workspace = self._controller.workspace
        try:
            check_replaceable([path], inputs_of(workspace.state))
            workspace.save(path, overwrite=overwrite)
        except ChangedOnDiskError:
            return self._settle_conflict(path)
        except GodfreyError as error:
            self._controller.warn(error.message)
            return False
        self._controller.changed.emit()
        self._remember(path)
        return True

    def _settle_conflict(self, path: Path) -> bool:
        answer = dialogs.ask(
            self._window,
            f"{path.name} has been changed by another window or program since you opened it.",
            "Save a copy to keep both versions. If you overwrite it, those changes are lost.",
            Button.Save | Button.Discard | Button.Cancel,
            {Button.Save: "Save a copy…", Button.Discard: "Overwrite"},
        )
        if answer == Button.Save:
            return self.save_as(" copy")
        return answer == Button.Discard and self._write(path, overwrite=True)

    def _remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path, *self.recent]))[:MOST_RECENT]
        self._preferences.setValue("recent", "\n".join(map(str, paths)))
