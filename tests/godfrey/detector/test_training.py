import json
import pickle
import threading
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
from support.airfield import box_of, finds_exactly, paint, write
from support.marked_images import read_rows
from support.survey import SIDE, airfield, write_airfield, write_survey

import godfrey
from godfrey.cli import main
from godfrey.core.count_warnings import CountWarning
from godfrey.core.detector import held_out_of
from godfrey.core.head import Figures
from godfrey.core.system.samples import samples

STORED = Path(__file__).parents[2] / "fixtures" / "version1.detector"


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    return write_survey(tmp_path_factory.mktemp("survey"))


@pytest.fixture(scope="module")
def detector(survey, brief_training):
    with brief_training():
        return godfrey.train(survey.images, survey.labels)


@pytest.fixture(autouse=True)
def briefly(brief_training):
    with brief_training():
        yield


def detected(detector, path):
    with godfrey.open_raster(path) as raster:
        return detector.detect(raster)


@pytest.mark.parametrize("scale", [1, 2])
def test_each_class_is_found_in_a_new_image_at_any_resolution(detector, tmp_path, scale):
    results = detected(detector, write_airfield(tmp_path / "new.tif", 7, scale))
    assert [found.label for found in results] == ["aircraft", "shed"]
    for found, things in zip(results, airfield(7, scale), strict=True):
        assert finds_exactly(found, things, within=12 * scale)
        assert found.doubt is None


def test_empty_ground_gives_nothing_and_no_warning_but_unlike_imagery_warns(detector, tmp_path):
    empty = detected(detector, write(tmp_path / "empty.tif", paint([], SIDE, SIDE, 9)))
    assert [(found.count, found.doubt) for found in empty] == [(0, None)] * 2
    with rasterio.open(next(s.image for s in samples() if s.name == "trees")) as file:
        forest = write(tmp_path / "forest.tif", file.read((1, 2, 3)).transpose(1, 2, 0))
    assert detected(detector, forest)[0].doubt is CountWarning.UNLIKE_TRAINING


def test_the_report_gives_held_out_figures_or_says_what_to_review(detector):
    aircraft, sheds = str(detector).splitlines()
    assert held_out_of(detector.templates[0]).trained.objects == 12
    assert "12 objects in 2 images. On held-out images: precision" in aircraft
    assert "The examples alone: precision" in aircraft
    assert "at least 2 more" in sheds


def test_the_command_gives_the_same_file_for_the_same_input(detector, survey, tmp_path, capsys):
    detector.save(tmp_path / "first.detector")
    call = ["train", *map(str, survey.images), "--labels", str(survey.labels)]
    assert main([*call, "-o", str(tmp_path / "second.detector")]) == 0
    assert (tmp_path / "first.detector").read_bytes() == (tmp_path / "second.detector").read_bytes()
    assert str(detector) in capsys.readouterr().out


def test_a_saved_detector_searches_a_batch_as_it_did_and_resumes(detector, tmp_path, capsys):
    images = [write_airfield(tmp_path / f"{seed}.tif", seed) for seed in (5, 6)]
    detector.save(tmp_path / "a.detector")
    call = ["detect", *map(str, images), "--detector", str(tmp_path / "a.detector")]
    assert main([*call, "-o", str(tmp_path / "a.csv")]) == 0
    scores = [float(row["score"]) for row in read_rows(tmp_path / "a.csv")]
    direct = [found.scores for image in images for found in detected(detector, image)]
    assert scores == pytest.approx(np.concatenate(direct).tolist(), abs=1e-6)
    assert len(scores) == 18
    assert main([*call, "-o", str(tmp_path / "a.csv"), "--resume"]) == 0
    assert "2 of 2 images had been finished" in capsys.readouterr().err


def test_tiles_and_other_machines_give_the_same_objects(detector, tmp_path):
    def far_away(task, tiles, cancel):
        task = pickle.loads(pickle.dumps(task))
        return ((tile, task(tile)) for tile in tiles)

    query = godfrey.Query(template=detector.templates[0])
    with godfrey.open_raster(write_airfield(tmp_path / "a.tif", 4)) as raster:
        whole = godfrey.Search(raster).run(query, keep_all=False)
        tiled = godfrey.Search(raster, tile_size=128, runner=far_away).run(query, keep_all=False)
    assert whole.count == 6
    assert np.sort(tiled.markers, axis=0) == pytest.approx(np.sort(whole.markers, axis=0), abs=1)


