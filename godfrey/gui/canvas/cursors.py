"""The pointer's shape, which shows what a drag from there would do."""

from __future__ import annotations

import math

from PySide6.QtCore import Qt

from godfrey.core.geometry import Floats, turn
from godfrey.gui.canvas.gestures import grip_under
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Tool
from godfrey.gui.models.handles import Resize

Cursor = Qt.CursorShape
_TOOLS = {
    Tool.PAN: Cursor.OpenHandCursor,
    Tool.SEGMENTS: Cursor.PointingHandCursor,
    Tool.SELECT: Cursor.ArrowCursor,
}
_BY_EIGHTHS_OF_A_TURN = (
    Cursor.SizeHorCursor,
    Cursor.SizeFDiagCursor,
    Cursor.SizeVerCursor,
    Cursor.SizeBDiagCursor,
)


def cursor_for(controller: Controller, point: Floats | None, *, pans: bool) -> Cursor:
    if pans:
        return Cursor.OpenHandCursor
    if point is None or (grip := grip_under(controller, point)) is None:
        return _TOOLS.get(controller.display.tool, Cursor.CrossCursor)
    if not isinstance(grip, Resize):
        return Cursor.PointingHandCursor
    if not grip.held.any():
        return Cursor.SizeAllCursor
    x, y = turn(grip.held, grip.frame.angle)
    return _BY_EIGHTHS_OF_A_TURN[round(math.atan2(y, x) / (math.pi / 4)) % 4]
