"""What the command says beside its results. All of it goes to stderr."""

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from extsubdue.errors import InputWarning

INTERRUPTED = 130

_QUIET_SECONDS = 2.0
_TERMINAL_INTERVAL, _LOG_INTERVAL = 0.2, 10.0


def note(message: str) -> None:
    """Say something on a line of its own."""
    print(f"extsubdue: {message}", file=sys.stderr, flush=True)


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Say each of the library's warnings as a note."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
            if category is InputWarning:
                note(str(message))
            else:
                show_other(message, category, *place)

        warnings.showwarning = show  # type: ignore[assignment]
        yield


class StatusLine:
    """Shows how a long run is going: redrawn in place on a terminal, and now and then in a log."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._started = time.monotonic()
        self._due = self._started + _QUIET_SECONDS
        self._width = 0

    def show(self, status: str) -> None:
        """Show `status`, unless the run is young or the last one is fresh."""
        now = time.monotonic()
        if now < self._due:
            return
        status = f"{now - self._started:.0f} s, {status}"
        if self._on_terminal:
            print(f"\r{status:{self._width}}", end="", file=sys.stderr, flush=True)
            self._due, self._width = now + _TERMINAL_INTERVAL, len(status)
        else:
            note(status)
            self._due = now + _LOG_INTERVAL

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