def test_a_better_detector_is_kept_when_training_replaces_it(detector, tmp_path, capsys):
    detector.save(output := tmp_path / "a.detector")
    earlier, survey = output.read_bytes(), write_survey(tmp_path, 1, ["aircraft"])
    assert (
        main(["train", str(survey.images[0]), "--labels", str(survey.labels), "-o", str(output)])
        == 0
    )
    assert "a-earlier-1.detector" in capsys.readouterr().err
    assert (tmp_path / "a-earlier-1.detector").read_bytes() == earlier != output.read_bytes()


def test_a_further_band_tells_apart_what_looks_the_same_and_its_lack_is_said(tmp_path):
    def field(path, seed, bands=4):
        aircraft = airfield(seed)[0]
        warm = paint([(outline, (255,) * 3) for outline, _ in aircraft[::2]], SIDE, SIDE, seed)
        picture = np.dstack([paint(aircraft, SIDE, SIDE, seed), warm[..., 0]])[..., :bands]
        return write(path, picture, photometric="RGB", alpha="UNSPECIFIED"), aircraft[::2]

    lines = ["image,xmin,ymin,xmax,ymax"]
    for seed in range(3):
        lines += [f"{seed}.tif,{box_of(e)}" for e in field(tmp_path / f"{seed}.tif", seed)[1]]
    (tmp_path / "labels.csv").write_text("\n".join(lines))
    detector = godfrey.train(tmp_path, tmp_path / "labels.csv")
    image, warm = field(tmp_path / "new.tif", 8)
    (found,) = detected(detector, image)
    assert finds_exactly(found[:3], warm)
    assert (
        detected(detector, field(tmp_path / "rgb.tif", 8, 3)[0])[0].doubt
        is CountWarning.OTHER_BANDS
    )


def test_training_reports_its_progress_and_stops_when_cancelled(survey):
    cancel, shares = threading.Event(), []

    def listen(stage, share):
        shares.append(share)
        if share > 0.05:
            cancel.set()

    with pytest.raises(godfrey.CancelledError):
        godfrey.train(survey.images, survey.labels, on_progress=listen, cancel=cancel)
    assert 0.05 < max(shares) < 0.1


def test_one_object_is_too_little_to_train_on(survey, tmp_path):
    (tmp_path / "one.csv").write_text("xmin,ymin,xmax,ymax\n10,10,50,50\n")
    with pytest.raises(godfrey.UsageError, match=r"it has 1 object\. Mark more"):
        godfrey.train(survey.images[0], tmp_path / "one.csv")


def test_the_stored_version_1_detector_opens_and_finds_its_class(tmp_path):
    detector = godfrey.Detector.load(STORED)
    assert (detector.labels, detector.templates[0].resolution) == (
        ("aircraft",),
        pytest.approx(1, rel=0.01),
    )
    assert held_out_of(detector.templates[0]).trained == Figures(12, 0, 0)
    with warnings.catch_warnings(action="ignore"):
        (found,) = detected(detector, write_airfield(tmp_path / "new.tif", 7))
    assert finds_exactly(found, airfield(7)[0])


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda text: text[: len(text) // 2], "not a whole GODFREY detector: its JSON breaks off"),
        (lambda text: text.replace("A", "B", 1), "damaged: its content does not fit its checksum"),
        (lambda text: text.replace('"version": 1', '"version": 2', 1), "Upgrade GODFREY"),
        (lambda text: json.dumps(json.loads(text)["classes"][0]), "it is a template"),
        (lambda text: "[]", "it holds something else"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, change, complaint):
    (tmp_path / "bad.detector").write_text(change(STORED.read_text("utf-8")))
    with pytest.raises(godfrey.GodfreyError, match=f"bad.detector.*{complaint}"):
        godfrey.Detector.load(tmp_path / "bad.detector")


def test_a_head_of_the_wrong_shape_is_refused(tmp_path):
    (template,) = godfrey.Detector.load(STORED).templates
    network = dict(template.head.networks[0]) | {"mix": np.zeros((3, 3), np.float32)}
    replace(template, head=replace(template.head, networks=(network,))).save(tmp_path / "a")
    with pytest.raises(godfrey.GodfreyError, match="not of the right shape"):
        godfrey.Template.load(tmp_path / "a")
