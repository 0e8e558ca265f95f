"""The scale at which a search works, and which of its tiles it keeps."""

import pytest
from support.airfield import box_of, fleet, paint, thing, write

from godfrey import Query, Search, open_raster
from godfrey.search import scenes
from godfrey.search.slenderness import slenderness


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
        assert least <= slenderness(raster, box_of(drawn)) <= most


@pytest.mark.parametrize(("shape", "pixels"), [("boat", 48), ("shed", 30)])
def test_a_slender_example_gets_more_pixels(tmp_path, prepared, shape, pixels):
    drawn = thing(80, 80, 45, shape=shape)
    with open_raster(write(tmp_path / "a.tif", paint([drawn], 160, 160))) as raster:
        Search(raster).run(Query((box_of(drawn),)))
    assert prepared[0] * box_of(drawn).size == pytest.approx(pixels, rel=0.15)


def test_a_template_is_made_and_used_at_the_finest_scale_and_the_search_keeps_its_tiles(
    tmp_path, prepared
):
    sheds = fleet(3, 2, shape="shed")
    example = box_of(sheds[0])
    with open_raster(write(tmp_path / "a.tif", paint(sheds, 288, 192))) as raster:
        search = Search(raster)
        search.run(Query((example,)))
        template = search.template(Query((example,)), 0.5)
        assert template.scale * example.size == pytest.approx(48, rel=0.15)
        prepared.clear()
        search.run(Query((example,), rejected=(box_of(sheds[1]),)))
        assert not prepared
        Search(raster).run(Query(template=template))
        assert prepared[0] == template.scale


def test_a_size_with_more_tiles_than_fit_does_not_push_out_the_others(tmp_path, prepared):
    aircraft = fleet(8, 8)
    with open_raster(write(tmp_path / "a.tif", paint(aircraft, 768, 768))) as raster:
        search = Search(raster, memory=2**24 // 2)
        search.run(Query((box_of(aircraft[0]),)), keep_all=False)
        first = set(prepared)
        prepared.clear()
        search.run(Query((box_of(aircraft[0]),)), keep_all=False)
    assert len(first) == 3
    assert set(prepared) == {max(first)}
