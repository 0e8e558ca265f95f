"""Making a project's images dates of one place: the offer to do so, and the dialog."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from godfrey.batch.task import TaskHandle
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.gui.controller import Controller
from godfrey.gui.controls import column, holder, label, scrolling
from godfrey.gui.models.notice import Notice, Weight
from godfrey.project.dates import seem_to_be_dates, with_dates
from godfrey.raster.dates import date_of
from godfrey.raster.reader import info_of

MOST_OFFERED = 50
_OFFER = (
    "These images seem to show one place at several dates. Until they have dates, their counts are "
    "added up."
)
_ADVICE = (
    "Give each image its date, year first: 2024, 2024-05-17 or 2024-05-17 14:30. Clear them all "
    "to count the images as separate places."
)
_Button = QDialogButtonBox.StandardButton


class DatesDialog(QDialog):
    """A field for each image's date. It stays open until they make sense."""

    def __init__(self, window: QWidget, controller: Controller, dates: Mapping[int, str]) -> None:
        super().__init__(window)
        self._controller, state, form = controller, controller.workspace.state, QFormLayout()
        self.fields = {image.key: QLineEdit(dates.get(image.key, "")) for image in state.images}
        for image in state.images:
            self.fields[image.key].setAccessibleName(f"Date of {image.ref.name}")
            form.addRow(name := label(image.ref.name), self.fields[image.key])
            name.setToolTip(str(image.ref))
        self.is_aligned = QCheckBox("They line up already, so measure no shift")
        self.is_aligned.setChecked(state.is_aligned)
        self.problem = label(role="warning", wrap=True)
        self.problem.hide()
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        parts = label(_ADVICE, wrap=True), scrolling(holder(form)), self.is_aligned, self.problem
        self.setLayout(column(*parts, buttons, margin=12, spacing=8))
        self.setWindowTitle("Dates of one place")
        self.setMinimumWidth(440)
        self.finished.connect(self.deleteLater)

    def accept(self) -> None:
        typed = {key: field.text() for key, field in self.fields.items()}
        try:
            state = with_dates(self._controller.workspace.state, typed)
        except UsageError as error:
            self.problem.setText(error.message)
            self.problem.show()
            return
        super().accept()
        self._controller.edit("Set dates", replace(state, is_aligned=self.is_aligned.isChecked()))


class Dating(QObject):
    """Watches the project's images, and asks for their dates when that seems called for."""

    withdrawn = Signal(Notice)

    def __init__(self, window: QWidget, controller: Controller) -> None:
        super().__init__(window)
        self._window, self._controller = window, controller
        self._seen: object = None
        controller.changed.connect(self._follow_images)

    def ask(self) -> None:
        """Open the dialog, with what the metadata and the names say for images with no date."""
        controller, images = self._controller, self._controller.workspace.state.images

        def guess(handle: TaskHandle) -> dict[int, str]:
            return {image.key: image.date or date_of(image.ref) for image in images}

        def show(dates: dict[int, str]) -> None:
            DatesDialog(self._window, controller, dates).open()

        controller.tasks.start("dating", "Reading the dates", guess, show)

    def _follow_images(self) -> None:
        controller, state = self._controller, self._controller.workspace.state
        if state.dates:
            self.withdrawn.emit(self._notice(_OFFER))
        if (seen := (controller.workspace, len(state.images))) == self._seen:
            return
        self._seen, refs = seen, [image.ref for image in state.images]
        if state.dates:
            for image in [image for image in state.images if not image.date][:1]:
                self._offer(f"{image.ref.name} has no date, so it is neither compared nor counted.")
        elif 1 < len(refs) <= MOST_OFFERED and not any(ref.is_remote for ref in refs):

            def look(_: TaskHandle) -> str:
                try:
                    return _OFFER * seem_to_be_dates([*map(info_of, refs)], [*map(date_of, refs)])
                except GodfreyError:
                    return ""

            controller.tasks.start("offer dates", None, look, self._offer)

    def _offer(self, text: str) -> None:
        if text and not (text == _OFFER and self._controller.workspace.state.dates):
            self._controller.notify(self._notice(text))

    def _notice(self, text: str) -> Notice:
        return Notice(text, Weight.RESULT, (("Set dates…", self.ask),))
