"""Why the selection matched: its parts beside the example's, and what each one cost."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Box
from godfrey.core.objects import State
from godfrey.gui.canvas.shapes import draw_caption, draw_parts, outline, screen_rect
from godfrey.gui.controller import Controller
from godfrey.gui.models.viewport import Cutout, Viewport, thumbnail_of
from godfrey.gui.pictures import Pictures
from godfrey.gui.theme import SERIES, current_theme

SIDE = 108
GAP = 6
LINE = 17


class MatchView(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._pictures = Pictures(controller, 16, self)
        self.setFixedHeight(SIDE)
        self.setToolTip(
            "The example and the selection. Parts of one colour were matched to each other; "
            "the lower a part's cost, the more alike they are. This match gives an object its "
            "size, and hardly changes its rank."
        )
        self._pictures.arrived.connect(self.update)
        controller.changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        workspace = self._controller.workspace
        found, selected = workspace.listing, workspace.selection.rows_in(workspace.listing)
        examples = np.flatnonzero(
            (found.states == State.EXAMPLE) & (found.classes == workspace.active_class.key)
        )
        example = int(examples[0]) if len(examples) else None
        row = int(selected[0]) if len(selected) and selected[0] != example else None
        shown = {"example": example, "selection": row}
        side = round(SIDE * self.devicePixelRatioF())
        cutouts = {
            r: thumbnail_of(Box(*found.boxes[r]), side) for r in shown.values() if r is not None
        }
        self._pictures.want(list(cutouts.values()))
        with QPainter(self) as painter:
            for caption, each in shown.items():
                painter.fillRect(0, 0, SIDE, SIDE, QColor(current_theme().hover))
                if each is not None:
                    self._paint_object(painter, found, each, cutouts[each], caption)
                else:
                    _paint_remark(
                        painter, "No example here" if caption == "example" else "Click a detection"
                    )
                painter.translate(SIDE + GAP, 0)
            if row is not None:
                _paint_costs(painter, found, row, self.width() - 2 * (SIDE + GAP))

    def _paint_object(
        self, painter: QPainter, found: Candidates, row: int, cutout: Cutout, caption: str
    ) -> None:
        frame = QRectF(0, 0, SIDE, SIDE)
        view = Viewport(screen=(SIDE, SIDE), centre=cutout.box.centre, zoom=SIDE / cutout.box.width)
        painter.save()
        painter.setClipRect(frame)
        if (picture := self._pictures.get(cutout)) is not None:
            painter.drawImage(frame, picture)
        colour = self._controller.workspace.active_class.colour
        outline(painter, [screen_rect(view, Box(*found.boxes[row]))], colour, 1, halo=False)
        draw_parts(
            painter, view.boxes_to_screen(found.parts[row]), self._controller.searches.links, 3.5
        )
        draw_caption(painter, frame, caption)
        painter.restore()


def _paint_remark(painter: QPainter, text: str) -> None:
    painter.setPen(QColor(current_theme().muted))
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
    painter.drawText(QRectF(8, 0, SIDE - 16, SIDE), flags, text)


def _paint_costs(painter: QPainter, found: Candidates, row: int, width: int) -> None:
    theme, middle = current_theme(), Qt.AlignmentFlag.AlignVCenter
    costs = found.part_costs[row]
    present = np.flatnonzero(np.isfinite(costs)).tolist()
    painter.setPen(QColor(theme.muted))
    heading = "Cost of parts" if present else f"Score {found.scores[row]:.3f}"
    painter.drawText(QRectF(2, 0, width, LINE), middle, heading)
    if not present:
        return
    # Bars share one scale through the list, so that two detections can be compared.
    most = max(float(np.nanmax(found.part_costs)), 1e-9)
    line = min(LINE, (SIDE - LINE - 2) / len(present))
    font = painter.font()
    font.setPixelSize(min(round(line), painter.fontInfo().pixelSize()))
    painter.setFont(font)
    room = width - painter.fontMetrics().horizontalAdvance("0.000") - 8
    painter.setPen(QColor(theme.text))
    for place, part in enumerate(present):
        rect = QRectF(2, LINE + 2 + place * line, width - 2, line)
        bar = QRectF(2, rect.center().y() - 3, room, 6)
        painter.fillRect(bar, QColor(theme.hover))
        bar.setWidth(max(room * costs[part] / most, 3))
        painter.fillRect(bar, QColor(SERIES[part % len(SERIES)]))
        painter.drawText(rect, middle | Qt.AlignmentFlag.AlignRight, f"{costs[part]:.3f}")
