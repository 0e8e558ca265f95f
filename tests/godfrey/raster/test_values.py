"""Whatever lies beside or among the data, the ground comes out the same."""

from functools import cache

import cv2
import numpy as np
import pytest
from rasterio.enums import ColorInterp
from support.odd_rasters import RGB, write

from godfrey.core.system.samples import samples
from godfrey.raster import Window, open_raster, planes, reader
from godfrey.raster.gaps import mended

GROUND = Window(0, 0, 400, 400)
RANDOM = np.random.default_rng(0).random((400, 400))


@cache
def trees():
    (sample,) = (sample for sample in samples() if sample.name == "trees")
    with open_raster(sample.image) as raster:
        return raster.read().pixels.transpose(2, 0, 1).clip(1, 254)


def measured(dtype="uint16"):
    """Values with an offset and more than 256 levels, as a sensor gives."""
    return (400 + 4 * (trees() + RANDOM)).astype(dtype)


def heights():
    return (cv2.GaussianBlur(trees()[1] / 8, (0, 0), 2)[None]).astype(np.float32)


def padded(values, fill, across=100, down=0):
    return np.pad(values, ((0, 0), (0, down), (0, across)), constant_values=fill)


@pytest.fixture
def read(tmp_path):
    def read(values, name="a.tif", window=None, **options):
        options.setdefault("colours", RGB if len(values) == 3 and name == "a.tif" else None)
        with open_raster(write(tmp_path / name, values, **options)) as raster:
            return raster.read(window), " ".join(raster.notes)

    return read


def difference(patch, other):
    return abs(patch.pixels[:400, :400].astype(int) - other.pixels[:400, :400]).mean()


@pytest.mark.parametrize("share", [0.01, 0.2])
@pytest.mark.parametrize(
    ("make", "fill", "nodata"),
    [
        (heights, -9999, -9999),
        (heights, -9999, None),
        (heights, np.nan, None),
        (heights, 0, 0),
        (measured, 0, 0),
        (measured, 65535, 65535),
        (trees, 0, 0),
        (trees, 255, 255),
    ],
)
def test_scattered_nodata_is_filled_in(read, make, fill, nodata, share):
    patch, _ = read(np.where(share > RANDOM, fill, make()).astype(make().dtype), nodata=nodata)
    assert patch.valid.all()
    assert difference(patch, read(make())[0]) < 0.3 + 25 * share


def test_a_lost_pixel_is_the_mean_of_the_data_beside_it_or_else_of_the_nearest_square():
    values, lost = measured("float64")[:, :40, :40], RANDOM[:40, :40] < 0.5
    filled, valid = mended(np.where(lost, np.nan, values), lost, np.zeros_like(lost))
    assert valid.all()
    y, x = np.mgrid[:40, :40]
    for row, column in np.argwhere(lost):
        down, across = abs(y - row), abs(x - column)
        rings = [down + across == 1, *(np.maximum(down, across) <= reach for reach in (1, 2, 4))]
        near = next(ring & ~lost for ring in rings if (ring & ~lost).any())
        assert filled[:, row, column] == pytest.approx(values[:, near].mean(axis=1))


@pytest.mark.parametrize("percent", [1, 10])
def test_declaring_the_value_of_the_shadows_as_nodata_changes_nothing(read, percent):
    brightness = trees().mean(axis=0)
    values = trees() * (brightness > np.percentile(brightness, percent))
    patch, _ = read(values, nodata=0)
    assert patch.valid.all()
    assert np.array_equal(patch.pixels, values.transpose(1, 2, 0))


def test_dropped_scan_lines_are_filled_in(read):
    values = measured()
    values[:, 10::40] = values[:, 11::40] = 0
    patch, _ = read(values, nodata=0)
    assert patch.valid.all()
    assert difference(patch, read(measured())[0]) < 2


@pytest.mark.parametrize("percent", [5, 25, 60])
@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_shadows_or_bare_ground_at_the_nodata_value_are_data_but_a_collar_is_not(
    read, dtype, percent
):
    values = (heights() - np.percentile(heights(), percent)).clip(0) * 12
    values[:, :, -2:] = 99
    patch, _ = read(padded(values.astype(dtype), 0), nodata=0)
    assert patch.valid[5:-5, 5:395].mean() > 0.99
    assert not patch.valid[:, 402:].any()


@pytest.mark.parametrize("across", [3, 48, 900])
@pytest.mark.parametrize(
    ("dtype", "fill"),
    [("float32", -9999), ("float32", 9999), ("int16", -32768), ("uint16", 65535), ("uint16", 0)],
)
def test_an_undeclared_fill_value_stays_out_of_the_stretch(read, dtype, fill, across):
    patch, notes = read(padded(measured(dtype), fill, across))
    assert difference(patch, read(measured(dtype))[0]) < 1.5
    assert patch.valid[:, :400].all()
    assert not patch.valid[:, 405:].any()
    assert "taken for nodata" in notes


