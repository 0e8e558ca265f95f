import json
import shlex
import signal
from contextlib import suppress
from pathlib import Path

import pytest
from support.marked_images import BOX, CRS, NORTH, QUICK, WEST, centres_of, read_rows, write_image

from godfrey.cli import main
from godfrey.cli.options import parse_box, parse_memory
from godfrey.core.geometry import Box
from godfrey.core.query import Template
from godfrey.core.settings import Settings
from godfrey.raster import open_raster
from godfrey.search import Search

MAP_BOX = f"{WEST + 28},{NORTH - 28},{WEST + 52},{NORTH - 52}"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_image(tmp_path / "a.tif", 5)


def detect(line, quick=QUICK):
    assert main(["detect", *quick, *shlex.split(line), "-o", "out.csv"]) == 0
    return read_rows(Path("out.csv"))


def places(rows):
    return {(round(float(row["x"]), -1), round(float(row["y"]), -1)) for row in rows}


def example_of(rows):
    (row,) = (row for row in rows if row["example"] == "1")
    return [float(row[name]) for name in ("xmin", "ymin", "xmax", "ymax")]


def test_a_box_finds_the_objects_and_the_result_goes_to_stdout(capsys):
    rows = detect("a.tif --box 52,52,28,28 --label cross --workers 1 --memory 0.5G")
    assert places(rows) == set(centres_of(5))
    assert {row["label"] for row in rows} == {"cross"}
    assert capsys.readouterr().out.startswith("5 objects in a.tif")
    assert sorted(path.name for path in Path().iterdir()) == ["a.tif", "out.csv"]


@pytest.mark.parametrize("point", ["40,40", "40,40 --size 24"])
def test_a_point_is_an_example(point, capsys):
    rows = detect(f"a.tif --point {point} --size-range 0.7,1.4 --outlines none")
    assert places(rows) == set(centres_of(5))
    assert example_of(rows) == pytest.approx([28, 28, 52, 52], abs=4)
    assert "is taken to be --box" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--point 40", "not two numbers"),
        ("--point 4000,40", "lies outside"),
        (f"--box {BOX} --size 20", "hint for --point"),
        (f"--box {BOX} --size-range 2,1", "smaller first"),
        (f"--box {BOX} --outlines wavy", "no form of outline"),
    ],
)
def test_wrong_points_sizes_and_forms_are_refused(options, complaint, capsys):
    assert main(["detect", "a.tif", *options.split(), "-o", "out.csv"]) == 2
    assert complaint in capsys.readouterr().err


def test_a_doubtful_search_says_so_and_what_would_help(capsys):
    detect("a.tif --box 68,68,92,92", quick=())
    assert "plain ground. Give a --box that lies closely round" in capsys.readouterr().err


def test_verdicts_overrule_the_cutoff():
    rows = detect(
        f"a.tif --box {BOX} --not-box 108,28,132,52 --accept-box 188,28,212,52 --cutoff 2 --all"
    )
    verdicts = {row["verdict"]: row for row in rows if row["example"] == "0"}
    assert (places([verdicts["rejected"]]), verdicts["rejected"]["kept"]) == ({(120, 40)}, "0")
    assert (places([verdicts["accepted"]]), verdicts["accepted"]["kept"]) == ({(200, 40)}, "1")


def test_boxes_can_be_in_map_coordinates():
    assert example_of(detect(f"a.tif --box {MAP_BOX} --box-crs {CRS}")) == [28, 28, 52, 52]
    with open_raster("a.tif") as raster:
        corners = raster.georeference.to_lonlat([(28, 28), (52, 52)])
    rows = detect(f"a.tif --box {','.join(map(str, corners.flat))} --box-crs EPSG:4326")
    assert example_of(rows) == pytest.approx([28, 28, 52, 52], abs=0.1)


