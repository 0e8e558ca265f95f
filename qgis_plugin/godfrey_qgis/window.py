"""What the plugin's actions ask of QGIS's window."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsPointXY, QgsRasterLayer

_TITLE = "GODFREY"


def hush(iface: Any) -> None:
    """Take down the plugin's messages."""
    for item in iface.messageBar().items():
        if item.title() == _TITLE:
            iface.messageBar().popWidget(item)


def tell(iface: Any, text: str, level: Any = Qgis.MessageLevel.Info) -> None:
    """Show a message over the map, in place of the last. A warning does not fade."""
    hush(iface)
    is_warning = level in (Qgis.MessageLevel.Warning, Qgis.MessageLevel.Critical)
    iface.messageBar().pushMessage(_TITLE, text, level, 0 if is_warning else 10)


def raster_under(iface: Any, point: QgsPointXY) -> QgsRasterLayer | None:
    """Return the raster that shows at a point of the map: the active one, or else the topmost."""
    canvas = iface.mapCanvas()
    rasters = [
        layer
        for layer in canvas.layers()
        if isinstance(layer, QgsRasterLayer)
        and layer.extent().contains(canvas.mapSettings().mapToLayerCoordinates(layer, point))
    ]
    return iface.activeLayer() if iface.activeLayer() in rasters else next(iter(rasters), None)
