"""The settings that hold for every method: the sizes to look for, and the form of outlines."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QWidget

from godfrey.core.settings import FORMS, USUAL_SIZE_RANGE, WIDEST_SIZE_RANGE
from godfrey.gui.commands import scope
from godfrey.gui.controller import Controller
from godfrey.gui.controls import label, row

_FORMS = {
    "auto": "Whichever form fits",
    "squared": "Squared",
    "round": "Round",
    "simplified": "Simplified",
    "none": "As traced",
}
_OWN_SCALE = (0.7, 1.4)
"""What a method finds when it searches the example's own scale alone."""


class ObjectSettings(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        least, most = WIDEST_SIZE_RANGE
        self.smallest = QDoubleSpinBox(decimals=1, minimum=least, maximum=0.9, singleStep=0.1)
        self.largest = QDoubleSpinBox(decimals=1, minimum=1.1, maximum=most, singleStep=0.5)
        for spin in (self.smallest, self.largest):
            spin.setSuffix(" ×")
            spin.setToolTip(
                "In multiples of the example's size. A narrow range is searched sooner."
            )
            spin.setKeyboardTracking(False)
            spin.valueChanged.connect(self._set_sizes)
        self.form = QComboBox()
        self.form.addItems([_FORMS[form] for form in FORMS])
        self.form.setToolTip("The form that every outline is given")
        self.form.activated.connect(self._set_form)
        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 8)
        layout.addRow("Sizes", row(self.smallest, label("to"), self.largest))
        layout.addRow("Outlines", self.form)
        controller.changed.connect(self._refresh)

    @property
    def _usual(self) -> tuple[float, float]:
        return USUAL_SIZE_RANGE if self._controller.workspace.method == "parts" else _OWN_SCALE

    def _set_sizes(self) -> None:
        sizes = round(self.smallest.value(), 1), round(self.largest.value(), 1)
        settings = self._controller.workspace.state.settings
        chosen = replace(settings, size_range=None if sizes == self._usual else sizes)
        scope.set_settings(self._controller, chosen)

    def _set_form(self, index: int) -> None:
        settings = self._controller.workspace.state.settings
        scope.set_settings(self._controller, replace(settings, outlines=FORMS[index]))

    def _refresh(self) -> None:
        settings = self._controller.workspace.state.settings
        self.form.setCurrentIndex(FORMS.index(settings.outlines))
        sizes = settings.size_range or self._usual
        for spin, size in zip((self.smallest, self.largest), sizes, strict=True):
            if spin.value() != size:
                with QSignalBlocker(spin):
                    spin.setValue(size)
