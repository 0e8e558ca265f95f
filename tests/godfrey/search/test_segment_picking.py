import pytest
import shapely
from support.beacons import RADIUS, REDS, draw, save

from godfrey.core.errors import UsageError
from godfrey.raster import open_raster
from godfrey.search.outlining.forms import overlap
from godfrey.search.segment_picking import segment_at


@pytest.fixture(scope="module")
def raster(tmp_path_factory):
    pixels = draw(REDS)
    pixels[300:, :150] = 90
    with open_raster(save(pixels, tmp_path_factory.mktemp("a") / "a.png")) as raster:
        yield raster


def test_a_click_picks_the_part_under_it(raster):
    quarter = shapely.Point(60.5, 60.5).buffer(RADIUS + 0.5) & shapely.box(60.5, 60.5, 90, 90)
    assert overlap(segment_at(raster, (68, 68), 40), quarter) > 0.7


def test_a_click_on_plain_ground_stays_near(raster):
    assert segment_at(raster, (70, 360), 20).within(shapely.box(49, 339, 91, 381))


def test_a_click_off_the_image_picks_nothing(raster):
    assert segment_at(raster, (-1, 50), 40) is None
    assert segment_at(raster, (519.9, 419.9), 40).is_valid


def test_a_size_of_zero_is_refused(raster):
    with pytest.raises(UsageError, match="positive"):
        segment_at(raster, (5, 5), 0)
