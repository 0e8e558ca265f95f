import csv
import json
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pytest
import rasterio
from support.labelled import (
    BOXES,
    TRUTH_WRITERS,
    write_csv,
    write_geojson,
    write_raster,
    write_scene,
    write_voc,
)
from support.range_server import serving

from godfrey.cli import main
from godfrey.raster import find_images

HEADER = "image,xmin,ymin,xmax,ymax,x,y,score,kept\n"
ROWS = [
    "20,30,50,60,35,45,0.9,1",
    "112,40,142,70,127,55,0.8,1",
    "22,30,52,60,37,45,0.7,1",
    "280,200,310,230,295,215,0.6,1",
    "200,30,230,60,215,45,0.1,0",
]


def write_found(*images):
    rows = "".join(f"{image},{row}\n" for image in images for row in ROWS)
    Path("found.csv").write_text(HEADER + rows)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scene(tmp_path / "scene.tif")
    write_csv(tmp_path / "truth.csv")
    write_found("scene.tif")


@pytest.fixture
def run(capsys):
    def run_json(line):
        capsys.readouterr()
        assert main(["evaluate", *line.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run_json


def counts(figures):
    return figures["tp"], figures["fp"], figures["fn"]


@pytest.mark.parametrize("name", TRUTH_WRITERS)
def test_every_truth_format_gives_the_same_figures(run, name):
    TRUTH_WRITERS[name](Path(name))
    figures = run(f"found.csv {name}")
    assert counts(figures) == (2, 2, 2)
    assert (figures["precision"], figures["recall"], figures["f1"]) == (0.5, 0.5, 0.5)
    assert figures["ap"] == pytest.approx((1 + 1 + 3 / 5) / 4)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--match iou", (1, 3, 3)),
        ("--iou 0.4", (2, 2, 2)),
        ("--distance 5", (1, 3, 3)),
        ("--forgive-duplicates", (2, 1, 2)),
        ("--area 0,0,160,120", (2, 1, 0)),
        ("--area area.geojson", (2, 1, 0)),
        ("--class GLYPH --image scene.tif", (2, 2, 2)),
    ],
)
def test_options_change_what_counts(run, options, expected):
    write_geojson(Path("area.geojson"), [[0, 0, 160, 120]])
    assert counts(run(f"found.csv truth.csv {options}")) == expected


def test_a_search_is_evaluated_on_the_map_when_its_image_is_gone(run):
    search = "detect scene.tif --box 20,30,50,60 --method ncc --cutoff 0.8 --all -o found.gpkg"
    assert main(search.split()) == 0
    write_geojson(Path("truth.geojson"))
    Path("scene.tif").unlink()
    assert counts(run("found.gpkg truth.geojson --match iou")) == (4, 0, 0)
    assert counts(run("found.gpkg truth.geojson --skip-judged")) == (3, 0, 0)


def test_several_images_are_pooled_and_averaged_and_none_vanishes_silently(run):
    write_found("a.tif", "b.tif", "unlabelled.tif")
    Path("labels").mkdir()
    for name, boxes in (("a", BOXES), ("b", BOXES[:1]), ("barren", BOXES[:3])):
        write_voc(Path("labels", f"{name}.xml"), boxes)
    figures = run("found.csv labels")
    assert [counts(each) for each in figures["per_image"]] == [(2, 2, 2), (1, 3, 0), (0, 0, 3)]
    assert (counts(figures), figures["recall"]) == ((3, 5, 5), 3 / 8)
    assert figures["mean_per_image"]["recall"] == 0.5
    assert re.search("unlabelled.tif.*barren", " ".join(figures["notes"]))


def test_the_folder_that_a_batch_wrote_is_evaluated_whole(run):
    write_scene(Path("twin.tif"), seed=1)
    Path("out").mkdir()
    search = "detect scene.tif twin.tif --box 20,30,50,60 --method ncc --cutoff 0.8"
    assert main([*search.split(), "-o", "out/{name}.geojson"]) == 0
    write_geojson(Path("truth.geojson"))
    figures = run("out truth.geojson")
    assert (counts(figures), figures["notes"]) == ((8, 0, 0), [])


def test_one_map_layer_serves_many_images(run):
    write_scene(Path("twin.tif"))
    write_found("scene.tif", "twin.tif")
    write_geojson(Path("truth.geojson"))
    assert counts(run("found.csv truth.geojson")) == (4, 4, 4)


def test_without_the_image_truth_far_off_is_still_an_error(run, capsys):
    write_found("gone.tif")
    write_csv(Path("near.csv"), BOXES + 500)
    assert "Add --image" in run("found.csv near.csv")["notes"][0]
    write_csv(Path("far.csv"), BOXES + 500_000)
    assert main(["evaluate", "found.csv", "far.csv"]) == 1
    assert "on a map" in capsys.readouterr().err


