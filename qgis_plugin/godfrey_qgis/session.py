"""One search of the map tool: its marks, the run under way, and the layer that it last gave."""

from __future__ import annotations

import re
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsVectorLayer,
)

from .image import feature_of
from .searches import FindSimilar
from .task import AlgorithmTask
from .window import hush, tell

# Two notes only say that the search is going as it should, and the tool has no options to set.
_OF_NO_USE = re.compile(r"^(Examples from|Compiling).*|(?<=\. )[^.]* --\w.*", re.MULTILINE)
_REFINE = "Hold Ctrl and drag to add an example."
_SPARED = "The last layer stays, since you have worked on it. "
_EDITED = "godfrey/edited"
_RUNNING: set[AlgorithmTask] = set()
"""QGIS does not keep a task's Python half alive."""


class Session:
    """Each run cancels the last, and replaces its layer unless the user has worked on that."""

    def __init__(self, iface: Any, raster: QgsRasterLayer) -> None:
        self._iface, self._raster, self._crs = iface, raster.id(), raster.crs()
        # They are in the image's CRS, which outlasts the project's.
        self._marks: list[tuple[QgsGeometry, bool]] = []
        self._view, self._layer, self._searched = QgsReferencedRectangle(), "", 0
        self._task: AlgorithmTask | None = None

    def is_on(self, raster: QgsRasterLayer) -> bool:
        """Say whether it has an example on this image."""
        return bool(self._marks) and (raster.id(), raster.crs()) == (self._raster, self._crs)

    def add(
        self,
        shape: QgsGeometry,
        crs: QgsCoordinateReferenceSystem,
        view: QgsReferencedRectangle,
        *,
        is_wanted: bool,
    ) -> None:
        shape.transform(QgsCoordinateTransform(crs, self._crs, QgsProject.instance()))
        self._marks.append((QgsGeometry.fromRect(shape.boundingBox()), is_wanted))
        self._view = view

    def cancel(self) -> None:
        if self._task in _RUNNING:
            self._task.cancel()

    def search(self, label: str, cutoff: float | None, template: str) -> None:
        """Search the view in which the last box was dragged."""
        raster = QgsProject.instance().mapLayer(self._raster)
        if raster is None or not self._marks:
            tell(self._iface, "Drag a box closely round one object.")
            return
        self.cancel()
        hush(self._iface)
        values = {"IMAGE": raster, "EXTENT": self._view, "LABEL": label, "CUTOFF": cutoff}
        values |= {"EXAMPLES": self._layer_of(True), "UNWANTED": self._layer_of(False)}
        values |= {"TEMPLATE": template or None, "OUTPUT": "memory:"}
        on_end = partial(self._show, f"{label} in {raster.name()}", len(self._marks))
        self._task = AlgorithmTask(FindSimilar(), values, on_end)
        _RUNNING.add(self._task)
        self._task.launch()

    def _layer_of(self, is_wanted: bool) -> QgsVectorLayer:
        layer = QgsVectorLayer("Polygon", "marks", "memory")
        layer.setCrs(self._crs)
        shapes = [shape for shape, kind in self._marks if kind == is_wanted]
        layer.dataProvider().addFeatures([*map(feature_of, shapes)])
        return layer

    def _show(self, name: str, marks: int, task: AlgorithmTask) -> None:
        _RUNNING.discard(task)
        if task.errors:
            del self._marks[self._searched :]
            tell(self._iface, " ".join(task.errors), Qgis.MessageLevel.Critical)
        elif task.results:
            self._searched, results = marks, task.results
            is_spared = self._replace_layer(task.context.takeResultLayer(results["OUTPUT"]), name)
            notes = " ".join(_OF_NO_USE.sub("", results["NOTES"]).split())
            level = Qgis.MessageLevel.Warning if notes else Qgis.MessageLevel.Success
            saved = results["TEMPLATE"] and f"Saved {Path(results['TEMPLATE']).name}."
            advice = f"{_SPARED * is_spared}{saved or _REFINE}"
            tell(self._iface, f"Objects in view: {results['COUNT']:,}. {notes} {advice}", level)
        elif task is self._task:
            tell(self._iface, "The search was cancelled.")

    def _replace_layer(self, layer: QgsVectorLayer, name: str) -> bool:
        """Add the layer under a name of its own. Say whether the last one had to stay."""
        project = QgsProject.instance()
        earlier = project.mapLayer(self._layer)
        is_spared = earlier is not None and _holds_work(earlier)
        if not is_spared:
            project.removeMapLayer(self._layer)
        names = (f"{name} ({number})" if number > 1 else name for number in count(1))
        layer.setName(next(each for each in names if not project.mapLayersByName(each)))
        self._layer = layer.id()
        layer.beforeCommitChanges.connect(lambda *_: layer.setCustomProperty(_EDITED, True))
        project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
        self._iface.setActiveLayer(layer)
        return is_spared


def _holds_work(layer: QgsVectorLayer) -> bool:
    """Tell whether a layer of ours is being edited, has been, or has been made permanent."""
    is_edited = layer.isEditable() or bool(layer.customProperty(_EDITED, False))
    return is_edited or layer.providerType() != "memory"
