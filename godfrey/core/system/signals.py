"""Signals that ask the program to stop. They are remembered, since a library may swallow one."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_received: list[int] = []


@contextmanager
def stop_signals() -> Iterator[list[int]]:
    """Make a request to terminate unwind like Ctrl-C, and yield the list of signals received."""

    def stop(number: int, _: object) -> None:
        _received.append(number)
        # Whoever asks twice does not want to wait for the unwinding.
        signal.signal(number, signal.SIG_DFL)
        raise KeyboardInterrupt

    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) != signal.SIG_IGN:
                previous[number] = signal.signal(number, stop)
    try:
        yield _received
    finally:
        _received.clear()
        for number, handler in previous.items():
            signal.signal(number, handler)


def check_signals() -> None:
    """Interrupt again if a signal has asked to stop, and the work has gone on regardless."""
    if _received:
        raise KeyboardInterrupt
