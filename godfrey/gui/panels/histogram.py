"""The cut-off: a slider over a histogram of the scores, under the count that it gives."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from godfrey.core.detections import Verdict
from godfrey.core.geometry import Floats
from godfrey.core.messages import worded
from godfrey.core.settings import Cutoff
from godfrey.gui.canvas.shapes import pen
from godfrey.gui.commands import classes
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, label, row
from godfrey.gui.models.hints import HINTS
from godfrey.gui.theme import current_theme
from godfrey.project.review import score_range

BINS = 56
SIDE_MARGIN = 8
FOOT = 22


class Histogram(QWidget):
    """Bars are on a logarithmic scale, so that a few objects show beside thousands of others."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._drag: object = None
        self.setFixedHeight(76)
        self.setAccessibleName("Cut-off")
        self.setToolTip("Drag left to keep more, right to keep fewer. The keys are [ and ].")
        self.setCursor(Qt.CursorShape.SplitHCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        controller.changed.connect(self.update)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._drag = object()
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (found := self._controller.workspace.found()) is not None:
            cutoff = np.interp(event.position().x(), self._ends, score_range(found))
            classes.set_cutoff(self._controller, float(f"{cutoff:.6g}"), self._drag)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            classes.nudge_cutoff(self._controller, -1 if event.key() == Qt.Key.Key_Left else 1)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        floor = self.height() - FOOT
        with QPainter(self) as painter:
            painter.setPen(pen(current_theme().border, 1))
            painter.drawLine(SIDE_MARGIN, floor, self.width() - SIDE_MARGIN, floor)
            if (found := self._controller.workspace.found()) is not None:
                span = score_range(found)
                marked = found.cutoff, found.auto_cutoff, found.otsu_cutoff
                cut, auto, otsu = np.interp(marked, span, self._ends).tolist()
                counts = np.histogram(found.scores[found.verdicts == Verdict.UNJUDGED], BINS, span)
                self._paint_bars(painter, np.log1p(counts[0]), cut, floor)
                rules = [(auto, "auto"), (otsu, "Otsu")][: 1 + self._controller.display.is_advanced]
                self._paint_markers(painter, sorted(rules) if found.method else [], cut, floor)

    @property
    def _ends(self) -> tuple[int, int]:
        return SIDE_MARGIN, self.width() - SIDE_MARGIN

    def _paint_bars(self, painter: QPainter, heights: Floats, cut: float, floor: int) -> None:
        theme = current_theme()
        heights *= (floor - 4) / max(heights.max(), 1)
        step = (self.width() - 2 * SIDE_MARGIN) / BINS
        kept = QRectF(cut, 0, self.width() - SIDE_MARGIN - cut, floor)
        painter.fillRect(kept, QColor(theme.tint))
        for index, height in enumerate(heights.tolist()):
            bar = QRectF(SIDE_MARGIN + index * step, floor - height, step - 1, height)
            painter.fillRect(bar, QColor(theme.faint))
            painter.fillRect(bar.intersected(kept), QColor(theme.accent))

    def _paint_markers(
        self, painter: QPainter, rules: list[tuple[float, str]], cut: float, floor: int
    ) -> None:
        theme = current_theme()
        half = painter.fontMetrics().horizontalAdvance("Otsu") / 2 + 3
        middles = [min(max(place, half), self.width() - half) for place, _ in rules]
        if len(middles) > 1:  # The two captions push each other apart, and stay on the widget.
            left = max(min(middles[0], sum(middles) / 2 - half, self.width() - 3 * half), half)
            middles = [left, max(middles[1], left + 2 * half)]
        for (place, name), middle in zip(rules, middles, strict=True):
            painter.setPen(pen(theme.muted, 1, dashed=True))
            painter.drawLine(QLineF(place, 0, place, floor + 5))
            caption = QRectF(middle - half, floor + 6, 2 * half, FOOT - 6)
            painter.drawText(caption, Qt.AlignmentFlag.AlignCenter, name)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(pen(theme.accent, 2))
        painter.drawLine(QLineF(cut, 0, cut, floor))
        painter.setBrush(QColor("white"))
        painter.drawEllipse(QPointF(cut, floor), 6, 6)


class CutoffPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.count = label(role="figure")
        self.caption = label(role="muted")
        self.caption.setMinimumWidth(1)
        self.histogram = Histogram(controller)
        self._value = label(role="muted")
        self.auto = button("Auto", lambda: self._choose("auto"), "small", "The method's own rule")
        self.otsu = button("Otsu", lambda: self._choose("otsu"), "small", "Otsu's threshold")
        for rule in (self.auto, self.otsu):
            rule.setCheckable(True)
        heading = row(self.count, self.caption, STRETCH, spacing=8)
        rules = row(self._value, STRETCH, self.auto, self.otsu, spacing=4)
        self.doubt = label(role="warning", wrap=True)
        layout = column(heading, self.doubt, self.histogram, rules, spacing=2)
        layout.setContentsMargins(10, 0, 10, 4)
        self.setLayout(layout)
        controller.display_changed.connect(self._follow_display)
        controller.changed.connect(self._refresh)

    def _follow_display(self) -> None:
        if self.otsu.isHidden() == self._controller.display.is_advanced:
            self.otsu.setVisible(self._controller.display.is_advanced)
            self.histogram.update()

    def _choose(self, rule: Cutoff) -> None:
        classes.set_cutoff(self._controller, rule)

    def _refresh(self) -> None:
        controller, object_class = self._controller, self._controller.workspace.active_class
        found = controller.workspace.found()
        state = " (search stopped)" if controller.searches.is_halted else ""
        if controller.workspace.request in controller.workspace.pending() and not state:
            state = " so far…"
        self.count.setText("0" if found is None else f"{found.count:,}")
        where = " in this image" if len(controller.workspace.state.images) > 1 else ""
        self.caption.setText(f"× {object_class.name}{where}{state}")
        is_open = not state and not controller.workspace.image.is_finished
        doubt = (
            found.doubt if found is not None and object_class.cutoff == "auto" and is_open else None
        )
        self.doubt.setText(worded(doubt.message("This search"), HINTS) if doubt else "")
        self.doubt.setVisible(doubt is not None)
        has_cutoff = found is not None and np.isfinite(found.cutoff)
        self._value.setText(f"Cut-off {found.cutoff:.3f}" if found and has_cutoff else "Cut-off")
        for rule, name in ((self.auto, "auto"), (self.otsu, "otsu")):
            rule.setEnabled(controller.workspace.result is not None)
            rule.setChecked(found is not None and object_class.cutoff == name)
