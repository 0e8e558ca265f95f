"""`godfrey compare`, and what it writes."""

import json
import re
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import pyogrio
import pytest
import shapely
from support import dates
from support.airfield import paint, write
from support.marked_images import read_rows

import godfrey
from godfrey.cli import main

pytestmark = pytest.mark.usefixtures("shared_inference")

BOX = ["--box", str(dates.EXAMPLE)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("a.tif", dates.before())
    write("b.tif", dates.after())


def compare(*options, output="out.csv", images=("a.tif", "b.tif")):
    return main(["compare", *images, *options, "-o", output])


def verdicts(path="out.csv"):
    found = {}
    for row in read_rows(Path(path)):
        found.setdefault(row["change"], []).extend(dates.aircraft_at([float(row[c]) for c in "xy"]))
    return {change: sorted(rows) for change, rows in found.items()}


def test_it_writes_each_verdict_and_reports_the_shift_and_the_zones(capsys):
    halves = {"west": (0, 192), "east": (192, 480)}
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": shapely.box(5e5 + a, 4e6 - 384, 5e5 + b, 4e6).__geo_interface__,
        }
        for name, (a, b) in halves.items()
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32617"}}
    Path("z.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    )
    assert compare(*BOX, "--zones", "z.geojson") == 0
    assert verdicts() == dates.TRUTH
    printed = capsys.readouterr().out
    assert re.match(r"b.tif lay [56]\.\d pixels right and [34]\.\d up of a.tif", printed)
    assert "2 new, 3 gone, 15 same, written to out.csv" in printed
    columns = "zone", "count", "new", "gone", "same", "not_seen"
    assert [[row[c] for c in columns] for row in read_rows(Path("out-zones.csv"))] == [
        ["west", "7", "1", "1", "6", "0"],
        ["east", "10", "1", "2", "9", "0"],
    ]
    assert not list(Path().glob(".*"))


def test_a_template_serves_both_dates():
    assert main(["detect", "a.tif", *BOX, "--save-template", "t.template", "-o", "a.csv"]) == 0
    assert compare("--template", "t.template") == 0
    assert verdicts() == dates.TRUTH


def test_a_detector_serves_both_dates():
    lines = [str(box) for box in dates.boxes(dates.EARLIER)]
    Path("map.csv").write_text("\n".join(["xmin,ymin,xmax,ymax", *lines]))
    assert main(["train", "a.tif", "--labels", "map.csv", "-o", "t.detector"]) == 0
    assert compare("--detector", "t.detector") == 0
    assert verdicts() == dates.TRUTH


def test_a_layer_is_brought_up_to_date_and_keeps_its_ids_and_classes():
    lines = [
        f"{dates.boxes([row])[0]},{100 + row},{'jet' if row else 'glider'}" for row in dates.EARLIER
    ]
    Path("map.csv").write_text("\n".join(["xmin,ymin,xmax,ymax,id,label", *lines]))
    assert compare("--objects", "map.csv") == 0
    assert verdicts() == dates.TRUTH
    rows = read_rows(Path("out.csv"))
    assert sorted(row["id"] for row in rows if row["change"] == "gone") == ["103", "108", "116"]
    assert Counter(row["label"] for row in rows if row["change"] != "new") == {
        "jet": 17,
        "glider": 1,
    }
    assert len({row["id"] for row in rows}) == 20


def test_what_had_gone_is_left_out_when_a_result_is_the_next_layer():
    assert compare(*BOX, output="first.gpkg") == 0
    assert compare("--objects", "first.gpkg", images=("b.tif", "b.tif")) == 0
    assert {row["change"] for row in read_rows(Path("out.csv"))} == {"same"}
    assert len(read_rows(Path("out.csv"))) == len(dates.LATER)


def test_only_the_area_is_compared():
    assert compare(*BOX, "--area", "0,0,192,384") == 0
    assert verdicts() == {
        change: [r for r in rows if r < 8] for change, rows in dates.TRUTH.items()
    }


def test_every_format_holds_the_change_and_the_geopackage_is_styled_by_it(recwarn):
    comparison = godfrey.compare("a.tif", "b.tif", [dates.EXAMPLE])
    for name in ("c.gpkg", "c.shp", "c.geojson", "c.kml", "c.json", "c.png"):
        comparison.save(name)
    for name in ("c.gpkg", "c.shp", "c.geojson"):
        table = pyogrio.read_dataframe(name, layer=0)
        assert Counter(table["change"]) == {"same": 15, "gone": 3, "new": 2}
    with closing(sqlite3.connect("c.gpkg")) as database:
        (style,) = database.execute("SELECT styleQML FROM layer_styles").fetchone()
    assert "change = 'gone'" in style
    assert Path("c.kml").read_text().count("#gone") == 3
    assert not [warning for warning in recwarn if "aundered" in str(warning.message)]


@pytest.mark.parametrize(
    ("options", "images", "output", "words"),
    [
        ([], ("a.tif", "b.tif"), "out.csv", "Say what to look for"),
        (BOX, ("a.tif", "other.tif"), "out.csv", "add --as-placed"),
        (BOX, ("a.tif", "."), "out.csv", "a date is one"),
        (["--objects", "map.csv"], ("a.tif", "b.tif"), "map.csv", "one of the inputs"),
        (["--objects", "map.csv"], ("a.tif", "b.tif"), "out.csv", "map.csv"),
        ([*BOX, "--area", "900,900,990,990"], ("a.tif", "b.tif"), "out.csv", "covers no part"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_written(options, images, output, words, capsys):
    write("other.tif", paint([], 480, 384, seed=5))
    Path("map.csv").write_text("xmin,ymin,xmax,ymax\n900,900,950,950\n")
    assert compare(*options, output=output, images=images) != 0
    assert words in capsys.readouterr().err
    assert not Path("out.csv").exists()
