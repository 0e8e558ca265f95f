"""Marking an object with one click, and stepping through the sizes that the click could mean."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtGui import QPainter

from godfrey.batch.task import TaskHandle
from godfrey.core.objects import State
from godfrey.gui.canvas.shapes import draw_outlines
from godfrey.gui.commands import marking
from godfrey.gui.controller import Controller
from godfrey.project.objects import edits

if TYPE_CHECKING:
    from godfrey.search.outlining import Choice


class ObjectClicker(QObject):
    """Holds what the latest click could mean, smallest first, for as long as it is selected."""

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
        return f"Size {index + 1} of {len(self._choices)}. Press , for smaller and . for larger."

    def click(self, point: tuple[float, float], role: State) -> None:
        controller, raster = self._controller, self._controller.raster
        if raster is None or not (0 <= point[0] < raster.width and 0 <= point[1] < raster.height):
            return
        form = controller.workspace.state.settings.outlines

        def find(_: TaskHandle) -> list[Choice]:
            from godfrey.search.outlining import objects_at

            return objects_at(raster, point, form=form)

        controller.tasks.start("click", "Finding the object", find, partial(self._mark, role))

    def can_step(self, steps: int) -> bool:
        return self._index is not None and 0 <= self._index + steps < len(self._choices)

    def step(self, steps: int) -> None:
        """Put the next smaller or larger object in the place of the clicked one."""
        if (index := self._index) is not None and self.can_step(steps):
            workspace, old = self._controller.workspace, self._controller.workspace.selected
            new = edits.boxed(
                self._choices[index + steps].box, workspace.active_class.key, State(old.states[0])
            )
            marking.commit(
                self._controller, "Resize", edits.reshaped(workspace.image, old, new), new
            )

    def paint(self, painter: QPainter) -> None:
        """Show the clicked object's outline until the search has one for it."""
        controller = self._controller
        if (index := self._index) is not None and controller.workspace.pending():
            shapes, colour = (
                [self._choices[index].outline],
                controller.workspace.active_class.colour,
            )
            draw_outlines(painter, controller.display.view, shapes, colour)

    @property
    def _index(self) -> int | None:
        """The choice that is selected, if one is."""
        boxes = self._controller.workspace.selected.boxes
        if len(boxes) != 1:
            return None
        gaps = [np.abs(boxes[0] - tuple(choice.box)).max() for choice in self._choices]
        return next((index for index, gap in enumerate(gaps) if gap < 0.01), None)

    def _mark(self, role: State, choices: list[Choice]) -> None:
        if not choices:
            self._controller.tell("Nothing with an edge was found there. Drag a box round it.")
            return
        self._choices = sorted(choices, key=lambda choice: choice.box.size)
        marking.add_mark(self._controller, choices[0].box, role)