@pytest.mark.parametrize("name", ["one.gpkg", "one.geojson", "one.shp"])
def test_examples_and_areas_can_come_from_vector_files(name):
    assert main(["detect", "a.tif", "--box", BOX, *QUICK, "--area", "0,0,80,80", "-o", name]) == 0
    rows = detect(f"a.tif --examples {name}")
    assert (len(rows), example_of(rows)) == (5, pytest.approx([28, 28, 52, 52], abs=0.1))
    assert places(detect(f"a.tif --box 108,28,132,52 --area {name}")) == {(40, 40)}


def test_a_saved_template_brings_its_method_label_and_cutoff():
    detect(f"a.tif --box {BOX} --label cross --save-template cross.template")
    write_image(Path("b.tif"), 8)
    rows = detect("b.tif --template cross.template", quick=())
    assert places(rows) == set(centres_of(8))
    assert {(row["label"], row["example"]) for row in rows} == {("cross", "0")}
    write_image(Path("b.tif"), 0)
    assert detect("b.tif --template cross.template", quick=()) == []


def test_options_of_the_segments_method_select_it_and_reach_the_search():
    options = "--features Color,hu --context 0 --distance cb --threshold 0.3 --vertices 2"
    detect(f"a.tif --box {BOX} {options} --save-template t", quick=())
    assert Template.load("t").settings == Settings("segments", ("colour", "hu"), 0, "CB", 0.3, 2)


def test_outlines_are_traced_when_asked_for():
    call = ["detect", "a.tif", "--box", BOX, *QUICK, "--shape", "outline", "-o", "a.geojson"]
    assert main(call) == 0
    features = json.loads(Path("a.geojson").read_text())["features"]
    assert all(len(feature["geometry"]["coordinates"][0]) > 5 for feature in features)


@pytest.mark.parametrize(("shift", "overlaps"), [(200, True), (240, False)])
def test_a_batch_says_if_it_counts_some_ground_twice(shift, overlaps, capsys):
    write_image(Path("b.tif"), 2, west=WEST + shift)
    detect(f"a.tif b.tif --box {BOX}")
    said = capsys.readouterr().err
    assert ("a.tif and b.tif overlap" in said) == ("--mosaic" in said) == overlaps


def test_a_bad_file_in_a_batch_is_named_and_gives_status_1(capsys):
    Path("b [red].tif").write_text("no image")
    write_image(Path("c 图.tif"), 2)
    assert (
        main(["detect", "*.tif", "--box", BOX, *QUICK, "-o", "all.csv", "--save-template=t"]) == 1
    )
    result = capsys.readouterr()
    assert result.out.splitlines()[:2] == ["5\ta.tif", "2\tc 图.tif"]
    assert "Error: b [red].tif is not an image" in result.err
    assert len(read_rows(Path("all.csv"))) == 7
    assert Template.load("t").cutoff == 0.8


