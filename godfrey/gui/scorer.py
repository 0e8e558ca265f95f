"""Keeps the truth, and the active class's evaluation against it, in step with the project."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from godfrey.batch.task import TaskHandle
from godfrey.core.detections import Detections
from godfrey.gui.controller import Controller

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
        controller.image_changed.connect(
            lambda: self._read(controller.workspace.state.truth, is_new=False)
        )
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
        self._read(self._controller.workspace.state.truth)

    def _follow(self) -> None:
        workspace = self._controller.workspace
        if workspace.state.truth != self._path:
            self._read(workspace.state.truth)
        found, truth, area = workspace.found(), self.truth, workspace.image.area
        if found is not None and truth is not None and not _same_rows(found, self._asked):
            self._asked = found

            def match(_: TaskHandle) -> tuple[Detections, Evaluation]:
                from godfrey.gui.models.scoring import score

                return found, score(found, truth, area)

            self._controller.tasks.start("score", None, match, self._keep_evaluation)
        self.changed.emit()

    def _read(self, path: Path | None, *, is_new: bool = True) -> None:
        is_alone = len(self._controller.workspace.state.images) == 1
        self._path, self.truth, self._asked, self._scored = path, None, None, None
        self._controller.tasks.drop("truth", "score")
        if path is None or (raster := self._controller.raster) is None:
            return

        def read(_: TaskHandle) -> Truth | None:
            from godfrey.formats.readers.truth.reading import read_truths

            return read_truths(path, [raster.info], among_others=not is_alone)[0]

        keep = partial(self._keep_truth, is_new=is_new)
        self._controller.tasks.start("truth", "Reading the truth", read, keep)

    def _keep_truth(self, truth: Truth | None, *, is_new: bool) -> None:
        self.truth = truth
        for note in truth.notes if truth is not None else ["The truth has nothing for this image."]:
            self._controller.tell(note)
        self._follow()
        if is_new:
            self.loaded.emit()

    def _keep_evaluation(self, scored: tuple[Detections, Evaluation]) -> None:
        self._scored = scored
        self.changed.emit()


def _same_rows(first: Detections, second: Detections | None) -> bool:
    """Say whether two results differ in nothing but their cut-off."""
    return (
        second is not None
        and first.label == second.label
        and np.array_equal(first.verdicts, second.verdicts)
        and np.array_equal(first.boxes, second.boxes)
        and np.array_equal(first.scores, second.scores)
    )
