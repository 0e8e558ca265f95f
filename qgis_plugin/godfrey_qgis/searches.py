"""The algorithms that search an image: by the features of a layer, or by a template."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsFeatureSink,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingOutputNumber,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsVectorLayer,
)

from .algorithm import Algorithm, Values
from .image import feature_of
from .program import Outcome, ProgramError
from .styling import Styler

_SHAPES = {"box": "Boxes", "oriented": "Oriented boxes", "outline": "Outlines", "point": "Points"}
_TEMPLATES = "GODFREY templates (*.template)"
_FOUND = "found.gpkg"


class Search(Algorithm):
    """Runs a command that finds objects, and hands its layer to QGIS."""

    COMMAND = "detect"

    def add_search_parameters(self) -> None:
        further = QgsProcessingParameterString("OPTIONS", "Further options", optional=True)
        further.setFlags(further.flags() | Qgis.ProcessingParameterFlag.Advanced)
        further.setHelp(f"Any options of godfrey {self.COMMAND}, such as --size-range 0.7,1.4")
        number = Qgis.ProcessingNumberParameterType.Double
        for parameter in (
            QgsProcessingParameterExtent("EXTENT", "Search only within", optional=True),
            QgsProcessingParameterEnum("SHAPE", "Shape", list(_SHAPES.values()), defaultValue=0),
            QgsProcessingParameterNumber("CUTOFF", "Lowest score to keep", number, optional=True),
            further,
            QgsProcessingParameterFeatureSink("OUTPUT", "Detections"),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputNumber("COUNT", "Number of objects"))

    def search_arguments(self, values: Values, context: Any, scratch: Path) -> list[str]:
        image, shape = self.image, list(_SHAPES)[self.parameterAsEnum(values, "SHAPE", context)]
        words = [self.COMMAND, image.argument, "--shape", shape, "-o", str(scratch / _FOUND)]
        if image.bands:
            words += ["--bands", ",".join(map(str, image.bands))]
        if values.get("CUTOFF") is not None:
            words.append(f"--cutoff={self.parameterAsDouble(values, 'CUTOFF', context)}")
        if values.get("EXTENT"):
            extent = self.parameterAsExtentGeometry(values, "EXTENT", context, image.crs)
            area = extent.intersection(QgsGeometry.fromRect(image.extent))
            if area.isEmpty():
                raise ProgramError(f"The extent to search lies outside {image.name}.")
            words += ["--area", image.write([feature_of(area)], image.crs, scratch / "area.json")]
        try:
            # A backslash parts Windows' folders, and escapes nothing.
            options = self.parameterAsString(values, "OPTIONS", context).replace("\\", "\\\\")
            return words + shlex.split(options)
        except ValueError as error:
            raise ProgramError(f"The further options cannot be read: {error}.") from None

    def shapes_on_image(self, values: Values, name: str, context: Any) -> list[QgsGeometry]:
        """Return those of a vector parameter's shapes that touch the image, in its layer's CRS."""
        image, source = self.image, self.source(values, name, context)
        placed = (image.on_layer(f.geometry(), source.sourceCrs()) for f in source.getFeatures())
        return [shape for shape in placed if shape.boundingBoxIntersects(image.extent)]

    def example_arguments(self, values: Values, context: Any, scratch: Path) -> list[str]:
        """Return the options for the polygons or points of the parameter EXAMPLES."""
        image, shapes = self.image, self.shapes_on_image(values, "EXAMPLES", context)
        if not shapes:
            raise ProgramError(f"No example lies on {image.name}. Check the two layers' CRSs.")
        if shapes[0].type() != Qgis.GeometryType.Point:
            path = image.write(map(feature_of, shapes), image.crs, scratch / "examples.json")
            return ["--examples", path]
        points = [image.to_godfrey(p).asPoint() for s in shapes for p in s.asGeometryCollection()]
        words = [f"--point={point.x()!r},{point.y()!r}" for point in points]
        return words + (["--box-crs", image.system] if image.system else [])

    def found(self, scratch: Path) -> QgsVectorLayer:
        """Return the layer that the command has written."""
        return QgsVectorLayer(f"{scratch / _FOUND}|layername=detections", "found", "ogr")

    def results(
        self, outcome: Outcome, values: Values, context: Any, scratch: Path, feedback: Any
    ) -> Values:
        found = self.found(scratch)
        sink, self._destination = self.parameterAsSink(
            values, "OUTPUT", context, found.fields(), found.wkbType(), self.image.crs
        )
        if sink is None:
            raise QgsProcessingException(self.invalidSinkError(values, "OUTPUT"))
        count = 0
        for feature in found.getFeatures():
            feature.setGeometry(self.image.from_godfrey(feature.geometry()))
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(self.writeFeatureError(sink, values, "OUTPUT"))
            count += feature["kept"]
        self._styler = Styler(found, self.image)
        feedback.pushInfo(f"Objects in {self.image.name}: {count:,}")
        return {"OUTPUT": self._destination, "COUNT": count}

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> Values:
        if hasattr(self, "_styler"):
            self._styler.apply(self._destination, context)
        return {}


class FindSimilar(Search):
    """Finds every object in the image that looks like the features of a layer.

    Each polygon should lie closely round one object, and each point on one. A few examples are
    enough: select them, and tick 'Selected features only'.

    Save a template to search other images for the same kind of object.
    """

    NAME, TITLE = "findsimilar", "Find similar objects"

    def add_parameters(self) -> None:
        kinds = [Qgis.ProcessingSourceType.VectorPolygon, Qgis.ProcessingSourceType.VectorPoint]
        self.addParameter(QgsProcessingParameterFeatureSource("EXAMPLES", "Examples", kinds))
        self.addParameter(
            QgsProcessingParameterFeatureSource("UNWANTED", "Not these", kinds[:1], optional=True)
        )
        self.addParameter(QgsProcessingParameterString("LABEL", "Name of the class", "object"))
        self.add_search_parameters()
        self.addParameter(
            QgsProcessingParameterFileDestination(
                "TEMPLATE", "Template", _TEMPLATES, optional=True, createByDefault=False
            )
        )

    def arguments(self, values: Values, context: Any, scratch: Path) -> list[str]:
        words = self.search_arguments(values, context, scratch)
        words.append(f"--label={self.parameterAsString(values, 'LABEL', context)}")
        if template := self.parameterAsFileOutput(values, "TEMPLATE", context):
            words += ["--save-template", template]
        self._template = template
        if values.get("UNWANTED"):
            for shape in self.shapes_on_image(values, "UNWANTED", context):
                box = self.image.to_godfrey(shape).boundingBox()
                edges = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
                words.append(f"--not-box={','.join(map(repr, edges))}")
            words += ["--box-crs", self.image.system] if self.image.system else []
        return words + self.example_arguments(values, context, scratch)

    def results(self, *arguments: Any) -> Values:
        return {**super().results(*arguments), "TEMPLATE": self._template}


class RunTemplate(Search):
    """Searches the image with a template, or with a trained detector.

    A template is the examples of another search. 'Find similar objects' saves one, and so do
    GODFREY's window and its command line. Those two also train detectors.
    """

    NAME, TITLE = "runtemplate", "Run a template"

    def add_parameters(self) -> None:
        files = "GODFREY templates and detectors (*.template *.detector)"
        title = "Template or detector"
        self.addParameter(QgsProcessingParameterFile("TEMPLATE", title, fileFilter=files))
        self.add_search_parameters()

    def arguments(self, values: Values, context: Any, scratch: Path) -> list[str]:
        template = self.parameterAsFile(values, "TEMPLATE", context)
        flag = "--detector" if template.lower().endswith(".detector") else "--template"
        return [*self.search_arguments(values, context, scratch), flag, template]
