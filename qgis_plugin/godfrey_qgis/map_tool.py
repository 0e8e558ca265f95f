"""The map tool: drag a box round one object, and get a layer of its like in view."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsTask,
    QgsVectorLayer,
)
from qgis.gui import QgsMapToolExtent
from qgis.PyQt.QtCore import Qt

from .image import feature_of
from .window import raster_under, tell

_CLICK_PIXELS = 3
# Two notes only say that the search is going as it should, and the tool has no options to set.
_OF_NO_USE = re.compile(r"^(Examples from|Compiling).*|(?<=\. )[^.]* --\w.*", re.MULTILINE)
_REFINE = "Hold Ctrl and drag to add an example."
_SPARED = "The last layer stays, since you have worked on it. "
_EDITED = "godfrey/edited"


class _Feedback(QgsProcessingFeedback):
    """Keeps the errors, which a task would only log."""

    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error.strip().splitlines()[-1])
        super().reportError(error, fatalError)


class BoxTool(QgsMapToolExtent):
    """Runs 'Find similar objects' as a background task. A new box cancels the search under way.

    With Ctrl, the box joins the last search's examples, and the new layer replaces that one's,
    unless the user has edited or saved it.
    """

    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mapCanvas())
        self._iface = iface
        # QGIS does not keep a task's context, feedback and layers alive.
        self._running: dict[QgsProcessingFeedback, tuple[object, ...]] = {}
        self._examples: list[QgsGeometry] = []
        self._made_on: tuple[object, ...] = ()
        self._last_layer, self._adds = "", False
        self.extentChanged.connect(self._search)

    def canvasPressEvent(self, event: Any) -> None:
        self._adds = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        super().canvasPressEvent(event)

    def cancel(self) -> None:
        for feedback in self._running:
            feedback.cancel()

    def _search(self, box: QgsRectangle) -> None:
        self.clearRubberBand()
        canvas = self.canvas()
        crs = canvas.mapSettings().destinationCrs()
        if min(box.width(), box.height()) < _CLICK_PIXELS * canvas.mapUnitsPerPixel():
            tell(self._iface, "Hold the button down, and drag a box closely round one object.")
            return
        if (raster := raster_under(self._iface, box.center())) is None:
            tell(self._iface, "There is no image under the box.", Qgis.MessageLevel.Warning)
            return
        self.cancel()
        if not self._adds or self._made_on != (raster.id(), crs):
            self._examples, self._made_on, self._last_layer = [], (raster.id(), crs), ""
        self._examples.append(QgsGeometry.fromRect(box))
        example = QgsVectorLayer("Polygon", "example", "memory")
        example.setCrs(crs)
        example.dataProvider().addFeatures(list(map(feature_of, self._examples)))
        values = {
            "IMAGE": raster,
            "EXAMPLES": example,
            "EXTENT": QgsReferencedRectangle(canvas.extent(), crs),
            "OUTPUT": "memory:",
        }
        context, feedback = QgsProcessingContext(), _Feedback()
        context.setProject(QgsProject.instance())
        algorithm = QgsApplication.processingRegistry().algorithmById("godfrey:findsimilar")
        # QGIS's own word that the task is complete would cover the count.
        flags = QgsTask.Flag.CanCancel | QgsTask.Flag.Silent
        task = QgsProcessingAlgRunnerTask(algorithm, values, context, feedback, flags)
        if feedback.errors:
            tell(self._iface, feedback.errors[0], Qgis.MessageLevel.Critical)
            return
        name = raster.name()
        task.executed.connect(lambda _, results: self._show(results, name, context, feedback))
        self._running[feedback] = task, context, example
        QgsApplication.taskManager().addTask(task)

    def _show(self, results: Any, name: str, context: Any, feedback: _Feedback) -> None:
        del self._running[feedback]
        if feedback.isCanceled():
            return
        if "OUTPUT" not in results:
            del self._examples[-1:]
            tell(self._iface, " ".join(feedback.errors), Qgis.MessageLevel.Critical)
            return
        layer = context.takeResultLayer(results["OUTPUT"])
        layer.setName(f"Objects in {name}")
        project = QgsProject.instance()
        earlier = project.mapLayer(self._last_layer)
        is_spared = earlier is not None and _holds_work(earlier)
        if not is_spared:
            project.removeMapLayer(self._last_layer)
        self._last_layer = layer.id()
        layer.beforeCommitChanges.connect(lambda *_: layer.setCustomProperty(_EDITED, True))
        project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
        self._iface.setActiveLayer(layer)
        notes = " ".join(_OF_NO_USE.sub("", results["NOTES"]).split())
        level = Qgis.MessageLevel.Warning if notes else Qgis.MessageLevel.Success
        advice = f"{_SPARED * is_spared}{_REFINE}"
        tell(self._iface, f"Objects in view: {results['COUNT']:,}. {notes} {advice}", level)


def _holds_work(layer: QgsVectorLayer) -> bool:
    """Tell whether a layer of ours is being edited, has been, or has been made permanent."""
    is_edited = layer.isEditable() or bool(layer.customProperty(_EDITED, False))
    return is_edited or layer.providerType() != "memory"
