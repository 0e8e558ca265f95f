"""The installer for Windows, which NSIS makes."""

from __future__ import annotations

import io
import shutil
import zipfile
from pathlib import Path

from installer.bundle import ROOT, VERSION, System, fill, install_wheels, run

_SYSTEM = System("win-64", "x86_64-pc-windows-msvc", "Lib/site-packages")
_LAUNCHERS = "distlib==0.4.0"
"""The package whose small programs start every script that pip installs."""
_COMMANDS = {
    "godfrey": ("t64.exe", "python", "godfrey.cli", "main"),
    "godfrey-gui": ("w64.exe", "pythonw", "godfrey.cli", "windowed"),
    "extsubdue": ("t64.exe", "python", "extsubdue.cli", "main"),
}


def build(scratch: Path) -> Path:
    folder, here = scratch / "bundle", Path(__file__).parent
    fill(folder, _SYSTEM)
    install_wheels(scratch / "tools", _SYSTEM, _LAUNCHERS)
    shutil.copytree(next(scratch.glob("tools/distlib-*")), folder / "licences" / "distlib")
    (folder / "bin").mkdir()
    for name, (stub, *call) in _COMMANDS.items():
        program = (scratch / "tools" / "distlib" / stub).read_bytes() + _script(*call)
        (folder / "bin" / f"{name}.exe").write_bytes(program)
    shutil.copy(here / "user_path.py", folder / "runtime")
    _write_icon(folder / "runtime" / "godfrey.ico")
    target = scratch / f"godfrey-{VERSION}-windows-x64.exe"
    values = {"VERSION": VERSION, "BUNDLE": folder, "TARGET": target}
    run("makensis", "-V2", *(f"-D{n}={v}" for n, v in values.items()), here / "godfrey.nsi")
    return target


def _script(python: str, module: str, function: str) -> bytes:
    """Return what follows a launcher's own bytes: the Python to start, and a zip for it to run."""
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        source = f"from {module} import {function}\nif __name__ == '__main__':\n"
        archive.writestr("__main__.py", f"{source}    raise SystemExit({function}())\n")
    return f"#!<launcher_dir>\\..\\runtime\\{python}.exe -I\r\n".encode() + zipped.getvalue()


def _write_icon(path: Path) -> None:
    from PIL import ImageQt
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    picture = QImage(256, 256, QImage.Format.Format_ARGB32)
    picture.fill(0)
    with QPainter(picture) as painter:
        QSvgRenderer(str(ROOT / "resources" / "godfrey.svg")).render(painter)
    ImageQt.fromqimage(picture).save(path)
