"""The `extsubdue` command.

Each mode is a module that has `add_flags(parser)`, `is_chosen(arguments)` and `run(arguments)`. It
imports the library only inside `run`, so that `--help` and a wrong call are answered at once.
"""

import atexit
import gc
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from typing import Protocol

from _godfrey_base.startup import skip_blas_probe
from _godfrey_base.streams import prepare_streams
from extsubdue.cli import clgbi, cluster, companions, discover, flags, incremental, parallel
from extsubdue.cli.console import INTERRUPTED, note, warnings_as_notes
from extsubdue.errors import ExtSubdueError


class Mode(Protocol):
    """One way to mine the graph that the command names."""

    def add_flags(self, parser: ArgumentParser) -> None:
        """Add the flags that only this mode has."""

    def is_chosen(self, arguments: Namespace) -> bool:
        """Tell whether the flags ask for this mode."""

    def run(self, arguments: Namespace) -> int:
        """Do the work, and return the exit status. Raise `flags.UsageError` for a wrong call."""


# The first that is chosen runs. Plain discovery always is, so it comes last.
MODES: tuple[Mode, ...] = (clgbi, cluster, incremental, parallel, discover)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. Return 0, or 1 for a failure, 2 for a wrong call and 130 after Ctrl-C."""
    prepare_streams()
    try:
        run, arguments = _parse(list(sys.argv[1:] if argv is None else argv))
        from _godfrey_base.kernels import on_first_compile

        if argv is None:  # The process is ours, and not that of a program which calls this.
            skip_blas_probe()
            # Collecting numba's objects on the way out would take longer than a small search.
            atexit.register(gc.freeze)
        with (
            on_first_compile(lambda: note("compiling, on the first run only...")),
            warnings_as_notes(),
        ):
            status = run(arguments)
        sys.stdout.flush()
    except ExtSubdueError as error:
        note(str(error))
        return 2 if isinstance(error, flags.UsageError) else 1
    except MemoryError:
        note("out of memory. Lower -maxinstances, -beam or -maxsize.")
        return 1
    except KeyboardInterrupt:
        note("interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as head, has left. Without this, the last flush would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status


def _parse(words: list[str]) -> tuple[Callable[[Namespace], int], Namespace]:
    if words and words[0] in companions.COMPANIONS:
        return companions.parse(words[0], words[1:])
    parser = flags.main_parser(epilog=companions.summary())
    for mode in reversed(MODES):
        mode.add_flags(parser)
    arguments = parser.parse_args(words)
    return next(mode for mode in MODES if mode.is_chosen(arguments)).run, arguments
