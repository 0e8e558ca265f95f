"""Groups on the canvas: each one's hull and links, and where its missing members should be."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QPainter

from godfrey.core.detections import Verdict
from godfrey.core.geometry import boxes_around, centres, sides
from godfrey.gui.canvas.shapes import HALO, draw_boxes, draw_tag, in_view, outline, pen, polygon
from godfrey.gui.controller import Controller
from godfrey.gui.grouper import Grouper
from godfrey.gui.models.display import Layer
from godfrey.gui.models.viewport import Viewport
from godfrey.gui.theme import BAD, GOOD

if TYPE_CHECKING:
    from godfrey.groups.drawing import Drawing, Drawings

COLOURS = {Verdict.UNJUDGED: "#ffffff", Verdict.ACCEPTED: GOOD, Verdict.REJECTED: BAD}
GAP_COLOUR = "#ff5cd6"
MOST_DRAWN, LEAST_SIDE, LEAST_GAP_RADIUS = 400, 12, 4


class GroupLayer:
    """Where groups are too many or too small to make out, only a box marks each."""

    def __init__(self, controller: Controller, grouper: Grouper) -> None:
        self._controller, self._grouper = controller, grouper
        self._drawings: Drawings | None = None

    def paint(self, painter: QPainter) -> None:
        found, raster, display = (
            self._grouper.found,
            self._controller.raster,
            self._controller.display,
        )
        if not found or raster is None or Layer.DETECTIONS not in display.layers:
            return
        from godfrey.groups.drawing import Drawings

        workspace, view = self._controller.workspace, display.view
        drawings, image = self._drawings, workspace.findings.info(workspace.image.key)
        if drawings is None or (drawings.found, drawings.image) != (found, image):
            drawings = self._drawings = Drawings(found, image)
        seen = np.flatnonzero(in_view(view, drawings.boxes)).tolist()
        if seen and (
            len(seen) > MOST_DRAWN or sides(drawings.boxes[seen]).mean() * view.zoom < LEAST_SIDE
        ):
            boxes, verdicts = drawings.boxes[seen], [found.groups[n].verdict for n in seen]
            # A dot would be lost among those of the objects.
            boxes = boxes_around(centres(boxes), np.maximum(sides(boxes), LEAST_SIDE / view.zoom))
            for verdict, colour in COLOURS.items():
                draw_boxes(painter, view, boxes[np.equal(verdicts, verdict)], colour)
            seen = [place for place in seen if place == self._grouper.selected]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for place in seen:
            is_selected = place == self._grouper.selected
            _paint(painter, view, drawings[place], found.groups[place].verdict, is_selected)


def _paint(
    painter: QPainter, view: Viewport, drawing: Drawing, verdict: Verdict, is_selected: bool
) -> None:
    colour, is_rejected = COLOURS[verdict], verdict is Verdict.REJECTED
    hull = [polygon(view.to_screen(drawing.hull))]
    if is_selected:
        outline(painter, hull, colour, 5)
    outline(
        painter, hull, colour, 1 if is_rejected else 2, dashed=is_rejected, halo=not is_selected
    )
    if is_rejected:
        return
    lines = [QLineF(*line) for line in view.to_screen(drawing.links).reshape(-1, 4).tolist()]
    for stroke in (pen(HALO, 3), pen(colour, 1.2)):
        painter.setPen(stroke)
        painter.drawLines(lines)
    for place, size in zip(view.to_screen(drawing.gaps), drawing.gap_sizes, strict=True):
        centre, radius = QPointF(*place), max(size / 2 * view.zoom, LEAST_GAP_RADIUS)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for stroke in (pen(HALO, 4.5), pen(GAP_COLOUR, 2.5, dashed=True)):
            painter.setPen(stroke)
            painter.drawEllipse(centre, radius, radius)
        if is_selected:
            draw_tag(painter, centre - QPointF(0, radius + 14), "missing")
