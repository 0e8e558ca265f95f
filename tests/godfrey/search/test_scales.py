"""The scale at which a search works, and which of its tiles it keeps."""

import numpy as np
import pytest
from support.airfield import box_of, finds_exactly, fleet, paint, rows_on, thing, write

from godfrey import Box, Query, Search, Settings, open_raster
from godfrey.search import scenes
from godfrey.search.plan import make_plan
from godfrey.search.proportions import proportions


@pytest.fixture
def prepared(monkeypatch):
    """The scale of every tile that is prepared."""
    scales, prepare = [], scenes.prepare_tile

    def noting(raster, method, plan, tile):
        scales.append(plan.grid.scale)
        return prepare(raster, method, plan, tile)

    monkeypatch.setattr(scenes, "prepare_tile", noting)
    return scales


@pytest.mark.parametrize("angle", [0, 45, 70])
@pytest.mark.parametrize(("shape", "least", "most"), [("boat", 2.3, 4.5), ("shed", 1, 1.25)])
def test_slenderness_is_the_objects_own_at_any_angle(tmp_path, angle, shape, least, most):
    drawn = thing(80, 80, angle, shape=shape)
    with open_raster(write(tmp_path / "a.tif", paint([drawn], 160, 160))) as raster:
        assert least <= proportions(raster, box_of(drawn))[1] <= most


@pytest.mark.parametrize(("shape", "pixels"), [("boat", 48), ("shed", 30)])
def test_a_slender_example_gets_more_pixels(tmp_path, prepared, shape, pixels):
    drawn = thing(80, 80, 45, shape=shape)
    with open_raster(write(tmp_path / "a.tif", paint([drawn], 160, 160))) as raster:
        Search(raster).run(Query((box_of(drawn),)))
    assert prepared[0] * box_of(drawn).size == pytest.approx(pixels, rel=0.15)


def test_a_template_is_made_and_used_at_a_finer_scale_and_the_search_keeps_its_tiles(
    tmp_path, prepared
):
    sheds = fleet(3, 2, shape="shed")
    example = box_of(sheds[0])
    with open_raster(write(tmp_path / "a.tif", paint(sheds, 288, 192))) as raster:
        search = Search(raster)
        search.run(Query((example,)))
        template = search.template(Query((example,)), 0.5)
        assert template.scale * example.size == pytest.approx(38, rel=0.15)
        prepared.clear()
        search.run(Query((example,), rejected=(box_of(sheds[1]),)))
        assert not prepared
        Search(raster).run(Query(template=template))
        assert prepared[0] == template.scale


def test_a_size_with_more_tiles_than_fit_does_not_push_out_the_others(tmp_path, prepared):
    aircraft = fleet(8, 8)
    with open_raster(write(tmp_path / "a.tif", paint(aircraft, 768, 768))) as raster:
        search = Search(raster, Settings(size_range=(0.4, 2.5)), memory=2**24 // 2)
        search.run(Query((box_of(aircraft[0]),)), keep_all=False)
        first = set(prepared)
        prepared.clear()
        search.run(Query((box_of(aircraft[0]),)), keep_all=False)
    assert len(first) == 3
    assert set(prepared) == {max(first)}


def test_small_objects_are_found_under_hints_as_in_a_search_of_the_whole_finer_level(prepared):
    things = [
        thing(70 + 130 * (n % 5), 70 + 130 * (n // 5), 40 * n, 0.5 if n % 4 == 3 else 1)
        for n in range(15)
    ]
    query = Query((box_of(things[0]),))
    with open_raster(paint(things, 660, 400)) as raster:
        hinted = Search(raster).run(query, keep_all=False)
        scales = set(prepared)
        tiled = Search(raster, tile_size=256).run(query, keep_all=False)
        whole = Search(raster, Settings(size_range=(0.4, 2.5))).run(query, keep_all=False)
    assert max(prepared) > max(scales)
    assert finds_exactly(hinted, things)
    ours, theirs = (np.concatenate(rows_on(each, things)) for each in (hinted, whole))
    np.testing.assert_allclose(hinted.scores[ours], whole.scores[theirs], atol=0.05)
    np.testing.assert_allclose(hinted.markers[ours], whole.markers[theirs], atol=1)
    np.testing.assert_allclose(np.sort(tiled.scores), np.sort(hinted.scores), atol=0.01)


def test_the_finer_level_is_searched_whole_for_slender_objects(prepared):
    lorry = np.array([(-36, -6), (36, -6), (36, 6), (-36, 6)])
    things = [(lorry + np.array([x, y]), (240, 240, 230)) for x in (70, 190) for y in (50, 120)]
    with open_raster(paint(things, 260, 170)) as raster:
        Search(raster).run(Query((box_of(things[0]),)))
    assert max(prepared) > 1.5 * prepared[0]


def test_a_slightly_larger_example_is_searched_at_nearly_the_same_scale(tmp_path):
    with open_raster(write(tmp_path / "a.tif", paint([], 64, 64))) as raster:
        image, method = raster.info, Search(raster).method
    boxes = [Box(0, 0, size, size) for size in np.geomspace(20, 400, 200)]
    scales = np.array([make_plan(image, method, box, 2**28).grid.scale for box in boxes])
    assert (scales[:-1] / scales[1:]).max() < 1.16
