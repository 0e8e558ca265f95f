import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from PIL import Image
from support.odd_rasters import CASES, HEIGHT, RGB, WIDTH, hole, holed, scene, write

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.images.patch import Window
from godfrey.raster import open_raster, reader, resampling
from godfrey.raster.dataset import DatasetPool


@pytest.fixture(scope="module")
def raster(tmp_path_factory):
    with open_raster(CASES["alpha"](tmp_path_factory.mktemp("reader")).path) as raster:
        yield raster


def slow_average(window, size):
    """Return the area averages of the pixels and of nodata, with the rim repeated outwards."""

    def weights(start, length, count, limit):
        matrix = np.zeros((count, limit))
        for step in range(length * count):
            matrix[step // length, min(max(start + step // count, 0), limit - 1)] += 1 / length
        return matrix

    down = weights(window.y, window.height, size[1], HEIGHT)
    across = weights(window.x, window.width, size[0], WIDTH)
    return (down @ scene() @ across.T).transpose(1, 2, 0), down @ hole() @ across.T


@given(
    st.builds(
        Window, st.integers(-50, 430), st.integers(-50, 330), st.integers(1, 90), st.integers(1, 90)
    ),
    st.tuples(st.floats(0.05, 1), st.floats(0.05, 1)),
    st.sampled_from([200, 2**22]),
)
@example(Window(10, 20, 75, 90), (0.64, 0.4), 2000)
def test_shrinking_averages_by_area_whole_or_in_strips(raster, window, factors, strip_pixels):
    size = (int(np.ceil(window.width * factors[0])), int(np.ceil(window.height * factors[1])))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(resampling, "_STRIP_PIXELS", strip_pixels)
        actual = raster.read(window, size)
    pixels, nodata = slow_average(window, size)
    x = window.x + (np.arange(size[0]) + 0.5) * window.width / size[0]
    y = window.y + (np.arange(size[1]) + 0.5) * window.height / size[1]
    inside = ((y > -1e-9) & (y < HEIGHT - 1e-9))[:, None] & ((x > -1e-9) & (x < WIDTH - 1e-9))
    assert np.array_equal(actual.valid, inside & (nodata == 0))
    assert inside.all() if actual.outside is None else np.array_equal(actual.outside, ~inside)
    assert (abs(actual.pixels - pixels)[actual.valid] <= 1).all()
    assert not actual.pixels[~actual.valid].any()


def test_enlarging_is_cubic(raster):
    expected = cv2.resize(raster.read().pixels, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
    actual = raster.read(Window(0, 0, 100, 90), (200, 180))
    assert abs(actual.pixels.astype(int) - expected[:180, :200]).max() <= 1


@pytest.mark.parametrize("factors", [(0.25, 0.25), (0.75, 0.75), (1.5, 1.5), (4, 4), (2, 0.5)])
def test_overlapping_reads_agree_up_to_their_rims(raster, factors):
    def at_scale(x, y):
        return int(x * factors[0]), int(y * factors[1])

    whole = raster.read(Window(200, 0, 240, 240), at_scale(240, 240))
    part = raster.read(Window(240, 40, 80, 160), at_scale(80, 160))
    where = Window(*at_scale(40, 40), *at_scale(80, 160)).within(Window(0, 0, 1, 1))
    assert np.array_equal(part.valid, whole.valid[where])
    assert abs(part.pixels.astype(int) - whole.pixels[where]).max() <= 1


def test_nodata_never_darkens_a_valid_pixel(tmp_path):
    with open_raster(write(tmp_path / "a.tif", holed(scene() * 0 + 200, 0), nodata=0)) as raster:
        for size in ((100, 77), (1000, 770)):
            patch = raster.read(size=size)
            assert (patch.pixels[patch.valid] == 200).all()
            assert patch.valid.mean() > 0.95 * (~hole()).mean()


def test_a_caller_may_write_to_what_it_read(raster):
    raster.read().pixels[:] = 0
    assert raster.read().pixels.any()


def test_threads_read_what_one_thread_reads(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_KEPT_PIXELS", 0)
    windows = [Window(x, y, 90, 70) for x in range(0, 400, 37) for y in range(0, 300, 41)]
    with open_raster(CASES["mask band"](tmp_path).path) as raster, ThreadPoolExecutor(6) as pool:
        for window, patch in zip(windows, list(pool.map(raster.read, windows)), strict=True):
            assert np.array_equal(patch.pixels, raster.read(window).pixels)


def test_shrinking_a_large_raster_takes_little_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(resampling, "_STRIP_PIXELS", 2**17)
    path = write(tmp_path / "a.tif", np.full((1, 3000, 3000), 7, np.uint8), compress="lzw")
    with open_raster(path) as raster:
        tracemalloc.start()
        patch = raster.read(size=(50, 50))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert (patch.pixels == 7).all()
    assert peak < 3000 * 3000


def test_glints_that_equal_the_nodata_value_are_data(tmp_path):
    values = scene().copy()
    values[:, 58:62, 58:62] = values[:, :40, :40] = 255
    with open_raster(write(tmp_path / "a.tif", values, nodata=255)) as raster:
        valid = raster.read().valid
    assert valid[58:62, 58:62].all()
    assert not valid[:40, :40].any()


def test_a_few_extreme_pixels_do_not_set_the_stretch(tmp_path):
    values = scene().astype(np.uint16) * 8
    values[:, 5, :20] = 65535
    with open_raster(write(tmp_path / "a.tif", values, colours=RGB)) as raster:
        assert raster.source.stretch.high == 255 * 8


def test_the_stretch_finds_a_small_island_of_data(tmp_path):
    values = np.zeros((1, 100, 20_000), np.uint16)
    values[0, :, :100] = np.arange(1000, 1100)
    with open_raster(write(tmp_path / "a.tif", values, nodata=0, compress="lzw")) as raster:
        assert np.ptp(raster.read(Window(0, 0, 100, 100)).pixels) == 255


@pytest.mark.parametrize(("fill", "valid"), [(0.25, True), (np.nan, False), (np.inf, False)])
def test_a_blank_raster_reads_without_a_warning(tmp_path, recwarn, fill, valid):
    with open_raster(write(tmp_path / "a.tif", np.full((1, 9, 9), fill, np.float32))) as raster:
        assert (raster.read().valid == valid).all()
    assert not [w for w in recwarn if w.category is RuntimeWarning]


def test_a_palettes_transparent_entry_is_nodata(tmp_path):
    image = Image.fromarray(np.array([[0, 1], [2, 1]], np.uint8).repeat(40, 0).repeat(40, 1))
    image.putpalette([9, 9, 9, 255, 0, 0, 0, 0, 255])
    image.save(tmp_path / "a.png", transparency=0)
    with open_raster(tmp_path / "a.png") as raster:
        patch = raster.read()
    assert patch.valid[::40, ::40].tolist() == [[False, True], [True, True]]
    assert patch.pixels[40, ::40].tolist() == [[0, 0, 255], [255, 0, 0]]


def test_a_one_bit_image_is_black_and_white(tmp_path):
    Image.fromarray(np.eye(8, dtype=bool)).save(tmp_path / "a.png")
    with open_raster(tmp_path / "a.png") as raster:
        assert np.array_equal(raster.read().pixels[..., 0], np.eye(8) * 255)


def test_a_cmyk_tiff_or_jpeg_keeps_its_colours(tmp_path):
    for name in ("a.tif", "a.jpg"):
        Image.new("RGB", (16, 16), (200, 100, 20)).convert("CMYK").save(tmp_path / name)
        with open_raster(tmp_path / name) as raster:
            assert raster.read().pixels[8, 8] == pytest.approx([200, 100, 20], abs=3)


def test_infrared_mislabelled_as_alpha_is_searched_and_neither_hides_nor_dims(tmp_path):
    infrared = scene()[:1] // 2 + 1
    with open_raster(write(tmp_path / "a.tif", np.vstack([scene(), infrared]))) as raster:
        assert np.array_equal(raster.read().pixels, scene().transpose(1, 2, 0))
        extra = raster.read_every_band(Window(0, 0, WIDTH, HEIGHT), (WIDTH, HEIGHT)).extra
    assert np.corrcoef(extra.ravel(), infrared.ravel())[0, 1] > 0.99


@pytest.mark.parametrize("bands", [(), (0,), (1, 2), (1, 2, 5), (1, 2, 3, 4)])
def test_impossible_bands_are_refused(raster, bands):
    with pytest.raises(UsageError, match="has 4 bands"):
        open_raster(raster.path, bands)


def test_an_empty_window_is_refused(raster):
    with pytest.raises(UsageError, match="empty"):
        raster.read(Window(0, 0, 0, 5))


def test_a_closed_raster_says_so(raster):
    with open_raster(raster.path) as again:
        again.read()
    with pytest.raises(GodfreyError, match="closed"):
        again.read()


def test_a_relative_path_survives_a_change_of_folder(raster, monkeypatch, tmp_path):
    monkeypatch.chdir(raster.path.parent)
    with open_raster(raster.path.name) as relative:
        monkeypatch.chdir(tmp_path)
        with relative.source.open() as again:
            assert np.array_equal(again.read().pixels, raster.read().pixels)


@pytest.mark.parametrize(
    ("case", "names"),
    [("VRT", ["scene.vrt", "source.tif"]), ("world file", ["world.png", "world.pgw", "world.prj"])],
)
def test_files_lists_sidecars_and_sources(tmp_path, case, names):
    with open_raster(CASES[case](tmp_path).path) as raster:
        assert [path.name for path in raster.files] == names


def test_a_thread_gets_its_own_handle_back_with_the_blocks_that_it_decoded(tmp_path):
    pool = DatasetPool(write(tmp_path / "a.tif", np.ones((1, 8, 8), np.uint8)))

    def borrowed():
        with pool.borrow() as dataset:
            return dataset

    with ThreadPoolExecutor(1) as other:
        with pool.borrow() as ours:
            theirs = other.submit(borrowed).result()
        assert ours is not theirs
        assert other.submit(borrowed).result() is theirs
        assert borrowed() is ours
    pool.close()
