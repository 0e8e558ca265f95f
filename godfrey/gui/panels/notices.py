"""Messages that float over the top of the canvas and never block the work."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QFrame, QWidget

from godfrey.gui.controls import button, icon_button, label, row
from godfrey.gui.models.notice import Notice, Weight

MOST_NOTICES = 3
WIDEST = 640
MARGIN = 10
LEAST_MILLISECONDS = 4000
MILLISECONDS_PER_CHARACTER = 50


class Notices(QObject):
    """Stacks notices over `host`, the newest last."""

    def __init__(self, host: QWidget) -> None:
        super().__init__(host)
        self._host = host
        self.shown: dict[Notice, QFrame] = {}
        self._read: set[Notice] = set()
        host.installEventFilter(self)

    @property
    def _statements(self) -> list[Notice]:
        return [notice for notice in self.shown if notice.weight is not Weight.QUESTION]

    def add(self, notice: Notice) -> None:
        self.dismiss(notice)
        if notice.weight is Weight.RESULT:
            for old in [each for each in self.shown if each.weight is Weight.RESULT]:
                self.dismiss(old)
        words = label(notice.text, wrap=True)
        words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        buttons = [
            button(text, partial(self._answer, notice, call)) for text, call in notice.buttons
        ]
        close = icon_button("close", "Dismiss", partial(self.dismiss, notice))
        layout = row(words, *buttons, close)
        layout.setContentsMargins(12, 6, 6, 6)
        layout.setStretch(0, 1)
        frame = self.shown[notice] = QFrame(self._host)
        frame.setProperty("role", "problem" if notice.weight is Weight.PROBLEM else "notice")
        frame.setLayout(layout)
        frame.show()
        if notice.weight is not Weight.QUESTION:
            reading = LEAST_MILLISECONDS + MILLISECONDS_PER_CHARACTER * len(notice.text)
            QTimer.singleShot(reading, frame, partial(self._count_as_read, notice))
        for old in self._statements[:-MOST_NOTICES]:
            self.dismiss(old)
        self.arrange()

    def dismiss(self, notice: Notice) -> None:
        self._read.discard(notice)
        if frame := self.shown.pop(notice, None):
            frame.hide()
            frame.deleteLater()
            self.arrange()

    def clear(self) -> None:
        """Dismiss all but those that ask something."""
        for notice in self._statements:
            self.dismiss(notice)

    def clear_read(self) -> None:
        """Dismiss those that have been up for long enough, now that the user has moved on."""
        for notice in list(self._read):
            self.dismiss(notice)

    def arrange(self) -> None:
        top = MARGIN
        for notice, frame in self.shown.items():
            words = frame.fontMetrics().horizontalAdvance(notice.text)
            unwrapped = words + frame.minimumSizeHint().width()
            width = min(self._host.width() - 2 * MARGIN, WIDEST, unwrapped)
            height = frame.heightForWidth(width)
            frame.setGeometry((self._host.width() - width) // 2, top, width, height)
            frame.raise_()
            top += height + MARGIN // 2

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.arrange()
        return False

    def _count_as_read(self, notice: Notice) -> None:
        self._read.add(notice)
        if notice.weight is Weight.REMARK:
            self.dismiss(notice)

    def _answer(self, notice: Notice, call: Callable[[], object]) -> None:
        self.dismiss(notice)
        call()
