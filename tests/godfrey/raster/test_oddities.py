"""Every way of storing the scene gives the clean file's pixels, in the right place."""

import pickle

import numpy as np
import pytest
from support.odd_rasters import AIRCRAFT, CASES, HEIGHT, WIDTH, grey, hole, scene

from godfrey.core.images.patch import Window
from godfrey.raster import open_raster, reader

pytestmark = pytest.mark.filterwarnings("error::rasterio.errors.NotGeoreferencedWarning")


@pytest.fixture(scope="module", params=CASES)
def case(request, tmp_path_factory):
    return CASES[request.param](tmp_path_factory.mktemp("case"))


@pytest.fixture
def raster(case):
    with open_raster(case.path, case.bands) as raster:
        yield raster


def test_pixels_are_those_of_the_clean_file(case, raster):
    patch = raster.read()
    expected = (grey() if case.is_grey else scene()).transpose(1, 2, 0)
    assert patch.pixels.shape == (HEIGHT, WIDTH, 3)
    assert np.array_equal(~patch.valid, hole() & case.has_hole)
    assert abs(patch.pixels.astype(int) - expected)[patch.valid].mean() <= case.tolerance
    assert not patch.pixels[~patch.valid].any()


def test_windows_from_the_file_equal_those_from_memory(case, raster, monkeypatch):
    monkeypatch.setattr(reader, "_KEPT_PIXELS", 0)
    monkeypatch.setattr(reader, "_KEPT_SEQUENTIAL_PIXELS", 0)
    with pickle.loads(pickle.dumps(raster.source)).open() as large:
        for window in (Window(301, 45, 130, 33), Window(-5, 170, 320, 200)):
            expected = raster.read(window)
            for actual in (large.read(window), large.preview(window, expected.valid.shape[::-1])):
                assert np.array_equal(
                    actual.pixels[actual.valid & expected.valid],
                    expected.pixels[actual.valid & expected.valid],
                )
            assert np.array_equal(large.read(window).valid, expected.valid)


def test_pixels_land_in_the_right_place(case, raster):
    georeference = pickle.loads(pickle.dumps(raster.info)).georeference
    if case.transform is None:
        assert georeference is None
    elif case.crs is None:
        assert georeference.crs is None
        assert georeference.resolution is None
        assert georeference.to_map([0, 0]) == pytest.approx([733600, 3725100], abs=1e-6)
    else:
        lonlat = case.lonlat(AIRCRAFT)
        assert georeference.to_lonlat(AIRCRAFT) == pytest.approx(lonlat, abs=1e-8)
        assert georeference.to_pixels(lonlat, "EPSG:4326") == pytest.approx(AIRCRAFT, abs=1e-3)
        assert 0.4 < georeference.resolution < 0.51


def test_only_guesses_and_caveats_are_announced(case, raster):
    if case.note is None:
        assert raster.notes == ()
    else:
        assert any(case.note in note and case.path.name in note for note in raster.notes)
