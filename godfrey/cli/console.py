"""What commands say besides their results: notes and progress, all on stderr, never as markup."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import TYPE_CHECKING, Self

from _godfrey_base.startup import skip_blas_probe
from godfrey.cli.hints import HINTS
from godfrey.core.messages import worded

if TYPE_CHECKING:
    import rich.progress

_LOG_INTERVAL = 10.0


def note(message: str) -> None:
    """Print a line on stderr, above the progress bar if there is one."""
    # Work goes on when nobody listens to the notes any more.
    with suppress(OSError):
        if sys.stderr is not None:
            print(worded(message, HINTS), file=sys.stderr, flush=True)


@contextmanager
def announce_compiling() -> Iterator[None]:
    """Get ready for kernels, and explain the pause should one have to be compiled in the block."""
    from _godfrey_base.kernels import on_first_compile

    if threading.active_count() == 1:
        skip_blas_probe()
    with on_first_compile(lambda: note("Compiling, first run only...")):
        yield


class ProgressBar:
    """Progress with the time left: a bar on a terminal, and a line now and then in a log.

    Use it as a context manager. Nothing is drawn before the first `show`, which may be
    called on any thread.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._bar: rich.progress.Progress | None = None
        self._logged = self._started = time.monotonic()
        self._share = self._first_share = 0.0
        self._interval = _LOG_INTERVAL
        with suppress(KeyError, ValueError):
            self._interval = float(os.environ["GODFREY_PROGRESS_SECONDS"])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._on_terminal = False
            if self._bar is not None:
                self._bar.stop()

    def show(self, text: str, done: float, total: float, seconds_left: float | None = None) -> None:
        """Show how far the work is. Unless given, the time left follows from the pace so far."""
        with self._lock:
            now = time.monotonic()
            share = min(done / total, 1.0) if total else 0.0
            if share < self._share or share == 0:
                self._started, self._first_share = now, share
            self._share = share
            if seconds_left is None and share > self._first_share:
                seconds_left = (now - self._started) * (1 - share) / (share - self._first_share)
            status = f"{share:.0%}"
            if seconds_left is not None:
                status += f", {timedelta(seconds=round(seconds_left))} left"
            if self._on_terminal:
                self._bar = self._bar or _start_bar()
                (task,) = self._bar.task_ids
                self._bar.update(task, description=text, completed=share, status=status)
            elif now - self._logged >= self._interval:
                self._logged = now
                note(f"{text}: {status}")


def _start_bar() -> rich.progress.Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[status]}", markup=False),
        console=Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
    )
    bar.add_task("Starting", total=1, status="")
    bar.start()
    return bar
