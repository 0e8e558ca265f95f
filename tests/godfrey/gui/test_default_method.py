"""The main jobs, done with the method that users get."""

import csv
import shlex

import pytest
import shapely
from support.airfield import box_of, finds_exactly, fleet, paint, rows_on, write

from godfrey.cli import main
from godfrey.core.system.samples import samples

AIRCRAFT = fleet(4, 3)


@pytest.fixture
def counted(analyst, tmp_path):
    """An analyst who has drawn round one of twelve aircraft."""
    analyst.open(write(tmp_path / "apron.tif", paint(AIRCRAFT, 384, 288)))
    analyst.drag(*box_of(AIRCRAFT[0]))
    analyst.settle()
    assert analyst.found.method == "parts"
    return analyst


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_one_box_finds_every_aircraft_and_a_verdict_can_be_undone(counted):
    assert finds_exactly(counted.found, AIRCRAFT)
    counted.click(*box_of(AIRCRAFT[5]).centre)
    counted.press("R")
    counted.settle()
    assert not len(rows_on(counted.found, AIRCRAFT)[5])
    assert counted.count < len(AIRCRAFT)
    counted.press("Ctrl+Z")
    counted.settle()
    assert counted.count == len(AIRCRAFT)


def test_the_export_and_the_copied_command_give_the_same_objects(
    counted, tmp_path, qapp, monkeypatch
):
    counted.name_files(tmp_path / "out.csv")
    counted.choose("Export")
    counted.settle()
    counted.choose("Copy command line")
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(qapp.clipboard().text())[1:]) == 0
    assert len(rows_of(tmp_path / "out.csv")) == len(AIRCRAFT)
    assert rows_of(tmp_path / "out.csv") == rows_of(tmp_path / "apron_detections.csv")


def test_a_saved_project_opens_with_the_same_objects(counted, start, tmp_path):
    counted.name_files(tmp_path / "apron.godfrey")
    counted.choose("Save project")
    later = start()
    later.open(tmp_path / "apron.godfrey")
    assert later.kept_boxes() == counted.kept_boxes()


def test_a_template_finds_the_aircraft_of_another_image(counted, start, tmp_path):
    counted.name_files(tmp_path / "aircraft.template")
    counted.choose("Save template")
    counted.settle()
    others, later = fleet(3, 3, seed=4), start()
    later.open(write(tmp_path / "other.tif", paint(others, 288, 288, seed=2)))
    later.name_files(tmp_path / "aircraft.template")
    later.choose("Load template")
    later.settle()
    assert finds_exactly(later.found, others)


def test_a_sample_opens_already_searched(analyst):
    analyst.choose(samples()[0].title)
    analyst.settle()
    assert analyst.found.method == "parts"
    assert analyst.count > 3
    assert not (shapely.get_num_coordinates(analyst.found.outlines[analyst.found.kept]) == 5).any()