def test_a_class_is_picked_from_the_detections_too_if_they_name_it(run):
    Path("both.csv").write_text("xmin,ymin,xmax,ymax,label\n20,30,50,60,glyph\n0,0,9,9,ship\n")
    assert counts(run("both.csv truth.csv")) == (1, 1, 3)
    assert counts(run("both.csv truth.csv --class glyph")) == (1, 0, 3)


def test_no_detections_miss_everything(run):
    write_found()
    assert counts(run("found.csv truth.csv --report report.html")) == (0, 0, 4)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("found.csv far.csv", 1, "No object of far.csv lies on scene.tif"),
        ("found.csv missing.csv", 1, "does not exist"),
        ("found.csv truth.csv --class ship", 2, "Choose from glyph"),
        ("found.csv truth.csv --match marker --iou 0.3", 2, "does not apply"),
        ("found.csv truth.csv --csv truth.csv", 2, "already in use"),
        ("found.csv truth.csv --report nowhere/r.html", 2, "does not exist"),
    ],
)
def test_a_fault_is_one_line_and_no_figures(capsys, line, status, message):
    write_csv(Path("far.csv"), BOXES + 5000)
    assert main(["evaluate", *line.split()]) == status
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def test_the_report_holds_its_pictures_and_names_stay_text(run):
    name, label = "=1+1 <u>&.tif", "<script>x</script>"
    write_found(name)
    Path("truth.csv").write_text(Path("truth.csv").read_text().replace("glyph", label))
    run("found.csv truth.csv --report bare.html --csv table.csv")
    run("found.csv truth.csv --report report.html --image scene.tif")
    bare, page = Page("bare.html"), Page("report.html")
    assert name in bare.text
    assert f"{label}, not detected" in page.text
    assert not {"script", "u"} & {*page.tags, *bare.tags}
    assert [link[:11] for link in page.links] == ["data:image/"] * 5
    assert page.tags.count("figure") == 4
    assert "polyline" in page.tags
    first, pooled, _ = csv.DictReader(Path("table.csv").read_text().splitlines())
    assert (first["image"], pooled["scope"], pooled["tp"]) == (f"'{name}", "pooled", "2")


def test_files_in_the_wrong_order_are_pointed_out(run):
    assert "should come first" in " ".join(run("truth.csv found.csv")["notes"])
    assert run("found.csv truth.csv")["notes"] == []


def test_truth_is_paired_with_every_kind_of_image_that_a_batch_takes(run):
    write_found("a.ntf", "b.img")
    Path("labels").mkdir()
    for name in "ab":
        write_csv(Path("labels", f"{name}.csv"))
    assert [row["image"] for row in run("found.csv labels")["per_image"]] == ["a.ntf", "b.img"]


def write_part(name, left=0, right=None):
    with rasterio.open("scene.tif") as scene:
        pixels = scene.read(1)[:, left:right]
        write_raster(Path(name), pixels, scene.transform @ rasterio.Affine.translation(left, 0))


def test_a_mosaic_is_scored_as_the_one_image_that_was_searched(run, capsys):
    Path("tiles").mkdir()
    write_part("tiles/a.tif", right=140)
    write_part("tiles/b.tif", left=120)
    write_geojson(Path("truth.geojson"))
    write_found("a_mosaic")
    figures = run("found.csv truth.geojson --image tiles --mosaic --report report.html")
    assert (counts(figures), figures["notes"]) == ((2, 2, 2), [])
    assert Page("report.html").links
    assert main(["evaluate", "found.csv", "truth.geojson", "--mosaic"]) == 2
    assert "--image" in capsys.readouterr().err


@pytest.mark.parametrize("place", ["bands", "bands/*.tif", "bands.zip"])
def test_a_stack_of_band_files_is_found_by_its_name(run, place):
    Path("bands").mkdir()
    for band in ("B02", "B03", "B04"):
        write_part(f"bands/T16_{band}.tif")
    shutil.make_archive("bands", "zip", "bands")
    write_geojson(Path("truth.geojson"))
    write_found(find_images([place])[0].name)
    assert counts(run(f"found.csv truth.geojson --image {place}")) == (2, 2, 2)


def test_only_a_url_that_the_user_gives_is_fetched_and_its_token_is_not_told(run, tmp_path):
    write_geojson(Path("truth.geojson"))
    with serving(tmp_path) as server:
        write_found(f"{server.url}/absent.tif")
        run("found.csv truth.csv")
        assert not server.requests
        write_found("scene.tif")
        figures = run(
            f"found.csv truth.geojson --image {server.url}/scene.tif?t=key7 --report r.html"
        )
    assert counts(figures) == (2, 2, 2)
    assert Page("r.html").links
    assert "key7" not in str(figures) + Path("r.html").read_text()
