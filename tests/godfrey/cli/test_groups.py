"""`godfrey groups` and `godfrey.find_groups`, on layers and projects with no imagery."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import shapely
from support import projects
from support.found import detections
from support.sites import SITE, SITE_CLASSES

import godfrey
from godfrey.cli import main
from godfrey.core.detections import Verdict
from godfrey.core.geometry import Box, boxes_around
from godfrey.core.groups import Grouping, JudgedGroup, Proximity
from godfrey.core.images.georeference import Georeference, parse_crs, reproject
from godfrey.core.images.info import ImageInfo
from godfrey.core.project import ImageFacts
from godfrey.formats.readers.vectors import read_features
from godfrey.formats.stored.project import write_project
from godfrey.formats.writers.export import write_detections
from godfrey.groups.plane import as_points

PLACES = np.concatenate([SITE + 20 + 20j, SITE * 1j + 400 + 20j, SITE[:4] + 100 + 300j])
LABELS = [("tank", "shed")[key] for key in [*SITE_CLASSES, *SITE_CLASSES, *SITE_CLASSES[:4]]]
BOXES = boxes_around(as_points(PLACES), np.full(2, 8.0))
BOX = "10,10,110,110"
UTM, WEST, NORTH = "EPSG:32633", 500_000, 6_650_000


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = (f"{','.join(map(str, BOXES[n]))},{LABELS[n]},t{n}" for n in range(len(BOXES)))
    Path("truth.csv").write_text("\n".join(["xmin,ymin,xmax,ymax,label,id", *lines]))


def groups(*arguments):
    assert main(["groups", *arguments, "-o", "out.csv"]) == 0
    with Path("out.csv").open() as file:
        return list(csv.DictReader(file))


def on_map(name="a.tif", west=WEST):
    """An image of 2 m pixels at 60° north."""
    return ImageInfo(Path(name), 500, 500, Georeference((2, 0, west, 0, -2, NORTH), parse_crs(UTM)))


def write_points(name, lonlats):
    points = (shapely.Point(point).__geo_interface__ for point in lonlats)
    features = [{"type": "Feature", "properties": {}, "geometry": point} for point in points]
    Path(name).write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def test_groups_like_a_box_keep_the_layers_ids_and_place_what_is_missing(capsys):
    rows = groups("truth.csv", "--box", BOX, "--missing", "1")
    assert [(row["members"], row["missing"], float(row["score"])) for row in rows] == [
        ("t0 t1 t2 t3 t4", "0", 1),
        ("t5 t6 t7 t8 t9", "0", 1),
        ("t10 t11 t12 t13", "1", 0.8),
    ]
    assert rows[2]["missing_at"] == "MULTIPOINT ((152 366))"
    assert shapely.from_wkt(rows[2]["outline"]).contains(shapely.Point(152, 366))
    assert "3\t3 tank + 2 shed\t1 incomplete" in capsys.readouterr().out


@pytest.mark.parametrize("suffix", [".csv", ".gpkg", ".geojson", ".shp", ".kml"])
def test_an_export_is_measured_in_metres_and_its_groups_lie_on_the_map(suffix):
    write_detections([detections(on_map(), BOXES)], f"found{suffix}")
    # A site is 84 pixels wide, and 77 without its last member.
    assert len(groups(f"found{suffix}", "--within", "170m", "--at-least", "5")) == 2
    assert groups(f"found{suffix}", "--within", "0.165km", "--at-least", "5") == []

    assert main(["groups", f"found{suffix}", "--box", BOX, "-o", f"sites{suffix}"]) == 0
    if suffix != ".csv":
        layer = read_features(f"sites{suffix}")
        assert sorted(layer.columns["members"]) == ["1 2 3 4 5", "6 7 8 9 10"]
        member = reproject([WEST + 40, NORTH - 40], UTM, layer.crs or "EPSG:4326")
        assert shapely.contains_xy(layer.geometries, *member).sum() == 1


def test_a_box_may_be_on_the_map():
    write_detections([detections(on_map(), BOXES)], "found.geojson")
    box = f"{WEST},{NORTH - 220},{WEST + 220},{NORTH}"
    assert len(groups("found.geojson", "--box", box, "--box-crs", UTM)) == 2
    write_detections([detections(on_map(), BOXES)], "found.gpkg")
    assert len(groups("found.gpkg", "--box", box)) == 2


def test_sites_match_anywhere_on_the_earth_and_across_180_degrees():
    centres = [(10, 0), (179.9997, 65), (-70, -40)]
    systems = [f"+proj=aeqd +lon_0={x} +lat_0={y} +datum=WGS84" for x, y in centres]
    write_points(
        "a.geojson", np.vstack([reproject(as_points(SITE), s, "EPSG:4326") for s in systems])
    )
    found = godfrey.find_groups("a.geojson", box=(9, -1, 11, 1), tolerance=0.01)
    assert sorted(int(site.members[0]) for site in found) == [1, 6, 11]
    found.save("sites.geojson")
    assert shapely.area(read_features("sites.geojson").geometries).max() < 1e-5


def test_long_objects_in_degrees_are_measured_on_the_ground():
    ship = np.array([-9 - 2j, 9 - 2j, 9 + 2j, -9 + 2j])
    sites = [np.add.outer(SITE, ship) * np.exp(0.5j * n) + 500 * n for n in range(6)]
    sites.append(np.add.outer(SITE, ship * 1j) - 500)
    corners = reproject(as_points(np.ravel(sites)), "+proj=aeqd +lon_0=20 +lat_0=68", "EPSG:4326")
    shapes = shapely.to_wkb(shapely.polygons(corners.reshape(-1, 4, 2)))
    pyogrio.raw.write("a.gpkg", shapes, [], [], crs="EPSG:4326", geometry_type="Polygon")
    found = godfrey.find_groups("a.gpkg", box=(19.999, 67.999, 20.003, 68.001))
    assert sorted(int(site.members[0]) for site in found) == [1, 6, 11, 16, 21, 26]


def test_ids_are_kept_from_coco_and_from_a_primary_key():
    ids = np.array([7, 30, 41])
    write_detections([replace(detections(on_map(), BOXES[:3]), ids=ids)], "coco.json")
    points, key = shapely.to_wkb(shapely.points(BOXES[:3, :2])), {"FID": "id"}
    pyogrio.raw.write("a.gpkg", points, [ids], ["id"], crs=UTM, geometry_type="Point", **key)
    for name in ("coco.json", "a.gpkg"):
        assert groups(name, "--within", "500", "--at-least", "3")[0]["members"] == "7 30 41"


def test_a_group_spans_adjoining_images_but_not_images_with_no_place():
    west, east = BOXES[:2], BOXES[2:5] - (70, 0, 70, 0)
    placed = [detections(on_map(), west), detections(on_map("b.tif", WEST + 140), east)]
    (site,) = godfrey.find_groups(placed, within=170, at_least=5)
    assert site.members == ("1", "2", "3", "4", "5")
    plain = [replace(f, image=replace(f.image, georeference=None)) for f in placed]
    assert len(godfrey.find_groups(plain, within=170, at_least=5)) == 0


def test_rows_without_ids_are_numbered_as_in_the_file():
    Path("two.csv").write_text("image,x,y\na.png,10,10\nb.png,10,10\na.png,20,10\nb.png,300,10\n")
    assert [r["members"] for r in groups("two.csv", "--within", "15", "--at-least", "2")] == ["1 3"]


def test_a_project_gives_its_saved_groups_or_others():
    workspace = projects.blank()
    workspace.findings.store_facts(0, ImageFacts(on_map("0.tif")))
    image = replace(workspace.image, is_finished=True)
    for box in BOXES:
        projects.mark(workspace, Box(*box), projects.State.LOCKED)
    objects = workspace.image.objects
    image = replace(image, objects=objects.reshaped(shapely.box(*objects.boxes.T)))
    judged = (
        JudgedGroup("5 objects within 170 m", ("1", "2", "3", "4", "5"), 0, 1, Verdict.REJECTED),
        JudgedGroup("a pair", ("11", "12"), 0, 0.5, Verdict.ACCEPTED),
    )
    grouping = Grouping(Proximity(170, 5), judged)
    workspace.edit("Groups", replace(workspace.state.with_image(image), grouping=grouping))
    write_project(workspace.findings.snapshot(), "p.godfrey")
    assert [(row["members"], row["verdict"], row["kept"]) for row in groups("p.godfrey")] == [
        ("1 2 3 4 5", "rejected", "0"),
        ("6 7 8 9 10", "", "1"),
        ("11 12", "accepted", "1"),
    ]
    assert len(groups("p.godfrey", "--box", BOX, "--missing", "1")) == 3


def test_discovery_needs_no_example_and_no_groups_are_an_empty_layer():
    places = np.concatenate([SITE * np.exp(1j * n) + 700 * n + 90j * n**2 for n in range(6)])
    np.savetxt("sites.csv", as_points(places), delimiter=",", header="x,y", comments="")
    rows = groups("sites.csv", "--discover")
    assert [(row["label"], row["count"]) for row in rows] == [("arrangement 1: 5 object", "5")] * 6
    assert main(["groups", "truth.csv", "--within", "1", "--at-least", "2", "-o", "no.gpkg"]) == 0
    assert len(pyogrio.raw.read("no.gpkg", layer=0)[2]) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "No groups were asked for"),
        ("--box 0,0,5,5", "No object has its centre"),
        ("--box 0,0,30,30", "3 to 12 objects, but this one has 1"),
        ("--box 0,0,500,500", "has 14. Choose fewer"),
        (f"--box {BOX} --image other.tif", "No objects lie on an image called other.tif"),
        (f"--box {BOX} --discover", "Choose one"),
        ("--within 50", "Give both"),
        ("--within far --at-least 3", "not a distance"),
        ("--within 50m --at-least 3", "no coordinate system. Give --within in px"),
        ("--within 50 --at-least 3 --class barn", "Choose from shed, tank"),
        ("--within 50 --at-least 3 --missing 1", "Give a box"),
        ("--discover -o truth.csv", "one of the inputs"),
        ("--discover -o out.png", "no format for groups"),
    ],
)
def test_a_wrong_call_is_explained(capsys, arguments, message):
    assert main(["groups", "truth.csv", "-o", "out.csv", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert not Path("out.csv").exists()
