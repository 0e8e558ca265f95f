import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from support.airfield import box_of, fleet, paint, write
from support.labelled import BOXES, write_csv, write_scene

from godfrey.cli import main
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.settings import Settings
from godfrey.evaluation import Truth, read_truth
from godfrey.evaluation.benchmark import Results, Trial, run_benchmark
from godfrey.evaluation.benchmark.scenes import find_scenes, pick_examples

NCC = Settings("ncc")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two glyph scenes; the first again under another class; and one of bare ground."""
    root = tmp_path_factory.mktemp("scenes")
    scenes = {"glyph_a_1": 1, "glyph_a_2": 2, "twin_a_1": 1, "bare_b_1": 3}
    for name, seed in scenes.items():
        (root / name).mkdir()
        write_scene(root / name / "image.tif", [] if name == "bare_b_1" else BOXES, seed)
        write_csv(root / name / "truth.csv")
    return root


def run(folder, protocol, settings=NCC, **options):
    return run_benchmark(folder, settings, protocol, scenes=["glyph_*"], **options)


def test_examples_are_taken_by_rank_of_area_among_those_not_ignored():
    truth = Truth.from_boxes([[0, 0, side, side] for side in range(12, 0, -1)]).ignoring([11])
    assert pick_examples(truth, 3).tolist() == [7, 5, 3]
    assert pick_examples(truth, 1).tolist() == [5]


def test_examples_are_those_listed_with_the_reference_scenes(reference_data):
    with (reference_data / "scenes" / "examples.csv").open() as file:
        listed = [(row["scene"], int(row["truth_row"])) for row in csv.DictReader(file)]
    scenes = find_scenes(reference_data / "scenes")
    assert listed == [
        (s.name, row) for s in scenes for row in pick_examples(read_truth(s.labels), 3)
    ]


def test_classes_weigh_the_same_however_many_scenes_they_have():
    trials = [
        Trial(kind, "", (), "", {"f": f}, None) for kind, f in [("a", 1), ("a", 0.5), ("b", 0)]
    ]
    assert Results("ncc", "single", trials).mean == {"f": 0.375}


@pytest.mark.parametrize(("protocol", "runs"), [("single", 6), ("together", 2), ("thesis", 16)])
def test_plain_objects_are_ranked_perfectly(folder, protocol, runs):
    results = run(folder, protocol)
    assert (len(results.trials), results.mean["ap"]) == (runs, 1)
    assert results.mean["f" if protocol == "thesis" else "best_f"] == 1


def test_the_example_itself_earns_nothing(folder):
    results = run_benchmark(folder, NCC, scenes=["bare_*"], examples=1)
    assert results.mean["ap"] < 0.5
    assert results.mean["recall"] * 3 == pytest.approx(round(results.mean["recall"] * 3))


def test_the_thesis_sweeps_the_cost_threshold_of_segments(folder):
    results = run_benchmark(folder, Settings("segments"), "thesis", scenes=["twin*"], examples=1)
    (trial,) = results.trials
    assert trial.figures["threshold"] in (0.1, 0.12, 0.14, 0.16, 0.18, 0.2)


def test_verdicts_are_reported_beside_the_one_example_figure(folder):
    judged, plain = (run(folder, protocol, examples=1).mean for protocol in ("verdicts", "single"))
    assert judged["f_one_example"] == plain["f"]
    assert judged["rerank_ratio"] > 0


def test_a_template_goes_to_the_other_scenes_of_its_class_and_source(folder):
    results = run(folder, "carried")
    assert [(t.scene[-1], t.searched[-1]) for t in results.trials] == [("1", "2"), ("2", "1")]
    assert results.mean["ap"] == 1


def test_false_alarms_are_not_sought_in_the_same_picture_under_another_class(folder):
    results = run(folder, "absent")
    assert [trial.searched for trial in results.trials] == ["bare_b_1"] * 2
    count = results.trials[0].figures["false_alarms_per_megapixel"] * 320 * 240 / 1e6
    assert count == pytest.approx(round(count))


def test_the_command_prints_and_writes_the_same_figures_from_two_workers(folder, tmp_path, capsys):
    options = f"--method ncc --examples 1 --workers 2 --json {tmp_path}/r.json"
    assert main(["benchmark", str(folder), *options.split(), "--curves", f"{tmp_path}/c.svg"]) == 0
    (written,) = json.loads((tmp_path / "r.json").read_text())["results"]
    serial = run_benchmark(folder, NCC, examples=1)
    assert written["mean"]["f"] == pytest.approx(serial.mean["f"])
    assert np.array(written["curves"]["precision"]["glyph"]).min() == 1
    assert f"{serial.mean['ap']:.3f}" in capsys.readouterr().out.splitlines()[-2]
    assert len(ElementTree.parse(tmp_path / "c.svg").findall(".//{*}polyline")) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protocol": "best"}, "no protocol"),
        ({"scenes": ["ship*"]}, "No scene's name fits"),
        ({"examples": 0}, "at least 1"),
        ({"protocol": "carried", "scenes": ["bare*"]}, "no pair of scenes"),
    ],
)
def test_a_wrong_call_is_refused(folder, options, message):
    with pytest.raises(UsageError, match=message):
        run_benchmark(folder, NCC, **options)


def test_a_count_far_from_the_truth_is_off(folder):
    results = run_benchmark(folder, NCC, scenes=["glyph_a_1", "bare_*"], examples=1).by_class
    assert (results["glyph"]["off_2x"], results["bare"]["off_2x"]) == (0, 1)


def test_redrawn_boxes_and_clicks_have_protocols(folder):
    assert run(folder, "steadiness", Settings("parts"), examples=1).mean["steady"] == 1
    assert run(folder, "click", Settings("parts"), examples=1).mean["f"] > 0.9


def test_mask_iou_is_measured_against_the_true_outlines(tmp_path):
    sheds = fleet(3, 2, shape="shed")
    write(tmp_path / "image.tif", paint(sheds, 288, 192))
    boxes = [str(box_of(shed)) for shed in sheds]
    (tmp_path / "truth.csv").write_text("\n".join(["xmin,ymin,xmax,ymax", *boxes]))

    def measured(shapes):
        features = [{"geometry": shape and shape.__geo_interface__} for shape in shapes]
        (tmp_path / "outlines.geojson").write_text(json.dumps({"features": features}))
        return run_benchmark(tmp_path, Settings("parts"), examples=1).mean

    true = [None, *(shapely.Polygon(corners) for corners, _ in sheds[1:])]
    assert measured(true)["mask_iou"] > 0.8
    assert measured([shape and shape.buffer(-8) for shape in true])["mask_iou"] < 0.3
    with pytest.raises(GodfreyError, match="has 2 features"):
        measured(true[:2])


def test_calibration_is_the_gap_between_scores_and_hits():
    table = np.array([[10, 10], [2, 9], [2, 5]])  # candidates, scores and hits, in two bands
    results = Results("parts", "single", [Trial("a", "a", (), "a", {"f": 1}, None, table)])
    assert results.mean["calibration"] == pytest.approx(0.2)
