"""Boxes, dots and badges on the screen, legible on any ground and quick in their thousands."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from godfrey.core.geometry import Box, Boxes, Flags, Indices, Points, centres, sides
from godfrey.formats.tables import Geometries
from godfrey.gui.models.viewport import Viewport
from godfrey.gui.theme import BAD, GOOD, SERIES

PLATE = QColor(18, 20, 24, 205)
HALO = QColor(0, 0, 0, 130)
# Past this many in view, or below this size on the screen, boxes are drawn as dots.
MOST_BOXES, MOST_SMOOTHED = 1200, 300
LEAST_BOX_SIDE = 4
TINT_ALPHA = 60


def screen_rect(view: Viewport, box: Box) -> QRectF:
    left, top, right, bottom = view.boxes_to_screen(np.array(tuple(box)))[0]
    return QRectF(left, top, right - left, bottom - top)


def polygon(points: Points) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points.tolist()])


def in_view(view: Viewport, boxes: Boxes) -> Flags:
    (left, top), (right, bottom) = view.to_image(0, 0), view.to_image(*view.screen)
    across = (boxes[:, 2] >= left) & (boxes[:, 0] <= right)
    return across & (boxes[:, 3] >= top) & (boxes[:, 1] <= bottom)


def pen(colour: QColor | str, width: float, *, dashed: bool = False) -> QPen:
    made = QPen(QColor(colour), width)
    made.setJoinStyle(Qt.PenJoinStyle.MiterJoin)
    if dashed:
        made.setCapStyle(Qt.PenCapStyle.FlatCap)
        made.setDashPattern([5 / width, 3 / width])
    return made


def outline(
    painter: QPainter,
    shapes: list[QRectF] | list[QPolygonF],
    colour: str,
    width: float = 2,
    *,
    dashed: bool = False,
    halo: bool = True,
    is_tinted: bool = False,
) -> None:
    """Stroke the shapes, by default over a dark halo."""
    tint = QColor(colour)
    tint.setAlpha(TINT_ALPHA)
    painter.setBrush(tint if is_tinted else Qt.BrushStyle.NoBrush)
    under = [pen(HALO, width + 2, dashed=dashed)] if halo else []
    for stroke in (*under, pen(colour, width, dashed=dashed)):
        painter.setPen(stroke)
        for shape in shapes:
            if isinstance(shape, QRectF):
                painter.drawRect(shape)
            else:
                painter.drawPolygon(shape)
        painter.setBrush(Qt.BrushStyle.NoBrush)


def draw_boxes(
    painter: QPainter,
    view: Viewport,
    boxes: Boxes,
    colour: str,
    width: float = 2,
    *,
    dashed: bool = False,
    is_tinted: bool = False,
) -> None:
    """Draw those of the boxes that are in view."""
    visible = in_view(view, boxes)
    placed = view.boxes_to_screen(boxes[visible])
    if not len(placed):
        return
    if len(placed) > MOST_BOXES or (placed[:, 2] - placed[:, 0]).mean() < LEAST_BOX_SIDE:
        _draw_dots(painter, view, centres(placed), colour)
        return
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    rects = [QRectF(x, y, r - x, b - y) for x, y, r, b in placed.tolist()]
    outline(painter, rects, colour, width, dashed=dashed, is_tinted=is_tinted)


def draw_outlines(
    painter: QPainter,
    view: Viewport,
    shapes: Sequence[shapely.Polygon] | Geometries,
    colour: str,
    *,
    is_tinted: bool = False,
) -> None:
    """Draw those of the polygons that are in view. Too many become dots."""
    boxes = shapely.bounds(shapes).reshape(-1, 4)
    visible = in_view(view, boxes)
    widths = sides(boxes[visible])[:, 0] * view.zoom
    if not len(widths) or len(widths) > MOST_BOXES or widths.mean() < LEAST_BOX_SIDE:
        draw_boxes(painter, view, boxes, colour)
        return
    rings = shapely.get_rings(np.asarray(shapes, dtype=object)[visible])
    points = view.to_screen(shapely.get_coordinates(rings))
    polygons = [
        polygon(ring) for ring in np.split(points, np.cumsum(shapely.get_num_points(rings))[:-1])
    ]
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(polygons) <= MOST_SMOOTHED)
    outline(painter, polygons, colour, 1.6, is_tinted=is_tinted)


def draw_line(painter: QPainter, view: Viewport, points: Points, colour: str = "white") -> None:
    """Draw a line through points of the image."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for stroke in (pen(HALO, 3.2), pen(colour, 1.4)):
        painter.setPen(stroke)
        painter.drawPolyline(polygon(view.to_screen(points)))


