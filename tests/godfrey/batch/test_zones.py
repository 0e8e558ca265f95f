"""Counts and densities in zones, the zones' names, and the tables beside a layer."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
from support.found import detections
from support.marked_images import BOX, CRS, NORTH, QUICK, WEST, read_rows, write_image

import godfrey
from godfrey.batch.zones import ZoneTally
from godfrey.cli import main
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.images.georeference import Georeference, parse_crs, reproject
from godfrey.core.images.info import ImageInfo
from godfrey.formats.readers.zone_names import name_column
from godfrey.formats.readers.zones import Zones
from godfrey.project.exchange.exporting import gather
from godfrey.raster.reader import info_of

CROSS = godfrey.Box(28, 28, 52, 52)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_image(Path("in/a.tif"), 9)


def strip(west, east):
    """Return the ground between two distances east of the first image's edge."""
    return shapely.box(WEST + west, NORTH - 240, WEST + east, NORTH)


def write_zones(shapes, crs=CRS, **columns):
    features = [
        {
            "type": "Feature",
            "properties": {name: cells[row] for name, cells in columns.items()},
            "geometry": shape.__geo_interface__,
        }
        for row, shape in enumerate(shapes)
    ]
    named = {"type": "name", "properties": {"name": crs}}
    document = {"type": "FeatureCollection", "crs": named, "features": features}
    Path("z.geojson").write_text(json.dumps(document))
    return "z.geojson"


def detect(*more, images=("in/a.tif",), output="o.csv"):
    assert main(["detect", *images, "--box", BOX, *QUICK, "-o", output, *more]) == 0


def table(*more, **how):
    detect("--zones", "z.geojson", *more, **how)
    return [
        (row["zone"], int(row["count"]), round(float(row["searched_km2"]), 4))
        for row in read_rows(Path("o-zones.csv"))
    ]


def hide_the_east():
    with rasterio.open("in/a.tif", "r+") as file:
        file.write(np.zeros((3, 240, 80), np.uint8), window=((0, 240), (160, 240)))
        file.nodata = 0


def test_nodata_is_not_searched_ground():
    write_zones([strip(0, 240), strip(160, 240)], name=["all", "east"])
    assert table() == [("all", 9, 0.0576), ("east", 3, 0.0192)]
    hide_the_east()
    assert table() == [("all", 6, 0.0384), ("east", 0, 0)]
    whole, east = read_rows(Path("o-zones.csv"))
    assert (float(whole["per_km2"]), east["per_km2"]) == (pytest.approx(156.1, abs=0.1), "")
    assert table("--area", "0,0,240,80") == [("all", 2, 0.0128), ("east", 0, 0)]


def test_a_gap_in_a_mosaic_is_not_searched_ground():
    write_image(Path("in/b.tif"), 3, west=WEST + 1500)
    write_zones([strip(0, 1740), strip(300, 900)], name=["all", "gap"])
    assert table("--mosaic", images=["in"]) == [("all", 12, 0.1153), ("gap", 0, 0)]


def test_ground_that_awaits_its_search_has_no_part_in_a_density():
    write_image(Path("in/b.tif"), 3, west=WEST + 240)
    project = godfrey.Project("in", godfrey.Settings("ncc"), zones=write_zones([strip(0, 480)]))
    project.add_example("cross", CROSS)
    project.counts()
    workspace = project._workspace

    def density():
        (row,) = gather(workspace.findings).zones.counts
        return round(row.searched_km2, 4), round(row.per_km2)

    assert density() == (0.1153, 104)
    other = replace(workspace.state.images[1], area=shapely.box(0, 0, 240, 120))
    workspace.edit("Area", workspace.state.with_image(other))
    assert density() == (0.0576, 156)
    project.counts()
    assert density() == (0.0865, 139)


def test_an_image_that_cannot_be_read_counts_whole_with_a_note():
    info = info_of("in/a.tif")
    Path("in/a.tif").unlink()
    tally = ZoneTally(Zones.read(write_zones([strip(0, 240)])), ["aircraft"])
    tally.add(info, None, [detections(info, [tuple(CROSS)])])
    assert tally.counts[0].searched_km2 == pytest.approx(0.0576, rel=0.01)
    assert "densities may be too low" in tally.notes[0]


@pytest.mark.parametrize(
    "shape",
    [
        shapely.MultiPolygon([strip(0, 160), strip(80, 240)]),
        shapely.MultiPolygon([strip(0, 240), strip(80, 160).buffer(-9)]),
        shapely.GeometryCollection([strip(0, 160), strip(80, 240), strip(0, 9).centroid]),
        shapely.LineString(strip(0, 240).exterior),
        shapely.MultiLineString([*np.array(strip(0, 240).exterior.coords)[[[0, 1, 2], [2, 3, 4]]]]),
    ],
)
def test_overlapping_parts_and_closed_lines_enclose_their_ground(shape):
    write_zones([shape], name=["farm"])
    assert table() == table("--area", "z.geojson") == [("farm", 9, 0.0576)]


