import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from godfrey.core.geometry import Box
from godfrey.core.numbers import scale_bar
from godfrey.gui.models.viewport import TILE_SIDE, Viewport, level_for, tiles_in

VIEW = Viewport((1000, 700), (800, 600)).fitted()


@given(st.floats(0, 800), st.floats(0, 600), st.floats(1, 500))
def test_screen_and_image_coordinates_undo_each_other(x, y, factor):
    view = VIEW.zoomed(factor, (x, y))
    assert view.to_screen(np.array(view.to_image(x, y))) == pytest.approx((x, y), abs=1e-6)


def test_the_image_cannot_be_panned_or_zoomed_out_of_sight():
    assert VIEW.panned(-1e6, 1e6).centre == (1000, 0)
    assert VIEW.zoomed(1e-9).zoom == pytest.approx(VIEW.zoom / 2)


def test_revealing_moves_the_view_only_when_it_must():
    near, close = Box(480, 330, 520, 370), VIEW.zoomed(4)
    assert close.revealing(near) == close
    assert close.revealing(Box(10, 10, 50, 50)).centre == (30, 30)
    assert VIEW.revealing(Box(10, 10, 14, 14)).zoom > VIEW.zoom


@given(st.integers(1, 1500), st.integers(1, 1500), st.integers(0, 3))
def test_the_tiles_of_a_level_cover_the_image_once(width, height, level):
    covered = np.zeros((height, width), dtype=np.uint8)
    for tile in tiles_in(Box(0, 0, width, height), level, (width, height)):
        window = tile.window
        covered[window.y : window.bottom, window.x : window.right] += 1
        assert max(tile.size) <= TILE_SIDE
    assert (covered == 1).all()


@given(st.floats(1, 5000), st.sampled_from([1, 1.5, 2]))
def test_a_screenful_takes_few_tiles_however_large_the_image(factor, ratio):
    view = Viewport((40_000, 40_000), (800, 600)).fitted().zoomed(factor)
    assert len(tiles_in(view.visible, level_for(view, ratio), view.image)) <= 35 * ratio**2


@pytest.mark.parametrize(
    ("zoom", "resolution", "expected"),
    [(1, None, (100, "100 px")), (2, 0.3, (133.3, "20 m")), (0.5, 30, (83.3, "5 km"))],
)
def test_the_scale_bar_shows_a_round_distance(zoom, resolution, expected):
    length, caption = scale_bar(zoom, resolution)
    assert (round(length, 1), caption) == expected
