"""The active class against the truth, and the four methods against each other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from godfrey.batch.task import TaskHandle
from godfrey.core.objects import State
from godfrey.core.settings import METHODS
from godfrey.gui.commands import classes, scope
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, holder, label, row
from godfrey.gui.panels.curve import CurvePlot
from godfrey.gui.scorer import Scorer
from godfrey.gui.theme import FALSE_ALARM, HIT, MISS, SERIES, current_theme, swatch

if TYPE_CHECKING:
    from godfrey.evaluation import Evaluation
    from godfrey.gui.models.scoring import MethodScore

_FIGURES = ("Precision", "Recall", "F", "AP")
_INVITATION = (
    "Load boxes that are known to be right, to see hits, false alarms and misses on the image, "
    "and to compare the methods."
)


class AccuracyPanel(QWidget):
    def __init__(
        self, controller: Controller, scorer: Scorer, load_truth: Callable[[], None]
    ) -> None:
        super().__init__()
        self._controller, self._scorer = controller, scorer
        self._trials: list[MethodScore] = []
        self._compared: object = None
        self.load = button("Load truth…", load_truth, "primary")
        self._empty = holder(
            column(
                label(_INVITATION, "muted", wrap=True), row(self.load, STRETCH), STRETCH, spacing=10
            )
        )
        self.figures = {name: label(role="figure") for name in _FIGURES}
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        for place, (name, value) in enumerate(self.figures.items()):
            grid.addWidget(value, 0, place)
            grid.addWidget(label(name, "muted"), 1, place)
        self.tally = label(wrap=True)
        self.tally.setTextFormat(Qt.TextFormat.RichText)
        self._plot = CurvePlot()
        self.table = _comparison_table()
        self.table.itemDoubleClicked.connect(self._use_method)
        tip = "Run every method on these examples, without the verdicts"
        self.compare = button("Compare methods", self._compare, "small", tip)
        self.best = button(
            "Best cut-off", self._use_best, "small", "Move the cut-off to the highest F"
        )
        self.unload = button("Unload", self._unload, "small", "Put the truth away")
        buttons = row(self.compare, self.best, STRETCH, self.unload, spacing=4)
        self._scores = holder(column(grid, self.tally, self._plot, self.table, buttons))
        self.setLayout(column(self._empty, self._scores, margin=10))
        scorer.changed.connect(self._refresh)

    @property
    def _subject(self) -> object:
        """All that a comparison depends on. The method and the verdicts are no part of it."""
        workspace = self._controller.workspace
        examples = [mark for mark in workspace.image.marks if mark.state is State.EXAMPLE]
        options = replace(workspace.state.settings, method=None)
        object_class, area = workspace.active_class, workspace.image.area
        return self._scorer.truth, object_class.key, examples, object_class.template, options, area

    def _compare(self) -> None:
        controller, truth = self._controller, self._scorer.truth
        if (request := controller.workspace.request) is None or truth is None:
            return

        def compare(handle: TaskHandle) -> None:
            from godfrey.gui.models.scoring import compare_methods

            for trial in compare_methods(request, truth, handle):
                controller.tasks.post(handle, partial(self._add_trial, trial))

        self._forget_trials()
        self._compared = self._subject
        controller.tasks.start("compare", "Comparing methods", compare, lambda _: None)

    def _add_trial(self, trial: MethodScore) -> None:
        self._trials.append(trial)
        cells = ["–"] * (len(_FIGURES) + 1)
        if trial.evaluation is not None:
            cells = [*_figures_of(trial.evaluation), f"{trial.seconds:.1f}"]
        item = QTreeWidgetItem(self.table, [trial.method, *cells])
        item.setIcon(0, swatch(SERIES[METHODS.index(trial.method)]))
        item.setToolTip(0, trial.problem or "Double-click to use this method")
        self._refresh()

    def _forget_trials(self) -> None:
        self._trials, self._compared = [], None
        self.table.clear()
        self._controller.tasks.drop("compare")

    def _use_method(self, item: QTreeWidgetItem) -> None:
        settings = self._controller.workspace.state.settings
        scope.set_settings(self._controller, replace(settings, method=item.text(0)))

    def _use_best(self) -> None:
        if (evaluation := self._scorer.evaluation) is not None:
            # With no hit but the examples, the best is to keep nothing else.
            found = self._controller.workspace.found()
            ceiling = found.scores.max(initial=0) + 0.001 if found is not None else 1
            classes.set_cutoff(self._controller, float(min(evaluation.curve.best_cutoff, ceiling)))

    def _unload(self) -> None:
        self._controller.edit("Unload truth", replace(self._controller.workspace.state, truth=None))

    def _refresh(self) -> None:
        truth, evaluation = self._scorer.truth, self._scorer.evaluation
        if self._compared is not None and self._compared != self._subject:
            self._forget_trials()
        self._empty.setVisible(truth is None)
        self._scores.setVisible(truth is not None)
        self.table.setVisible(bool(self._trials))
        self.table.setFixedHeight(
            self.table.header().sizeHint().height()
            + len(METHODS) * self.table.sizeHintForRow(0)
            + 4
            if self._trials
            else 0
        )
        self.compare.setEnabled(self._controller.workspace.request is not None)
        self.best.setEnabled(evaluation is not None)
        if evaluation is None and self._controller.workspace.found() is not None:
            return  # The last figures stand for the moment that the next ones take.
        texts = ["–"] * len(_FIGURES) if evaluation is None else _figures_of(evaluation)
        for value, text in zip(self.figures.values(), texts, strict=True):
            value.setText(text)
        series = [
            (SERIES[METHODS.index(t.method)], t.evaluation) for t in self._trials if t.evaluation
        ]
        if evaluation is not None:
            series.insert(0, (current_theme().muted, evaluation))
            self.tally.setText(_legend(evaluation))
        elif truth is not None:
            self.tally.setText(f"{len(truth.boxes):,} true objects. Drag a box round one.")
        self._plot.plot(series)


def _figures_of(evaluation: Evaluation) -> list[str]:
    figures = evaluation.figures
    return [f"{value:.2f}" for value in (figures.precision, figures.recall, figures.f1, figures.ap)]


def _legend(evaluation: Evaluation) -> str:
    figures = evaluation.figures
    entries = (
        (HIT, figures.tp, "hit"),
        (FALSE_ALARM, figures.fp, "false"),
        (MISS, figures.fn, "missed"),
    )
    return " &nbsp; ".join(
        f'<span style="color: {colour}">■</span>&nbsp;{count:,}&nbsp;{name}'
        for colour, count, name in entries
    )


def _comparison_table() -> QTreeWidget:
    table = QTreeWidget()
    table.setRootIsDecorated(False)
    table.setHeaderLabels(["Method", "P", "R", "F", "AP", "Secs"])
    table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    table.header().setStretchLastSection(False)
    table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    table.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    return table