def draw_handles(
    painter: QPainter,
    points: Points,
    *,
    is_round: bool = False,
    colour: str = "white",
    radius: float = 3.5,
) -> None:
    """Draw a small square or disc on each point of the screen."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen("#1d2127", 1))
    painter.setBrush(QColor(colour))
    for x, y in points.tolist():
        square = QRectF(x - radius, y - radius, 2 * radius, 2 * radius)
        (painter.drawEllipse if is_round else painter.drawRect)(square)


def draw_plate(painter: QPainter, rect: QRectF) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(PLATE)
    painter.drawRoundedRect(rect, 6, 6)


def draw_tag(painter: QPainter, centre: QPointF, text: str) -> None:
    """Write on a dark plate round a point of the screen."""
    metrics = painter.fontMetrics()
    plate = QRectF(0, 0, metrics.horizontalAdvance(text) + 12, metrics.height() + 4)
    plate.moveCenter(centre)
    draw_plate(painter, plate)
    painter.setPen(QColor("white"))
    painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, text)


def draw_badge(painter: QPainter, centre: QPointF, *, accepted: bool, radius: float = 7) -> None:
    """Draw a tick or a cross in a disc."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(GOOD if accepted else BAD))
    painter.drawEllipse(centre, radius, radius)
    painter.setPen(QPen(QColor("white"), radius / 4, c=Qt.PenCapStyle.RoundCap))
    tick = [(-0.45, 0.05, -0.12, 0.38), (-0.12, 0.38, 0.45, -0.3)]
    cross = [(-0.35, -0.35, 0.35, 0.35), (-0.35, 0.35, 0.35, -0.35)]
    for line in tick if accepted else cross:
        painter.drawLine(QLineF(*(radius * value for value in line)).translated(centre))


def draw_caption(painter: QPainter, picture: QRectF, text: str) -> None:
    """Write on a dark plate in a picture's bottom-left corner."""
    metrics = painter.fontMetrics()
    plate = QRectF(0, 0, metrics.horizontalAdvance(text) + 7, metrics.height() + 1)
    plate.moveBottomLeft(picture.bottomLeft())
    painter.fillRect(plate, PLATE)
    painter.setPen(QColor("white"))
    painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, text)


def draw_parts(painter: QPainter, parts: Boxes, links: Indices | None, radius: float = 4) -> None:
    """Draw matched parts, given in screen pixels, as a graph with a colour for each part."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    middles = centres(parts)
    present = np.isfinite(middles[:, 0])
    if links is not None and len(links) and links.max() < len(parts):
        ends = middles[links[present[links].all(axis=1)]]
        for stroke in (pen(HALO, 3), pen("white", 1.2)):
            painter.setPen(stroke)
            painter.drawLines([QLineF(*line) for line in ends.reshape(-1, 4).tolist()])
    for number in np.flatnonzero(present).tolist():
        painter.setPen(pen("white", 1.2))
        painter.setBrush(QColor(SERIES[number % len(SERIES)]))
        painter.drawEllipse(QPointF(*middles[number].tolist()), radius, radius)


def _draw_dots(painter: QPainter, view: Viewport, points: Points, colour: str) -> None:
    """Set the dots' pixels in an array, which takes a few milliseconds however many there are."""
    width, height = view.screen
    x, y = np.clip(points, 0, (width - 1, height - 1)).astype(np.intp).T
    pixels = np.zeros((height + 2, width + 2), dtype=np.uint32)
    places = y * (width + 2) + x
    side = 3 if len(points) < width * height / 40 else 2
    for offset in np.add.outer(np.arange(side) * (width + 2), np.arange(side)).flat:
        pixels.reshape(-1)[places + offset] = QColor(colour).rgba()
    picture = QImage(pixels.data, width + 2, height + 2, QImage.Format.Format_ARGB32_Premultiplied)
    painter.drawImage(-1, -1, picture)
