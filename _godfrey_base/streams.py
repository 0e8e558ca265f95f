"""The standard streams of the two commands."""

import io
import sys


def prepare_streams() -> None:
    """Write UTF-8 to pipes and files, and never fail on a letter that a terminal lacks.

    Windows would give a pipe the system's code page, which few file names and labels fit.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
