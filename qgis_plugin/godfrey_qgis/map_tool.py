"""The map tool: drag a box round one object, and get a layer of its like in view."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import Qgis, QgsGeometry, QgsReferencedRectangle
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QFileDialog

from .controls import Controls
from .session import Session
from .window import raster_under, tell

_CLICK_PIXELS, _ELLIPSE_POINTS = 3, 48
_INK, _CASING = "#ffd60a", "#000000"


class BoxTool(QgsMapTool):
    """A new box starts a new search. With Ctrl or *Not this*, it joins the last one."""

    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mapCanvas())
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._iface, self._start = iface, QPoint()
        self._session: Session | None = None
        self.controls = Controls()
        iface.mainWindow().addToolBarBreak()
        iface.mainWindow().addToolBar(self.controls)
        self.controls.hide()
        self.controls.changed.connect(self._search_again)
        self.controls.save.triggered.connect(self._save_template)
        self.band = QgsRubberBand(self.canvas(), Qgis.GeometryType.Polygon)
        self.band.setFillColor(QColor(0, 0, 0, 0))
        self.band.setStrokeColor(QColor(_INK))
        self.band.setSecondaryStrokeColor(QColor(_CASING))
        self.band.setWidth(2)

    def activate(self) -> None:
        super().activate()
        self.controls.show()

    def deactivate(self) -> None:
        self.controls.hide()
        self.band.reset(Qgis.GeometryType.Polygon)
        super().deactivate()

    def close(self) -> None:
        if self._session:
            self._session.cancel()
        self.canvas().scene().removeItem(self.band)
        self._iface.mainWindow().removeToolBar(self.controls)
        self.controls.deleteLater()

    def canvasPressEvent(self, event: Any) -> None:
        self._start = event.pixelPoint()

    def canvasMoveEvent(self, event: Any) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            shares = [(-1.0, -1.0), (1, -1), (1, 1), (-1, 1)]
            self.band.setToGeometry(self._polygon(event.pixelPoint(), shares), None)

    def canvasReleaseEvent(self, event: Any) -> None:
        self.band.reset(Qgis.GeometryType.Polygon)
        if event.button() != Qt.MouseButton.LeftButton:
            return
        span = event.pixelPoint() - self._start
        if min(abs(span.x()), abs(span.y())) < _CLICK_PIXELS:
            tell(self._iface, "Hold the button down, and drag a box closely round one object.")
            return
        # Unlike the box's own corners, the ellipse in it has the same bounds on a turned map.
        turns = [math.tau * step / _ELLIPSE_POINTS for step in range(_ELLIPSE_POINTS)]
        shape = self._polygon(event.pixelPoint(), [(math.cos(t), math.sin(t)) for t in turns])
        self._mark(shape, adds=bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier))

    def _polygon(self, end: QPoint, shares: list[tuple[float, float]]) -> QgsGeometry:
        """Return a shape on the map, from points between -1 and 1 across the dragged box."""
        to_map, total, span = (
            self.canvas().getCoordinateTransform(),
            end + self._start,
            end - self._start,
        )
        points = [
            to_map.toMapCoordinatesF((total.x() + x * span.x()) / 2, (total.y() + y * span.y()) / 2)
            for x, y in shares
        ]
        return QgsGeometry.fromPolygonXY([points])

    def _mark(self, shape: QgsGeometry, *, adds: bool) -> None:
        canvas, is_unwanted = self.canvas(), self.controls.not_this.isChecked()
        crs = canvas.mapSettings().destinationCrs()
        if (raster := raster_under(self._iface, shape.centroid().asPoint())) is None:
            tell(self._iface, "There is no image under the box.", Qgis.MessageLevel.Warning)
            return
        session = self._session if self._session and self._session.is_on(raster) else None
        if is_unwanted and session is None:
            self.controls.not_this.setChecked(False)
            tell(self._iface, "First drag a box round an object that you do want.")
            return
        if session is None or not (adds or is_unwanted):
            if self._session:
                self._session.cancel()
            session = self._session = Session(self._iface, raster)
        session.add(
            shape, crs, QgsReferencedRectangle(canvas.extent(), crs), is_wanted=not is_unwanted
        )
        self.controls.save.setEnabled(True)
        self._search_again()

    def _search_again(self, template: str = "") -> None:
        if self._session:
            self._session.search(self.controls.label, self.controls.cutoff, template)

    def _save_template(self) -> None:
        suggestion, files = f"{self.controls.label}.template", "GODFREY templates (*.template)"
        path, _ = QFileDialog.getSaveFileName(self.controls, "Save template", suggestion, files)
        if path:
            self._search_again(path if path.lower().endswith(".template") else f"{path}.template")
