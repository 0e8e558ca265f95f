import pickle

import numpy as np
import pytest
from rasterio.transform import Affine
from support.odd_rasters import AIRCRAFT, EXAMPLE, NORTH_UP, UTM, hole, holed, scene, write

import godfrey
from godfrey.raster import Window

PICTURE = scene().transpose(1, 2, 0)
ALPHA = np.where(hole(), 0, 255).astype(np.uint8)


@pytest.mark.parametrize(
    ("array", "has_hole"),
    [
        (PICTURE, False),
        (scene(), False),
        (PICTURE / 255, False),
        (PICTURE.astype(np.int64), False),
        (PICTURE.astype(">u2"), False),
        (PICTURE[..., ::-1].copy()[..., ::-1], False),
        (np.dstack([PICTURE, PICTURE[..., 1]]), False),
        (np.dstack([PICTURE, ALPHA]), True),
        (holed(scene() / 255, np.nan), True),
        (np.ma.masked_array(scene(), np.broadcast_to(hole(), scene().shape)), True),
    ],
)
def test_any_layout_gives_the_picture_and_is_left_unchanged(array, has_hole):
    before = array.copy()
    patch = godfrey.open_raster(array).read()
    assert np.array_equal(~patch.valid, hole() & has_hole)
    assert np.array_equal(patch.pixels[patch.valid], PICTURE[patch.valid])
    assert np.array_equal(array, before, equal_nan=True)


def test_a_plane_or_a_chosen_band_is_grey():
    for raster in (godfrey.open_raster(scene()[1]), godfrey.open_raster(PICTURE, [2])):
        assert (raster.read().pixels == PICTURE[..., 1:2]).all()


def test_a_large_array_is_previewed_and_travels_to_workers():
    raster = godfrey.open_raster(np.tile(scene()[0], (10, 8)))
    rough = raster.preview(Window(0, 0, 416, 320), (104, 80))
    assert np.array_equal(rough.pixels[..., 0], scene()[0, 2::4, 2::4])
    there = pickle.loads(pickle.dumps(raster.source)).open()
    assert np.array_equal(there.read(Window(416, 320, 416, 320)).pixels[..., 0], scene()[0])


def test_an_array_gives_the_detections_and_exports_of_its_file(tmp_path):
    with godfrey.open_raster(write(tmp_path / "a.tif", scene())) as raster:
        expected = godfrey.detect(raster, [EXAMPLE], method="ncc")
    found = godfrey.detect(PICTURE, [EXAMPLE], method="ncc")
    assert np.array_equal(found.boxes, expected.boxes)
    found.save(tmp_path / "found.png")
    assert godfrey.open_raster(tmp_path / "found.png").width >= 416
    placed = godfrey.open_raster(PICTURE, transform=Affine(*NORTH_UP), crs=UTM).georeference
    assert np.array_equal(placed.to_lonlat(AIRCRAFT), raster.georeference.to_lonlat(AIRCRAFT))


@pytest.mark.parametrize(
    ("image", "options", "cause"),
    [
        (np.zeros(9), {}, r"shape \(9,\)"),
        (np.zeros((2, 3, 9, 9)), {}, "is no image"),
        (np.zeros((0, 9)), {}, "is no image"),
        (np.zeros((9, 9), complex), {}, "real numbers"),
        (None, {}, "NoneType"),
        (PICTURE, {"crs": UTM}, "transform"),
        (PICTURE, {"transform": (1, 0, 0)}, "cannot place"),
        (PICTURE, {"transform": (0, 0, 5, 0, 0, 5)}, "cannot place"),
        ("a.tif", {"crs": UTM}, "has its own"),
    ],
)
def test_what_is_no_image_is_a_wrong_call(image, options, cause):
    with pytest.raises(godfrey.UsageError, match=cause):
        godfrey.open_raster(image, **options)
