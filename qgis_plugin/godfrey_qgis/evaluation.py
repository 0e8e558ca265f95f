"""The algorithm that compares detections with ground truth."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from .algorithm import Algorithm, Values
from .program import Outcome

_RULES = {
    "marker": "Its marker lies in the object",
    "iou": "The boxes have an IoU of 0.5",
    "distance": "It is near the object's centre",
}
_FIGURES = {
    "tp": "Hits",
    "fp": "False alarms",
    "fn": "Misses",
    "precision": "Precision",
    "recall": "Recall",
    "f1": "F1",
    "ap": "Average precision",
}


class Evaluate(Algorithm):
    """Compares detections with a layer of the objects that are really there.

    It gives the hits, false alarms and misses, precision, recall and F1, and a report with
    pictures of the errors. If only a part of the image was labelled, give its polygons.
    """

    NAME, TITLE = "evaluate", "Evaluate detections"

    def add_parameters(self) -> None:
        rules = list(_RULES.values())
        for parameter in (
            QgsProcessingParameterFeatureSource("DETECTIONS", "Detections"),
            QgsProcessingParameterFeatureSource("TRUTH", "Ground truth"),
            QgsProcessingParameterEnum("MATCH", "A detection fits when", rules, defaultValue=0),
            QgsProcessingParameterString("CLASS", "Only this class of the truth", optional=True),
            QgsProcessingParameterFeatureSource("AREA", "Labelled area", optional=True),
            QgsProcessingParameterFileDestination(
                "REPORT", "Report", "HTML files (*.html)", optional=True
            ),
        ):
            self.addParameter(parameter)
        for name, title in _FIGURES.items():
            self.addOutput(QgsProcessingOutputNumber(name.upper(), title))

    def arguments(self, values: Values, context: Any, scratch: Path) -> list[str]:
        def written(name: str) -> str:
            source, path = self.source(values, name, context), scratch / f"{name.lower()}.geojson"
            return self.image.write(source.getFeatures(), source.sourceCrs(), path)

        rule = list(_RULES)[self.parameterAsEnum(values, "MATCH", context)]
        words = ["evaluate", written("DETECTIONS"), written("TRUTH"), "--json", "--match", rule]
        words += ["--image", self.image.argument]
        if label := self.parameterAsString(values, "CLASS", context):
            words.append(f"--class={label}")
        if values.get("AREA"):
            words += ["--area", written("AREA")]
        self._report = self.parameterAsFileOutput(values, "REPORT", context)
        return words + (["--report", self._report] if self._report else [])

    def results(
        self, outcome: Outcome, values: Values, context: Any, scratch: Path, feedback: Any
    ) -> Values:
        figures = json.loads(outcome.printed)
        for name, title in _FIGURES.items():
            feedback.pushInfo(f"{title}: {round(figures[name], 3)}")
        return {**{name.upper(): figures[name] for name in _FIGURES}, "REPORT": self._report}
