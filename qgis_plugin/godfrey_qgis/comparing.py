"""The algorithm that tells what changed between two dates."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessingException,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterRasterLayer,
)

from .algorithm import Values
from .image import Image
from .program import Outcome, ProgramError
from .searches import Search

_CHANGES = {"NEW": "new", "GONE": "gone", "SAME": "same", "NOT_SEEN": "not seen"}
_FILES = "GODFREY templates and detectors (*.template *.detector)"


class Compare(Search):
    """Tells which objects are new, gone or the same between two images of one place.

    Give a few examples on the earlier image, or a template or a detector. To bring a map up to
    date, give its layer, and tick that those are all the objects.

    The images are aligned first. An object under nodata or cloud is 'not seen'.
    """

    NAME, TITLE, IMAGE_TITLE, COMMAND = "compare", "Compare two dates", "Earlier image", "compare"

    def add_parameters(self) -> None:
        kinds = [Qgis.ProcessingSourceType.VectorPolygon, Qgis.ProcessingSourceType.VectorPoint]
        for parameter in (
            QgsProcessingParameterRasterLayer("AFTER", "Later image"),
            QgsProcessingParameterFeatureSource(
                "EXAMPLES", "Earlier objects", kinds, optional=True
            ),
            QgsProcessingParameterBoolean(
                "COMPLETE", "Those are all, and not just examples", False
            ),
            QgsProcessingParameterFile(
                "TEMPLATE", "Template or detector", fileFilter=_FILES, optional=True
            ),
        ):
            self.addParameter(parameter)
        self.add_search_parameters()
        for name, change in _CHANGES.items():
            self.addOutput(QgsProcessingOutputNumber(name, change.capitalize()))

    def prepareAlgorithm(self, values: Values, context: Any, feedback: Any) -> bool:
        layer = self.parameterAsRasterLayer(values, "AFTER", context)
        if layer is None:
            raise QgsProcessingException(self.invalidRasterError(values, "AFTER"))
        try:
            self._after = Image(layer, context.transformContext())
        except ProgramError as error:
            raise QgsProcessingException(str(error)) from None
        return super().prepareAlgorithm(values, context, feedback)

    def arguments(self, values: Values, context: Any, scratch: Path) -> list[str]:
        words = self.search_arguments(values, context, scratch)
        words.insert(2, self._after.argument)
        if file := self.parameterAsFile(values, "TEMPLATE", context):
            words += ["--detector" if file.lower().endswith(".detector") else "--template", file]
        if not values.get("EXAMPLES"):
            if not file:
                raise ProgramError("Give a layer of earlier objects, a template or a detector.")
            return words
        if not self.parameterAsBoolean(values, "COMPLETE", context):
            return words + self.example_arguments(values, context, scratch)
        source = self.source(values, "EXAMPLES", context)
        known = self.image.write(
            source.getFeatures(), source.sourceCrs(), scratch / "known.geojson"
        )
        return [*words, "--objects", known]

    def results(
        self, outcome: Outcome, values: Values, context: Any, scratch: Path, feedback: Any
    ) -> Values:
        results = super().results(outcome, values, context, scratch, feedback)
        counts = Counter(feature["change"] for feature in self.found(scratch).getFeatures())
        feedback.pushInfo(outcome.printed.rpartition(", written to")[0])
        return {**results, **{name: counts[change] for name, change in _CHANGES.items()}}
