import csv

import numpy as np
import pytest
from support.beacons import BLUES, REDS, box_of, draw, hits, save

import extsubdue
from extsubdue.cli import main as extsubdue_main
from godfrey.cli import main
from godfrey.repeats import scene_graph


@pytest.fixture(autouse=True)
def _in_a_folder_with_an_image(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(draw(REDS + BLUES), "a.png")


def places(folder):
    with (folder / "scene-vertices.csv").open(newline="") as file:
        return np.array([(float(row["x"]), float(row["y"])) for row in csv.DictReader(file)])


def test_the_graph_has_a_labelled_and_placed_vertex_for_each_segment(tmp_path):
    options = ["--features", "colour,hu", "--context", "2", "--distance", "cb"]
    assert main(["graph", "a.png", *options, "-o", "scene.g"]) == 0
    graph = extsubdue.read_graph("scene.g")
    assert graph.vertex_count == len(places(tmp_path)) > 40
    assert graph.vertex_labels[0].kind == ("segment", 3 * (3 + 7), "CB")
    assert all(0 <= value <= 1 for label in graph.vertex_labels for value in label.values)
    assert not (tmp_path / "scene-ps.g").exists()


def test_the_printed_command_finds_the_boxed_objects(tmp_path, capsys):
    assert main(["graph", "a.png", "--box", str(box_of(REDS[0])), "-o", "scene.g"]) == 0
    _, *flags = capsys.readouterr().out.splitlines()[-1].split()
    assert extsubdue_main(flags) == 0
    pattern, graph = extsubdue.read_graph("scene-ps.g"), extsubdue.read_graph("scene.g")
    threshold = float(flags[flags.index("-threshold") + 1])
    found = extsubdue.match(pattern, graph, threshold, keep="disjoint")
    assert f"Found {len(found)} instances" in capsys.readouterr().out
    assert sum(hits(places(tmp_path)[found.vertices[:, 0]], REDS)) == len(found) >= 4


def test_a_larger_size_gives_fewer_segments(tmp_path):
    counts = []
    for size in ("20", "80"):
        main(["graph", "a.png", "--size", size, "-o", "scene.g"])
        counts.append(len(places(tmp_path)))
    assert counts[0] > 2 * counts[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-o", "a.png"], "End it in .g"),
        (["-o", "nowhere/scene.g"], "does not exist"),
        (["--box", "900,900,950,950", "-o", "scene.g"], "outside"),
        (["--size", "nan", "-o", "scene.g"], "from 4 to 520"),
    ],
)
def test_a_wrong_call_is_refused_and_writes_nothing(tmp_path, capsys, words, message):
    assert main(["graph", "a.png", *words]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["a.png"]


def test_an_image_too_large_for_one_graph_is_refused(monkeypatch, capsys):
    monkeypatch.setattr(scene_graph, "MOST_WORKING_PIXELS", 100**2)
    assert main(["graph", "a.png", "-o", "scene.g"]) == 2
    assert "at most 100 x 100" in capsys.readouterr().err
