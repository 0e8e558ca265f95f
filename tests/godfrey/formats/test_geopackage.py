import sqlite3
import stat
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pyogrio
import pytest
from support.found import detections
from support.labelled import BOXES, write_scene

from godfrey.formats.readers.saved import read_detections
from godfrey.raster import open_raster


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    with open_raster(write_scene(tmp_path_factory.mktemp("s") / "scene.tif")) as raster:
        return detections(raster.info, BOXES, label="pilot's <çay>")


def query(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def test_the_default_style_fills_nothing(found, tmp_path):
    for _ in range(2):
        found.save(tmp_path / "a.gpkg")
    ((qml,),) = query(tmp_path / "a.gpkg", "SELECT styleQML FROM layer_styles WHERE useAsDefault")
    style = ElementTree.fromstring(qml)
    assert {option.get("value") for option in style.iterfind(".//*[@name='style']")} == {"no"}
    assert style.find(".//rule").get("filter").endswith("label = 'pilot''s <çay>'")
    assert pyogrio.list_layers(tmp_path / "a.gpkg")[:, 0].tolist() == ["detections", "layer_styles"]


def test_what_the_user_saved_in_qgis_outlives_an_export_and_wins(found, tmp_path):
    found.save(path := tmp_path / "a.gpkg")
    query(path, "INSERT INTO layer_styles (f_table_name, styleQML) VALUES ('detections', '<mine>')")
    query(path, "CREATE TABLE qgis_projects AS SELECT 'survey' AS name, x'00ff' AS content")
    found[:2].save(path)
    assert query(path, "SELECT count(*) FROM detections") == [(2,)]
    assert query(path, "SELECT styleQML FROM layer_styles") == [("<mine>",)]
    assert query(path, "SELECT * FROM qgis_projects") == [("survey", b"\0\xff")]


def test_a_broken_file_is_simply_replaced(found, tmp_path):
    (tmp_path / "a.gpkg").write_text("not a database")
    found.save(tmp_path / "a.gpkg")
    assert len(read_detections(tmp_path / "a.gpkg").boxes) == 4


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
@pytest.mark.parametrize("name", ["done!", "a.zip!b", "50% #1;"])
def test_any_folder_will_do(found, tmp_path, name, suffix):
    (tmp_path / name).mkdir()
    for _ in range(2):
        found.save(tmp_path / name / f"a{suffix}")
    assert len(read_detections(tmp_path / name / f"a{suffix}").boxes) == 4
    assert {file.stem for file in (tmp_path / name).iterdir()} == {"a"}


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_files_are_made_in_a_folder_as_open_as_any_other(found, tmp_path, monkeypatch, suffix):
    # On Windows a file keeps the access list of the folder that it was made in.
    (tmp_path / "ordinary").mkdir()
    modes, rename = set(), Path.replace

    def watch(source, target):
        modes.add(stat.S_IMODE(source.parent.stat().st_mode))
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", watch)
    found.save(tmp_path / f"a{suffix}")
    assert modes == {stat.S_IMODE((tmp_path / "ordinary").stat().st_mode)}


def test_a_control_character_in_a_class_name_leaves_the_style_whole(found, tmp_path):
    replace(found, label="a\x0bb").save(tmp_path / "a.gpkg")
    ((qml,),) = query(tmp_path / "a.gpkg", "SELECT styleQML FROM layer_styles")
    rule = ElementTree.fromstring(qml).find(".//rule")
    assert query(
        tmp_path / "a.gpkg", f"SELECT count(*) FROM detections WHERE {rule.get('filter')}"
    ) == [(3,)]
