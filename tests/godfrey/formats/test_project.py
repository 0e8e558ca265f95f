import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Box
from godfrey.core.project import ObjectClass, Project
from godfrey.core.query import Template
from godfrey.core.settings import Settings
from godfrey.formats.project import read_project, write_project

ROOT = Path(__file__).resolve().parents[3]
STORED = ROOT / "tests" / "fixtures" / "version1.godfrey"
EXPECTED = Project(
    image=ROOT / "sample_images" / "trees.tif",
    classes=(
        ObjectClass(
            "Kiefer, grün",
            examples=(Box(257, 198, 289, 232),),
            accepted=(Box(100.25, 40.5, 131, 75.75),),
            rejected=(Box(30, 230, 62, 264),),
            cutoff=0.625,
        ),
        ObjectClass("sand", "#22d3ee", cutoff="otsu"),
    ),
    settings=Settings("segments", ("colour", "art"), 2, "CB", 0.15, 3),
    bands=(3, 2, 1),
    area=Box(20, 20, 380, 300),
    truth=ROOT / "sample_images" / "trees_truth.csv",
)


def test_a_version_1_project_always_opens():
    assert read_project(STORED) == EXPECTED


def test_a_version_2_project_always_opens():
    settings = Settings("parts", size_range=(0.5, 4), outlines="squared")
    assert read_project(STORED.with_stem("version2")) == replace(EXPECTED, settings=settings)


def test_a_version_1_cutoff_of_parts_becomes_a_probability(tmp_path):
    (tmp_path / "a").write_text(
        json.dumps(json.loads(STORED.read_text("utf-8")) | {"settings": {}})
    )
    cutoffs = [kind.cutoff for kind in read_project(tmp_path / "a").classes]
    assert cutoffs == [pytest.approx(0.792, abs=1e-3), "otsu"]


def test_a_project_comes_back_as_it_was_written(tmp_path):
    write_project(EXPECTED, tmp_path / "copy.godfrey")
    assert read_project(tmp_path / "copy.godfrey") == EXPECTED


def test_paths_are_stored_relative_to_the_project(tmp_path):
    (tmp_path / "projects").mkdir()
    path = tmp_path / "projects" / "a.godfrey"
    write_project(Project(tmp_path / "images" / "a.tif"), path)
    assert json.loads(path.read_text())["image"] == "../images/a.tif"


def test_a_template_travels_inside_the_project(tmp_path):
    template = Template.load(STORED.with_suffix(".template"))
    write_project(replace(EXPECTED, classes=(ObjectClass(template=template),)), tmp_path / "a")
    copy = read_project(tmp_path / "a").classes[0].template
    assert copy.cutoff == template.cutoff
    assert np.array_equal(copy.chips[0].patch.pixels, template.chips[0].patch.pixels)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_project_saved_again_by_a_windows_editor_opens(tmp_path, encoding):
    (path := tmp_path / "a").write_text(STORED.read_text("utf-8"), encoding, newline="\r\n")
    assert read_project(path).classes == EXPECTED.classes


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"version": 1', '"version": 3', "Upgrade GODFREY"),
        ('"version": 1', '"version": "1"', "'version' holds"),
        ("godfrey-project", "other", "not a GODFREY project"),
        ("]\n}", "", "not JSON"),
        ('"image"', '"picture"', "'image' is missing"),
        ('"classes": [', '"classes": [], "old": [', "no classes"),
        ("257.0, 198.0,", "257.0,", "3 numbers, not 4"),
        ("257.0", "NaN", "where a number belongs"),
        ("0.625", '"high"', "'cutoff' holds"),
        ("#22d3ee", "blue", "#rrggbb"),
        ('"segments"', '"magic"', "no method 'magic'"),
        ("[3, 2, 1]", "[true]", "'bands' holds"),
        ('"template": null', '"template": 3', "not a GODFREY template"),
    ],
)
def test_a_bad_project_is_refused_with_its_name_and_the_cause(tmp_path, old, new, complaint):
    (path := tmp_path / "bad.godfrey").write_text(
        STORED.read_text("utf-8").replace(old, new), "utf-8"
    )
    with pytest.raises(GodfreyError, match=complaint) as caught:
        read_project(path)
    assert "bad.godfrey" in str(caught.value)


def test_a_file_name_that_is_not_text_survives(tmp_path):
    project = Project(tmp_path.resolve() / "a.tif", truth=tmp_path.resolve() / "v\udce9rit.csv")
    write_project(project, tmp_path / "work.godfrey")
    assert read_project(tmp_path / "work.godfrey") == project
