"""The plugin's provider of algorithms, its menu and its buttons."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingProvider,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QFileDialog

from .algorithm import COMMAND_SETTING, command, icon
from .comparing import Compare
from .evaluation import Evaluate
from .image import Image
from .program import ProgramError, launch, version_of
from .searches import FindSimilar, RunTemplate
from .styling import IMAGE_PROPERTY
from .window import raster_under, tell

_MENU = "&GODFREY"


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "godfrey"

    def name(self) -> str:
        return "GODFREY"

    def icon(self) -> QIcon:
        return icon()

    def loadAlgorithms(self) -> None:
        for algorithm in (FindSimilar(), RunTemplate(), Compare(), Evaluate()):
            self.addAlgorithm(algorithm)


class Plugin(QObject):
    """What QGIS loads. `qgis_process` calls `initProcessing` alone."""

    failed = pyqtSignal(str)

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface, self._provider = iface, Provider()
        self._actions: list[QAction] = []

    def initProcessing(self) -> None:
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .map_tool import BoxTool

        self.initProcessing()
        self.failed.connect(self._complain)
        self._tool = BoxTool(self._iface)
        find = self._action(icon(), "Find Similar Objects in View", self._take_tool)
        find.setCheckable(True)
        self._tool.setAction(find)
        window = QgsApplication.getThemeIcon("/mActionNewMap.svg")
        review = self._action(window, "Open Layer in GODFREY", self._review)
        self._action(QIcon(), "Locate GODFREY…", self._locate)
        for action in (find, review):
            self._iface.addToolBarIcon(action)

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider(self._provider)
        if self._actions:
            self._iface.mapCanvas().unsetMapTool(self._tool)
            self._tool.close()
        for action in self._actions:
            self._iface.removePluginRasterMenu(_MENU, action)
            self._iface.removeToolBarIcon(action)

    def _action(self, picture: QIcon, title: str, slot: Any) -> QAction:
        def triggered() -> None:
            try:
                slot()
            except ProgramError as error:
                self._complain(str(error))

        action = QAction(picture, title, self)
        action.triggered.connect(triggered)
        self._iface.addPluginToRasterMenu(_MENU, action)
        self._actions.append(action)
        return action

    def _complain(self, text: str) -> None:
        tell(self._iface, text, Qgis.MessageLevel.Critical)

    def _take_tool(self) -> None:
        self._iface.mapCanvas().setMapTool(self._tool)
        command()
        tell(self._iface, "Drag a box closely round one object.")

    def _review(self) -> None:
        """Open the active raster or, on its image, a copy of the active vector layer."""
        layer, context = self._iface.activeLayer(), QgsProject.instance().transformContext()
        if isinstance(layer, QgsRasterLayer):
            arguments = [Image(layer, context).argument]
        elif isinstance(layer, QgsVectorLayer):
            image = Image(self._image_of(layer), context)
            # QGIS clears this folder when it is closed.
            folder = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))
            copy = image.write(layer.getFeatures(), layer.crs(), folder / "layer.geojson")
            arguments = [image.argument, copy]
        else:
            raise ProgramError("Select an image, or a layer of objects, in the Layers panel.")
        launch([command(), *arguments], self.failed.emit)
        tell(self._iface, f"Opening {layer.name()}…")

    def _image_of(self, layer: QgsVectorLayer) -> QgsRasterLayer:
        settings = self._iface.mapCanvas().mapSettings()
        middle = settings.layerToMapCoordinates(layer, layer.extent().center())
        searched = QgsProject.instance().mapLayer(layer.customProperty(IMAGE_PROPERTY, ""))
        if (raster := searched or raster_under(self._iface, middle)) is None:
            raise ProgramError(f"No image shows under {layer.name()}. Add it, or switch it on.")
        return raster

    def _locate(self) -> None:
        title = "The godfrey command: in bin, or under .venv in a clone"
        path, _ = QFileDialog.getOpenFileName(self._iface.mainWindow(), title)
        if path:
            version = version_of(path)
            QgsSettings().setValue(COMMAND_SETTING, path)
            tell(self._iface, f"Found {version}.", Qgis.MessageLevel.Success)
