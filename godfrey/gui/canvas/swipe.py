"""Another date over the image on show: on one side of a divider, or in turns with it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QObject, QPointF, QRectF, QTimer, Signal
from PySide6.QtGui import QColor, QPainter

from godfrey.core.images.patch import Patch
from godfrey.gui.canvas.imagery import Imagery
from godfrey.gui.canvas.shapes import HALO, draw_tag, pen
from godfrey.gui.controller import Controller
from godfrey.gui.dates import Dates
from godfrey.gui.models.display import Blend
from godfrey.gui.models.viewport import Cutout
from godfrey.gui.theme import current_theme

FLICKER_MILLISECONDS = 600
GRIP = 7
_TAG_GAP, _TAG_HEIGHT = 16, 22


class Swipe(QObject):
    """Shows the date before the present one or, beside the first, the next.

    Attributes:
        share: of the canvas's width that lies left of the divider. The earlier date is there.
    """

    changed = Signal()

    def __init__(self, controller: Controller, dates: Dates, parent: QObject) -> None:
        super().__init__(parent)
        self.share = 0.5
        self._controller, self._dates = controller, dates
        self._imagery = Imagery(controller, self, self._reader)
        self._is_other_up = False
        self._timer = QTimer(self, interval=FLICKER_MILLISECONDS)
        self._timer.timeout.connect(self._flip)
        self._imagery.arrived.connect(self.changed)
        dates.realigned.connect(self._imagery.forget)
        controller.display_changed.connect(self._follow_display)

    def holds(self, position: QPointF) -> bool:
        """Say whether a point of the screen is on the divider."""
        return self._blend is Blend.SWIPE and abs(position.x() - self._divider) <= GRIP

    def paint_imagery(self, painter: QPainter, pixel_ratio: float) -> None:
        if self._blend is Blend.NONE:
            return
        view = self._controller.display.view
        part = QRectF(0, 0, *view.screen)
        if self._blend is Blend.SWIPE:
            (part.setRight if self._dates.date else part.setLeft)(self._divider)
        elif not self._is_other_up:
            # Its tiles are read all the same, to be there at the next turn.
            part = QRectF()
        painter.save()
        painter.setClipRect(part)
        painter.fillRect(part, QColor(current_theme().canvas))
        self._imagery.paint(painter, view, pixel_ratio)
        painter.restore()

    def paint_controls(self, painter: QPainter) -> None:
        if self._blend is Blend.NONE:
            return
        workspace, (width, height) = (
            self._controller.workspace,
            self._controller.display.view.screen,
        )
        own, other = workspace.image.date, workspace.state.image(self._other).date
        if self._blend is Blend.FLICKER:
            draw_tag(painter, QPointF(width / 2, _TAG_HEIGHT), other if self._is_other_up else own)
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(QColor("white"))
        for stroke in (pen(HALO, 4), pen("white", 2)):
            painter.setPen(stroke)
            painter.drawLine(QLineF(self._divider, 0, self._divider, height))
            painter.drawRoundedRect(QRectF(self._divider - 4, height / 2 - 18, 8, 36), 4, 4)
        for side, date in zip((-1, 1), sorted((own, other)), strict=True):
            offset = side * (painter.fontMetrics().horizontalAdvance(date) / 2 + _TAG_GAP)
            draw_tag(painter, QPointF(self._divider + offset, _TAG_HEIGHT), date)

    @property
    def _blend(self) -> Blend:
        return Blend.NONE if self._dates.date is None else self._controller.display.blend

    @property
    def _divider(self) -> int:
        return round(self.share * self._controller.display.view.screen[0])

    @property
    def _other(self) -> int:
        series, date = self._dates.series, self._dates.date
        assert series is not None
        return series.images[date - 1 if date else 1]

    def _reader(self) -> Callable[[Cutout], Patch]:
        from godfrey.change.views import crosses, read_warped

        workspace, series, other = self._controller.workspace, self._dates.series, self._other
        assert series is not None
        state, rasters = workspace.state, self._controller.searches.searcher.rasters
        ours, theirs = series.warp(workspace.image.key), series.warp(other)

        def read(cutout: Cutout) -> Patch:
            (cross,) = theirs.to_date(ours.to_reference(crosses(np.array([[*cutout.box]]))))
            return read_warped(rasters.of(state, other), cross, cutout.size)

        return read

    def _follow_display(self) -> None:
        if self._controller.display.blend is not Blend.FLICKER:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()

    def _flip(self) -> None:
        self._is_other_up = not self._is_other_up
        self.changed.emit()


@dataclass
class Slide:
    """A drag of the divider."""

    swipe: Swipe
    width: int

    def move(self, position: QPointF) -> None:
        self.swipe.share = min(max(position.x() / self.width, 0.01), 0.99)

    def paint(self, painter: QPainter) -> None:
        pass

    def finish(self) -> bool:
        return True
