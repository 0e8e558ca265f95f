"""The Help menu's two pages."""

from __future__ import annotations

from html import escape

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMessageBox, QWidget

_MOUSE = (
    ("Drag", "Draw a box with the present tool"),
    ("Click", "Make the first example, or select an object"),
    ("Ctrl-click", "Add an example"),
    ("Shift-click, Shift-drag", "Select several"),
    ("Drag the selection", "Move it. Its handles resize, turn and reshape it"),
    ("Double-click an outline", "Add a vertex, or remove one"),
    ("Right-click", "Judge or edit an object"),
    ("Wheel", "Zoom at the pointer"),
    ("Right-drag, Space", "Pan"),
    ("1 to 9", "Choose a class"),
)


def show_keys(window: QWidget) -> None:
    """List the mouse's gestures, and the keys as the window's own commands have them."""
    entries = [*_MOUSE, *(_entry(action) for action in window.actions() if action.isVisible())]
    cells = [
        f"<td style='padding-right: 10px'><b>{escape(key)}</b></td>"
        f"<td style='padding-right: 24px; white-space: pre'>{escape(text)}</td>"
        for key, text in entries
        if key and not key.isdigit()
    ]
    half = (len(cells) + 1) // 2
    rows = "".join(f"<tr>{''.join(cells[line::half])}</tr>" for line in range(half))
    _show(
        window, "Keys and mouse", f"<table cellspacing='3' style='white-space: pre'>{rows}</table>"
    )


def show_about(window: QWidget) -> None:
    from importlib.metadata import version

    _show(
        window,
        "About GODFREY",
        f"<h3>GODFREY {version('godfrey')}</h3>"
        "<p>Draw a box round one object in overhead imagery, and get every similar one.</p>"
        "<p>Free software under the MIT licence. Built on ExtSUBDUE, GDAL and Qt for Python.</p>",
    )


def _entry(action: QAction) -> tuple[str, str]:
    key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    return key, action.objectName()


def _show(window: QWidget, title: str, html: str) -> None:
    box = QMessageBox(
        QMessageBox.Icon.NoIcon, title, html, QMessageBox.StandardButton.Close, window
    )
    box.finished.connect(box.deleteLater)
    box.open()
