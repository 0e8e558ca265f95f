"""Finding the `godfrey` command and running it. This module needs nothing of QGIS."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Protocol

VARIABLE = "GODFREY_COMMAND"
_CURE = (
    "Choose Raster > GODFREY > Locate GODFREY, and pick the godfrey command. It is in "
    f"bin where GODFREY is installed, or under .venv in a clone. Or set {VARIABLE} to that file."
)
# QGIS points these at its own Python, GDAL and Qt, none of which suits GODFREY's.
_OF_QGIS = re.compile(r"PYTHON.*|(GDAL|PROJ|QT|DYLD)_.*|LD_LIBRARY_PATH|__PYVENV_LAUNCHER__")
_USERS_OWN = re.compile(r"QT_QPA_PLATFORM|QT_SCALE_FACTOR|GDAL_(HTTP_.*|PROXY_AUTH|CACHEMAX)")
_PROGRESS = re.compile(r"(.+): (\d+)%(, .+ left)?")
# The stages of a search, and where each starts and ends on one bar.
_STAGES = {"Describing the scene": (5, 25), "Learning the pattern": (25, 30), "Searching": (30, 95)}
_POLL_SECONDS, _GRACE_SECONDS = 0.1, 3
_NO_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)


class ProgramError(Exception):
    """GODFREY is missing or has failed. The message is written for the user."""


class Feedback(Protocol):
    """As much of `QgsProcessingFeedback` as a run uses."""

    def isCanceled(self) -> bool: ...
    def setProgress(self, percent: float, /) -> None: ...
    def setProgressText(self, text: str, /) -> None: ...
    def pushWarning(self, text: str, /) -> None: ...


@dataclass
class Outcome:
    """What a command printed as its result, and what it said besides."""

    printed: str = ""
    notes: list[str] = field(default_factory=list)


def find_command(chosen: str = "") -> str:
    """Return the command that the user chose, or that the environment names, or else one found.

    A folder stands for the command in it, as in a clone or a virtual environment.
    """
    given = (chosen or os.environ.get(VARIABLE, "")).strip().strip('"')
    if not given:
        # A desktop's PATH often lacks the folder that pipx and `pip --user` install to.
        folders = [os.environ.get("PATH", ""), str(Path.home() / ".local" / "bin"), *_installed()]
        if found := shutil.which("godfrey", path=os.pathsep.join(folders)):
            return found
        raise ProgramError(f"GODFREY was not found. Install it, if you have not yet. {_CURE}")
    path = Path(given).expanduser()
    scripts = "Scripts" if sys.platform == "win32" else "bin"
    for place in (path / ".venv" / scripts, path / scripts, path):
        if found := shutil.which("godfrey", path=str(place)):
            return found
    if path.is_file():
        return str(path)
    raise ProgramError(f"GODFREY was not found at {path}. {_CURE}")


def _installed() -> list[str]:
    """Return where the Windows installer or the Linux archive may have put the command."""
    folders = []
    if sys.platform == "win32":
        import winreg

        with (
            suppress(OSError),
            winreg.OpenKey(winreg.HKEY_CURRENT_USER, r"Software\GODFREY") as key,
        ):
            folders.append(Path(winreg.QueryValueEx(key, "Folder")[0], "bin"))
    else:
        data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
        with suppress(OSError):
            folders.append(Path(os.fsdecode((data / "godfrey/command").read_bytes())).parent)
        for place in (Path.home(), Path("/opt")):
            folders += sorted(place.glob("godfrey-*/bin"), reverse=True)
    return [str(folder) for folder in folders]


def environment() -> dict[str, str]:
    """Return QGIS's environment variables, without those that concern its own libraries."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if _USERS_OWN.fullmatch(name) or not _OF_QGIS.fullmatch(name)
    }
    return {**kept, "GODFREY_PROGRESS_SECONDS": "0.2"}


def version_of(path: str) -> str:
    """Return a command's name and version. Raises `ProgramError` unless it is GODFREY."""
    if Path(path).stem.lower().startswith("godfrey"):
        with _start([path, "--version"], subprocess.PIPE, subprocess.DEVNULL) as process:
            said = process.communicate()[0].decode(errors="replace").strip()
        if said.lower().startswith("godfrey"):
            return said
    raise ProgramError(f"{path} is not the godfrey command. {_CURE}")


def run(command: Sequence[str], feedback: Feedback) -> Outcome | None:
    """Run a command to its end, passing on its progress and notes. Return None if cancelled."""
    outcome = Outcome()
    with tempfile.TemporaryFile() as printed, _start(command, printed, subprocess.PIPE) as process:
        assert process.stderr is not None
        listener = threading.Thread(target=_listen, args=(process.stderr, feedback, outcome.notes))
        listener.start()
        while listener.is_alive() and not feedback.isCanceled():
            listener.join(_POLL_SECONDS)
        if listener.is_alive():
            process.terminate()
            listener.join(_GRACE_SECONDS)
            process.kill()
            listener.join()
        status = process.wait()
        printed.seek(0)
        outcome.printed = printed.read().decode(errors="replace")
    if feedback.isCanceled():
        return None
    if status:
        raise ProgramError(_failure(outcome.notes, status))
    return outcome


def launch(command: Sequence[str], on_failure: Callable[[str], None]) -> None:
    """Start a command that may outlive QGIS. `on_failure` is called on another thread."""
    # A pipe would break when QGIS is closed.
    log = tempfile.TemporaryFile()  # noqa: SIM115
    process = _start(command, subprocess.DEVNULL, log)

    def watch() -> None:
        with log:
            if status := process.wait():
                log.seek(0)
                on_failure(_failure(log.read().decode(errors="replace").splitlines(), status))

    threading.Thread(target=watch, daemon=True).start()


def _start(
    command: Sequence[str], stdout: IO[bytes] | int, stderr: IO[bytes] | int
) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            env=environment(),
            creationflags=_NO_CONSOLE,
        )
    except OSError as error:
        raise ProgramError(f"{command[0]} does not start ({error.strerror}). {_CURE}") from None


def _listen(lines: Iterable[bytes], feedback: Feedback, notes: list[str]) -> None:
    furthest, stage = 0.0, ""
    for line in filter(None, (raw.decode(errors="replace").strip() for raw in lines)):
        if progress := _PROGRESS.fullmatch(line):
            start, end = _STAGES.get(progress[1], (0, 0))
            furthest = max(furthest, start + (end - start) * int(progress[2]) / 100)
            feedback.setProgress(furthest)
            if progress[1] != stage:
                feedback.setProgressText(stage := progress[1])
        else:
            notes.append(line)
            if not line.startswith("Error: "):
                feedback.pushWarning(line)


def _failure(said: Sequence[str], status: int) -> str:
    errors = [line.removeprefix("Error: ") for line in said if line.startswith("Error: ")]
    return " ".join(errors or [f"GODFREY stopped with status {status}.", *said[-1:]])
