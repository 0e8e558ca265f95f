"""The settings of a search: those of every method, and then the options of `segments`."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QGridLayout,
    QSpinBox,
    QWidget,
)

from godfrey.core.settings import DISTANCES, FEATURES, MOST_CONTEXT, MOST_VERTICES, Settings
from godfrey.gui.commands import scope
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, holder, label, row
from godfrey.gui.panels.objects import ObjectSettings

_FEATURES = {
    "colour": ("Colour", "The mean of each band"),
    "entropy": ("Entropy", "How rough the texture is"),
    "shape": ("Shape", "Simple measures of the segment's outline"),
    "hu": ("Hu moments", "Seven moments that do not change with size or rotation"),
    "art": ("ART", "The angular radial transform: a finer description of shape"),
    "learned": ("Learned", "Features from the pretrained network. Slower, and often better."),
}
_DISTANCES = {
    "CB": "City block",
    "EU": "Euclidean",
    "CS": "Cosine",
    "CR": "Correlation",
    "HM": "Hamming",
}


class SettingsPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.features = {name: QCheckBox(_FEATURES[name][0]) for name in FEATURES}
        families = QGridLayout()
        for index, (name, box) in enumerate(self.features.items()):
            box.setToolTip(_FEATURES[name][1])
            box.clicked.connect(self._apply)
            families.addWidget(box, *divmod(index, 2))
        self.context = QSpinBox(minimum=0, maximum=MOST_CONTEXT)
        self.vertices = QSpinBox(minimum=1, maximum=MOST_VERTICES)
        self.threshold = QDoubleSpinBox(decimals=3, minimum=0, maximum=1, singleStep=0.01)
        for spin in (self.context, self.vertices, self.threshold):
            spin.setKeyboardTracking(False)
            spin.valueChanged.connect(self._apply)
        self.distance = QComboBox()
        self.distance.addItems([f"{_DISTANCES[code]} ({code})" for code in DISTANCES])
        self.distance.activated.connect(self._apply)
        form = QFormLayout()
        for caption, field, tip in (
            ("Context level", self.context, "How many rings of neighbours describe a segment too"),
            ("Distance", self.distance, "How two segments' features are compared"),
            (
                "Threshold",
                self.threshold,
                "The dearest match listed. Raising it lists more, slower.",
            ),
            ("Vertices", self.vertices, "How many of the example's segments make the pattern"),
        ):
            field.setToolTip(tip)
            form.addRow(caption, field)
        self.defaults = button("Restore defaults", self._restore, "small")
        heading = label("Feature families", "heading")
        self._form = holder(
            column(heading, families, form, row(self.defaults, STRETCH), spacing=10)
        )
        self.objects = ObjectSettings(controller)
        self.switch = button("Switch to segments", self._switch, "link")
        self._remark = label("The rest belong to the segments method.", "muted", wrap=True)
        self._advanced = holder(column(self._remark, row(self.switch, STRETCH), self._form))
        self.setLayout(column(self.objects, self._advanced, STRETCH, margin=10))
        controller.display_changed.connect(
            lambda: self._advanced.setVisible(controller.display.is_advanced)
        )
        controller.changed.connect(self._refresh)

    @property
    def _settings(self) -> Settings:
        return self._controller.workspace.state.settings

    def _apply(self) -> None:
        features = tuple(name for name, box in self.features.items() if box.isChecked())
        if not features:
            self._controller.tell("Keep at least one feature family.")
        settings = replace(
            self._settings,
            features=features or self._settings.features,
            context=self.context.value(),
            distance=DISTANCES[self.distance.currentIndex()],
            threshold=self.threshold.value(),
            vertices=self.vertices.value(),
        )
        scope.set_settings(self._controller, settings)

    def _restore(self) -> None:
        scope.set_settings(
            self._controller,
            Settings(
                self._settings.method,
                size_range=self._settings.size_range,
                outlines=self._settings.outlines,
            ),
        )

    def _switch(self) -> None:
        scope.set_settings(self._controller, replace(self._settings, method="segments"))

    def _refresh(self) -> None:
        settings, applies = self._settings, self._controller.workspace.method == "segments"
        self._form.setEnabled(applies)
        self._remark.setVisible(not applies)
        self.switch.setVisible(not applies)
        for name, box in self.features.items():
            box.setChecked(name in settings.features)
        self.distance.setCurrentIndex(DISTANCES.index(settings.distance))
        for spin, value in ((self.context, settings.context), (self.vertices, settings.vertices)):
            if spin.value() != value:
                with QSignalBlocker(spin):
                    spin.setValue(value)
        if self.threshold.value() != settings.threshold:
            with QSignalBlocker(self.threshold):
                self.threshold.setValue(settings.threshold)
