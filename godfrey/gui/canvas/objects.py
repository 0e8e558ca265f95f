"""The objects on the canvas: what is kept, the marks, the truth and the selection."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections
from godfrey.core.geometry import Box, Flags, as_array
from godfrey.core.objects import Listing, State
from godfrey.core.project import Stage
from godfrey.formats.writers.layer import pixel_shapes
from godfrey.gui.canvas.gestures import selection_frame
from godfrey.gui.canvas.shapes import (
    MOST_BOXES,
    draw_badge,
    draw_boxes,
    draw_handles,
    draw_line,
    draw_outlines,
    draw_parts,
    in_view,
    outline,
    polygon,
    screen_rect,
)
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Display, Layer
from godfrey.gui.scorer import Scorer
from godfrey.gui.theme import BAD, DARK, FALSE_ALARM, HIT, MISS

if TYPE_CHECKING:
    from godfrey.evaluation import Evaluation

FAINT = "#c9ced6"
LEAST_BADGED_SIDE = 14


def paint_objects(painter: QPainter, controller: Controller, scorer: Scorer) -> None:
    workspace, display, listing = (
        controller.workspace,
        controller.display,
        controller.workspace.listing,
    )
    view, layers, found = display.view, display.layers, workspace.found()
    evaluation = scorer.evaluation if Layer.TRUTH in layers else None
    is_done = np.full(len(listing), workspace.image.is_finished)
    for review in workspace.image.reviews:
        if review.stage is Stage.FINISHED:
            is_done |= shapely.intersects_xy(review.shape, listing.markers)
    for object_class in sorted(
        workspace.state.classes, key=lambda object_class: object_class is workspace.active_class
    ):
        own, is_active = listing.classes == object_class.key, object_class is workspace.active_class
        if Layer.BELOW_CUTOFF in layers and is_active:
            is_low = (listing.states == State.UNJUDGED) & listing.in_scope & ~listing.kept
            draw_boxes(painter, view, listing.boxes[own & is_low], FAINT, 1)
        if evaluation is not None and found is not None and is_active:
            _paint_evaluation(painter, display, found, evaluation)
        elif Layer.DETECTIONS in layers:
            _paint_kept(painter, display, listing, own, object_class.colour, is_done)
        if Layer.DETECTIONS in layers:
            _paint_marks(painter, display, listing, own, object_class.colour)
    if found is None and scorer.truth is not None and Layer.TRUTH in layers:
        draw_boxes(painter, view, scorer.truth.boxes, MISS, dashed=True)
    if Layer.PATTERN in layers:
        is_example = (listing.states == State.EXAMPLE) & (
            listing.classes == workspace.active_class.key
        )
        for parts in (*listing.parts[is_example], *workspace.selected.parts[:1]):
            draw_parts(painter, view.boxes_to_screen(parts), controller.searches.links)
    paint_pointed_out(painter, controller)


def paint_pointed_out(painter: QPainter, controller: Controller) -> None:
    """Draw the highlights and the selection."""
    draw_boxes(painter, controller.display.view, as_array(controller.display.highlights), "white")
    _paint_selection(painter, controller)


def _paint_kept(
    painter: QPainter, display: Display, listing: Listing, own: Flags, colour: str, is_done: Flags
) -> None:
    """Decided objects are tinted, to tell them from the rest, until all round them is decided."""
    is_decided = listing.states > 0
    is_tinted = is_decided & ~is_done
    _paint_rows(painter, display, listing, own & listing.kept & ~is_tinted, colour)
    _paint_rows(painter, display, listing, own & listing.kept & is_tinted, colour, is_tinted=True)
    _paint_rows(painter, display, listing, own & ~listing.kept & is_decided, FAINT)


def _paint_rows(
    painter: QPainter,
    display: Display,
    table: Candidates,
    rows: Flags,
    colour: str,
    *,
    is_tinted: bool = False,
) -> None:
    rows = rows & in_view(display.view, table.boxes)
    if display.shape == "box" or rows.sum() > MOST_BOXES:
        draw_boxes(painter, display.view, table.boxes[rows], colour, is_tinted=is_tinted)
    elif rows.any():
        shapes = pixel_shapes(table[rows], display.shape)
        draw_outlines(painter, display.view, shapes, colour, is_tinted=is_tinted)


def _paint_evaluation(
    painter: QPainter, display: Display, found: Detections, evaluation: Evaluation
) -> None:
    hits, false_alarms = evaluation.hits, evaluation.false_alarms
    draw_boxes(painter, display.view, evaluation.truth.boxes[evaluation.misses], MISS, dashed=True)
    _paint_rows(painter, display, found, found.kept & ~hits & ~false_alarms, FAINT)
    _paint_rows(painter, display, found, hits, HIT)
    _paint_rows(painter, display, found, false_alarms, FALSE_ALARM)


def _paint_marks(
    painter: QPainter, display: Display, listing: Listing, own: Flags, colour: str
) -> None:
    view = display.view
    examples, accepted, rejected = (
        listing.boxes[own & (listing.states == state)]
        for state in (State.EXAMPLE, State.ACCEPTED, State.REJECTED)
    )
    draw_boxes(painter, view, rejected, BAD, 1, dashed=True)
    for boxes in (rejected, accepted):
        placed = view.boxes_to_screen(boxes[in_view(view, boxes)])
        for left, top, right, _ in placed[:MOST_BOXES].tolist():
            if right - left >= LEAST_BADGED_SIDE:
                draw_badge(painter, QPointF(right, top), accepted=boxes is accepted, radius=6)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for example in examples:
        rect = screen_rect(view, Box(*example))
        outline(painter, [rect], colour, 3)
        tag = QRectF(0, 0, painter.fontMetrics().horizontalAdvance("example") + 10, 17)
        tag.moveBottomLeft(rect.topLeft() + QPointF(-1, -1))
        painter.fillRect(tag, QColor(colour))
        painter.setPen(QColor("black" if QColor(colour).lightnessF() > 0.4 else "white"))
        painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, "example")


def _paint_selection(painter: QPainter, controller: Controller) -> None:
    if (frame := selection_frame(controller)) is None:
        return
    display, view = controller.display, controller.display.view
    if len(frame.objects) > 1 or not frame.objects.kept[0]:
        _paint_rows(painter, display, frame.objects, np.ones(len(frame.objects), bool), "white")
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    corners, knob = view.to_screen(frame.corners), view.to_screen(frame.knob)
    outline(painter, [polygon(corners)], "white", 3, halo=False)
    outline(painter, [polygon(corners)], DARK.accent, 1.6, halo=False)
    draw_line(painter, view, frame.knob)
    draw_handles(painter, view.to_screen(frame.grips))
    draw_handles(painter, knob[1:], is_round=True)
    draw_handles(painter, view.to_screen(frame.vertices), is_round=True, radius=frame.vertex_radius)
