"""Which arrangements repeat? The best few, drawn, with their counts."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QToolButton, QWidget

from godfrey.batch.task import TaskHandle
from godfrey.core.groups import Arrangement
from godfrey.core.messages import counted
from godfrey.gui.canvas.shapes import pen
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, column, label, row
from godfrey.gui.grouper import Grouper
from godfrey.gui.theme import current_theme

if TYPE_CHECKING:
    from godfrey.groups.discovery import Repeat
    from godfrey.groups.sources import ProjectObjects

SIDE, DOT = 72, 5
_LANE = "arrangements"


class Arrangements(QWidget):
    """Hidden until `discover` is called. The first card's groups are shown at once."""

    def __init__(self, controller: Controller, grouper: Grouper) -> None:
        super().__init__()
        self._controller, self._grouper = controller, grouper
        self.cards: list[QToolButton] = []
        self.remark, self._row = label(role="muted", wrap=True), row()
        self.setLayout(column(self.remark, row(self._row, STRETCH)))
        self.hide()

    def discover(self) -> None:
        from godfrey.groups.sources import ProjectObjects

        self._show("Looking…")
        work = partial(_discover, ProjectObjects.of(self._controller.workspace.findings))
        self._controller.tasks.start(
            _LANE, "Looking for arrangements", work, self._offer, self.dismiss
        )

    def dismiss(self) -> None:
        self._controller.tasks.drop(_LANE)
        self._show("")

    def _show(self, remark: str) -> None:
        self.remark.setText(remark)
        self.setVisible(bool(remark))
        while self.cards:
            self.cards.pop().deleteLater()

    def _offer(self, answer: tuple[list[Repeat], list[str]]) -> None:
        repeats, notes = answer
        remark = "These repeat. Click one to see its groups."
        self._show(
            " ".join([remark if repeats else "No arrangement repeats beyond chance.", *notes])
        )
        for repeat in repeats:
            card = QToolButton()
            card.setProperty("role", "card")
            card.setStyleSheet("padding: 3px")
            card.setText(counted(len(repeat.found), "group"))
            card.setToolTip(repeat.found.groups[0].label)
            card.setIcon(QIcon(self._picture(repeat.query)))
            card.setIconSize(QSize(SIDE, SIDE))
            card.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            card.clicked.connect(lambda *_, query=repeat.query: self._grouper.ask(query))
            self._row.addWidget(card)
            self.cards.append(card)
        if repeats and self._grouper.grouping.query is None:
            self._grouper.ask(repeats[0].query)

    def _picture(self, query: Arrangement) -> QPixmap:
        from godfrey.groups.plane import as_points, shortest_links

        places, ratio = np.array([m.place for m in query.members]), self.devicePixelRatioF()
        # On a map, y runs upwards.
        workspace = self._controller.workspace
        info = workspace.findings.info(workspace.image.key)
        points = as_points(places.conj() if info and info.is_on_earth else places)
        points -= (points.min(axis=0) + points.max(axis=0)) / 2
        points = points / np.abs(points).max() * (SIDE / 2 - DOT - 2) + SIDE / 2
        colours = {each.key: each.colour for each in workspace.state.classes}
        picture = QPixmap(round(SIDE * ratio), round(SIDE * ratio))
        picture.setDevicePixelRatio(ratio)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(pen(current_theme().muted, 1.2))
            lines = points[shortest_links(places)].reshape(-1, 4).tolist()
            painter.drawLines([QLineF(*line) for line in lines])
            for member, point in zip(query.members, points.tolist(), strict=True):
                painter.setBrush(QColor(colours.get(member.class_key, "grey")))
                painter.drawEllipse(QPointF(*point), DOT, DOT)
        return picture


def _discover(project: ProjectObjects, handle: TaskHandle) -> tuple[list[Repeat], list[str]]:
    from godfrey.groups import discovery

    objects = project.on_plane()
    return discovery.discover(objects, discovery.OFFERED, handle), discovery.notes_on(objects)
