"""What the Processing algorithms share: an image, a scratch folder and a run of the command."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputString,
    QgsProcessingParameterRasterLayer,
    QgsSettings,
)
from qgis.PyQt.QtGui import QIcon

from .image import Image
from .program import Outcome, ProgramError, find_command, run

COMMAND_SETTING = "godfrey/command"
Values = dict[str, Any]


def icon() -> QIcon:
    return QIcon(str(Path(__file__).with_name("godfrey.svg")))


def command() -> str:
    """Return the `godfrey` that the user has located, or else the one that can be found."""
    return find_command(QgsSettings().value(COMMAND_SETTING, ""))


class Algorithm(QgsProcessingAlgorithm):
    """One call of `godfrey` on a raster layer. A subclass's docstring is its help."""

    NAME = TITLE = ""
    IMAGE_TITLE = "Image"
    image: Image

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        return "\n".join(" ".join(part.split()) for part in (self.__doc__ or "").split("\n\n"))

    def icon(self) -> QIcon:
        return icon()

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addParameter(QgsProcessingParameterRasterLayer("IMAGE", self.IMAGE_TITLE))
        self.add_parameters()
        self.addOutput(QgsProcessingOutputString("NOTES", "Notes and warnings"))

    def prepareAlgorithm(self, values: Values, context: Any, feedback: Any) -> bool:
        layer = self.parameterAsRasterLayer(values, "IMAGE", context)
        if layer is None:
            raise QgsProcessingException(self.invalidRasterError(values, "IMAGE"))
        try:
            self._command, self.image = command(), Image(layer, context.transformContext())
        except ProgramError as error:
            raise QgsProcessingException(str(error)) from None
        return True

    def processAlgorithm(self, values: Values, context: Any, feedback: Any) -> Values:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                call = [self._command, *self.arguments(values, context, Path(scratch))]
                feedback.pushCommandInfo(" ".join(word.partition("?")[0] for word in call))
                if (outcome := run(call, feedback)) is None:
                    return {}
            except ProgramError as error:
                raise QgsProcessingException(str(error)) from None
            results = self.results(outcome, values, context, Path(scratch), feedback)
        return {**results, "NOTES": "\n".join(outcome.notes)}

    def add_parameters(self) -> None:
        """Declare what goes in besides the image, and what comes out."""
        raise NotImplementedError

    def arguments(self, values: Values, context: Any, scratch: Path) -> list[str]:
        """Write the command's inputs to `scratch`, and return its arguments."""
        raise NotImplementedError

    def results(
        self, outcome: Outcome, values: Values, context: Any, scratch: Path, feedback: Any
    ) -> Values:
        """Return the algorithm's outputs, once the command has succeeded."""
        raise NotImplementedError

    def source(self, values: Values, name: str, context: Any) -> Any:
        """Return the features of a vector parameter."""
        source = self.parameterAsSource(values, name, context)
        if source is None:
            raise ProgramError(self.invalidSourceError(values, name))
        # GODFREY mends crossed polygons itself.
        source.setInvalidGeometryCheck(Qgis.InvalidGeometryCheck.NoCheck)
        return source
