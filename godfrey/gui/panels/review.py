"""The gallery, the selection's match, and the two verdicts."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QWidget

from godfrey.gui import edit_commands
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, label, row
from godfrey.gui.panels.gallery import Gallery
from godfrey.gui.panels.match import MatchView
from godfrey.gui.theme import BAD, GOOD, set_icon
from godfrey.project.marks import Role
from godfrey.project.review import Order


class ReviewPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.order = QComboBox()
        self.order.addItems([order.value for order in Order])
        self.order.setToolTip("The least certain are those that score nearest to the cut-off")
        self.order.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.order.currentTextChanged.connect(lambda text: controller.show(order=Order(text)))
        self._tally = label(role="muted")
        self.gallery = Gallery(controller)
        self.match = MatchView(controller)
        tip = "Each verdict teaches the search, and moves on to the next candidate"
        self.accept = button("Accept  (A)", lambda: self._judge(Role.ACCEPTED), tip=tip)
        self.reject = button("Reject  (R)", lambda: self._judge(Role.REJECTED), tip=tip)
        set_icon(self.accept, "accept", GOOD)
        set_icon(self.reject, "close", BAD)
        heading, verdicts = row(self.order, STRETCH, self._tally), row(self.accept, self.reject)
        self.setLayout(column(heading, self.gallery, self.match, verdicts, margin=8))
        controller.changed.connect(self._refresh)

    def _judge(self, role: Role) -> None:
        edit_commands.judge(self._controller, role, advance=True)

    def _refresh(self) -> None:
        workspace = self._controller.workspace
        judged = len(workspace.kind.accepted) + len(workspace.kind.rejected)
        self._tally.setText(f"{judged} judged" if judged else "")
        for verdict in (self.accept, self.reject):
            verdict.setEnabled(workspace.found() is not None)
