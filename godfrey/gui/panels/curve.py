"""Precision against recall, with a dot at each curve's cut-off."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from godfrey.core.geometry import Points
from godfrey.gui.canvas.shapes import pen, polygon
from godfrey.gui.theme import current_theme

if TYPE_CHECKING:
    from godfrey.evaluation import Evaluation

MOST_POINTS = 300


class CurvePlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._series: Sequence[tuple[str, Evaluation]] = ()
        self.setAccessibleName("Precision against recall")
        self.setMinimumHeight(130)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)

    def plot(self, series: Sequence[tuple[str, Evaluation]]) -> None:
        """Show each evaluation's curve in its colour. The first is wider, to show under a twin."""
        self._series = series
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        frame = QRectF(self.rect()).adjusted(26, 8, -8, -20)

        def placed(points: Points) -> Points:
            size = np.array([frame.width(), -frame.height()])
            return np.asarray(points * size + (frame.left(), frame.bottom()), dtype=np.float64)

        with QPainter(self) as painter:
            _paint_axes(painter, frame)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for place, (colour, evaluation) in enumerate(self._series):
                curve, figures = evaluation.curve, evaluation.figures
                points = np.column_stack([curve.recall, curve.precision])
                # Past the last hit the curve only falls straight down.
                points = points[: int(curve.recall.argmax()) + 1] if len(points) else points
                points = points[:: len(points) // MOST_POINTS + 1]
                painter.setPen(pen(colour, 1.5 if place else 3))
                painter.drawPolyline(polygon(placed(np.vstack([points[:1] * (0, 1), points]))))
                painter.setPen(pen(current_theme().base, 1.5))
                painter.setBrush(QColor(colour))
                x, y = placed(np.array([figures.recall, figures.precision])).tolist()
                radius = 4 if place else 6
                painter.drawEllipse(QPointF(x, y), radius, radius)


def _paint_axes(painter: QPainter, frame: QRectF) -> None:
    theme, align = current_theme(), Qt.AlignmentFlag
    painter.fillRect(frame, QColor(theme.base))
    painter.setPen(pen(theme.border, 1))
    for share in (0, 0.25, 0.5, 0.75, 1):
        x, y = frame.left() + share * frame.width(), frame.top() + share * frame.height()
        painter.drawLine(QLineF(x, frame.top(), x, frame.bottom()))
        painter.drawLine(QLineF(frame.left(), y, frame.right(), y))
    painter.setPen(QColor(theme.muted))
    foot = QRectF(frame.left(), frame.bottom() + 3, frame.width(), 17)
    for side, text in (
        (align.AlignLeft, "0"),
        (align.AlignHCenter, "Recall"),
        (align.AlignRight, "1"),
    ):
        painter.drawText(foot, side, text)
    painter.drawText(QRectF(0, frame.top() - 7, frame.left() - 6, 17), align.AlignRight, "1")
    painter.save()
    painter.translate(0, frame.bottom())
    painter.rotate(-90)
    painter.drawText(QRectF(0, 0, frame.height(), 22), align.AlignCenter, "Precision")
    painter.restore()
