"""The count of objects at each date."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from godfrey.gui.canvas.shapes import pen
from godfrey.gui.theme import current_theme
from godfrey.raster.dates import time_shares

HEIGHT, SIDE, HEAD, FOOT = 96, 16, 20, 20


class DatesChart(QWidget):
    """A line over time. A pale bar over a dot reaches to the count with those not seen.

    Signals:
        chosen: a date was clicked, by its place.
    """

    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.counts: list[list[int]] = []
        self._dates: Sequence[str] = ()
        self._present: int | None = None
        self.setFixedHeight(HEIGHT)
        self.setAccessibleName("Count over time")

    def plot(self, dates: Sequence[str], counts: list[list[int]], present: int | None) -> None:
        """Take, for each date, the objects that are there and those that were not seen."""
        self._dates, self.counts, self._present = dates, counts, present
        lines = (
            f"{date}: {there:,}" + f", and {unseen:,} not seen" * bool(unseen)
            for date, (there, unseen) in zip(dates, counts, strict=True)
        )
        self.setToolTip("\n".join(lines))
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        gaps = [abs(x - event.position().x()) for x in self._xs]
        self.chosen.emit(gaps.index(min(gaps)))

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, floor = current_theme(), HEIGHT - FOOT
        scale = (floor - HEAD) / max([1, *map(sum, self.counts)])
        dots = [
            QPointF(x, floor - n * scale) for x, (n, _) in zip(self._xs, self.counts, strict=True)
        ]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(pen(theme.border, 1))
            painter.drawLine(QLineF(0, floor, self.width(), floor))
            painter.setPen(pen(theme.accent, 2))
            painter.drawPolyline(dots)
            written_to = -float("inf")
            for place, (dot, (there, unseen)) in enumerate(zip(dots, self.counts, strict=True)):
                top = dot.y() - unseen * scale
                painter.fillRect(QRectF(dot.x() - 3, top, 6, dot.y() - top), QColor(theme.faint))
                painter.setPen(pen(theme.accent, 2))
                painter.setBrush(QColor(theme.accent if place == self._present else theme.base))
                painter.drawEllipse(dot, 3.5, 3.5)
                half = painter.fontMetrics().horizontalAdvance(f"{there:,}") / 2 + 2
                if dot.x() - half > written_to:
                    painter.setPen(QColor(theme.text))
                    rect, written_to = (
                        QRectF(dot.x() - half, top - HEAD, 2 * half, 16),
                        dot.x() + half,
                    )
                    painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, f"{there:,}")
            painter.setPen(QColor(theme.muted))
            foot = QRectF(0, floor + 3, self.width(), FOOT)
            painter.drawText(foot, Qt.AlignmentFlag.AlignLeft, self._dates[0])
            painter.drawText(foot, Qt.AlignmentFlag.AlignRight, self._dates[-1])

    @property
    def _xs(self) -> list[float]:
        return [SIDE + share * (self.width() - 2 * SIDE) for share in time_shares(self._dates)]
