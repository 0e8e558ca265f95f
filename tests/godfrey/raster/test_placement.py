"""Odd georeferences put objects in the right place, or in none."""

import json

import numpy as np
import pyogrio
import pytest
from rasterio.control import GroundControlPoint
from support.marked_images import read_rows
from support.odd_rasters import EXAMPLE, HEIGHT, NORTH_UP, UTM, WIDTH, scene, write

import godfrey
from godfrey.raster import open_raster

POINTS = np.array([(10.0, 20), (208, 160), (400, 300)])


def search(tmp_path, *place, **options):
    with open_raster(write(tmp_path / "a.tif", scene(), *place, **options)) as raster:
        return godfrey.detect(raster, [EXAMPLE], method="ncc"), " ".join(raster.notes)


def wrapped(longitudes):
    return (longitudes + 180) % 360 - 180


@pytest.mark.parametrize("west", [179.998, 359.998, -0.002, 12])
@pytest.mark.parametrize("spell", [wrapped, lambda longitude: longitude % 360])
@pytest.mark.parametrize(("columns", "rows"), [(2, 2), (3, 3), (5, 2), (2, 9)])
def test_control_points_anywhere_and_in_any_grid(tmp_path, west, spell, columns, rows):
    def place(x, y):
        return west + 1e-5 * x + 1e-6 * y, -17 + 1e-6 * x - 1e-5 * y

    points = [
        GroundControlPoint(y, x, spell(place(x, y)[0]), place(x, y)[1])
        for x in np.linspace(0, WIDTH, columns)
        for y in np.linspace(0, HEIGHT, rows)
    ]
    with open_raster(write(tmp_path / "a.tif", scene(), None, "EPSG:4326", gcps=points)) as raster:
        found = raster.georeference
    longitudes, latitudes = place(*POINTS.T)
    expected = np.column_stack([wrapped(longitudes), latitudes])
    assert found.to_lonlat(POINTS) == pytest.approx(expected, abs=1e-8)
    assert found.to_pixels(expected, "EPSG:4326") == pytest.approx(POINTS, abs=1e-3)
    assert 1 < found.resolution < 1.2


def test_control_points_in_one_line_place_nothing(tmp_path):
    points = [GroundControlPoint(0, x, 10 + x / 1e5, 50) for x in (0, 100, 200, 300)]
    with open_raster(write(tmp_path / "a.tif", scene(), None, "EPSG:4326", gcps=points)) as raster:
        assert raster.georeference is None
        assert "no coordinate system" in raster.notes[0]


def test_longitudes_past_180_are_exported_and_taken_as_western(tmp_path):
    found, _ = search(tmp_path, (1e-5, 0, 260, 0, -1e-5, 40), "EPSG:4326")
    found.save(tmp_path / "a.csv")
    assert float(read_rows(tmp_path / "a.csv")[0]["longitude"]) == pytest.approx(-99.9994)
    for longitude in (-99.999, 260.001):
        pixel = found.image.georeference.to_pixels([(longitude, 39.999)], "EPSG:4326")
        assert pixel[0] == pytest.approx([100, 100])


@pytest.mark.parametrize(
    ("transform", "crs"),
    [
        (NORTH_UP, "EPSG:4326"),
        ((1e-5, 0, 39.9, 0, -1e-5, 116.4), "EPSG:4326"),
        ((1e-5, 0, -84.4, 0, -1e-5, 33.6), UTM),
        ((1e-5, 0, -84.4, 0, -1e-5, 33.6), "EPSG:3857"),
        ((0.5, 0, 32_733_600, 0, -0.5, 5_725_100), "EPSG:25832"),
    ],
)
def test_a_crs_that_cannot_be_right_gives_a_note_and_no_latitude(tmp_path, transform, crs):
    found, notes = search(tmp_path, transform, crs)
    assert f"{crs}, that cannot be right" in notes
    found.save(tmp_path / "a.csv")
    row = read_rows(tmp_path / "a.csv")[0]
    assert "latitude" not in row
    assert float(row["map_x"]) == pytest.approx(transform[2] + 60 * transform[0])


def test_a_crs_of_another_country_is_doubted(tmp_path):
    assert "far outside" in search(tmp_path, (0.5, 0, 733600, 0, -0.5, 4725100), "EPSG:27700")[1]


@pytest.mark.parametrize(
    ("crs", "step", "metres"),
    [
        ("IAU_2015:49910", 0.5, 0.5),
        ("IAU_2015:30100", 1e-5, 0.3032),
        ("+proj=stere +lat_0=-90 +R=1737400", 2, 2),
    ],
)
def test_the_moon_and_mars_have_map_coordinates_and_sizes(tmp_path, crs, step, metres):
    found, notes = search(tmp_path, (step, 0, 100, 0, -step, 1), crs)
    assert "not of the Earth" in notes
    assert found.image.georeference.resolution == pytest.approx(metres, rel=0.01)
    for suffix in ("csv", "geojson", "gpkg", "shp", "json"):
        found.save(tmp_path / f"found.{suffix}")
    row = read_rows(tmp_path / "found.csv")[0]
    assert "longitude" not in row
    assert float(row["map_x"]) == pytest.approx(100 + 60 * step)
    assert 30 < float(row["length_m"]) / metres < 50
    assert "crs" in json.loads((tmp_path / "found.geojson").read_text())
    for suffix in ("geojson", "gpkg", "shp"):
        layer = pyogrio.read_info(tmp_path / f"found.{suffix}", 0, force_total_bounds=True)
        assert layer["crs"] != "EPSG:4326"
        assert 100 <= layer["total_bounds"][0] < 100 + 60 * step
