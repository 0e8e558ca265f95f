"""The errors that the package raises on purpose, and its warning."""

import inspect
import warnings
from importlib import import_module
from typing import Any

from _godfrey_base.errors import located


class ExtSubdueError(Exception):
    """A fault in the input or the call. The message names the thing, the cause and the cure."""


class FormatError(ExtSubdueError):
    """A file that cannot be understood, with the line at fault where there is one."""

    def __init__(self, source: object, problem: str, line: int | None = None) -> None:
        super().__init__(source, problem, line)
        self.source, self.problem, self.line = str(source), problem, line

    def __str__(self) -> str:
        return located(self.source, self.problem, self.line)


class InputWarning(UserWarning):
    """Something about the input was guessed, or left out."""


def warn(note: str) -> None:
    """Issue an `InputWarning`, at the line that called into the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("extsubdue.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(note, InputWarning, stacklevel=level)


def import_optional(module: str, package: str | None = None) -> Any:
    """Import a module that the miner can do without, or else say which `package` to install."""
    try:
        return import_module(module)
    except ImportError:
        package = package or module
        raise ExtSubdueError(f"{package} is not installed. Run: pip install {package}") from None
