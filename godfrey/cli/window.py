"""`godfrey [IMAGE | PROJECT]`: the one place where the command line reaches for Qt."""

from __future__ import annotations

import signal
from pathlib import Path
from typing import Annotated

import typer

from godfrey.core.errors import GodfreyError, UsageError


def window(
    path: Annotated[Path | None, typer.Argument(metavar="[IMAGE | PROJECT]")] = None,
) -> None:
    """Open the window, on an image or a saved project if one is named."""
    from godfrey.cli.display import window_obstacle

    if path is not None and not path.is_file():
        problem = "is a folder" if path.is_dir() else "does not exist"
        raise UsageError(f"{path} {problem}. Name an image or a project.")
    if obstacle := window_obstacle():
        raise GodfreyError(obstacle)
    show_window(path)


def show_window(path: Path | None = None, *, demo: bool = False) -> None:
    """Run the window until it is closed, and exit with its status."""
    from godfrey.gui import run

    # Python's handlers would not run until Qt's event loop next calls into Python.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    raise typer.Exit(run(path, demo=demo))
