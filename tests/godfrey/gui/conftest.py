import threading

import pytest
from support.analyst import Analyst
from support.marked_images import write_image

from godfrey.core.errors import ModelUnavailableError
from godfrey.methods.parts import Parts
from godfrey.networks.features import weights


@pytest.fixture(autouse=True)
def own_state(tmp_path, monkeypatch):
    """Keep every test away from the user's settings and autosaves."""
    monkeypatch.setenv("GODFREY_STATE_DIR", str(tmp_path / "state"))


@pytest.fixture
def without_model(tmp_path, monkeypatch):
    """A machine that has never fetched the model, and is offline."""

    def refuse(_):
        raise ModelUnavailableError("The model cannot be downloaded.")

    monkeypatch.setenv("GODFREY_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(weights, "_download", refuse)


@pytest.fixture
def start(qtbot, monkeypatch, tmp_path, shared_inference):
    """Starts windows that share one state folder."""
    analysts = []

    def start_one():
        analysts.append(Analyst(qtbot, monkeypatch, tmp_path / "state"))
        return analysts[-1]

    yield start_one
    for each in analysts:
        each.leave()


@pytest.fixture
def analyst(start):
    return start()


@pytest.fixture
def image(tmp_path):
    """Seven crosses, 80 pixels apart. The first is in the box 28,28,52,52."""
    return write_image(tmp_path / "work" / "field.tif", 7)


@pytest.fixture
def method():
    """The window's own choice, unless a test has a parameter of this name."""
    return


@pytest.fixture
def searched(analyst, image, method):
    """An analyst who has drawn round the first cross and been shown all seven."""
    analyst.open(image, method)
    analyst.drag(28, 28, 52, 52)
    analyst.settle()
    return analyst


class Gate:
    """Lets the default method search `passes` tiles, then holds it up until it is opened."""

    def __init__(self):
        self.passes = 0
        self.reached, self.opened = threading.Event(), threading.Event()
        self._lock = threading.Lock()

    def wait(self):
        with self._lock:
            self.passes -= 1
            if self.passes >= 0:
                return
        self.reached.set()
        self.opened.wait(60)


@pytest.fixture
def gate(monkeypatch):
    made, match = Gate(), Parts.match

    def held(*arguments):
        made.wait()
        return match(*arguments)

    monkeypatch.setattr(Parts, "match", held)
    yield made
    made.opened.set()
