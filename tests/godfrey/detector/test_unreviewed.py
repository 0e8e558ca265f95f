from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.airfield import box_of, finds_exactly, fleet, paint, write
from support.marked_images import read_rows
from support.survey import SIDE, airfield, write_airfield

import godfrey
from godfrey.cli import main
from godfrey.detector.unreviewed import as_if_reviewed, ground_round


@pytest.fixture(autouse=True)
def briefly(brief_training):
    with brief_training():
        yield


def self_train(images, example, folder, *more):
    flags = ["--box", str(box_of(example)), "--self-train", "-o", str(folder / "found.csv"), *more]
    return main(["detect", *map(str, images), *flags])


def test_a_batch_trains_on_its_first_image_and_the_saved_template_keeps_the_head(tmp_path):
    images, saved = [write_airfield(tmp_path / f"{n}.tif", n) for n in (0, 1)], tmp_path / "a"
    aircraft, sheds = airfield(0)
    more = "--save-template", str(saved), "--not-box", str(box_of(sheds[0]))
    assert self_train(images, aircraft[0], tmp_path, *more) == 0
    assert len(read_rows(tmp_path / "found.csv")) == 12
    template = godfrey.Template.load(saved)
    assert template.head.held_out is None
    assert not template.chips[-1].accepted
    with godfrey.open_raster(write_airfield(tmp_path / "new.tif", 7)) as raster:
        found = godfrey.Search(raster).run(godfrey.Query(template=template), keep_all=False)
    assert finds_exactly(found, airfield(7)[0])


def test_with_too_few_sure_results_the_template_stays_plain_and_says_so(tmp_path, capsys):
    pair = fleet(2, 1, seed=0)
    image = write(tmp_path / "a.tif", paint(pair, SIDE, SIDE, 0))
    assert self_train([image], pair[0], tmp_path, "--save-template", str(tmp_path / "a")) == 0
    assert "sure of 2 objects" in capsys.readouterr().err
    assert godfrey.Template.load(tmp_path / "a").head is None


def test_the_flag_is_refused_where_no_template_is_made(tmp_path, capsys):
    assert self_train([write_airfield(tmp_path / "a.tif", 0)], airfield(0)[0][0], tmp_path) == 2
    assert "several images or --save-template" in capsys.readouterr().err


def test_a_doubt_is_neither_an_object_nor_background(tmp_path):
    found = godfrey.detect(write_airfield(tmp_path / "a.tif", 0), [box_of(airfield(0)[0][0])])[:6]
    found = replace(found, scores=np.array([0.1, 0.9, 0.8, 0.6, 0.3, 0.1]))
    image = as_if_reviewed(found, None)
    assert image.objects["object"].tolist() == found.boxes[:3].tolist()
    is_known = shapely.intersects_xy(image.ground["object"], found.markers)
    assert is_known[3:].tolist() == [False, False, True]


def test_only_the_ground_round_a_mark_teaches(tmp_path):
    found = godfrey.detect(write_airfield(tmp_path / "a.tif", 0), [box_of(airfield(0)[0][0])])
    x, y = found.markers[0]
    near = ground_round(godfrey.Box(x - 0.1, y - 0.1, x + 0.1, y + 0.1), None)
    image = as_if_reviewed(found, near)
    assert image.objects["object"].tolist() == found.boxes[:1].tolist()
    assert image.ground["object"].area == pytest.approx(24**2)
