"""Works the window as a person does: by mouse, by keys, and by answering its dialogs."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QMessageBox, QPushButton

from godfrey.core.geometry import Box
from godfrey.core.objects import State
from godfrey.core.settings import METHODS
from godfrey.gui.canvas.gestures import selection_frame
from godfrey.gui.window import MainWindow

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier
PATIENCE = 120_000
"""Milliseconds. The first search on a new machine compiles its kernels."""

with_ncc = pytest.mark.parametrize("method", ["ncc"])
"""For a test that needs many weak candidates, or many searches by no method in particular."""


class Analyst:
    def __init__(self, qtbot, monkeypatch, state_folder):
        self._qtbot, self._monkeypatch = qtbot, monkeypatch
        self.window = MainWindow(state_folder)
        self.controller, self.canvas = self.window.controller, self.window.canvas
        self._answers, self._asked, self.surprises = [], [], []
        self._watch = QTimer(self.window, interval=5)
        self._watch.timeout.connect(self._answer_question)
        self._watch.start()
        self.window.resize(1366, 700)
        self.window.show()
        self.window.activateWindow()
        qtbot.waitUntil(self.window.isActiveWindow)

    @property
    def active_class(self):
        return self.controller.workspace.active_class

    @property
    def workspace(self):
        return self.controller.workspace

    def marks(self, state):
        """Return the active class's boxes of one state, in the present image."""
        objects = self.workspace.image.objects
        own = (objects.classes == self.active_class.key) & (objects.states == state)
        return tuple(Box(*box) for box in objects.boxes[own])

    @property
    def examples(self):
        return self.marks(State.EXAMPLE)

    @property
    def accepted(self):
        return self.marks(State.ACCEPTED)

    @property
    def rejected(self):
        return self.marks(State.REJECTED)

    @property
    def selected(self):
        """The box of the one object that is selected."""
        (box,) = self.workspace.selected.boxes
        return Box(*box)

    @property
    def knob(self):
        """Where the handle that rotates the selection is."""
        return selection_frame(self.controller).knob[1]

    @property
    def found(self):
        return self.controller.workspace.found()

    @property
    def count(self):
        """The count as the window shows it."""
        return int(self.window.cutoff.count.text().replace(",", ""))

    @property
    def messages(self):
        return " | ".join(notice.text for notice in self.window.notices.shown)

    def until(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def settle(self):
        QApplication.processEvents()
        self.until(lambda: not self.controller.tasks.lanes)

    def open(self, path, method=None):
        """Open a file. Without a `method`, the window keeps its own choice."""
        self.name_files(path)
        self.press("Ctrl+O")
        if method:
            self.pick(self.window.toolbar.method, METHODS.index(method))
        self.settle()
        self.window.notices.clear()

    def press(self, *keys):
        for key in keys:
            QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(key))

    def choose(self, command):
        """Choose a command from the menus."""
        action = self.window.menus.actions[command]
        assert action.isEnabled(), f"{command} is greyed out"
        action.trigger()

    def pick(self, combo, index):
        combo.setCurrentIndex(index)
        combo.activated.emit(index)
        combo.textActivated.emit(combo.itemText(index))

    def push(self, widget):
        assert widget.isVisible()
        QTest.mouseClick(widget, LEFT, pos=QPoint(8, widget.height() // 2))

    def push_notice(self, text):
        frames = self.window.notices.shown.values()
        (button,) = (b for f in frames for b in f.findChildren(QPushButton) if b.text() == text)
        self.push(button)

    def show_tab(self, title):
        tabs = self.window.tabs
        tabs.setCurrentIndex([tabs.tabText(i) for i in range(tabs.count())].index(title))

    def on_screen(self, x, y):
        return QPointF(*self.controller.display.view.to_screen(np.array([x, y]))).toPoint()

    def drag(self, x, y, to_x, to_y, button=LEFT, keys=PLAIN):
        """Drag on the canvas from one point of the image to another."""
        start, end = self.on_screen(x, y), self.on_screen(to_x, to_y)
        QTest.mousePress(self.canvas, button, keys, start)
        QTest.mouseMove(self.canvas, (start + end) / 2)
        QTest.mouseMove(self.canvas, end)
        QTest.mouseRelease(self.canvas, button, keys, end)

    def click(self, x, y, button=LEFT, keys=PLAIN):
        QTest.mouseClick(self.canvas, button, keys, self.on_screen(x, y))

    def double_click(self, x, y):
        QTest.mouseDClick(self.canvas, LEFT, pos=self.on_screen(x, y))

    def scroll(self, position, notches):
        place, turn = QPointF(position), QPoint(0, 120 * notches)
        plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
        event = QWheelEvent(
            place, place, QPoint(), turn, *plain, Qt.ScrollPhase.NoScrollPhase, False
        )
        QApplication.sendEvent(self.canvas, event)

    def colour_at(self, x, y):
        """Return what the canvas shows at a point of the image."""
        return self.canvas.grab().toImage().pixelColor(self.on_screen(x, y)).name()

    def kept_boxes(self):
        return [Box(*box) for box in self.found.boxes[self.found.kept]]

    def name_files(self, *paths):
        """Give these answers to the next file dialogs, which belong to the operating system."""
        names = iter(map(str, paths))
        for dialog in ("getOpenFileName", "getSaveFileName"):
            self._monkeypatch.setattr(QFileDialog, dialog, lambda *_: (next(names), ""))
        self._monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([next(names)], ""))
        self._monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: next(names))

    def type_in(self, text):
        """Give this answer to the next dialog that asks for text, or for one of several items."""
        for dialog in ("getText", "getItem"):
            self._monkeypatch.setattr(QInputDialog, dialog, lambda *_, **__: (text, True))

    def answer(self, *names):
        """Click these buttons of the next questions. The list returned receives the questions."""
        self._answers, self._asked = list(names), []
        return self._asked

    def _answer_question(self):
        """A question that no test expected is turned down, or the test would wait for ever."""
        box = QApplication.activeModalWidget()
        if isinstance(box, QMessageBox) and box.parent() is self.window:
            if self._answers:
                self._asked.append(box.text())
                QTest.mouseClick(box.button(QMessageBox.StandardButton[self._answers.pop(0)]), LEFT)
            else:
                self.surprises.append(box.text())
                box.reject()
            self.window.activateWindow()

    def leave(self):
        if self.window.isVisible():
            self.controller.tasks.drop(*self.controller.tasks.lanes)
            self.answer("Discard")
            assert self.window.close()
        self._watch.stop()
        self.window.deleteLater()
        assert not self.surprises
