"""All that is drawn over the image: detections, marks, truth, the area and the scale bar."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath

from godfrey.core.detections import Detections, Verdict
from godfrey.core.geometry import Box, Flags, as_array
from godfrey.core.project import ObjectClass
from godfrey.formats.layer import pixel_shapes
from godfrey.gui.canvas.shapes import (
    MOST_BOXES,
    PLATE,
    draw_badge,
    draw_boxes,
    draw_outlines,
    draw_parts,
    in_view,
    outline,
    pen,
    screen_rect,
)
from godfrey.gui.controller import Controller
from godfrey.gui.edit_commands import selected_box
from godfrey.gui.models.display import Layer
from godfrey.gui.models.handles import handle_points
from godfrey.gui.models.viewport import Viewport, scale_bar
from godfrey.gui.scorer import Scorer
from godfrey.gui.theme import BAD, DARK, FALSE_ALARM, HIT, MISS
from godfrey.project.marks import role_of

if TYPE_CHECKING:
    from godfrey.evaluation import Evaluation

FAINT = "#c9ced6"
LEAST_BADGED_SIDE = 14


def paint_overlay(painter: QPainter, controller: Controller, scorer: Scorer) -> None:
    workspace, display = controller.workspace, controller.display
    view, layers = display.view, display.layers
    if workspace.project.area is not None:
        _paint_area(painter, view, workspace.project.area, dim=not display.follows_view)
    evaluation = scorer.evaluation if Layer.TRUTH in layers else None
    for index, kind in sorted(
        enumerate(workspace.project.classes), key=lambda pair: pair[0] == workspace.active
    ):
        found, is_active = workspace.found(index), index == workspace.active
        if found is not None:
            unjudged = found.verdicts == Verdict.UNJUDGED
            if Layer.BELOW_CUTOFF in layers and is_active:
                draw_boxes(painter, view, found.boxes[unjudged & ~found.kept], FAINT, 1)
            if evaluation is not None and is_active:
                _paint_evaluation(painter, controller, found, evaluation)
            elif Layer.DETECTIONS in layers:
                rows = found.kept & (unjudged | (display.shape != "box"))
                _paint_rows(painter, controller, found, rows, kind.colour)
        if Layer.DETECTIONS in layers:
            is_drawn = found is not None and display.shape != "box"
            is_scored = evaluation is not None and is_active
            _paint_marks(painter, view, kind, with_accepted=not (is_drawn or is_scored))
    if workspace.found() is None and scorer.truth is not None and Layer.TRUTH in layers:
        draw_boxes(painter, view, scorer.truth.boxes, MISS, dashed=True)
    if Layer.PATTERN in layers:
        _paint_pattern(painter, controller)
    draw_boxes(painter, view, as_array(display.highlights), "white")
    if (box := selected_box(controller)) is not None:
        _paint_selection(painter, view, box, editable=role_of(workspace.kind, box) is not None)


def paint_scale_bar(painter: QPainter, view: Viewport, resolution: float | None) -> None:
    length, caption = scale_bar(view.zoom, resolution, longest=110)
    words = painter.fontMetrics().horizontalAdvance(caption)
    plate = QRectF(10, view.screen[1] - 34, length + words + 28, 24)
    _paint_plate(painter, plate)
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
    _paint_plate(painter, words.adjusted(-14, -8, 14, 8))
    painter.setPen(QColor("white"))
    painter.drawText(words, flags, text)


def _paint_plate(painter: QPainter, rect: QRectF) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(PLATE)
    painter.drawRoundedRect(rect, 6, 6)


def _paint_area(painter: QPainter, view: Viewport, area: Box, *, dim: bool) -> None:
    screen = QRectF(0, 0, *view.screen).adjusted(-9, -9, 9, 9)
    rect = screen_rect(view, area).intersected(screen)
    if dim:
        outside = QPainterPath()
        outside.addRect(screen_rect(view, Box(0, 0, *view.image)).intersected(screen))
        outside.addRect(rect)
        painter.fillPath(outside, QColor(0, 0, 0, 105))
    outline(painter, [rect], "white", 1, dashed=True)


def _paint_rows(
    painter: QPainter, controller: Controller, found: Detections, rows: Flags, colour: str
) -> None:
    view, shape = controller.display.view, controller.display.shape
    rows = rows & in_view(view, found.boxes)
    if shape == "box" or rows.sum() > MOST_BOXES:
        draw_boxes(painter, view, found.boxes[rows], colour)
    else:
        draw_outlines(painter, view, pixel_shapes(found[rows], shape), colour)


def _paint_evaluation(
    painter: QPainter, controller: Controller, found: Detections, evaluation: Evaluation
) -> None:
    view, hits, false_alarms = controller.display.view, evaluation.hits, evaluation.false_alarms
    draw_boxes(painter, view, evaluation.truth.boxes[evaluation.misses], MISS, dashed=True)
    _paint_rows(painter, controller, found, found.kept & ~hits & ~false_alarms, FAINT)
    _paint_rows(painter, controller, found, hits, HIT)
    _paint_rows(painter, controller, found, false_alarms, FALSE_ALARM)


def _paint_marks(
    painter: QPainter, view: Viewport, kind: ObjectClass, *, with_accepted: bool
) -> None:
    draw_boxes(painter, view, as_array(kind.rejected), BAD, 1, dashed=True)
    if with_accepted:
        draw_boxes(painter, view, as_array(kind.accepted), kind.colour)
    for marks, accepted in ((kind.rejected, False), (kind.accepted, True)):
        boxes = as_array(marks)
        for left, top, right, _ in view.boxes_to_screen(boxes[in_view(view, boxes)]).tolist():
            if right - left >= LEAST_BADGED_SIDE:
                draw_badge(painter, QPointF(right, top), accepted=accepted, radius=6)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for example in kind.examples:
        rect = screen_rect(view, example)
        outline(painter, [rect], kind.colour, 3)
        tag = QRectF(0, 0, painter.fontMetrics().horizontalAdvance("example") + 10, 17)
        tag.moveBottomLeft(rect.topLeft() + QPointF(-1, -1))
        painter.fillRect(tag, QColor(kind.colour))
        painter.setPen(QColor("black" if QColor(kind.colour).lightnessF() > 0.4 else "white"))
        painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, "example")


def _paint_pattern(painter: QPainter, controller: Controller) -> None:
    found, row = controller.workspace.found(), controller.workspace.selected_row
    if found is not None:
        for shown in np.flatnonzero(found.is_example | (np.arange(len(found)) == row)):
            draw_parts(
                painter,
                controller.display.view.boxes_to_screen(found.parts[shown]),
                controller.links,
            )


def _paint_selection(painter: QPainter, view: Viewport, box: Box, *, editable: bool) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    if not editable:
        ring = [screen_rect(view, box).adjusted(-5, -5, 5, 5)]
        outline(painter, ring, "white", 5, halo=False)
        outline(painter, ring, DARK.accent, 3, halo=False)
        return
    outline(painter, [screen_rect(view, box)], "white", 1)
    painter.setPen(pen("#1d2127", 1))
    painter.setBrush(QColor("white"))
    for x, y in view.to_screen(handle_points(box)).tolist():
        painter.drawRect(QRectF(x - 3.5, y - 3.5, 7, 7))
