"""Training a detector on the project's reviewed ground, and saving and loading one."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from godfrey.batch.task import TaskHandle
from godfrey.core.detector import Detector, setbacks
from godfrey.formats.stored.detector import SUFFIX
from godfrey.gui.commands.reviewing import review_next
from godfrey.gui.files.asking import FileDialogs
from godfrey.gui.models.notice import Notice, Weight
from godfrey.project.training import detector_of, reviewed_images, with_detector

if TYPE_CHECKING:
    from godfrey.detector.training import Training

TRAINING_LANE = "training"


class Detectors:
    def __init__(self, files: FileDialogs) -> None:
        self._files, self._controller = files, files.controller

    def train(self) -> None:
        project = self._controller.workspace.findings.snapshot()

        def work(handle: TaskHandle) -> Training:
            from godfrey.detector.training import train_detector

            images = reviewed_images(project)
            return train_detector(images, project.state.bands, handle.report_share, handle.cancel)

        keys = {each.name: each.key for each in project.state.classes}
        self._controller.tasks.start(TRAINING_LANE, "Training", work, partial(self._offer, keys))

    def save(self) -> None:
        workspace = self._controller.workspace
        detector, formats = detector_of(workspace.state), {SUFFIX: "GODFREY detector"}
        if detector and (path := self._files.destination("Save detector", workspace.stem, formats)):

            def write(_: TaskHandle) -> str:
                detector.save(path)
                return (
                    f"Saved {path.name}. Load it in another project, or give it to godfrey detect."
                )

            self._files.write(path, write)

    def choose(self) -> None:
        if path := self._files.source("Choose a detector", "Detectors", (SUFFIX,)):
            self.load(path)

    def load(self, path: Path) -> None:
        def use(detector: Detector) -> None:
            self._use("Load detector", detector, str(detector), path.resolve())

        self._controller.tasks.start(
            "detector", f"Reading {path.name}", lambda _: Detector.load(path), use
        )

    def _offer(self, keys: dict[str, int], training: Training) -> None:
        """Use the new detector, unless the present one had the better figures: then ask."""
        classes = {each.key: each for each in self._controller.workspace.state.classes}
        # A class may have been renamed or removed meanwhile.
        present = [(t, classes.get(keys[t.label])) for t in training.detector.templates]
        templates = tuple(replace(t, label=each.name) for t, each in present if each)
        detector = replace(training.detector, templates=templates)
        text = "\n".join([str(detector), *training.notes])
        use = partial(self._use, "Train", detector, text)
        if lines := setbacks(detector, {each.name: each.template for each in classes.values()}):
            question = " ".join([*lines, "The new ground may just be harder."])
            buttons = ("Use the new detector", use), ("Keep the earlier one", lambda: None)
            self._controller.notify(Notice(question, Weight.QUESTION, buttons))
        elif templates:
            use()

    def _use(self, label: str, detector: Detector, text: str, file: Path | None = None) -> None:
        controller, workspace = self._controller, self._controller.workspace
        controller.edit(label, with_detector(workspace.state, detector, workspace.new_key, file))
        controller.searches.show_others()
        buttons = (("Review next", partial(review_next, controller)),)
        controller.notify(Notice(text, Weight.RESULT, buttons))
