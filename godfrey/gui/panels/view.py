"""What the canvas shows: layers, bands and contrast."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QSlider, QWidget

from godfrey.core.images.patch import Patch
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, label, row
from godfrey.gui.models.contrast import Contrast
from godfrey.gui.models.display import ADVANCED_LAYERS, Layer
from godfrey.gui.models.viewport import window_of

_LAYER_TIPS = {
    Layer.DETECTIONS: "The objects kept, the examples and your verdicts",
    Layer.OUTLINES: "Draw and export each object as its outline, in place of a box",
    Layer.BELOW_CUTOFF: "Candidates that scored too low. Click one and press A to keep it.",
    Layer.ORIENTED: "Turn each box with its object, when outlines are off",
    Layer.TRUTH: "Hits, false alarms and misses, once truth is loaded under Accuracy",
    Layer.VECTORS: "The zones and vector layers loaded from the File menu",
    Layer.OVERVIEW: "A small map of the whole image while you are zoomed in. Click it to move.",
    Layer.HEAT: "How well each place matches the example",
    Layer.SEGMENTS: "The pieces that the segments method cuts the image into",
    Layer.GRAPH: "The vertices and edges that the pattern is looked for in",
    Layer.PATTERN: "The parts of the example, and those of the selected detection",
}
STRETCH_SAMPLE = (256, 256)
GAMMA_STEPS_PER_DOUBLING = 20


class ViewPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.layers = {layer: QCheckBox(layer.value) for layer in Layer}
        for layer, box in self.layers.items():
            box.setToolTip(_LAYER_TIPS[layer])
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            box.clicked.connect(partial(self._toggle, layer))
        self.bands = [QComboBox() for _ in range(3)]
        for choice, colour in zip(self.bands, ("red", "green", "blue"), strict=True):
            choice.setToolTip(f"The band shown, and searched, as {colour}")
            choice.setMinimumWidth(44)
            choice.activated.connect(self._choose_bands)
        self.brightness = QSlider(Qt.Orientation.Horizontal)
        self.brightness.setRange(-2 * GAMMA_STEPS_PER_DOUBLING, 2 * GAMMA_STEPS_PER_DOUBLING)
        self.brightness.setToolTip("Brightness on the screen. It does not change the search.")
        self.brightness.valueChanged.connect(self._set_gamma)
        tip = "Spread the brightness of the part in view over the screen's whole range"
        self.stretch = button("Stretch to view", self._stretch, "small", tip)
        self.reset = button("Reset", self._reset, "small", "Undo the stretch and the brightness")
        layout = column(
            *self.layers.values(),
            label("Bands (R, G, B)", "heading"),
            row(*self.bands, spacing=4),
            label("Contrast", "heading"),
            self.brightness,
            row(self.stretch, self.reset, spacing=4),
            STRETCH,
            margin=10,
        )
        layout.insertSpacing(len(Layer) + 2, 8)
        layout.insertSpacing(len(Layer), 8)
        self.setLayout(layout)
        controller.display_changed.connect(self._show_display)
        controller.moved.connect(lambda: self._fit_contrast(Contrast.suiting))
        controller.image_changed.connect(self._show_bands)

    def _toggle(self, layer: Layer, *_: object) -> None:
        self._controller.show(layers=self._controller.display.layers ^ {layer})

    def _choose_bands(self) -> None:
        chosen = tuple(box.currentIndex() + 1 for box in self.bands)
        bands = chosen[:1] if len(set(chosen)) == 1 else chosen
        self._controller.edit(
            "Change bands", replace(self._controller.workspace.state, bands=bands)
        )

    def _set_gamma(self, value: int) -> None:
        gamma = 2 ** (value / GAMMA_STEPS_PER_DOUBLING)
        self._controller.show(contrast=replace(self._controller.display.contrast, gamma=gamma))

    def _reset(self) -> None:
        self._controller.show(contrast=Contrast())

    def _stretch(self) -> None:
        self._fit_contrast(self._controller.display.contrast.stretched_to)

    def _fit_contrast(self, rule: Callable[[Patch], Contrast]) -> None:
        """Set the contrast by a rule, from a sample of the part in view."""
        controller, window = self._controller, window_of(self._controller.display.view.visible)
        if (raster := controller.raster) is not None:
            controller.tasks.start(
                "contrast",
                None,
                lambda _: rule(raster.preview(window, STRETCH_SAMPLE)),
                lambda contrast: controller.show(contrast=contrast),
            )

    def _show_display(self) -> None:
        display = self._controller.display
        for layer, box in self.layers.items():
            box.setChecked(layer in display.layers)
            box.setVisible(display.is_advanced or layer not in ADVANCED_LAYERS)
        self.reset.setEnabled(display.contrast != Contrast())
        with QSignalBlocker(self.brightness):
            steps = GAMMA_STEPS_PER_DOUBLING * math.log2(display.contrast.gamma)
            self.brightness.setValue(round(steps))

    def _show_bands(self) -> None:
        if (raster := self._controller.raster) is not None:
            # Asking for the source measures the image's stretch, which reads from the file.
            self._controller.tasks.start(
                "bands",
                None,
                lambda _: raster.source.bands,
                partial(self._list_bands, raster.band_names),
            )

    def _list_bands(self, names: Sequence[str], bands: tuple[int, ...]) -> None:
        for box, band in zip(self.bands, bands * 3, strict=False):
            box.clear()
            box.addItems([name or str(number) for number, name in enumerate(names, 1)])
            box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 20)
            box.setCurrentIndex(band - 1)
            box.setEnabled(len(names) > 1)
