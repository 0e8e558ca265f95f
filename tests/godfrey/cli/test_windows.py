"""What differs on Windows, as far as another system can stand in for it."""

import builtins
import io
import sys

import pytest

import extsubdue.cli
import godfrey.cli
from godfrey.core.errors import GodfreyError
from godfrey.networks.sessions import session_of


@pytest.mark.parametrize(
    ("main", "arguments"),
    [(godfrey.cli.main, ["evaluate", "飞机.csv", "b.csv"]), (extsubdue.cli.main, ["飞机.g"])],
)
def test_pipes_carry_utf_8_whatever_the_code_page(monkeypatch, main, arguments):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    assert main(arguments) != 0
    assert "飞机".encode() in sys.stderr.buffer.getvalue()
    assert sys.stdout.encoding == "utf-8"


def test_without_a_console_an_error_is_shown_in_a_box(monkeypatch):
    shown = []
    user32 = type("User32", (), {"MessageBoxW": lambda _, text, *__: shown.append(text)})
    monkeypatch.setattr("ctypes.windll", type("Libraries", (), {"user32": user32}), raising=False)
    monkeypatch.setattr(godfrey.cli, "main", lambda: godfrey.cli.note("Error: gone.") or 2)
    with monkeypatch.context() as windows:
        for name, value in {"stdout": None, "stderr": None, "platform": "win32"}.items():
            windows.setattr(sys, name, value)
        status = godfrey.cli.windowed()
    assert (status, shown) == (2, ["Error: gone.\n"])


def test_a_missing_runtime_is_named(monkeypatch):
    def failing(name, *arguments, real=builtins.__import__):
        if name == "onnxruntime":
            raise ImportError("DLL load failed while importing onnxruntime_pybind11_state")
        return real(name, *arguments)

    monkeypatch.setattr(builtins, "__import__", failing)
    with pytest.raises(GodfreyError, match=r"Visual C\+\+ runtime"):
        session_of(b"any model")
