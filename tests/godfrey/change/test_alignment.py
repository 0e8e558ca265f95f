"""Bringing a date onto the first date's pixels."""

import re

import cv2
import numpy as np
import pytest
import rasterio.warp
from affine import Affine
from support import dates
from support.airfield import paint

from godfrey import open_raster
from godfrey.change.alignment import OtherGroundError, align

CRS, PLACE = "EPSG:32617", Affine(1, 0, 500_000, 0, -1, 4_000_000)
POINTS = np.array([(150.0, 120), (330, 140), (240, 260)])


def placed(pixels, transform=PLACE, crs=CRS):
    return open_raster(pixels, transform=transform, crs=crs)


def test_a_shift_is_measured_whatever_the_light():
    alignment = align(open_raster(dates.before()), open_raster(255 - dates.after()))
    assert alignment.shift == pytest.approx((6, -4), abs=0.3)
    assert re.match(
        r"b lay [56]\.\d pixels right and [34]\.\d up of a", alignment.summary("b", "a")
    )


@pytest.mark.parametrize(
    ("matrix", "size"),
    [
        ([[1, 0, -70], [0, 1, -45]], (380, 300)),
        ([[0.5, 0, 0], [0, 0.5, 0]], (240, 192)),
        (cv2.getRotationMatrix2D((240, 192), 30, 0.8), (480, 384)),
    ],
    ids=["cropped", "halved", "turned"],
)
def test_an_image_with_no_georeference_is_placed_by_its_pixels(matrix, size):
    matrix = np.array(matrix, dtype=float)
    later = cv2.warpAffine(dates.picture(dates.LATER, gain=0.7), matrix, size)
    warp = align(open_raster(dates.before()), open_raster(later)).warp
    expected = (POINTS - 0.5) @ matrix[:, :2].T + matrix[:, 2] + 0.5
    assert warp.to_date(POINTS) == pytest.approx(expected, abs=0.7)
    assert warp.to_reference(warp.to_date(POINTS)) == pytest.approx(POINTS, abs=0.01)


def test_another_crs_resolution_and_band_count_leave_only_the_shift():
    grey, transform = rasterio.warp.reproject(
        dates.after()[None, ..., 1],
        src_transform=PLACE,
        src_crs=CRS,
        dst_crs="EPSG:4326",
        dst_resolution=1.6e-5,
        resampling=rasterio.warp.Resampling.bilinear,
    )
    alignment = align(placed(dates.before()), placed(grey[0], transform, "EPSG:4326"))
    assert alignment.shift == pytest.approx((6, -4), abs=0.6)


def test_a_shift_that_varies_is_removed_place_by_place():
    ground = paint([], 1100, 400)
    x, y = np.meshgrid(np.arange(1100, dtype=np.float32), np.arange(400, dtype=np.float32))
    bent = cv2.remap(ground, x, y - 6 * np.sin(x / 1100 * 2 * np.pi), cv2.INTER_LINEAR)
    points = np.array([(275.0, 200), (825, 200)])
    moved = align(placed(ground), placed(bent)).warp.to_date(points) - points
    assert moved == pytest.approx(np.array([(0, 6), (0, -6)]), abs=1.5)


@pytest.mark.parametrize("opened", [placed, open_raster])
def test_other_ground_is_refused_unless_it_is_vouched_for(opened):
    images = opened(dates.before()), opened(paint([], 480, 384, seed=5))
    with pytest.raises(OtherGroundError, match="does not seem to show the same ground"):
        align(*images)
    assert "was not aligned" in align(*images, as_placed=True).summary("b", "a")


@pytest.mark.parametrize("crs", [CRS, "EPSG:32750"])
def test_images_that_lie_apart_on_the_map_are_refused(crs):
    far = placed(dates.before(), Affine(1, 0, 600_000, 0, -1, 4_000_000), crs)
    with pytest.raises(OtherGroundError, match="do not overlap on the map"):
        align(placed(dates.before()), far, as_placed=True)


def test_open_water_is_taken_as_it_is_placed():
    first, second = np.random.default_rng(0).normal(40, 1.5, (2, 300, 300, 3)).astype(np.uint8)
    alignment = align(placed(first), placed(second))
    assert (alignment.ties, alignment.shift) == (0, (0, 0))
