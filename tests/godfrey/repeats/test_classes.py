import threading

import cv2
import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from support.beacons import REDS, draw, hits, save

from godfrey.core.errors import CancelledError, UsageError
from godfrey.core.geometry import centres
from godfrey.raster import open_raster
from godfrey.repeats import classes as repeats
from godfrey.repeats.classes import discover_classes, part_to_search

CROSSES = [(310, 180), (60, 360), (440, 180), (200, 370), (60, 160)]


@pytest.fixture(scope="module")
def raster(tmp_path_factory):
    pixels = draw(REDS, shape=(560, 520))
    for x, y in CROSSES:
        cv2.drawMarker(pixels, (x, y), (240, 240, 255), cv2.MARKER_CROSS, 34, 7)
    pixels[430:450], pixels[490:] = (170, 170, 170), (20, 40, 80)
    with open_raster(save(pixels, tmp_path_factory.mktemp("a") / "a.png")) as raster:
        yield raster


@pytest.fixture(scope="module")
def classes(raster):
    return discover_classes(raster, 40)


def write_sparse(path, side, corner):
    """Write a raster that is nodata but for one scene with its top left at `corner`."""
    place = {"crs": "EPSG:32617", "transform": Affine(1, 0, 500_000, 0, -1, 4_000_000)}
    layout = {"dtype": "uint8", "nodata": 0, "tiled": True, "sparse_ok": True}
    with rasterio.open(path, "w", "GTiff", side, side, 3, **place, **layout) as file:
        file.write(draw(REDS).transpose(2, 0, 1), window=rasterio.windows.Window(*corner, 520, 420))
    return path


def test_each_planted_kind_is_offered_with_its_count(classes):
    offered = [
        (hits(centres(repeated.boxes), REDS + CROSSES), repeated.count) for repeated in classes[:2]
    ]
    assert sorted(offered) == [([0] * 6 + [1] * 5, 5), ([1] * 6 + [0] * 5, 6)]


def test_ground_road_and_shore_are_not_offered(classes):
    assert len(classes) == 2


def test_a_kind_starts_with_its_example_and_has_its_own_label(classes):
    for number, repeated in enumerate(classes, 1):
        assert tuple(repeated.boxes[0]) == tuple(repeated.example)
        assert repeated.example.size == pytest.approx(40, abs=1)
        assert repeated.found.label == f"kind {number}"


def test_only_the_area_is_looked_at(raster):
    area = shapely.Polygon([(0, 0), (520, 0), (520, 130), (340, 400), (0, 300)])
    repeated = max(
        discover_classes(raster, 40, count=2, area=area), key=lambda repeated: repeated.count
    )
    assert hits(centres(repeated.boxes), REDS) == [1, 1, 1, 1, 1, 0]
    assert tuple(repeated.searched) == (0, 0, 520, 400)


@pytest.mark.parametrize("deviation", [0, 2])
def test_nothing_repeats_on_calm_water(tmp_path, deviation):
    pixels = np.random.default_rng(0).normal(60, deviation, (300, 300, 3)).astype(np.uint8)
    with open_raster(save(pixels, tmp_path / "a.png")) as raster:
        assert discover_classes(raster, 30) == []


def test_an_image_no_larger_than_an_object_has_no_kinds(tmp_path):
    with open_raster(save(draw(REDS)[50:56, 50:70], tmp_path / "a.png")) as raster:
        assert discover_classes(raster, 20) == []


def test_of_a_large_raster_the_part_with_imagery_is_looked_at(tmp_path, monkeypatch):
    monkeypatch.setattr(repeats, "MOST_WORKING_PIXELS", 640**2)
    with open_raster(write_sparse(tmp_path / "a.tif", 4000, (3000, 500))) as raster:
        (repeated,) = discover_classes(raster, 40, count=1)
    assert repeated.searched.size == 640
    assert hits(centres(repeated.boxes) - (3000, 500), REDS) == [1] * 6


def test_of_a_full_raster_the_middle_is_looked_at(raster, monkeypatch):
    monkeypatch.setattr(repeats, "MOST_WORKING_PIXELS", 200**2)
    assert tuple(part_to_search(raster, 40)) == pytest.approx((160, 180, 360, 380), abs=2)


def test_cancelling_stops_at_the_next_step(raster):
    cancel, stages = threading.Event(), []

    def on_progress(progress):
        stages.append(progress.stage)
        if progress.stage == "Describing the scene":
            cancel.set()

    with pytest.raises(CancelledError):
        discover_classes(raster, 40, on_progress=on_progress, cancel=cancel)
    assert stages.count("Describing the scene") == 1


@pytest.mark.parametrize(
    ("size", "options", "message"),
    [
        (2, {}, "from 4 to 560"),
        (900, {}, "from 4 to 560"),
        (40, {"count": 0}, "at least 1"),
        (40, {"area": shapely.box(900, 0, 990, 90)}, "outside"),
    ],
)
def test_a_wrong_call_is_refused(raster, size, options, message):
    with pytest.raises(UsageError, match=message):
        discover_classes(raster, size, **options)
