"""The set-up script, with an environment whose Python only records how it was called."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]

RECORDER = """#!/bin/sh
echo "$*" >> "$(dirname "$0")/calls"
case "$*" in $FAIL) echo "$SAY" >&2; exit 3;; esac
"""


@pytest.fixture
def checkout(tmp_path):
    if os.name == "nt":
        pytest.skip("the stand-in for Python is a shell script")
    folder = tmp_path / "my checkout"
    (folder / ".venv/bin").mkdir(parents=True)
    (folder / ".venv/bin/python").write_text(RECORDER)
    (folder / ".venv/bin/python").chmod(0o755)
    for name in ("run", "requirements.lock"):
        shutil.copy(ROOT / name, folder)
    return folder


def run(checkout, *arguments, **variables):
    """Return the exit status, the installations and the last call."""
    variables = os.environ | {"CI": "", "FAIL": "nothing"} | variables
    done = subprocess.run([sys.executable, checkout / "run", *arguments], env=variables)
    log = checkout / ".venv/bin/calls"
    calls = log.read_text().splitlines()
    log.unlink()
    return done.returncode, [call for call in calls if "pip install" in call], calls[-1]


def test_the_first_run_installs_locked_versions_and_starts_the_demo(checkout):
    status, (installation,), last = run(checkout)
    assert installation.endswith("--editable . --constraint requirements.lock")
    assert (status, last) == (0, "-P -m godfrey demo")


def test_other_arguments_and_the_exit_status_are_godfreys(checkout):
    status, _, last = run(checkout, "detect", "--all", FAIL="*detect*")
    assert (status, last) == (3, "-P -m godfrey detect --all")


def test_only_a_changed_lock_or_a_move_installs_again(checkout):
    run(checkout)
    assert run(checkout)[1] == []
    (checkout / "requirements.lock").write_text("numpy==9\n")
    assert len(run(checkout)[1]) == 1
    assert len(run(checkout.rename(checkout.with_name("moved")))[1]) == 1


def test_the_tests_install_the_tools_too(checkout):
    _, (installation,), last = run(checkout, "test", "-k", "raster")
    assert ".[dev]" in installation
    assert last == "-m pytest -k raster"
    assert run(checkout)[1] == []


def test_the_tests_do_not_start_if_qt_cannot(checkout):
    status, _, last = run(checkout, "test", FAIL="*window_obstacle*")
    assert status == 1
    assert "pytest" not in last


def test_a_failed_installation_is_tried_again(checkout):
    assert run(checkout, FAIL="*install*")[0] == 1
    assert len(run(checkout)[1]) == 1


def test_a_lock_that_does_not_fit_is_dropped_except_in_ci(checkout):
    assert run(checkout, FAIL="*--constraint*", CI="true")[0] == 1
    status, installations, _ = run(checkout, FAIL="*--constraint*")
    assert (status, len(installations)) == (0, 2)


NO_WHEEL = "ERROR: No matching distribution found for onnxruntime>=1.21"


@pytest.mark.parametrize(
    ("complaint", "cause"),
    [
        (NO_WHEEL, "onnxruntime has no build for Python 3."),
        ("no matching distributions available for your environment:\n    numba", "numba has no"),
        (f"WARNING: Retrying after connection broken\n{NO_WHEEL}", "Check the network"),
    ],
)
def test_a_python_without_wheels_is_told_from_a_missing_network(checkout, capfd, complaint, cause):
    assert run(checkout, FAIL="*install*", SAY=complaint)[0] == 1
    said = capfd.readouterr().err
    assert complaint in said
    assert cause in said.splitlines()[-1]


def test_an_environment_that_another_python_failed_to_fill_is_made_again(checkout):
    script = runpy.run_path(str(checkout / "run"))
    assert not script["is_left_over"]()
    (checkout / ".venv/pyvenv.cfg").write_text("home = /usr/bin\nversion = 3.99.0\n")
    assert script["is_left_over"]()
    (checkout / ".venv/app.installed").touch()
    assert not script["is_left_over"]()


def test_nothing_tells_the_user_to_install_a_package_that_is_not_ours():
    texts = [ROOT / "README.md", ROOT / "run", *ROOT.glob("docs/**/*.md")]
    for package in ("godfrey", "extsubdue", "_godfrey_base", "qgis_plugin"):
        texts += ROOT.glob(f"{package}/**/*.py")
    by_name = re.compile(r"""pipx? install (-\S+ )*["']?(godfrey|extsubdue)""")
    assert [path for path in texts if by_name.search(path.read_text(encoding="utf-8"))] == []


def test_the_lock_pins_every_dependency_within_its_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = re.findall(r"^(\S+)==(\S+)", (ROOT / "requirements.lock").read_text(), re.MULTILINE)
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for wanted in map(Requirement, group):
            versions = [version for name, version in pins if name == canonicalize_name(wanted.name)]
            assert versions or wanted.name == "godfrey", wanted
            assert all(version in wanted.specifier for version in versions), wanted