@pytest.mark.parametrize(
    ("line", "status", "expected"),
    [
        ("a.tif", 2, "--box"),
        ("a.tif --box 1,2,3", 2, "four numbers"),
        ("a.tif --box 1,2,3,nan", 2, "finite"),
        ("a.tif --box 5,5,5,40", 2, "empty"),
        ("a.tif --box 5,5,7,7", 2, "at least"),
        (f"a.tif --box {MAP_BOX}", 2, f"--box-crs {CRS}"),
        (f"a.tif --box {BOX} --box-crs {CRS}", 2, "lies outside a.tif"),
        (f"a.tif --box {BOX} --box-crs nonsense", 2, "coordinate system"),
        (f"a.tif --box {BOX} --not-box {BOX}", 2, "both"),
        (f"a.tif --box {BOX} --area 500,500,600,600", 2, "no part of a.tif"),
        (f"a.tif --box {BOX} --area gone.gpkg", 2, "neither a file nor a box"),
        (f"a.tif --box {BOX} --method magic", 2, "parts, segments"),
        (f"a.tif --box {BOX} --method ncc --context 2", 2, "--method segments"),
        (f"a.tif --box {BOX} --features smell", 2, "smell"),
        (f"a.tif --box {BOX} --cutoff high", 2, "auto, otsu"),
        (f"a.tif --box {BOX} --bands 1,2", 2, "one band or three"),
        (f"a.tif --box {BOX} --bands 7", 2, "7"),
        (f"a.tif --box {BOX} --shape round", 2, "oriented"),
        (f"a.tif --box {BOX} --memory 4", 2, "4GB"),
        (f"a.tif --box {BOX} --workers 0", 2, "1 or more"),
        (f"a.tif --box {BOX} -o gone/a.csv", 2, "does not exist"),
        (f"a.tif --box {BOX} -o a.doc", 2, ".gpkg"),
        (f"a.tif --box {BOX} -o {{name}}/a.csv", 2, "file's name"),
        (f"a.tif --box {BOX} --save-template a.tif", 2, "Name another"),
        (f"a.tif --box {BOX} --save-template out.csv", 2, "Name another"),
        (f"a.tif a.tif --box {BOX} --save-template out-counts.csv", 2, "Name another"),
        (f"a.tif --box {BOX} --save-template gone/t", 2, "does not exist"),
        (". --box 500,500,540,540", 2, "outside"),
        (f". --box {BOX} --area 500,500,600,600", 2, "none of the images"),
        ("a.tif --template a.tif", 1, "not a GODFREY template"),
        (f"{Path(__file__).as_posix()} --box {BOX}", 1, "not an image"),
    ],
)
def test_a_bad_call_gets_one_line_before_any_slow_work(capfd, monkeypatch, line, status, expected):
    monkeypatch.delattr(Search, "__init__")
    assert main(["detect", "-o", "out.csv", *shlex.split(line)]) == status
    (message,) = capfd.readouterr().err.splitlines()
    assert expected in message
    assert [path.name for path in Path().iterdir()] == ["a.tif"]


@pytest.mark.parametrize("text", ["-1,2,3,4", "(3, 4, -1, 2)", "[−1 2 3.0 4]", " -1; 2; 3; 4e0 "])
def test_a_box_is_read_however_it_was_pasted(text):
    assert parse_box(text) == Box(-1, 2, 3, 4)


@pytest.mark.parametrize("text", ["512MB", "512m", "0.5 GiB"])
def test_memory_is_read_in_any_common_spelling(text):
    assert parse_memory(text) == 2**29


def test_a_template_that_keeps_the_ground_itself_is_pointed_out(capsys):
    write_image(Path("wide.tif"), 3, side=640)
    detect(f"a.tif --box {BOX} --cutoff 0.01 --save-template loose.template")
    assert "cover most" not in capsys.readouterr().err
    detect("wide.tif --template loose.template", quick=())
    assert "cover most of wide.tif" in capsys.readouterr().err


def test_a_stopped_batch_says_how_to_go_on(capsys, monkeypatch):
    write_image(Path("b.tif"), 2)
    run = Search.run

    def stop_at_the_second(search, *arguments, **options):
        if search.raster.path.name == "b.tif":
            raise KeyboardInterrupt
        return run(search, *arguments, **options)

    monkeypatch.setattr(Search, "run", stop_at_the_second)
    assert main(["detect", "a.tif", "b.tif", "--box", BOX, *QUICK, "-o", "out.csv"]) == 130
    assert "Finished 1 of 2 images. Add --resume" in capsys.readouterr().err


@pytest.mark.parametrize("is_swallowed", [False, True])
def test_a_signal_stops_a_batch_whatever_a_library_makes_of_it(capsys, monkeypatch, is_swallowed):
    write_image(Path("b.tif"), 2)
    run, searched = Search.run, []

    def hide_the_interruption(search, *arguments, **options):
        searched.append(search.raster.path.name)
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        if not is_swallowed:
            raise SystemError("returned a result with an exception set")
        return run(search, *arguments, **options)

    monkeypatch.setattr(Search, "run", hide_the_interruption)
    assert main(["detect", "a.tif", "b.tif", "--box", BOX, *QUICK, "-o", "out.csv"]) == 143
    assert searched == ["a.tif"]
    assert capsys.readouterr().err.endswith("Stopped.\n")
