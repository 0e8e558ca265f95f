"""The image itself, drawn from tiles that are read in the background."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QObject, QRectF
from PySide6.QtGui import QImage, QPainter

from godfrey.core.geometry import Box
from godfrey.gui.controller import Controller
from godfrey.gui.models.viewport import Cutout, Viewport, level_for, tiles_in, top_level, window_of
from godfrey.gui.pictures import Pictures, ReaderMaker

# At four bytes a pixel, about 100 MB.
KEPT_TILES = 400


class Imagery(Pictures):
    """Draws the tiles in view. A coarser one stands in for each that has not come yet."""

    def __init__(
        self, controller: Controller, parent: QObject, reader: ReaderMaker | None = None
    ) -> None:
        super().__init__(controller, KEPT_TILES, parent, reader)

    def paint(self, painter: QPainter, view: Viewport, pixel_ratio: float) -> None:
        level, top = level_for(view, pixel_ratio), top_level(view.image)
        visible = Box(*view.to_image(0, 0), *view.to_image(*view.screen))
        margin = view.snap(
            Box(visible.xmin - 1, visible.ymin - 1, visible.xmax + 1, visible.ymax + 1)
        )
        tiles = tiles_in(margin, level, view.image)
        # A few rough tiles fill the screen at once, and the sharp ones follow.
        self.want([*tiles_in(margin, min(level + 2, top), view.image), *tiles])
        crisp = view.zoom * pixel_ratio >= 1
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, not crisp)
        for tile in tiles:
            for coarser in range(level, top + 1):
                source = tiles_in(tile.box, coarser, view.image)[0]
                if (picture := self.get(source)) is not None:
                    part = tile.window.intersection(window_of(margin))
                    _draw_part(painter, view, picture, source, Cutout(part, tile.size).box)
                    break


def _draw_part(
    painter: QPainter, view: Viewport, picture: QImage, source: Cutout, part: Box
) -> None:
    across = picture.width() / source.window.width
    down = picture.height() / source.window.height
    left, top = (part.xmin - source.window.x) * across, (part.ymin - source.window.y) * down
    if not picture.isNull():
        region = QRectF(left, top, part.width * across, part.height * down)
        # On whole device pixels, neighbours share an edge exactly, and leave no seam.
        device = painter.deviceTransform()
        ratio, origin = device.m11(), np.tile([device.dx(), device.dy()], 2)
        edges = np.round(view.boxes_to_screen(np.array(tuple(part)))[0] * ratio + origin)
        x, y, right, bottom = ((edges - origin) / ratio).tolist()
        painter.drawImage(QRectF(x, y, right - x, bottom - y), picture, region)
