"""A small map of the whole image, in the canvas's corner, while only a part is in view."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import QObject, QPointF, QRectF
from PySide6.QtGui import QPainter

from godfrey.core.geometry import Box
from godfrey.core.images.patch import Window
from godfrey.gui.canvas.shapes import PLATE, outline
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Layer
from godfrey.gui.models.viewport import Cutout
from godfrey.gui.pictures import Pictures

LONGEST_SIDE, MARGIN = 140, 10
MOST_SHARE_IN_VIEW = 0.6


class Overview(Pictures):
    def __init__(self, controller: Controller, parent: QObject) -> None:
        super().__init__(controller, 2, parent)

    @property
    def rect(self) -> QRectF:
        """Where it is on the canvas. It is empty while there is no call for it."""
        display = self._controller.display
        (width, height), screen = display.view.image, display.view.screen
        is_wanted = display.view.visible.size**2 < MOST_SHARE_IN_VIEW * width * height
        if not is_wanted or Layer.OVERVIEW not in display.layers:
            return QRectF()
        scale = min(LONGEST_SIDE, min(screen) / 4) / max(width, height)
        rect = QRectF(0, 0, max(width * scale, 1), max(height * scale, 1))
        rect.moveBottomRight(QPointF(screen[0] - MARGIN, screen[1] - MARGIN))
        return rect

    def paint(self, painter: QPainter) -> None:
        view, rect = self._controller.display.view, self.rect
        if rect.isEmpty():
            return
        size = (max(round(2 * LONGEST_SIDE * side / max(view.image)), 1) for side in view.image)
        cutout = Cutout(Window(0, 0, *view.image), (next(size), next(size)))
        self.want([cutout])
        painter.fillRect(rect.adjusted(-2, -2, 2, 2), PLATE)
        if (picture := self.get(cutout)) is not None:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(rect, picture)
        seen = Box(*(edge * rect.width() / view.image[0] for edge in view.visible))
        frame = QRectF(seen.xmin, seen.ymin, max(seen.width, 3), max(seen.height, 3))
        outline(painter, [frame.translated(rect.topLeft())], "white", 1.5)


@dataclass
class Steer:
    """A press or a drag on the overview, which centres the view there."""

    controller: Controller
    rect: QRectF

    def move(self, position: QPointF) -> None:
        view = self.controller.display.view
        place = (position - self.rect.topLeft()) * (view.image[0] / self.rect.width())
        self.controller.show(view=view.centred(place.x(), place.y()))

    def paint(self, painter: QPainter) -> None:
        pass

    def finish(self) -> bool:
        return True
