"""The aids that are drawn over the image: the area, a cell to check, the ruler, scale and hint."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPolygonF

from godfrey.core.geometry import Box
from godfrey.core.images.info import ImageInfo
from godfrey.core.numbers import scale_bar
from godfrey.core.objects import Listing
from godfrey.core.project import Review, Stage
from godfrey.gui.canvas.shapes import (
    draw_handles,
    draw_line,
    draw_plate,
    draw_tag,
    outline,
    pen,
    polygon,
)
from godfrey.gui.models.places import length_of
from godfrey.gui.models.viewport import Viewport
from godfrey.gui.theme import GOOD
from godfrey.project.objects.listing import in_cell

_DIMMING = QColor(0, 0, 0, 105)


def paint_area(
    painter: QPainter, view: Viewport, area: shapely.Geometry, *, dim: bool, colour: str = "white"
) -> None:
    """Draw the border of an area and, if asked, dim the rest of the image."""
    seen = shapely.box(*view.to_image(-9, -9), *view.to_image(*(side + 9 for side in view.screen)))

    def rings(region: shapely.Geometry) -> list[QPolygonF]:
        parts = shapely.get_rings(shapely.get_parts(region & seen))
        return [polygon(view.to_screen(shapely.get_coordinates(ring))) for ring in parts]

    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    if dim:
        outside = QPainterPath()
        for ring in rings(shapely.box(0, 0, *view.image) - area):
            outside.addPolygon(ring)
        painter.fillPath(outside, _DIMMING)
    outline(painter, rings(area), colour, 1, dashed=True)


def paint_reviews(painter: QPainter, view: Viewport, reviews: Sequence[Review]) -> None:
    for review in reviews:
        if review.stage is not Stage.LABELLED:
            is_open = review.stage is Stage.OPEN
            paint_area(
                painter, view, review.shape, dim=is_open, colour="white" if is_open else GOOD
            )


def paint_cell(
    painter: QPainter, view: Viewport, cell: Box, listing: Listing, class_key: int
) -> None:
    """Show a cell that is being checked, with a dot on each object that counts in it."""
    paint_area(painter, view, shapely.box(*cell), dim=True)
    counts = listing.kept & (listing.classes == class_key) & in_cell(cell, listing.markers)
    draw_handles(painter, view.to_screen(listing.markers[counts]), is_round=True)


def paint_ruler(
    painter: QPainter, view: Viewport, ends: tuple[float, ...], image: ImageInfo
) -> None:
    line = np.reshape(ends, (2, 2))
    draw_line(painter, view, line)
    draw_handles(painter, view.to_screen(line), is_round=True)
    draw_tag(painter, QPointF(*view.to_screen(line[1]) - (0, 20)), length_of(line, image))


def paint_scale_bar(painter: QPainter, view: Viewport, resolution: float | None) -> None:
    length, caption = scale_bar(view.zoom, resolution, longest=110)
    words = painter.fontMetrics().horizontalAdvance(caption)
    plate = QRectF(10, view.screen[1] - 34, length + words + 28, 24)
    draw_plate(painter, plate)
    left, middle = plate.left() + 10, plate.center().y()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(pen("white", 2))
    ends = [(0, -3), (0, 3), (length, 3), (length, -3)]
    painter.drawPolyline([QPointF(left + x, middle + y) for x, y in ends])
    painter.drawText(plate.adjusted(length + 18, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, caption)


def paint_hint(painter: QPainter, view: Viewport, text: str) -> None:
    """Say what to do next, at the foot of the canvas and above the scale bar."""
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
    room = QRectF(30, 0, view.screen[0] - 60, view.screen[1])
    words = painter.boundingRect(room, flags, text)
    words.moveBottom(view.screen[1] - 52)
    draw_plate(painter, words.adjusted(-14, -8, 14, 8))
    painter.setPen(QColor("white"))
    painter.drawText(words, flags, text)
