"""Every way of storing the scene gives the clean file's detections, in the right place."""

import json
from functools import cache

import cv2
import numpy as np
import pytest
import shapely
from support.odd_rasters import AIRCRAFT, CASES, EXAMPLE, hole

import godfrey
from godfrey.core.errors import ModelUnavailableError
from godfrey.core.settings import METHODS


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    @cache
    def run(name, method):
        case = CASES[name](tmp_path_factory.mktemp("case"))
        with godfrey.open_raster(case.path, case.bands) as raster:
            try:
                return case, godfrey.detect(raster, [EXAMPLE], method=method, keep_all=True)
            except ModelUnavailableError:
                pytest.skip("needs the network's weights")

    return run


def in_order_of_aircraft(found):
    kept = found[found.kept]
    assert len(kept) == len(AIRCRAFT)
    return kept[np.linalg.norm(kept.markers - AIRCRAFT[:, None], axis=2).argmin(axis=1)]


def test_the_clean_file_gives_every_aircraft_and_nothing_else(search):
    assert abs(in_order_of_aircraft(search("clean", "parts")[1]).markers - AIRCRAFT).max() < 6


@pytest.mark.parametrize("name", CASES)
def test_detections_are_those_of_the_clean_file(search, tmp_path, name):
    case, found = search(name, "parts")
    found, clean = in_order_of_aircraft(found), in_order_of_aircraft(search("clean", "parts")[1])
    assert abs(found.markers - clean.markers).max() <= 3
    found.save(tmp_path / "found.geojson")
    features = json.loads((tmp_path / "found.geojson").read_text(encoding="utf-8"))["features"]
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    places = case.lonlat(AIRCRAFT) if case.crs else AIRCRAFT
    assert shapely.contains_xy(shapes, *places.T).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["nodata 0", "undeclared NaN"])
def test_no_candidate_lies_on_nodata_and_no_detection_along_it(search, name, method):
    found = search(name, method)[1]
    distances = cv2.distanceTransform((~hole()).astype(np.uint8), cv2.DIST_L2, 5)
    x, y = np.clip(found.markers, 0, np.array(distances.shape[::-1]) - 1).astype(int).T
    assert found.count > 1
    assert distances[y, x].min() > 0
    assert distances[y, x][found.kept].min() > EXAMPLE.width / 4


@pytest.mark.parametrize("method", METHODS)
def test_what_lies_under_nodata_changes_nothing(search, method):
    first, *others = (search(name, method)[1] for name in ("nodata 0", "nodata 255", "alpha"))
    for found in others:
        assert np.array_equal(found.boxes, first.boxes)
        assert found.scores == pytest.approx(first.scores)
