"""What others do to a project's file and images while it is not looking."""

import shutil
from pathlib import Path

import pytest
import rasterio
from affine import Affine
from support.marked_images import NORTH, WEST, read_rows, write_image

import godfrey
from godfrey.cli import main

pytestmark = pytest.mark.filterwarnings("error:.*since it was worked on")

CROSS = godfrey.Box(28, 28, 52, 52)


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_image(Path("a.tif"), 7)
    write_image(Path("b.tif"), 6, west=WEST + 240)
    made = godfrey.Project(["a.tif", "b.tif"], godfrey.Settings("ncc"))
    made.add_example("cross", CROSS)
    assert made.counts() == {"cross": 13}
    made.save("p.godfrey")
    return made


def test_a_save_never_drops_anothers_unasked(project):
    other = godfrey.Project.load("p.godfrey")
    for _ in range(2):
        other.reject("cross", godfrey.Box(108, 28, 132, 52))
        other.save("p.godfrey")
    theirs = Path("p.godfrey").read_bytes()
    project.save("mine.godfrey")
    with pytest.raises(godfrey.GodfreyError, match=r"changed by another.*overwrite=True"):
        project.save(Path("p.godfrey").absolute())
    assert Path("p.godfrey").read_bytes() == theirs
    project.save("p.godfrey", overwrite=True)
    assert Path("p.godfrey").read_bytes() != theirs


@pytest.mark.parametrize("side", [240, 320])
def test_a_replaced_image_is_left_out_of_every_output(side, project, capsys):
    write_image(Path("b.tif"), 1, side, west=WEST + 240)
    assert main(["run", "p.godfrey", "-o", "out.csv"]) == 1
    assert "b.tif is not the image that was worked on" in capsys.readouterr().err
    assert len(read_rows(Path("out.csv"))) == 7
    assert main(["run", "p.godfrey", "--training-set", "yolo", "-o", "set"]) == 1
    assert {row["image"] for row in read_rows(Path("set/tiles.csv"))} == {"a.tif"}
    with pytest.raises(godfrey.GodfreyError, match=r"b\.tif is not the image"):
        project.counts()


def test_no_search_learns_from_the_marks_on_a_replaced_image(project, capsys):
    project.reject("cross", godfrey.Box(108, 28, 132, 52))
    project.save("p.godfrey")
    write_image(Path("a.tif"), 1)
    assert main(["run", "p.godfrey", "-o", "out.csv"]) == 1
    assert "b.tif was not searched, since the marks on a.tif" in capsys.readouterr().err


def test_objects_follow_a_corrected_georeference(project):
    before = project.detections()[1].image.georeference.to_map((0, 0))
    with rasterio.open("b.tif", "r+") as file:
        file.transform = Affine(1, 0, WEST + 270, 0, -1, NORTH)
    with pytest.warns(UserWarning, match="georeference of b.tif has changed"):
        found = godfrey.Project.load("p.godfrey").detections()[1]
    assert (found.image.georeference.to_map((0, 0)) - before).tolist() == [30, 0]
    assert found.count == 6


def test_a_change_too_small_for_the_thumbnail_is_noted(project):
    with rasterio.open("b.tif", "r+") as file:
        pixels = file.read()
        pixels[:, 200:204, 200:204] = 255
        file.write(pixels)
    with pytest.warns(UserWarning, match="b.tif has changed.*looks much the same"):
        project.counts()


def test_a_copy_a_viewers_sidecar_or_a_missing_image_is_no_change(tmp_path):
    copy = shutil.copytree(tmp_path, tmp_path / "copy", copy_function=shutil.copyfile)
    (copy / "a.tif.aux.xml").write_text("<PAMDataset/>")
    (copy / "b.tif").unlink()
    assert godfrey.Project.load(copy / "p.godfrey").counts() == {"cross": 13}
