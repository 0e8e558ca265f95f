"""Clicks that add to the selected outline, or cut from it."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import shapely
from PySide6.QtCore import QObject

from godfrey.batch.task import TaskHandle
from godfrey.core.geometry import Box, Floats, turn
from godfrey.core.objects import Listing, State
from godfrey.gui.commands import selecting, shaping
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Tool

if TYPE_CHECKING:
    from godfrey.search.outlining.corrections import Click

_REACH = 0.4
"""How far past its oriented box a click still means the object, in the sides of that box."""
_HINT = "Click to add this to the outline. Alt-click inside it to cut."


class Corrector(QObject):
    """Remembers the clicks on one outline, for as long as nothing else changes that."""

    def __init__(self, controller: Controller, parent: QObject) -> None:
        super().__init__(parent)
        self._controller = controller
        self._outline: shapely.Polygon | None = None
        self._clicks: list[Click] = []
        self._drawn: Box | None = None

    def hint(self, pointer: Floats | None) -> str:
        return _HINT if pointer is not None and self.takes(pointer, adds=True) else ""

    def takes(self, point: Floats, *, adds: bool) -> bool:
        """Say whether a click there corrects the selection. One on another object selects that."""
        controller, one = self._controller, shaping.selected_outline(self._controller)
        if one is None or controller.display.tool not in (Tool.EXAMPLE, Tool.SELECT):
            return False
        is_inside = bool(shapely.intersects_xy(one.outlines[0], *point))
        if is_inside or not adds:
            return is_inside and not adds
        offsets = np.abs(turn(point - one.corners[0].mean(axis=0), -one.angles[0]))
        if (offsets > (0.5 + _REACH) * one.extents[0]).any():
            return False
        row, workspace = selecting.row_under(controller, tuple(point)), controller.workspace
        return row is None or row in workspace.selection.rows_in(workspace.listing)

    def click(self, point: Floats, *, adds: bool) -> None:
        from godfrey.search.outlining.corrections import Click, corrected

        controller, one = self._controller, shaping.selected_outline(self._controller)
        if (raster := controller.raster) is None or one is None:
            return
        outline, form = one.outlines[0], shaping.form_of(controller, one)
        if outline != self._outline:
            is_drawn = one.states[0] in (State.EXAMPLE, State.ACCEPTED)
            is_drawn &= not np.allclose(outline.bounds, one.boxes[0])
            self._outline, self._clicks = outline, []
            self._drawn = Box(*one.boxes[0]) if is_drawn else None
        self._clicks.append(Click(point[0], point[1], adds))
        clicks, drawn = tuple(self._clicks), self._drawn

        def correct(_: TaskHandle) -> shapely.Polygon:
            return corrected(raster, outline, clicks, form, drawn)

        controller.tasks.start("correct", None, correct, partial(self._store, one, adds))

    def _store(self, before: Listing, adds: bool, shape: shapely.Polygon) -> None:
        one = shaping.selected_outline(self._controller)
        if one is None or one.outlines[0] != before.outlines[0]:
            return
        if shape == one.outlines[0]:
            self._controller.tell("The outline could not follow that click. Drag its vertices.")
            return
        self._outline, label = shape, "Add to outline" if adds else "Cut from outline"
        shaping.reshape(self._controller, one, one.reshaped(np.array([shape])), label)
