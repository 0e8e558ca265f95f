"""The builds themselves take minutes and a network, and are tried by hand."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from godfrey.networks.features import load_network, model_path, weights
from installer.linux import write_launchers
from installer.user_path import edited
from qgis_plugin.godfrey_qgis.program import find_command


@pytest.mark.parametrize("path", ["", "C:\\a", "%X%\\a;;C:\\b;", ";".join(["C:\\long"] * 500)])
def test_a_path_gains_the_folder_once_and_is_restored_exactly(path):
    added = edited(edited(path, "C:\\G\\bin", is_wanted=True), "C:\\g\\bin", is_wanted=True)
    assert added.lower().split(";").count("c:\\g\\bin") == 1
    assert edited(added, "C:\\G\\bin", is_wanted=False) == path


@pytest.mark.skipif(sys.platform != "linux", reason="runs the Linux launcher")
def test_the_launcher_runs_its_own_python_through_a_link_and_qgis_then_finds_it(
    tmp_path, monkeypatch
):
    (python := tmp_path / "any where/runtime/bin/python3").parent.mkdir(parents=True)
    python.symlink_to(shutil.which("echo"))
    write_launchers(tmp_path / "any where/bin")
    (tmp_path / "link").symlink_to(command := tmp_path / "any where/bin/godfrey")
    variables = {"HOME": str(tmp_path), "PATH": os.defpath}
    said = subprocess.check_output([tmp_path / "link", "a b"], env=variables, text=True)
    assert said == "-I -m godfrey a b\n"
    monkeypatch.setattr(os, "environ", variables | {"PATH": ""})
    assert find_command() == str(command)


def test_a_bundled_model_needs_no_cache_and_no_network(tmp_path, monkeypatch):
    load_network()
    bundled = Path(shutil.copy(model_path(), tmp_path))
    monkeypatch.setenv("GODFREY_CACHE", str(tmp_path / "empty"))
    monkeypatch.setattr(weights, "asset_folder", lambda _: tmp_path)
    monkeypatch.setattr(weights, "_download", None)
    load_network()
    assert model_path() == bundled
