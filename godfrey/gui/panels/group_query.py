"""The controls that say which groups are wanted. Each is shown only with its kind of query."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QSlider, QSpinBox, QWidget

from godfrey.core.groups import LEAST_TOLERANCE, MOST_TOLERANCE, Arrangement, Proximity
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, label, row
from godfrey.gui.grouper import Grouper


class ExampleControls(QWidget):
    def __init__(self, grouper: Grouper) -> None:
        super().__init__()
        self._grouper = grouper
        self.tolerance = QSlider(Qt.Orientation.Horizontal)
        self.tolerance.setRange(round(100 * LEAST_TOLERANCE), round(100 * MOST_TOLERANCE))
        self.tolerance.setAccessibleName("Tolerance")
        self.tolerance.setToolTip(
            "How far members may lie from their places, as a share of their spacing"
        )
        self.tolerance.valueChanged.connect(lambda percent: self._change(tolerance=percent / 100))
        self._share = label(role="muted")
        self._share.setMinimumWidth(32)
        tip = "Choose the tolerance from the groups themselves"
        self.automatic = button("Auto", lambda: self._change(tolerance=None), "small", tip)
        self.missing = QSpinBox()
        self.missing.setAccessibleName("Missing members")
        self.missing.setToolTip("How many members a group may lack. Three must remain")
        self.missing.valueChanged.connect(lambda count: self._change(missing=count))
        self.mirrored, self.scaled = QCheckBox("Mirrored"), QCheckBox("Scaled")
        self.mirrored.setToolTip("Mirror images match too")
        self.scaled.setToolTip("Groups from half to twice the size match too")
        self.mirrored.clicked.connect(lambda is_on: self._change(mirrored=is_on))
        self.scaled.clicked.connect(lambda is_on: self._change(scaled=is_on))
        self.setLayout(
            column(
                row(label("Tolerance"), self.tolerance, self._share, self.automatic),
                row(label("May lack"), self.missing, STRETCH, self.mirrored, self.scaled),
            )
        )

    def refresh(self) -> None:
        query, found = self._grouper.grouping.query, self._grouper.found
        self.setVisible(isinstance(query, Arrangement))
        if isinstance(query, Arrangement):
            share = query.tolerance or (found.tolerance if found is not None else None)
            with QSignalBlocker(self.tolerance), QSignalBlocker(self.missing):
                if share is not None:
                    self.tolerance.setValue(round(100 * share))
                self.missing.setMaximum(query.most_missing)
                self.missing.setValue(query.missing)
            self._share.setText("" if share is None else f"{100 * share:.0f} %")
            self.automatic.setEnabled(query.tolerance is not None)
            self.missing.setEnabled(query.most_missing > 0)
            self.mirrored.setChecked(query.mirrored)
            self.scaled.setChecked(query.scaled)

    def _change(self, **changes: Any) -> None:
        if isinstance(query := self._grouper.grouping.query, Arrangement):
            self._grouper.ask(replace(query, **changes), "Change groups", (self, *changes))


class RuleControls(QWidget):
    def __init__(self, controller: Controller, grouper: Grouper) -> None:
        super().__init__()
        self._controller, self._grouper = controller, grouper
        self.at_least = QSpinBox(minimum=2, maximum=9999)
        self.within = QDoubleSpinBox(minimum=0.1, maximum=1e6, decimals=1, singleStep=5)
        self.classes = QComboBox()
        for box, name in ((self.at_least, "Least number"), (self.within, "Distance")):
            box.setAccessibleName(name)
            box.setKeyboardTracking(False)
            box.valueChanged.connect(self._change)
        self.classes.setAccessibleName("Class")
        self.classes.activated.connect(self._change)
        self.setLayout(
            column(
                row(label("At least"), self.at_least, self.classes, STRETCH),
                row(label("within"), self.within, label("of each other"), STRETCH),
            )
        )

    def refresh(self) -> None:
        query, found = self._grouper.grouping.query, self._grouper.found
        self.setVisible(isinstance(query, Proximity))
        if not isinstance(query, Proximity):
            return
        classes = self._controller.workspace.state.classes
        choices = [("of any class", None), *((each.name, each.key) for each in classes)]
        box = self.classes
        if choices != [(box.itemText(n), box.itemData(n)) for n in range(box.count())]:
            box.clear()
            for name, key in choices:
                box.addItem(name, key)
        box.setCurrentIndex(0 if query.class_key is None else box.findData(query.class_key))
        with QSignalBlocker(self.at_least), QSignalBlocker(self.within):
            # Setting a value anew would wipe out what is being typed.
            if (self.at_least.value(), self.within.value()) != (query.at_least, query.within):
                self.at_least.setValue(query.at_least)
                self.within.setValue(query.within)
            if found is not None and self.within.suffix() != f" {found.objects.unit}":
                self.within.setSuffix(f" {found.objects.unit}")

    def _change(self) -> None:
        rule = Proximity(self.within.value(), self.at_least.value(), self.classes.currentData())
        self._grouper.ask(rule, "Change groups", self)
