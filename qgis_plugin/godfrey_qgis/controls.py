"""The map tool's controls, in a toolbar that shows while the tool is in hand."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QLabel, QLineEdit, QSlider, QToolBar

_STEPS, _REST_MILLISECONDS = 100, 400


class Controls(QToolBar):
    """Emits `changed` once the user has settled on another name or cut-off."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__("GODFREY's search")
        self.setObjectName("godfreySearch")
        self.name, self.is_automatic = QLineEdit("object"), QCheckBox("Auto")
        self.name.setMaximumWidth(160)
        self.is_automatic.setChecked(True)
        self.slider, self._figure = QSlider(Qt.Orientation.Horizontal), QLabel()
        self.slider.setRange(1, _STEPS - 1)
        self.slider.setValue(_STEPS // 2)
        self.slider.setFixedWidth(160)
        for widget in (QLabel("Class "), self.name, QLabel("  Cut-off "), self.slider):
            self.addWidget(widget)
        self.addWidget(self.is_automatic)
        self.addWidget(self._figure)
        self.addSeparator()
        self.not_this = self.addAction("Not this")
        self.not_this.setCheckable(True)
        self.not_this.setToolTip("Drag a box round something that should not be found")
        self.save = self.addAction("Save Template…")
        self.save.setEnabled(False)
        self._rest = QTimer(self)
        self._rest.setSingleShot(True)
        self._rest.setInterval(_REST_MILLISECONDS)
        self._rest.timeout.connect(self.changed)
        self.name.editingFinished.connect(self._rename)
        self.slider.valueChanged.connect(self._slide)
        self.is_automatic.clicked.connect(self._show_cutoff)

    @property
    def label(self) -> str:
        return str(self.name.text().strip() or "object")

    @property
    def cutoff(self) -> float | None:
        return None if self.is_automatic.isChecked() else self.slider.value() / _STEPS

    def _rename(self) -> None:
        if self.name.isModified():
            self.name.setModified(False)
            self._rest.start()

    def _slide(self) -> None:
        self.is_automatic.setChecked(False)
        self._show_cutoff()

    def _show_cutoff(self) -> None:
        self._figure.setText("" if self.cutoff is None else f" {self.cutoff:.2f} ")
        self._rest.start()
