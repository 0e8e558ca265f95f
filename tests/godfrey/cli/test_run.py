"""Projects from Python and `godfrey run`, several templates, zones and the report."""

import json
import re
import warnings
from pathlib import Path

import pyogrio
import pytest
import shapely
from support.airfield import box_of, fleet, paint, thing, write
from support.marked_images import BOX, CRS, NORTH, QUICK, WEST, read_rows, write_image

import godfrey
from godfrey.cli import main
from godfrey.core.images.refs import ImageRef
from godfrey.methods.correlation import Ncc
from godfrey.project.exchange.exporting import gather
from godfrey.project.exchange.layers import open_layer

CROSS = godfrey.Box(28, 28, 52, 52)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for place, count in enumerate((7, 4, 2)):
        write_image(tmp_path / "images" / f"{count}.tif", count, west=WEST + 240 * place)


def write_zones(**zones):
    """Write zones that are given as ranges of metres east of the first image's edge."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": shapely.box(WEST + a, NORTH - 240, WEST + b, NORTH).__geo_interface__,
        }
        for name, (a, b) in zones.items()
    ]
    crs = {"type": "name", "properties": {"name": CRS}}
    Path("z.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    )


def crosses(label="cross", **options):
    project = godfrey.Project(["images"], godfrey.Settings("ncc"), **options)
    project.add_example(label, CROSS, image=2)
    return project


def test_one_example_counts_every_image_and_run_repeats_that_with_no_search(monkeypatch, capsys):
    project = crosses()
    assert [found.count for found in project.detections()] == [2, 4, 7]
    project.export("api.csv", shape="box")
    project.save("a.godfrey")
    monkeypatch.setattr(Ncc, "match", None)
    assert main(["run", "a.godfrey", "-o", "run.csv"]) == 0
    assert "13\tcross" in capsys.readouterr().out
    assert read_rows(Path("run.csv")) == read_rows(Path("api.csv"))


def test_run_searches_what_is_left_and_reports_a_lost_image(capsys):
    crosses().save("a.godfrey")
    Path("images/4.tif").unlink()
    assert main(["run", "a.godfrey", "-o", "run.gpkg"]) == 1
    assert pyogrio.read_info("run.gpkg", "detections")["features"] == 9
    assert "4.tif" in capsys.readouterr().err


def test_an_image_of_another_size_is_not_taken_for_the_old_one():
    project = crosses()
    project.counts()
    write_image(Path("images/4.tif"), 4, side=320)
    project.reject("cross", godfrey.Box(180, 180, 204, 204), image=2)
    with pytest.raises(godfrey.GodfreyError, match="320 x 320 pixels, not 240 x 240"):
        project.counts()


def test_a_project_fetches_nothing_unasked(capsys):
    godfrey.Project(["https://localhost:1/a.tif?token=secret"]).save("a.godfrey")
    assert main(["run", "a.godfrey", "-o", "run.csv"]) == 2
    assert (
        "reads https://localhost:1/a.tif. If you trust that, add --fetch" in capsys.readouterr().err
    )
    with pytest.raises(godfrey.UsageError, match="fetch=True"):
        godfrey.Project.load("a.godfrey")


@pytest.mark.parametrize("images", [["images/7.tif"], ["images/7.tif", "images/4.tif"]])
def test_each_zone_gets_a_count_a_density_and_an_area(images, capsys):
    write_zones(west=(0, 120), east=(120, 360), far=(5000, 6000))
    assert (
        main(["detect", *images, "--box", BOX, *QUICK, "--zones", "z.geojson", "-o", "a.csv"]) == 0
    )
    west, east, far = read_rows(Path("a-zones.csv"))
    zones = [row["zone"] for row in read_rows(Path("a.csv"))]
    assert [int(west["count"]), int(east["count"])] == [zones.count("west"), zones.count("east")]
    assert int(west["count"]) + int(east["count"]) in ((7,) if len(images) == 1 else (9, 10, 11))
    assert float(east["searched_km2"]) == pytest.approx(0.12 * 0.24 * len(images), rel=0.01)
    assert float(west["per_km2"]) == pytest.approx(int(west["count"]) / 0.0288, rel=0.01)
    assert float(west["area_m2"]) / int(west["count"]) == pytest.approx(204, rel=0.4)
    assert far["per_km2"] == ""
    assert "Nothing was searched in the zone far" in capsys.readouterr().err


def test_the_report_is_one_page_in_which_users_text_stays_text():
    write_zones(**{"<script>a()</script>": (0, 300)})
    crosses("<img src=x>", zones="z.geojson").report("a.html")
    page = Path("a.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "<img src=x" not in page
    assert "&lt;script&gt;" in page
    assert "13 found" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))


def test_the_report_is_signed_and_its_map_is_true_to_the_ground(capsys):
    write_zones(west=(0, 300), east=(300, 720))
    crosses(zones="z.geojson").save("a.godfrey")
    words = ["run", "a.godfrey", "-o", "a.csv", "--title", "Crosses & co", "--author", "Office"]
    assert main(words) == 2
    assert "Add --report" in capsys.readouterr().err
    assert main([*words, "--report", "a.html"]) == 0
    page = Path("a.html").read_text(encoding="utf-8")
    assert "<h1>Crosses &amp; co</h1>\n<p>Office" in page
    drawn, legend = page.partition('<figure class="map">')[2].split('<p class="legend">', 1)
    assert re.findall(r"</svg>(\w+)</span>", legend) == ["cross", "Zone"]
    # Three images of 240 m lie side by side, and the last in the project is the furthest west.
    lefts = [float(each.split()[4]) for each in re.findall(r"matrix\((.+?)\)", drawn)]
    per_metre = (lefts[0] - lefts[2]) / 480
    length, metres = map(float, re.search(r"v8h([\d.]+)v-8.+?>(\d+) m<", drawn).groups())
    assert length == pytest.approx(metres * per_metre, rel=0.01)
    places = {name: float(x) for x, name in re.findall(r'<text x="(\d+)"[^>]+>(\w+st)<', drawn)}
    assert (places["west"] - lefts[2]) / per_metre == pytest.approx(150, abs=5)
    assert (places["east"] - lefts[2]) / per_metre == pytest.approx(510, abs=5)


@pytest.mark.parametrize(
    ("output", "opened"),
    [("a.gpkg",) * 2, ("a.csv", "a-counts.csv"), ("{name}.geojson", "counts.csv")],
)
def test_a_batch_opens_for_review_with_what_it_kept(output, opened):
    assert (
        main(["detect", "images", "--box", BOX, *QUICK, "--all", "--label", "x", "-o", output]) == 0
    )
    workspace = open_layer(Path(opened))
    gathered = gather(workspace.findings)
    assert [(found.label, found.count) for found in gathered.results] == [
        ("x", 2),
        ("x", 4),
        ("x", 7),
    ]
    assert not list(workspace.findings.all_pending())


def test_repeated_templates_give_each_object_one_class_also_when_resumed(capsys):
    aircraft, boats = fleet(3, 1), [thing(48 + 96 * n, 150, 40 * n, shape="boat") for n in range(3)]
    write(Path("port.tif"), paint(aircraft + boats, 288, 200))
    for name, example in (("aircraft", aircraft[0]), ("boat", boats[0])):
        saving = ["--save-template", f"{name}.template", "--cutoff", "0.3"]
        assert (
            main(["detect", "port.tif", "--box", str(box_of(example)), *saving, "-o", "a.csv"]) == 0
        )
    both = ["--template", "aircraft.template", "--template", "boat.template"]
    for more in ([], ["--resume"], ["--resume"]):
        assert main(["detect", "port.tif", *both, *more, "-o", "b.csv"]) == 0
        rows = [(row["label"], float(row["ymax"]) > 120) for row in read_rows(Path("b.csv"))]
        assert rows == [("aircraft", False)] * 3 + [("boat", True)] * 3
    assert "had been finished before" in capsys.readouterr().err
    assert main(["detect", "port.tif", *both, "--box", BOX, "-o", "b.csv"]) == 2


def test_a_project_becomes_a_training_set_and_says_what_is_unchecked(capsys):
    crosses().save("a.godfrey")
    assert main(["run", "a.godfrey", "--training-set", "yolo", "-o", "set"]) == 0
    assert (
        sum(len(path.read_text().splitlines()) for path in Path("set/labels").glob("*/*.txt")) == 13
    )
    assert "Nobody has checked 12 of the objects" in capsys.readouterr().out


def test_a_training_sets_warnings_name_options_that_exist(capsys):
    project = crosses()
    with pytest.warns(UserWarning, match="Nobody has checked|argument `tile`") as heard:
        project.export_training_set("small", tile=32)
    assert len(heard) == 2
    project.save("a.godfrey")
    run = ["run", "a.godfrey", "--training-set", "yolo", "--tile", "32"]
    assert main([*run, "--shares", "99,1,0", "-o", "set"]) == 0
    assert re.search("change --shares.*larger --tile", capsys.readouterr().out)
    assert not Path("set/images/test").exists()
    assert main([*run, "--shares", "half", "-o", "other"]) == 2


def test_images_that_overlap_get_a_warning_and_those_that_adjoin_none():
    with warnings.catch_warnings(action="error"):
        crosses().counts()
    write_image(Path("images/2.tif"), 2, west=WEST + 400)
    with pytest.warns(UserWarning, match=r"2\.tif and 4\.tif overlap"):
        crosses().counts()


def test_a_layer_goes_by_the_map_where_no_name_fits_and_never_onto_other_ground():
    assert main(["detect", "images", "--mosaic", "--box", BOX, *QUICK, "-o", "a.gpkg"]) == 0
    assert gather(open_layer(Path("a.gpkg")).findings).counts == {"object": 13}
    tiles = [ImageRef.of(f"images/{count}.tif") for count in (7, 2)]
    assert [each.count for each in gather(open_layer(Path("a.gpkg"), tiles).findings).results] == [
        7,
        2,
    ]
    far = ImageRef.of(write_image(Path("far.tif"), 3, west=WEST + 9000))
    with pytest.raises(godfrey.UsageError, match=r"Nothing in a\.gpkg lies on far\.tif"):
        open_layer(Path("a.gpkg"), [far])


def test_the_classes_of_a_layer_do_not_compete_again():
    project = godfrey.Project("images/7.tif", godfrey.Settings("ncc"), allow_nesting=True)
    project.add_example("cross", CROSS)
    project.add_example("arm", (120, 112, 136, 128))
    project.export("a.gpkg", shape="box")
    assert gather(open_layer(Path("a.gpkg")).findings).counts == project.counts()


def test_an_image_with_no_objects_does_not_get_those_of_its_namesake():
    full, empty = write_image(Path("may/a.tif"), 3), write_image(Path("june/a.tif"), 0)
    assert main(["detect", str(full), str(empty), "--box", BOX, *QUICK, "-o", "a.csv"]) == 0
    assert [found.count for found in gather(open_layer(Path("a.csv")).findings).results] == [3, 0]


def test_a_template_is_added_to_a_project_as_a_class_with_its_settings():
    main(
        [
            "detect",
            "images/7.tif",
            "--box",
            BOX,
            *QUICK,
            "--label",
            "x",
            "--save-template",
            "t",
            "-o",
            "a.csv",
        ]
    )
    for template in ("t", godfrey.Template.load("t")):
        project = godfrey.Project(["images"])
        project.add_template(template)
        assert project.counts() == {"x": 13}
        assert {found.method for found in project.detections()} == {"ncc"}


def test_run_resumes_with_the_images_that_it_lacks(monkeypatch):
    crosses().save("a.godfrey")
    assert main(["run", "a.godfrey", "-o", "a.csv", "--memory", "200MB", "--workers", "1"]) == 0
    first, searched, run = Path("a.csv").read_bytes(), [], godfrey.Search.run
    Path("a.csv").unlink()
    Path("images/4.tif").touch()

    def spy(search, *arguments, **options):
        searched.append(search.raster.path.name)
        return run(search, *arguments, **options)

    monkeypatch.setattr(godfrey.Search, "run", spy)
    assert main(["run", "a.godfrey", "-o", "a.csv", "--resume"]) == 0
    assert (searched, Path("a.csv").read_bytes()) == (["4.tif"], first)


def test_ids_are_distinct_in_every_export_and_come_back_with_a_layer():
    project = crosses()
    project.export("a.gpkg")
    ids = sorted(number for found in project.detections() for number in found.ids.tolist())
    assert len(set(ids)) == 13
    layer = gather(open_layer(Path("a.gpkg")).findings).results
    assert sorted(number for found in layer for number in found.ids.tolist()) == ids
    main(["detect", "images", "--box", BOX, *QUICK, "-o", "b.csv"])
    assert [int(row["id"]) for row in read_rows(Path("b.csv"))] == [*range(1, 14)]
