"""A benchmark's trials, averaged within each class and then over the classes."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np

from godfrey.core.geometry import Floats
from godfrey.core.settings import Settings
from godfrey.evaluation.chart import draw_charts
from godfrey.evaluation.summary import aligned

RECALLS = np.linspace(0, 1, 101)
"""Where curves are sampled, so that they can be averaged."""

BANDS = np.linspace(0.1, 1, 10)
"""The edges of the bands of scores in which calibration is measured."""

_VERSION = 1
_HEADINGS = {
    "ap": "AP",
    "f": "F",
    "f_iou": "F-IoU",
    "precision": "P",
    "recall": "R",
    "best_f": "best F",
    "off_2x": "off 2x",
    "calibration": "calibr.",
    "unsure_if_off": "unsure/off",
    "unsure_if_not": "unsure/not",
    "mask_iou": "mask IoU",
    "corrected_iou": "with clicks",
    "vertices": "vertices",
    "two_classes": "2 classes",
    "steady": "steady",
    "threshold": "threshold",
    "f_one_example": "F 1 ex.",
    "f_template": "F template",
    "f_reported": "F reported",
    "search_ratio": "search/1 ex.",
    "training_ratio": "training/1 ex.",
    "unlike": "unlike",
    "unlike_if_other": "unlike/other",
    "f_before": "F before",
    "rerank_ratio": "re-rank",
    "false_alarms_per_megapixel": "false alarms/Mpx",
    "template_false_alarms": "template's",
    "clean": "clean",
    "seconds": "time s",
    "cpu_seconds": "CPU s",
}
# A process's first search also loads or compiles kernels, which would swamp a mean.
_MEDIANS = ("seconds", "cpu_seconds", "rerank_ratio", "search_ratio", "training_ratio")
# These are shares of the searches that have them, of which a class may have one or none.
_POOLED = ("unsure_if_off", "unsure_if_not")

_Key = TypeVar("_Key")


@dataclass(frozen=True, eq=False)
class Trial:
    """One search and its figures.

    Attributes:
        label: the class of object.
        scene: where the examples came from.
        examples: their rows in that scene's truth, from 0.
        searched: the scene that was searched.
        figures: what was measured, by name.
        curve: the precision at each of `RECALLS`, where there were objects to find.
        reliability: see `figures.reliability`, where the scores are probabilities.
    """

    label: str
    scene: str
    examples: tuple[int, ...]
    searched: str
    figures: dict[str, float]
    curve: Floats | None
    reliability: Floats | None = None


@dataclass(frozen=True, eq=False)
class Results:
    """One method's trials under one protocol. Printing it gives the table."""

    method: str
    protocol: str
    trials: Sequence[Trial]
    settings: Settings | None = None

    def __str__(self) -> str:
        mean = self.mean
        names = [name for name in _HEADINGS if name in mean]
        counts = {label: len(trials) for label, trials in self._classes.items()}
        lines = [(label, counts[label], figures) for label, figures in self.by_class.items()]
        rows = [["class", "runs", *(_HEADINGS[name] for name in names)]] + [
            [label, str(count), *(f"{figures[n]:.3f}" if n in figures else "-" for n in names)]
            for label, count, figures in [*lines, ("mean", len(self.trials), mean)]
        ]
        return aligned(rows)

    @property
    def by_class(self) -> dict[str, dict[str, float]]:
        """Each class's mean figures. Times are medians."""
        return {
            label: _average([trial.figures for trial in trials], _MEDIANS) | _calibration(trials)
            for label, trials in self._classes.items()
        }

    @property
    def mean(self) -> dict[str, float]:
        """The mean of the classes' figures, but for those that are pooled over all searches."""
        overall = _average([trial.figures for trial in self.trials], ())
        pooled = {name: overall[name] for name in _POOLED if name in overall}
        return _average(list(self.by_class.values()), ()) | pooled | _calibration(self.trials)

    @property
    def curves(self) -> dict[str, Floats]:
        """Each class's mean precision at each of `RECALLS`."""
        return {
            label: np.mean(curves, axis=0)
            for label, trials in self._classes.items()
            if (curves := [trial.curve for trial in trials if trial.curve is not None])
        }

    def at_best_threshold(self) -> Self:
        """Keep the trials at the one threshold that gives the best mean F over all the scenes."""
        groups = _grouped(self.trials, lambda trial: trial.figures["threshold"])
        choices = [replace(self, trials=trials) for trials in groups.values()]
        return max(choices, key=lambda results: results.mean["f"])

    def as_dict(self) -> dict[str, Any]:
        """Return everything as JSON takes it."""
        return {
            "method": self.method,
            "protocol": self.protocol,
            "settings": self.settings and asdict(self.settings),
            "mean": self.mean,
            "classes": self.by_class,
            "curves": {
                "recall": RECALLS.round(2).tolist(),
                "precision": {
                    label: curve.round(4).tolist() for label, curve in self.curves.items()
                },
            },
            "trials": [
                {"class": t.label, "scene": t.scene, "examples": t.examples, "searched": t.searched}
                | t.figures
                for t in self.trials
            ],
        }

    @property
    def _classes(self) -> dict[str, list[Trial]]:
        return _grouped(self.trials, lambda trial: trial.label)


def as_json(everything: Sequence[Results]) -> str:
    """Return the text of a results file."""
    document = {"version": _VERSION, "results": [results.as_dict() for results in everything]}
    return json.dumps(document, indent=1) + "\n"


def draw_curves(everything: Sequence[Results]) -> str:
    """Return an SVG with a chart per class, and in each a curve per method."""
    panels: dict[str, dict[str, tuple[Floats, Floats]]] = defaultdict(dict)
    for results in everything:
        for label, precision in results.curves.items():
            panels[label][results.method] = (RECALLS, precision)
    return draw_charts(panels)


def _grouped(trials: Sequence[Trial], key: Callable[[Trial], _Key]) -> dict[_Key, list[Trial]]:
    groups = defaultdict(list)
    for trial in trials:
        groups[key(trial)].append(trial)
    return dict(groups)


def _calibration(trials: Sequence[Trial]) -> dict[str, float]:
    """Return the mean gap between a band's scores and the share of its candidates that are hits."""
    tables = [trial.reliability for trial in trials if trial.reliability is not None]
    if not np.any(tables):
        return {}
    counts, scores, hits = np.sum(tables, axis=0)
    return {"calibration": float(np.abs(scores - hits).sum() / counts.sum())}


def _average(rows: Sequence[dict[str, float]], medians: Sequence[str]) -> dict[str, float]:
    columns = defaultdict(list)
    for row in rows:
        for name, value in row.items():
            columns[name].append(value)
    return {
        name: float(np.median(values) if name in medians else np.mean(values))
        for name, values in columns.items()
    }
