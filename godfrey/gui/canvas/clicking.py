"""Marking an object with one click, and stepping through the sizes that the click could mean."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QPainter

from godfrey.gui import edit_commands
from godfrey.gui.canvas.shapes import draw_outlines
from godfrey.gui.controller import Controller
from godfrey.project.marks import Role, marks_of
from godfrey.project.task import TaskHandle

if TYPE_CHECKING:
    from godfrey.search.outlining import Choice


class ObjectClicker(QObject):
    """Holds what the latest click could mean, smallest first, for as long as its mark stands."""

    def __init__(self, controller: Controller, parent: QObject) -> None:
        super().__init__(parent)
        self._controller = controller
        self._choices: list[Choice] = []
        controller.image_changed.connect(lambda: self._choices.clear())

    @property
    def hint(self) -> str:
        """What to say while the clicked object is selected and could be of another size."""
        index = self._index
        if index is None or len(self._choices) < 2:
            return ""
        if self._controller.workspace.selection != self._choices[index].box:
            return ""
        return f"Size {index + 1} of {len(self._choices)}. Press , for smaller and . for larger."

    def click(self, point: tuple[float, float], role: Role) -> None:
        controller, raster = self._controller, self._controller.raster
        if raster is None or not (0 <= point[0] < raster.width and 0 <= point[1] < raster.height):
            return
        form = controller.workspace.project.settings.outlines

        def find(_: TaskHandle) -> list[Choice]:
            from godfrey.search.outlining import objects_at

            return objects_at(raster, point, form=form)

        controller.tasks.start("click", "Finding the object", find, partial(self._mark, role))

    def can_step(self, steps: int) -> bool:
        return self._index is not None and 0 <= self._index + steps < len(self._choices)

    def step(self, steps: int) -> None:
        """Put the next smaller or larger object in the place of the clicked one."""
        if (index := self._index) is not None and self.can_step(steps):
            old, new = self._choices[index], self._choices[index + steps]
            edit_commands.move_mark(self._controller, old.box, new.box)

    def paint(self, painter: QPainter) -> None:
        """Show the clicked object's outline until the search has one for it."""
        controller = self._controller
        if (index := self._index) is not None and controller.workspace.pending():
            shapes, colour = [self._choices[index].outline], controller.workspace.kind.colour
            draw_outlines(painter, controller.display.view, shapes, colour)

    @property
    def _index(self) -> int | None:
        boxes = {box for _, box in marks_of(self._controller.workspace.kind)}
        return next((i for i, choice in enumerate(self._choices) if choice.box in boxes), None)

    def _mark(self, role: Role, choices: list[Choice]) -> None:
        if not choices:
            self._controller.tell("Nothing with an edge was found there. Drag a box round it.")
            return
        self._choices = sorted(choices, key=lambda choice: choice.box.size)
        edit_commands.add_mark(self._controller, choices[0].box, role)
