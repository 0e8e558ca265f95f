"""The heat map, the segments and the scene graph, drawn in the background for the part in view."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QWidget

from godfrey.batch.task import TaskHandle
from godfrey.core.geometry import Box
from godfrey.gui.canvas.shapes import screen_rect
from godfrey.gui.controller import Controller
from godfrey.gui.models.layers import METHOD_LAYERS, draw_layers, offered
from godfrey.gui.models.viewport import Cutout, window_of
from godfrey.gui.pictures import to_image

SETTLE_MILLISECONDS = 120
# A wider view, in object sizes, would have many tiles prepared for layers too fine to see.
MOST_OBJECTS_ACROSS = 150


@dataclass(frozen=True)
class _Drawing:
    picture: QImage
    box: Box
    remark: str


class MethodLayers(QObject):
    """Redraws once the view has come to rest. Until then the last drawing moves with the image."""

    changed = Signal()

    def __init__(self, controller: Controller, canvas: QWidget) -> None:
        super().__init__(canvas)
        self._controller = controller
        self._canvas = canvas
        self._drawing: _Drawing | None = None
        self._subject: Hashable = None
        self._asked: Hashable = None
        self._settle = QTimer(self, singleShot=True, interval=SETTLE_MILLISECONDS)
        self._settle.timeout.connect(self._redraw)
        controller.changed.connect(self._follow)
        controller.display_changed.connect(self._follow)

    @property
    def remark(self) -> str:
        """Why a chosen layer is not to be seen, if one is not."""
        return self._drawing.remark if self._drawing else ""

    def paint(self, painter: QPainter) -> None:
        if self._drawing is not None:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            rect = screen_rect(self._controller.display.view, self._drawing.box)
            painter.drawImage(rect, self._drawing.picture)

    def _follow(self) -> None:
        controller = self._controller
        request, wanted = controller.workspace.request, controller.display.layers & METHOD_LAYERS
        subject = (
            (controller.raster, request.supervision.family, wanted) if request and wanted else None
        )
        if subject != self._subject:
            self._subject, self._asked = subject, None
            controller.tasks.drop("layers")
            self._keep(None)
        if subject is not None:
            self._settle.start()

    def _redraw(self) -> None:
        controller, view = self._controller, self._controller.display.view
        searcher, request, found = (
            controller.searches.searcher,
            controller.workspace.request,
            controller.workspace.found(),
        )
        wanted = controller.display.layers & METHOD_LAYERS
        if request is None or found is None or not len(found) or not wanted:
            return
        if controller.workspace.pending() or (request, view) == self._asked:
            return
        self._asked = request, view
        window = window_of(view.visible)
        if window.area**0.5 > MOST_OBJECTS_ACROSS * Box(*found.boxes[0]).size:
            self._keep(_Drawing(QImage(), view.visible, "Zoom in to see the method's layers."))
            return
        zoom = view.zoom * self._canvas.devicePixelRatioF()
        size = max(round(window.width * zoom), 1), max(round(window.height * zoom), 1)
        cutout = Cutout(window, size)

        def draw(handle: TaskHandle) -> _Drawing:
            tiles = searcher.layers(request, window)
            handle.check()
            lacking = " or ".join(sorted(layer.value.lower() for layer in wanted - offered(tiles)))
            remark = f"The {found.method} method has no {lacking}." if lacking and tiles else ""
            return _Drawing(to_image(draw_layers(tiles, wanted, cutout)), cutout.box, remark)

        controller.tasks.start("layers", "Drawing the layers", draw, self._keep)

    def _keep(self, drawing: _Drawing | None) -> None:
        self._drawing = drawing
        self.changed.emit()
