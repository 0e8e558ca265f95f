"""What leaves the project: layers, reports and a command line."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtWidgets import QApplication

from godfrey.batch.task import TaskHandle
from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Shape
from godfrey.core.messages import counted
from godfrey.core.project import Snapshot
from godfrey.gui import dialogs
from godfrey.gui.dialogs import Button
from godfrey.gui.files.asking import FileDialogs
from godfrey.gui.models import writing
from godfrey.gui.models.command_line import command_line
from godfrey.gui.scorer import Scorer

_PAGE = {".html": "Web page"}


class Exports:
    """Objects are exported in the geometry that they are drawn in.

    Attributes:
        keeps_all: whether rejected candidates, and those below the cut-off, are exported too.
        as_points: whether a point stands for each object instead.
    """

    def __init__(self, files: FileDialogs, scorer: Scorer) -> None:
        self.keeps_all = self.as_points = False
        self._files, self._controller, self._scorer = files, files.controller, scorer

    @property
    def options(self) -> writing.ExportOptions:
        raster = self._controller.raster
        return writing.ExportOptions(
            self._shape, self.keeps_all, tuple(raster.files) if raster else ()
        )

    def export(self) -> None:
        """Write the objects of every image and class as one layer."""
        if path := self._files.layer_destination("Export", self._controller.workspace.stem):
            self._write_project(path, partial(writing.export, path, self.options))

    def export_training_set(self) -> None:
        from godfrey.formats.writers.training_set import TRAINING_FORMATS

        files, forms = self._files, {title: form for form, title in TRAINING_FORMATS.items()}
        title = dialogs.choose_item(files.window, "The form of the labels:", list(forms))
        if title and (
            place := dialogs.choose_folder(files.window, "Put it in", files.projects.folder)
        ):
            stem = f"{self._controller.workspace.stem}_{forms[title]}"
            names = (place / (f"{stem}_{n}" if n > 1 else stem) for n in count(1))
            folder = next(name for name in names if not name.exists())
            self._write_project(folder, partial(writing.training_set, folder, forms[title]))

    def save_report(self) -> None:
        workspace = self._controller.workspace
        if path := self._files.destination("Save report", f"{workspace.stem}_report", _PAGE):
            self._write_project(path, partial(writing.report, path, workspace.path))

    def save_accuracy_report(self) -> None:
        found, evaluation = self._controller.workspace.found(), self._scorer.evaluation
        if found is None or evaluation is None:
            return
        stem = f"{found.image.ref.stem}_accuracy"
        if path := self._files.destination("Save accuracy report", stem, _PAGE):
            self._files.write(path, partial(writing.accuracy_report, found, evaluation, path))

    def copy_command_line(self) -> None:
        try:
            command = command_line(self._controller.workspace, self._shape)
        except GodfreyError as error:
            self._controller.warn(error.message)
        else:
            QApplication.clipboard().setText(command)
            self._controller.tell("Copied the command that writes the same objects.")

    @property
    def _shape(self) -> Shape:
        return "point" if self.as_points else self._controller.display.shape

    def _write_project(self, path: Path, work: Callable[[Snapshot, TaskHandle], str]) -> None:
        """Write once the present image is searched and, if the user will wait, the others."""
        searches, workspace, answer = self._controller.searches, self._controller.workspace, None
        if due := searches.others_due:
            answer = dialogs.ask(
                self._files.window,
                f"{counted(len(due), 'other image')} still to be searched. Wait for that?",
                "No writes what has been found so far.",
                Button.Yes | Button.No | Button.Cancel,
            )
        if answer != Button.Cancel:
            searches.when_done(
                lambda: self._files.write(path, partial(work, workspace.findings.snapshot())),
                everywhere=answer == Button.Yes,
            )