@pytest.mark.parametrize("fill", [0, 255])
@pytest.mark.parametrize(("name", "driver"), [("a.tif", "GTiff"), ("a.jpg", "JPEG")])
@pytest.mark.parametrize("is_turned", [False, True])
def test_a_black_or_white_collar_is_nodata(read, fill, name, driver, is_turned):
    values, inside = (
        padded(trees(), fill, 101, 37),
        padded(np.ones((1, 400, 400), np.uint8), 0, 101, 37),
    )
    if is_turned:
        turn = cv2.getRotationMatrix2D((100, 280), -20, 1)
        move = {"M": turn, "dsize": (620, 620), "flags": cv2.INTER_NEAREST}
        values = np.stack([cv2.warpAffine(plane, **move, borderValue=fill) for plane in values])
        inside = cv2.warpAffine(inside[0], **move)[None]
    patch, notes = read(values, name, driver=driver)
    assert patch.valid[inside[0] == 1].mean() > 0.995
    assert patch.valid[inside[0] == 0].mean() < 0.01
    assert "flat margin" in notes


@pytest.mark.parametrize("fill", [0, 255])
def test_a_narrow_collar_is_nodata_too(read, fill):
    values = trees().copy()
    values[:, :, :6] = fill
    patch, notes = read(values)
    assert not patch.valid[:, :6].any()
    assert patch.valid[:, 8:].all()
    assert "flat margin" in notes


@pytest.mark.parametrize("is_huge", [False, True])
def test_a_black_sea_with_ships_on_it_is_no_collar(read, monkeypatch, is_huge):
    monkeypatch.setattr(planes, "_QUICK_PIXELS", 0 if is_huge else 2**26)
    y, x = np.mgrid[:1200, :1200]
    ships = ((x % 150 // 30 == 2) & (y % 150 // 10 == 7)) * np.uint8(200)
    assert read(ships[None])[0].valid.all()


def test_the_collar_of_an_image_too_large_to_look_at_is_found(read, monkeypatch):
    monkeypatch.setattr(planes, "_QUICK_PIXELS", 0)
    patch, _ = read(padded(np.tile(trees(), (1, 3, 3)), 0, 400))
    assert patch.valid[:, :1200].mean() > 0.9999
    assert not patch.valid[:, 1200:].any()


@pytest.mark.parametrize("nodata", [0, 65535, None])
def test_nodata_in_one_band_stays_out_of_the_stretch(read, nodata):
    values = np.concatenate([measured(), measured()[..., :100]], axis=2)
    values[2, :, 400:] = nodata or 0
    patch, _ = read(values, nodata=nodata)
    assert difference(patch, read(measured())[0]) < 1.5
    assert not patch.valid[:, 400:].any()


@pytest.mark.parametrize("factor", [1, 4, 16, 257])
def test_a_16_bit_copy_and_a_piece_of_it_have_the_pixels_of_the_original(read, factor):
    values = trees().astype(np.uint16) * factor
    for part in (np.s_[:], np.s_[:, 100:250, 200:]):
        assert np.array_equal(read(values[part])[0].pixels, trees()[part].transpose(1, 2, 0))


@pytest.mark.parametrize("width", [30, 150, 600])
@pytest.mark.parametrize("kind", ["flat", "billowing", "soft", "saturated"])
def test_a_cloud_stays_out_of_the_stretch(read, kind, width):
    noise = np.random.default_rng(1).normal(size=(400, 400 + width))
    billows = cv2.GaussianBlur(noise, (0, 0), 12)
    cloud = {"flat": 9000 + 30 * noise, "saturated": 16383}.get(
        kind, 8000 + 900 * billows / billows.std()
    )
    cover = ((np.arange(400 + width) - 400) / (25 if kind == "soft" else 0.1)).clip(0, 1)
    ground = np.tile(measured(), (1, 1, 3))[..., : 400 + width]
    patch, notes = read((ground * (1 - cover) + cloud * cover).astype(np.uint16))
    assert difference(patch, read(measured())[0]) < 3
    assert ("flat margin" if kind == "saturated" else "cloud") in notes


def test_bright_ships_on_a_dark_sea_are_no_cloud(read):
    values = (300 + 40 * RANDOM).astype(np.uint16)[None].repeat(3, axis=0)
    for start in range(20, 380, 60):
        values[:, start : start + 14, start : start + 40] += np.arange(3000, 7000, 100, np.uint16)
    patch, notes = read(values)
    assert len(np.unique(patch.pixels[25, 20:60])) > 30
    assert "cloud" not in notes


@pytest.mark.parametrize(("level", "is_cloud"), [(2200, False), (9000, True)])
def test_a_few_white_tanks_are_no_cloud_but_far_brighter_puffs_are(read, level, is_cloud):
    y, x = np.mgrid[:400, :400]
    discs = np.hypot(x % 200 - 100, y % 200 - 100) < 20
    values = np.where(discs, level + 20 * RANDOM, measured()).astype(np.uint16)
    assert ("cloud" in read(values)[1]) == is_cloud


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_infrared_that_is_tagged_as_alpha_hides_nothing(read, dtype):
    infrared = (trees()[:1].astype(int) - 130).clip(0)
    values = np.concatenate([trees(), infrared]).astype(dtype)
    assert read(values, colours=[*RGB, ColorInterp.alpha])[0].valid.all()


def test_every_window_is_mended_alike(read, monkeypatch):
    blobs = cv2.GaussianBlur(RANDOM, (0, 0), 4) > 0.52
    values = np.where(blobs | (RANDOM < 0.05), np.nan, heights())
    whole, _ = read(values)
    monkeypatch.setattr(reader, "_KEPT_PIXELS", 0)
    for window in (Window(150, 170, 60, 45), Window(0, 300, 130, 100)):
        part, _ = read(values, window=window)
        assert np.array_equal(part.valid, whole.valid[window.within(GROUND)])
        assert np.array_equal(part.pixels, whole.pixels[window.within(GROUND)])
