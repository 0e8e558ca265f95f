"""The gallery, the selection's match, and the two verdicts."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QWidget

from godfrey.core.objects import State
from godfrey.gui.commands import marking, selecting
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, label, row
from godfrey.gui.panels.gallery import Gallery
from godfrey.gui.panels.match import MatchView
from godfrey.gui.theme import BAD, GOOD, set_icon
from godfrey.project.review import Order, queue_of


class ReviewPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.order = QComboBox()
        self.order.addItems([order.value for order in Order])
        self.order.setToolTip("The least certain are those that score nearest to the cut-off")
        self.order.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.order.currentTextChanged.connect(lambda text: controller.show(order=Order(text)))
        self.order.activated.connect(self._begin)
        self._tally = label(role="muted")
        self.gallery = Gallery(controller)
        self.match = MatchView(controller)
        tip = "Each verdict teaches the search, and moves on to the next candidate"
        self.accept = button("Accept  (A)", lambda: self._judge(State.ACCEPTED), tip=tip)
        self.reject = button("Reject  (R)", lambda: self._judge(State.REJECTED), tip=tip)
        set_icon(self.accept, "accept", GOOD)
        set_icon(self.reject, "close", BAD)
        tip = "Lock all that is kept in this image, so that no search changes it (Ctrl+Shift+A)"
        self.accept_all = button("Accept all", lambda: marking.accept_all(controller), tip=tip)
        heading = row(self.order, STRETCH, self._tally)
        verdicts = row(self.accept, self.reject, self.accept_all)
        self.setLayout(column(heading, self.gallery, self.match, verdicts, margin=8))
        controller.changed.connect(self._refresh)
        controller.display_changed.connect(
            lambda: self.match.setVisible(controller.display.is_advanced)
        )

    def _begin(self) -> None:
        """Put the first question, so that the first key already answers it."""
        order = self._controller.display.order
        self._controller.workspace.skipped.clear()
        if order is not Order.SCORE and (queue := queue_of(self._controller.workspace, order)):
            selecting.show_object(self._controller, *queue[0])

    def _judge(self, role: State) -> None:
        marking.judge(self._controller, role, advance=True)

    def _refresh(self) -> None:
        workspace = self._controller.workspace
        objects = workspace.image.objects
        is_judged = np.isin(objects.states, (State.ACCEPTED, State.LOCKED, State.REJECTED))
        judged = np.count_nonzero(is_judged & (objects.classes == workspace.active_class.key))
        self._tally.setText(f"{judged:,} judged" if judged else "")
        for verdict in (self.accept, self.reject, self.accept_all):
            verdict.setEnabled(workspace.found() is not None)
