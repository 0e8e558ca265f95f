"""Keeps the truth, and the active class's evaluation against it, in step with the project."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from godfrey.core.detections import Detections
from godfrey.gui.controller import Controller
from godfrey.project.task import TaskHandle

if TYPE_CHECKING:
    from godfrey.evaluation import Evaluation, Truth


class Scorer(QObject):
    """Reads the truth and matches results to it in the background. A new cut-off costs nothing."""

    changed = Signal()
    loaded = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.truth: Truth | None = None
        self._controller = controller
        self._path: Path | None = None
        self._asked: Detections | None = None
        self._scored: tuple[Detections, Evaluation] | None = None
        controller.opened.connect(self.reload)
        controller.changed.connect(self._follow)

    @property
    def evaluation(self) -> Evaluation | None:
        """The evaluation of the rows on show, at their cut-off, once it has been made."""
        found = self._controller.workspace.found()
        if found is None or self._scored is None or not _same_rows(found, self._scored[0]):
            return None
        return self._scored[1].with_cutoff(found.cutoff)

    def reload(self) -> None:
        """Read the project's truth again, since the file may have been mended."""
        self._read(self._controller.workspace.project.truth)

    def _follow(self) -> None:
        workspace = self._controller.workspace
        if workspace.project.truth != self._path:
            self._read(workspace.project.truth)
        found, truth, area = workspace.found(), self.truth, workspace.project.area
        if found is not None and truth is not None and not _same_rows(found, self._asked):
            self._asked = found

            def match(_: TaskHandle) -> tuple[Detections, Evaluation]:
                from godfrey.gui.models.scoring import score

                return found, score(found, truth, area)

            self._controller.tasks.start("score", None, match, self._keep_evaluation)
        self.changed.emit()

    def _read(self, path: Path | None) -> None:
        self._path, self.truth, self._asked, self._scored = path, None, None, None
        self._controller.tasks.drop("truth", "score")
        if path is None or (raster := self._controller.raster) is None:
            return

        def read(_: TaskHandle) -> Truth:
            from godfrey.evaluation import read_truth

            return read_truth(path, raster.info)

        self._controller.tasks.start("truth", "Reading the truth", read, self._keep_truth)

    def _keep_truth(self, truth: Truth) -> None:
        self.truth = truth
        for note in truth.notes:
            self._controller.tell(note)
        self._follow()
        self.loaded.emit()

    def _keep_evaluation(self, scored: tuple[Detections, Evaluation]) -> None:
        self._scored = scored
        self.changed.emit()


def _same_rows(first: Detections, second: Detections | None) -> bool:
    """Say whether two results differ in nothing but their cut-off."""
    return (
        second is not None
        and first.label == second.label
        and first.verdicts is second.verdicts
        and first.boxes is second.boxes
    )
