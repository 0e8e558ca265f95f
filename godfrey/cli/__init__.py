"""The `godfrey` command: every way in which it can end becomes one line and an exit status."""

from __future__ import annotations

import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout, suppress

from _godfrey_base.streams import prepare_streams
from godfrey.cli.console import note
from godfrey.cli.hints import HINTS
from godfrey.core.errors import CancelledError, GodfreyError, UsageError
from godfrey.core.messages import worded
from godfrey.core.system.signals import stop_signals
from godfrey.core.system.vc_runtime import RUNTIME_MISSING, lacks_runtime

FAILURE, WRONG_CALL, CLOSED_PIPE = 1, 2, 141
_SIGNAL_BASE = 128
_ERROR_ICON = 0x10
_ALLOCATIONS_PER_COLLECTION = 20_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, by default that of this process, and return its exit status.

    Set the environment variable GODFREY_DEBUG to get tracebacks.
    """
    if arguments is not None:
        return _run(arguments)
    # Imports make many objects and no garbage. Going through them again and again, and once more
    # at shutdown, would take a quarter of a small search.
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    status = _run(sys.argv[1:])
    gc.freeze()
    if status > _SIGNAL_BASE:
        # Every file is closed by now, and an orderly exit would wait for the tiles under way.
        _flush_output()
        os._exit(status)
    return status


def windowed() -> int:
    """Run as `godfrey-gui`, which on Windows has no console: an error is shown in a box."""
    if sys.stderr is not None:
        return main()
    with redirect_stderr(io.StringIO()) as said, redirect_stdout(said):
        status = main()
    if status and said.getvalue() and sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, said.getvalue()[-2000:], "GODFREY", _ERROR_ICON)
    return status


def _run(arguments: Sequence[str]) -> int:
    prepare_streams()
    with stop_signals() as received, warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: note(f"Warning: {message}")
        try:
            from godfrey.cli.app import run

            status = run(arguments)
            print(end="", flush=True)
        except (Exception, KeyboardInterrupt) as error:
            if os.environ.get("GODFREY_DEBUG"):
                raise
            # Libraries turn an interruption into errors of their own, so the signal decides.
            if received or isinstance(error, KeyboardInterrupt | CancelledError):
                note("Stopped.")
                return _SIGNAL_BASE + (received[0] if received else signal.SIGINT)
            return _report(error)
    return status


def _report(error: Exception) -> int:
    """Say what went wrong, and return the exit status."""
    if isinstance(error, OSError):
        _flush_output()
    if isinstance(error, BrokenPipeError):
        return CLOSED_PIPE
    if isinstance(error, GodfreyError):
        message = worded(error.message, HINTS)
    elif isinstance(error, ImportError) and lacks_runtime(error):
        message = RUNTIME_MISSING
    elif isinstance(error, MemoryError):
        message = "The memory ran out. Close other programs, or lower --memory or --workers."
    elif isinstance(error, OSError) and error.strerror:
        message = f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    else:
        message = (
            f"An unexpected fault ({type(error).__name__}: {error}). "
            "Set GODFREY_DEBUG=1 to see where, and please report it."
        )
    note("Error: " + " ".join(line.strip() for line in message.splitlines()))
    return WRONG_CALL if isinstance(error, UsageError) else FAILURE


def _flush_output() -> None:
    """Flush the results or, failing that, drop them: the interpreter would try again, aloud."""
    try:
        print(end="", flush=True)
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
