import subprocess
import sys

from godfrey.core.system.samples import samples

CLOSED_IN_MID_SEARCH = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
import godfrey.gui
from godfrey.core.errors import ModelUnavailableError
from godfrey.networks.features import weights

def refuse(_):
    raise ModelUnavailableError("The model cannot be downloaded.")

def close_once_busy():
    for window in QApplication.topLevelWidgets():
        if hasattr(window, "controller") and (step := window.controller.tasks.step):
            if step.text == "Describing the scene":
                print(window.windowTitle().split("[")[0], window.close())

weights._download = refuse
application = QApplication()
timer = QTimer(interval=1)
timer.timeout.connect(close_once_busy)
timer.start()
sys.exit(godfrey.gui.run(demo=True))
"""


def test_the_demo_searches_the_first_sample_and_ends_cleanly_when_closed_in_mid_search(
    without_model,
):
    command = [sys.executable, "-c", CLOSED_IN_MID_SEARCH]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout.split()) == (0, [samples()[0].image.name, "True"])
    assert "Traceback" not in done.stderr


CLOSED_IN_MID_DOWNLOAD = """
import sys, threading
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
import godfrey.gui
from godfrey.networks.features import weights

started = threading.Event()

def stall(_):
    started.set()
    threading.Event().wait()

weights._download = stall
application = QApplication()
timer = QTimer(interval=10)
timer.timeout.connect(lambda: started.is_set() and QApplication.closeAllWindows())
timer.start()
sys.exit(godfrey.gui.run(demo=True))
"""


def test_the_process_ends_with_its_window_even_if_a_download_never_does(without_model):
    command = [sys.executable, "-c", CLOSED_IN_MID_DOWNLOAD]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0
    assert "Traceback" not in done.stderr
