"""Detections as Google Earth, a GIS and other Python libraries take them."""

import json
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import cv2
import geopandas
import numpy as np
import pytest
import shapely
from support.found import detections
from support.labelled import BOXES, CRS, on_map, write_scene

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.images.georeference import Georeference, parse_crs
from godfrey.core.images.info import ImageInfo
from godfrey.formats.readers.saved import read_detections
from godfrey.formats.writers.export import write_detections
from godfrey.raster import open_raster

PLAIN = ImageInfo(Path("plain.png"), 320, 240)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    with open_raster(write_scene(tmp_path_factory.mktemp("s") / "scene.tif")) as raster:
        return detections(raster.info, BOXES, label="R&D <çay>", cutoff=0.2)


def assert_alike(shapes, expected, within):
    assert len(shapes) == len(expected)
    assert shapely.hausdorff_distance(np.asarray(shapes), expected).max() < within


@pytest.mark.parametrize("suffix", [".kml", ".kmz"])
def test_google_earth_gets_a_folder_for_each_class_with_every_column(found, tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    assert write_detections([found, replace(found[:1], label="bell\a")], path) == []
    assert geopandas.list_layers(path).name.tolist() == [found.label, "bell?", "not kept"]
    frame = geopandas.read_file(path, layer=found.label)
    assert_alike(frame.geometry, on_map(BOXES[:3], "EPSG:4326"), 1e-8)
    assert frame.score.astype(float).tolist() == pytest.approx(found.scores[:3])
    assert frame.area_m2.astype(float).round().tolist() == [225] * 3
    assert geopandas.read_file(path, layer="not kept").visibility.tolist() == [0]
    assert suffix == ".kml" or zipfile.ZipFile(path).namelist() == ["doc.kml"]


@pytest.mark.parametrize("suffix", [".kml", ".kmz", ".gpkg", ".shp", ".geojson", ".csv", ".json"])
@pytest.mark.parametrize("shape", ["box", "point"])
def test_every_format_reads_back(found, tmp_path, suffix, shape):
    found.save(tmp_path / f"a{suffix}", shape=shape)
    back = read_detections(tmp_path / f"a{suffix}", found.image)
    assert (back.boxes.tolist(), back.cutoff) == (BOXES.tolist(), pytest.approx(1 / 3))
    assert back.notes == ()


def test_kml_keeps_holes_and_pieces_and_hides_no_object(found, tmp_path):
    ring = shapely.box(20, 30, 40, 50).difference(shapely.box(25, 35, 30, 40))
    outlines = np.array([ring.union(shapely.box(45, 55, 50, 60)), None, None, None])
    replace(found, outlines=outlines).save(tmp_path / "a.kml", shape="outline")
    shapes = geopandas.read_file(tmp_path / "a.kml", layer=0).to_crs(CRS).geometry
    assert shapes.area[0] == pytest.approx(100, rel=1e-3)
    fills = ElementTree.parse(tmp_path / "a.kml").iterfind(".//{*}PolyStyle/{*}color")
    assert {fill.text[:2] for fill in fills} == {"01"}


def test_kml_is_cut_at_the_antimeridian(tmp_path):
    place = Georeference((1e-5, 0, 179.9997, 0, -1e-5, -17), parse_crs("EPSG:4326"))
    detections(replace(PLAIN, georeference=place), BOXES).save(tmp_path / "a.kml")
    assert geopandas.read_file(tmp_path / "a.kml").geometry[0].area == pytest.approx(900e-10)


def test_kml_needs_a_place_on_the_earth(found, tmp_path):
    with pytest.raises(UsageError, match=r"plain\.png has no place on the Earth"):
        detections(PLAIN, BOXES).save(tmp_path / "a.kmz")
    mars = Georeference((1, 0, 0, 0, -1, 0), parse_crs("+proj=eqc +R=3396190"))
    with pytest.raises(UsageError, match="no place on the Earth"):
        detections(replace(PLAIN, georeference=mars), BOXES).save(tmp_path / "a.kml")
    assert list(tmp_path.iterdir()) == []
    (note,) = write_detections([found, detections(PLAIN, BOXES)], tmp_path / "a.kml")
    assert "no geometry" in note


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".kml"])
def test_a_point_is_the_marker(found, tmp_path, suffix):
    replace(found, markers=BOXES[:, :2] + 4)[:3].save(tmp_path / f"a{suffix}", shape="point")
    shapes = geopandas.read_file(tmp_path / f"a{suffix}", layer=0).to_crs(CRS).geometry
    expected = [(733612, 3725183), (733652, 3725178), (733702, 3725183)]
    assert_alike(shapes, shapely.points(expected), 0.01)


def test_the_geo_interface_is_the_geojson(found, tmp_path):
    for each in (found, detections(PLAIN, BOXES), found[:0]):
        each.save(tmp_path / "a.geojson")
        saved = json.loads((tmp_path / "a.geojson").read_text())["features"]
        assert json.loads(json.dumps(each.__geo_interface__))["features"] == saved
    assert len(geopandas.GeoDataFrame.from_features(found)) == 4


def test_a_geodataframe_is_in_the_images_crs(found, monkeypatch):
    frame = found.to_geodataframe()
    assert (frame.crs.to_epsg(), frame.kept.tolist()) == (32616, [1, 1, 1, 0])
    assert_alike(frame.geometry, on_map(BOXES, CRS), 1e-6)
    points = detections(PLAIN, BOXES).to_geodataframe("point")
    assert (points.crs, points.geometry[0]) == (None, shapely.Point(35, 45))
    monkeypatch.setitem(sys.modules, "geopandas", None)
    with pytest.raises(GodfreyError, match="pip install geopandas"):
        found.to_geodataframe()


def test_a_notebook_shows_the_overlay_while_the_image_is_there(found):
    picture = cv2.imdecode(np.frombuffer(found._repr_png_(), np.uint8), cv2.IMREAD_COLOR)
    assert picture.shape == (240, 320, 3)
    is_coloured = np.ptp(picture, axis=2) > 50
    assert is_coloured[39:41, 110].any()
    assert not is_coloured[55, 115]
    assert detections(PLAIN, BOXES)._repr_png_() is None
