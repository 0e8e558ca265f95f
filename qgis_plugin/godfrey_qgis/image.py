"""A raster layer as GODFREY opens it, and shapes on their way between the two."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsJsonUtils,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsRectangle,
)
from qgis.PyQt.QtGui import QTransform

from .program import ProgramError
from .sources import image_argument

_PIXELS = "Image_pixels"
"""The name by which GODFREY knows that a layer is in pixels."""


class Image:
    """What a search needs to know of a raster layer. Make it on the main thread.

    GODFREY works in the file's own CRS or, if the file has none, in pixels.

    Attributes:
        argument: how the command line names it.
        crs: the layer's CRS in QGIS, which the user may have set.
        system: the file's own CRS as text, or None if it has none.
        bands: the bands that the user chose to show, or none if they are QGIS's own choice.
    """

    def __init__(self, layer: QgsRasterLayer, context: QgsCoordinateTransformContext) -> None:
        if layer.providerType() != "gdal":
            raise ProgramError(
                f"{layer.name()} is a map service, and GODFREY searches files. Save the view with "
                "the Processing tool 'Convert map to raster', and search that."
            )
        self.name, self.crs, self._context = layer.name(), layer.crs(), context
        self.layer_id = layer.id()
        self.extent = QgsRectangle(layer.extent())
        self.argument = image_argument(
            QgsProviderRegistry.instance().decodeUri("gdal", layer.source())
        )
        own = layer.dataProvider().crs()
        self.system = _as_text(own) if own.isValid() else None
        self._to_layer = QTransform() if self.system else _placement(layer)
        used = layer.renderer().usesBands() if layer.renderer() else []
        shown = [band for band in used if band != layer.renderer().alphaBand()]
        is_chosen = shown not in ([1], [1, 2, 3]) and len(shown) in (1, 3)
        self.bands: list[int] = shown if is_chosen else []

    def on_layer(self, shape: QgsGeometry, crs: QgsCoordinateReferenceSystem) -> QgsGeometry:
        """Return a shape in the layer's CRS. One that has no place there comes back empty."""
        moved = QgsGeometry(shape)
        moved.convertToStraightSegment()
        try:
            moved.transform(QgsCoordinateTransform(crs, self.crs, self._context))
        except QgsCsException:
            return QgsGeometry()
        return moved

    def to_godfrey(self, shape: QgsGeometry) -> QgsGeometry:
        """Take a shape from the layer's CRS to GODFREY's coordinates."""
        moved = QgsGeometry(shape)
        moved.transform(self._to_layer.inverted()[0])
        return moved

    def from_godfrey(self, shape: QgsGeometry) -> QgsGeometry:
        moved = QgsGeometry(shape)
        moved.transform(self._to_layer)
        return moved

    def write(
        self, features: Iterable[QgsFeature], crs: QgsCoordinateReferenceSystem, path: Path
    ) -> str:
        """Write features as GeoJSON in GODFREY's coordinates, and return the file's name."""
        rows = [
            {
                "type": "Feature",
                "properties": json.loads(QgsJsonUtils.exportAttributes(feature)),
                "geometry": json.loads(self.to_godfrey(shape).asJson()),
            }
            for feature in features
            if not (shape := self.on_layer(feature.geometry(), crs)).isEmpty()
        ]
        system = {"type": "name", "properties": {"name": self.system or _PIXELS}}
        path.write_text(json.dumps({"type": "FeatureCollection", "crs": system, "features": rows}))
        return str(path)


def feature_of(shape: QgsGeometry) -> QgsFeature:
    """Return a feature with no attributes."""
    feature = QgsFeature()
    feature.setGeometry(shape)
    return feature


def _as_text(crs: QgsCoordinateReferenceSystem) -> str:
    is_known = re.fullmatch(r"EPSG:\d+", crs.authid())
    return str(crs.authid() if is_known else crs.toWkt(Qgis.CrsWktVariant.PreferredGdal))


def _placement(layer: QgsRasterLayer) -> QTransform:
    """Return where QGIS draws the pixels of a file with no CRS: by its world file, or below 0."""
    dataset = gdal.Open(layer.source())
    x, a, b, y, d, e = dataset.GetGeoTransform(can_return_null=True) or (0, 1, 0, 0, 0, -1)
    return QTransform(a, d, b, e, x, y)
