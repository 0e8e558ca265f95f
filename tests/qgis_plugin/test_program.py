"""The parts of the plugin that need no QGIS. `check_in_qgis.py` tests the rest."""

import ast
import configparser
import os
import queue
import sys
import zipfile
from pathlib import Path

import pytest
from support.labelled import write_scene

from qgis_plugin.build import build
from qgis_plugin.godfrey_qgis import program
from qgis_plugin.godfrey_qgis.program import ProgramError, find_command, launch, run
from qgis_plugin.godfrey_qgis.sources import image_argument

ROOT = Path(__file__).parents[2]
# The plugin drops PYTHONPATH, so the checkout is named here.
GODFREY = [
    sys.executable,
    "-c",
    f"import sys; sys.path.insert(0, {str(ROOT)!r}); import godfrey.cli as c; sys.exit(c.main())",
]


class Feedback:
    def __init__(self, cancel_at=101):
        self.shares, self.stages, self.warnings, self.cancel_at = [0], [], [], cancel_at
        self.setProgress, self.setProgressText = self.shares.append, self.stages.append
        self.pushWarning = self.warnings.append

    def isCanceled(self):  # noqa: N802
        return self.shares[-1] >= self.cancel_at


def test_the_zip_holds_one_folder_that_needs_only_what_qgis_has(tmp_path):
    with zipfile.ZipFile(build(tmp_path / "a.zip")) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    about = configparser.ConfigParser()
    about.read_string(files["godfrey_qgis/metadata.txt"].decode())
    assert about["general"]["version"][0].isdigit()
    assert about["general"]["qgisMaximumVersion"].startswith("4.")
    assert {f"godfrey_qgis/{about['general']['icon']}", "godfrey_qgis/__init__.py"} < set(files)
    imported = set()
    for source in (content for name, content in files.items() if name.endswith(".py")):
        for node in ast.walk(ast.parse(source, feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)
    assert {name.split(".")[0] for name in imported} - sys.stdlib_module_names == {"qgis", "osgeo"}


def test_a_real_search_reports_its_progress_and_its_notes(tmp_path, monkeypatch):
    settings = program.environment() | {"GODFREY_PROGRESS_SECONDS": "0"}
    monkeypatch.setattr(program, "environment", lambda: settings)
    image, feedback = write_scene(tmp_path / "şcene.png", placed=False), Feedback()
    words = ["detect", image, "--box=20,30,50,60", "--method=ncc", "-o", tmp_path / "a.geojson"]
    outcome = run([*GODFREY, *words], feedback)
    assert "şcene.png" in outcome.printed
    assert (feedback.stages[-1], feedback.shares[-1]) == ("Searching", 95)
    assert set(program._STAGES) <= set(feedback.stages)
    assert feedback.shares == sorted(feedback.shares)
    assert outcome.notes == feedback.warnings
    assert "no coordinate system" in outcome.notes[-1]


def test_a_failure_has_godfreys_own_words():
    with pytest.raises(ProgramError, match=r"^Say what to look for"):
        run([*GODFREY, "detect", "a.tif", "-o", "a.csv"], Feedback())
    heard = queue.Queue()
    launch([sys.executable, "-c", "raise SystemExit('no screen')"], heard.put)
    assert heard.get(timeout=60) == "GODFREY stopped with status 1. no screen"


def test_cancelling_stops_even_a_command_that_does_not_listen(monkeypatch):
    monkeypatch.setattr(program, "_GRACE_SECONDS", 0.1)
    deaf = (
        "import signal, sys, time; signal.signal(signal.SIGTERM, signal.SIG_IGN); "
        "print('Searching: 10%, 0:09:00 left', file=sys.stderr); time.sleep(20); "
        "print('Searching: 100%', file=sys.stderr)"
    )
    feedback = Feedback(cancel_at=1)
    assert run([sys.executable, "-c", deaf], feedback) is None
    assert feedback.shares == [0, 36.5]


def test_the_variables_of_qgis_are_left_behind(monkeypatch):
    theirs = ["PYTHONHOME", "PYTHONPATH", "GDAL_DATA", "PROJ_LIB", "QT_PLUGIN_PATH"]
    users = ["PROJECTS", "QT_QPA_PLATFORM", "AWS_PROFILE", "GDAL_HTTP_TIMEOUT", "GODFREY_CACHE"]
    monkeypatch.setattr(os, "environ", dict.fromkeys(theirs + users, "x"))
    assert set(program.environment()) == {*users, "GODFREY_PROGRESS_SECONDS"}


@pytest.mark.skipif(sys.platform == "win32", reason="makes a POSIX program")
def test_the_command_is_found_or_the_user_is_told_how_to_point_to_it(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path), "PATH": ""})
    for chosen in ("", str(tmp_path)):
        with pytest.raises(ProgramError, match=r"not found.*Locate GODFREY.*GODFREY_COMMAND"):
            find_command(chosen)
    (command := tmp_path / ".venv/bin/godfrey").parent.mkdir(parents=True)
    command.touch(0o755)
    for chosen in (command, command.parent, tmp_path / ".venv", tmp_path, "~"):
        assert find_command(f'"{chosen}"') == str(command)
    for variable in ("PATH", "GODFREY_COMMAND"):
        monkeypatch.setattr(os, "environ", {variable: str(command.parent)})
        assert find_command() == str(command)
    with pytest.raises(ProgramError, match="does not start"):
        program.version_of(str(command))


@pytest.mark.parametrize(
    ("parts", "name"),
    [
        ({"path": "C:/a b.tif", "layerName": None}, "C:/a b.tif"),
        ({"vsiPrefix": "/vsizip/", "path": "/d/a.zip", "vsiSuffix": "/b.tif"}, "/d/a.zip/b.tif"),
        ({"path": "/vsicurl/https://example.org/a.tif"}, "https://example.org/a.tif"),
        ({"vsiPrefix": "/vsis3/", "path": "bucket/a.tif"}, "s3://bucket/a.tif"),
        ({"path": "/d/a.nc", "layerName": "ndvi"}, "/d/a.nc:ndvi"),
    ],
)
def test_an_image_is_named_as_the_command_line_takes_it(parts, name):
    assert image_argument(parts) == name
