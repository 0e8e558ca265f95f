"""Giving a search's output GODFREY's own style, and a note of its image."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingUtils, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from .image import Image

IMAGE_PROPERTY = "godfrey/image"
"""Holds the id of the raster layer that a layer of detections was found in."""


class Styler:
    """Carries the style from GODFREY's scratch GeoPackage to wherever the user wants the layer."""

    def __init__(self, found: QgsVectorLayer, image: Image) -> None:
        self._style, self._image = QDomDocument(), image.layer_id
        found.exportNamedStyle(self._style, categories=QgsMapLayer.StyleCategory.Symbology)

    def apply(self, destination: str, context: Any) -> None:
        """Style the layer as the context will hand it out, and store the style in a GeoPackage."""
        layer = QgsProcessingUtils.mapLayerFromString(destination, context)
        if layer is None:
            return
        layer.importNamedStyle(self._style, QgsMapLayer.StyleCategory.Symbology)
        layer.setCustomProperty(IMAGE_PROPERTY, self._image)
        if layer.storageType() == "GPKG" and layer.listStylesInDatabase()[0] < 1:
            save = getattr(layer, "saveStyleToDatabaseV2", None) or layer.saveStyleToDatabase
            save("GODFREY", "", True, "", QgsMapLayer.StyleCategory.Symbology)
