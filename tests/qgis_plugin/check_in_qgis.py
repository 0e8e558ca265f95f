"""Install the plugin's zip in a real QGIS, with a new profile, and use it there."""

import argparse
import json
import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
# The profile asks no server for news, or for newer plugins.
SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[app]
plugin_installer\checkOnStart=false
[plugins]
automatically-check-for-updates=false
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--godfrey", default=shutil.which("godfrey", path=sysconfig.get_path("scripts"))
    )
    parser.add_argument("--screenshot", type=Path, default=ROOT / "build" / "qgis.png")
    parser.add_argument("--only", default="", help="a part of the names of the tests to run")
    options = parser.parse_args()
    if not (shutil.which("qgis") and shutil.which("qgis_process") and options.godfrey):
        sys.exit("This needs qgis and qgis_process on PATH, and GODFREY in this Python.")
    options.screenshot.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(ROOT / "sample_images", folder / "data ü!")
        runpy.run_path(str(ROOT / "qgis_plugin" / "build.py"))["build"](folder / "godfrey_qgis.zip")
        (profile := folder / "profiles" / "default" / "QGIS").mkdir(parents=True)
        (profile / "QGIS3.ini").write_text(SETTINGS)
        given = {"folder": name, "godfrey": options.godfrey, "only": options.only}
        given["screenshot"] = str(options.screenshot.resolve())
        variables = os.environ | {"CHECK": json.dumps(given), "QGIS_CUSTOM_CONFIG_PATH": name}
        command = ["qgis", "--nologo", "--noversioncheck", "--code", HERE / "inside_qgis.py"]
        done = subprocess.run(command, env=variables, timeout=1800, check=False)
        passed = (folder / "passed").exists() and not done.returncode
    print(f"Look at {options.screenshot}." if passed else "The check failed.")
    return not passed


if __name__ == "__main__":
    sys.exit(main())