def test_what_encloses_nothing_is_left_out_with_a_note(capsys):
    road = shapely.LineString(strip(0, 240).exterior.coords[:3])
    write_zones([road, strip(0, 80)], name=["road", "west"])
    assert table() == [("west", 3, 0.0192)]
    detect("--area", "z.geojson")
    assert capsys.readouterr().err.count("1 feature of z.geojson enclosed no ground") == 2


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("plot_id=2,1", "plot_id"),
        ("GID_0=X,X COUNTRY=L,L NAME_1=N,S GID_2=X.1,X.2 NAME_2=W,E VARNAME_2=NA,NA", "NAME_2"),
        ("ADM0_EN=L,L ADM2_PCODE=L1,L2 ADM2_EN=W,E ADM1_EN=N,S", "ADM2_EN"),
        ("STATEFP=01,01 GEOID=011,012 NAME=W,E ALAND=71,93", "NAME"),
        ("shapeGroup=X,X shapeID=a1,a2 shapeName=W,E", "shapeName"),
        ("OBJECTID=1,2 crop=rye,oats field_no=7,8 Shape_Area=3.5,4.5", "field_no"),
        ("id=1,2 district_id=4,5 district=W,E", "district"),
        ("zone=rural,rural,rural parcel=a,b,c", "parcel"),
        ("gid=1,2 Gemeinde=Aach,Zell", "Gemeinde"),
        ("country=L,L area_ha=3,4", None),
    ],
)
def test_the_column_that_tells_zones_apart_names_them(columns, expected):
    pairs = (column.split("=") for column in columns.split())
    assert name_column({name: cells.split(",") for name, cells in pairs}) == expected


def test_a_guess_is_announced_and_can_be_overruled_everywhere(capsys):
    write_zones([strip(0, 80), strip(80, 240)], plot_id=[2, 1], crop=["rye", "oats"])
    assert [row[:2] for row in table()] == [("2", 3), ("1", 6)]
    assert "by the column plot_id. Choose a column with --zone-field" in capsys.readouterr().err
    assert [row[:2] for row in table("--zone-field", "CROP")] == [("rye", 3), ("oats", 6)]
    project = godfrey.Project("in", godfrey.Settings("ncc"), zones="z.geojson", zone_field="crop")
    project.add_example("cross", CROSS)
    project.save("p.godfrey")
    for more, first in (((), "rye"), (("--zone-field", "plot_id"), "2")):
        assert main(["run", "p.godfrey", "-o", "p.csv", *more]) == 0
        assert read_rows(Path("p-zones.csv"))[0]["zone"] == first
    with pytest.raises(UsageError, match=r"no column 'owner'.*Choose from plot_id, crop"):
        Zones.read("z.geojson", "owner")


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1"])
def test_a_shapefile_without_its_cpg_keeps_its_accents(encoding):
    shapes, names = shapely.to_wkb([strip(0, 80)]), np.array(["Peñón"], object)
    pyogrio.raw.write(
        "z.shp", shapes, [names], ["año"], geometry_type="Polygon", crs=CRS, encoding=encoding
    )
    Path("z.cpg").unlink()
    assert Zones.read("z.shp", "año").names == ("Peñón",)


def test_a_zone_on_no_map_is_named():
    with pytest.raises(GodfreyError, match=r"Feature 2 of z\.geojson has the coordinates 1e\+300"):
        Zones.read(write_zones([strip(0, 80), shapely.box(0, 0, 1e300, 1e300)]))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:32660"])
@pytest.mark.parametrize("own", ["EPSG:3857", "EPSG:32660"])
def test_an_image_across_180_degrees_finds_the_zones_on_both_sides(crs, own):
    x, y = reproject((179.999, 10), "EPSG:4326", own)
    place = Georeference((1, 0, x, 0, -1, y), parse_crs(own), size=(240, 240))
    boxes = [shapely.box(west, 9.999, west + 4e-4, 9.9995) for west in (179.9993, -179.9997, 170)]
    shapes = shapely.transform(boxes, lambda points: reproject(points, "EPSG:4326", crs))
    placed = Zones.read(write_zones(shapes, crs)).on(ImageInfo(Path("a.tif"), 240, 240, place))
    assert {row: shape.bounds[0] for row, shape in placed.items()} == pytest.approx(
        {0: 33, 1: 144}, abs=2
    )


def test_counts_in_many_overlapping_zones_are_those_of_one_at_a_time():
    random, info = np.random.default_rng(0), info_of("in/a.tif")
    middles = random.uniform(-60, 300, (80, 2))
    found = detections(
        info, np.tile(random.uniform(0, 240, (300, 2)), 2) + np.array([-1, -1, 1, 1])
    )
    found = found.with_cutoff(0.5)
    shapes = shapely.buffer(shapely.points(middles), 30)
    on_map = shapely.transform(shapes, info.georeference.to_map)
    tally = ZoneTally(Zones.read(write_zones(on_map)), ["aircraft"])
    (zoned,) = tally.add(info, None, [found])
    holds = shapely.contains_xy(shapes[:, None], *found.markers.T)
    assert [row.count for row in tally.counts] == (holds & found.kept).sum(axis=1).tolist()
    assert list(zoned.zones) == ["; ".join(map(str, np.flatnonzero(own) + 1)) for own in holds.T]


def test_the_tables_of_an_earlier_run_do_not_stay_beside_a_new_layer(capsys):
    write_zones([strip(0, 240)])
    detect("--zones", "z.geojson", images=["in"])
    detect("--zones", "z.geojson", images=["in"])
    assert "earlier run" not in capsys.readouterr().err
    detect()
    assert capsys.readouterr().err.count("described an earlier run, so it was removed") == 2
    assert not list(Path().glob("o-*"))
    detect("--zones", "z.geojson", output="{name}.csv")
    detect(output="{name}.csv")
    assert not Path("counts-zones.csv").exists()


def test_a_table_of_another_layer_or_of_the_user_stays(capsys):
    detect("--zones", write_zones([strip(0, 240)]))
    Path("o-counts.csv").write_text("my,own\n")
    detect(output="o.geojson")
    assert "o-zones.csv is from an earlier run" in capsys.readouterr().err
    assert len(list(Path().glob("o-*"))) == 2
