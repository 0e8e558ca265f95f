"""Build GODFREY's Windows installer and its Linux archive, into dist/.

    python -m installer [windows] [linux]

It runs on Debian or Ubuntu, in a clone's environment, and needs micromamba, uv and makensis.
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from installer import linux, windows
from installer.bundle import ROOT

_BUILDERS = {"windows": windows.build, "linux": linux.build}
_CURES = {
    "micromamba": "See https://mamba.readthedocs.io.",
    "uv": "Run: pip install uv",
    "makensis": "Run: sudo apt install nsis",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("systems", nargs="*", metavar="windows | linux", default=[*_BUILDERS])
    parser.add_argument("--output", type=Path, default=ROOT / "dist", metavar="FOLDER")
    options = parser.parse_args()
    if unknown := set(options.systems) - set(_BUILDERS):
        parser.error(f"There is no build for {unknown.pop()}. Choose windows or linux.")
    for tool in ["micromamba", "uv", *["makensis"] * ("windows" in options.systems)]:
        if not shutil.which(tool):
            sys.exit(f"{tool} is not on the PATH. {_CURES[tool]}")
    options.output.mkdir(parents=True, exist_ok=True)
    for system in options.systems:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                built = _BUILDERS[system](Path(scratch))
            except subprocess.CalledProcessError as error:
                sys.exit(f"{error.cmd[0]} failed. Its own words are above.")
            print(shutil.move(built, options.output / built.name))


if __name__ == "__main__":
    main()
