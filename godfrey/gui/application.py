"""Starting the Qt application."""

from __future__ import annotations

import os
import signal
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType

import platformdirs
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from godfrey.core.images.refs import ImageLike
from godfrey.core.system.samples import samples
from godfrey.gui.background import WRITING_LANE, describe
from godfrey.gui.theme import application_icon
from godfrey.gui.window import MainWindow

# Every event waits for the interpreter lock while a worker imports or compiles, by default 5 ms.
SWITCH_SECONDS = 0.0005
# How long the process may outlive its window: to finish a file, and for any other work to notice.
SECONDS_FOR_WRITING, SECONDS_FOR_STOPPING = 30, 1


def state_folder() -> Path:
    """Return where the layout, the recent files and autosaved work are kept."""
    chosen = os.environ.get("GODFREY_STATE_DIR")
    return Path(chosen) if chosen else platformdirs.user_state_path("godfrey", appauthor=False)


def create_application() -> QApplication:
    """Return the process's application, ready for a `MainWindow`."""
    existing = QApplication.instance()
    application = existing if isinstance(existing, QApplication) else QApplication(["godfrey"])
    application.setApplicationName("GODFREY")
    application.setStyle("Fusion")
    application.setWindowIcon(application_icon())
    sys.setswitchinterval(SWITCH_SECONDS)
    return application


def run_application(paths: Sequence[ImageLike], *, demo: bool) -> int:
    application = create_application()
    window = MainWindow(state_folder())

    def report(_: type[BaseException], error: BaseException, __: TracebackType | None) -> None:
        traceback.print_exception(error)
        window.controller.warn(describe(error))

    sys.excepthook = report
    # Python's own handler would never run inside Qt's loop. Autosave keeps the work.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window.show()
    if demo:
        QTimer.singleShot(0, lambda: window.project_files.open_sample(samples()[0]))
    elif paths:
        QTimer.singleShot(0, lambda: window.project_files.open(*paths))
    status = application.exec()
    window.controller.tasks.wait(SECONDS_FOR_WRITING, WRITING_LANE)
    if not window.controller.tasks.wait(SECONDS_FOR_STOPPING):
        # Compiling and downloading cannot be interrupted, and an orderly exit would wait for them.
        print(end="", flush=True)
        os._exit(status)
    return status
