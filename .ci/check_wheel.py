"""Check that a wheel installs into an empty environment and works there.

Everything runs outside the checkout, from a read-only install, with no writable cache. Give a pip
requirement, such as a git+file:// URL, to check that in place of a freshly built wheel.
"""

import os
import re
import stat
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("godfrey", "extsubdue")
ASSETS = ("resources", "sample_images")

TRIANGLES = "".join(
    f"v {n + 1} a\nv {n + 2} b\nv {n + 3} c\nu {n + 1} {n + 2} e\nu {n + 2} {n + 3} e\n"
    f"u {n + 3} {n + 1} e\n"
    for n in (0, 3, 6)
)

WINDOW = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMainWindow
import godfrey.gui

def look():
    windows = [w for w in QApplication.topLevelWidgets() if isinstance(w, QMainWindow)]
    print(*(f"window: {w.windowTitle()}" for w in windows if w.isVisible()), flush=True)
    QApplication.exit(0)

application = QApplication([])
QTimer.singleShot(3000, look)
sys.exit(godfrey.gui.run(demo=True))
"""


def build_wheel(folder: Path) -> Path:
    """Build through a source distribution, so that both are checked."""
    run([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT])
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    expected = {f"{package}/py.typed" for package in PACKAGES} | {
        f"godfrey/{path.relative_to(ROOT).as_posix()}"
        for asset in ASSETS
        for path in (ROOT / asset).rglob("*")
        if path.is_file()
    }
    require(not expected - names, f"the wheel lacks {sorted(expected - names)}")
    return wheel


def install(requirement: str | Path, environment: Path) -> Path:
    run([sys.executable, "-m", "venv", environment])
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    lock = ROOT / "requirements.lock"
    run([python, "-m", "pip", "install", "--no-compile", "--constraint", lock, requirement])
    return python


def make_read_only(environment: Path) -> None:
    """Keep Python and numba from writing beside the packages, even as root, who ignores modes."""
    for package in (*PACKAGES, "_godfrey_base"):
        (top,) = environment.glob(f"**/site-packages/{package}")
        for folder in [top, *(path for path in top.rglob("*") if path.is_dir())]:
            (folder / "__pycache__").touch(stat.S_IREAD)
            folder.chmod(0o555)


def without_cache(scratch: Path) -> dict[str, str]:
    """Return variables that put every cache beneath a plain file, where no folder can be."""
    (scratch / "file").touch()
    caches = ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME", "HF_HOME")
    dropped = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "PYTHONPATH", "NUMBA_", "GODFREY_")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
    return kept | dict.fromkeys(caches, str(scratch / "file" / "cache"))


def try_out(python: Path, scratch: Path) -> None:
    work = scratch / "work"
    work.mkdir()
    (work / "triangles.g").write_text(TRIANGLES)
    variables = without_cache(scratch)

    def command(name: str, *arguments: str) -> str:
        return run([python.with_name(name), *arguments], cwd=work, env=variables)

    for name in PACKAGES:
        require(name in command(name, "--version").lower(), f"{name} --version says nothing")
    require("instances = 3" in command("extsubdue", "triangles.g"), "extsubdue found no pattern")
    picture = command("godfrey", "demo").rpartition("Open ")[2].rpartition(" to see")[0]
    require(Path(picture).is_file(), "the demo drew no picture")
    variables["QT_QPA_PLATFORM"] = "offscreen"
    require("window: " in command(python.name, "-c", WINDOW), "the window did not open")


def run(command: list[str | Path], **options: object) -> str:
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    # ONNX Runtime's telemetry, if it starts at all, complains that it cannot store its identifier.
    succeeded = done.returncode == 0 and not re.search("Traceback|telemetry", done.stderr)
    require(succeeded, f"{command} exited with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def require(condition: bool, problem: str) -> None:
    if not condition:
        sys.exit(f"The installation check failed: {problem}")


def main(arguments: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        requirement = arguments[0] if arguments else build_wheel(scratch / "dist")
        python = install(requirement, scratch / "environment")
        make_read_only(scratch / "environment")
        try_out(python, scratch)
    print("A fresh, read-only install runs the demo, the window and extsubdue.")


if __name__ == "__main__":
    main(sys.argv[1:])
