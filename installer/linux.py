"""The archive for Linux, which runs from wherever it is unpacked."""

from __future__ import annotations

import shutil
from pathlib import Path

from installer.bundle import PYTHON, VERSION, System, fill, run

_SYSTEM = System("linux-64", "x86_64-manylinux_2_34", f"lib/python{PYTHON}/site-packages")
_XCB_PACKAGES = "xcb-util-cursor", "xcb-util-keysyms", "xcb-util-wm"
_XCB_LIBRARIES = "cursor", "icccm", "image", "keysyms", "render-util", "util"
"""Qt needs them, and many desktops lack them."""
_LAUNCHER = """#!/bin/sh
here=$(dirname "$(readlink -f "$0")")
# This is how the QGIS plugin finds it.
notes=${XDG_DATA_HOME:-$HOME/.local/share}/godfrey
{ mkdir -p "$notes" && printf '%s\\n' "$here/godfrey" >"$notes/command"; } 2>/dev/null
exec "$here/../runtime/bin/python3" -I -m PACKAGE "$@"
"""


def write_launchers(folder: Path) -> None:
    folder.mkdir()
    for package in ("godfrey", "extsubdue"):
        (folder / package).write_text(_LAUNCHER.replace("PACKAGE", package))
        (folder / package).chmod(0o755)


def build(scratch: Path) -> Path:
    folder = scratch / f"godfrey-{VERSION}"
    packages = fill(folder, _SYSTEM, _XCB_PACKAGES)
    for name in _XCB_LIBRARIES:
        for library in folder.glob(f"runtime/lib/libxcb-{name}.so.?"):
            shutil.copy(library, packages / "PySide6" / "Qt" / "lib")
    write_launchers(folder / "bin")
    archive = scratch / f"{folder.name}-linux-x86_64.tar.gz"
    run("tar", "--owner=0", "--group=0", "-czf", archive, "-C", scratch, folder.name)
    return archive
