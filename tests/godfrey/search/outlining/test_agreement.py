"""An object's shapes agree with one another, with its class, and with its example."""

import numpy as np
import pytest
import shapely
from support.airfield import box_of, fleet, paint, thing
from support.found import detections

from godfrey import Box, Query, Search, Settings, Template, open_raster
from godfrey.core.candidates import MOST_ROOM
from godfrey.core.geometry import boxes_around, is_squared, sides
from godfrey.core.overlaps import without_overlaps
from godfrey.networks.outlines import Prompts
from godfrey.search.outlining import trace_outlines
from godfrey.search.outlining.corrections import Click, corrected, made_like, reformed
from godfrey.search.outlining.forms import overlap
from godfrey.search.outlining.reading import cutter

SHEDS = fleet(4, 2, shape="shed", colour=(190, 90, 70))


def corners(shape):
    return shapely.get_coordinates(shape.exterior)[:-1]


@pytest.mark.parametrize("method", ["parts", "ncc"])
def test_a_box_holds_its_outline_closely(method):
    aircraft = fleet(4, 2)
    with open_raster(paint(aircraft, 384, 192)) as raster:
        found = Search(raster, Settings(method)).run(Query((box_of(aircraft[0]),)), keep_all=False)
    bounds = shapely.bounds(found.outlines)
    assert len(found) > 1
    assert tuple(found.boxes[0]) == tuple(box_of(aircraft[0]))
    assert shapely.covers(shapely.buffer(shapely.box(*found.boxes.T), 1e-6), found.outlines).all()
    assert (sides(found.boxes)[1:] <= MOST_ROOM * sides(bounds)[1:] + 1e-6).all()
    assert shapely.covers(
        shapely.buffer(shapely.polygons(found.corners), 1e-6), found.outlines
    ).all()


def test_a_box_that_cuts_off_the_wings_grows_to_hold_them():
    first, second = fleet(2, 1)
    cramped = shapely.affinity.scale(shapely.box(*box_of(second)), 0.7, 0.7).bounds
    with open_raster(paint([first, second], 192, 96)) as raster:
        found = trace_outlines(raster, detections(raster.info, [tuple(box_of(first)), cramped]))
    assert overlap(shapely.box(*found.boxes[1]), shapely.box(*box_of(second))) > 0.75


def test_a_class_has_one_form_which_its_template_carries(tmp_path):
    with open_raster(paint(SHEDS, 384, 192)) as raster:
        search, query = Search(raster), Query((box_of(SHEDS[0]),))
        found = search.run(query, keep_all=False)
        search.template(query, 0.0).save(tmp_path / "a.template")
    assert found.form == found.auto_form == "squared"
    assert all(is_squared(corners(shape)) for shape in found.outlines)
    with open_raster(paint(fleet(4, 2), 384, 192)) as raster:
        query = Query(template=Template.load(tmp_path / "a.template"))
        assert Search(raster).run(query).form == "squared"
        assert Search(raster, Settings(outlines="round")).run(query).form == "round"


def ringed_roofs(is_faint=False):
    picture, (y, x) = paint([], 400, 200), np.mgrid[:200, :400]
    gaps = np.hypot(x % 100 - 50, y % 100 - 50)
    picture[gaps < 28] = picture.mean(axis=(0, 1)) + 5 if is_faint else (150, 150, 145)
    picture[gaps < 16] = 235, 235, 230
    return picture


@pytest.mark.parametrize(
    ("before", "after", "is_faint"), [(16, 28, False), (28, 16, False), (28, 16, True)]
)
def test_a_corrected_outline_is_passed_on_to_the_others(before, after, is_faint):
    middles = np.array([(x, y) for x in (50, 150, 250, 350) for y in (50, 150)], dtype=float)
    circles = [shapely.buffer(shapely.points(middles), radius) for radius in (before, after)]
    with open_raster(ringed_roofs(is_faint)) as raster:
        found, wanted = (
            detections(raster.info, shapely.bounds(each)).with_outlines(each, np.zeros(8, bool))
            for each in circles
        )
        shapes = made_like(raster, wanted[:1], found.extents[0], found[1:])
    assert min(map(overlap, shapes, circles[1][1:])) > 0.9


@pytest.mark.parametrize("radius", [28, 16])
def test_ringed_roofs_are_outlined_as_the_example_was_drawn(radius):
    with open_raster(ringed_roofs()) as raster:
        example = Box(50 - radius, 50 - radius, 50 + radius, 50 + radius)
        found = Search(raster).run(
            Query(template=Search(raster).template(Query((example,)), "auto"))
        )
    assert found.count == 8
    np.testing.assert_allclose(found.extents[found.kept], 2 * radius, rtol=0.12)


def test_a_squared_outline_keeps_its_right_angles_where_it_gives_way():
    askew = shapely.affinity.rotate(shapely.box(18, 0, 40, 20), 25)
    _, yielded = without_overlaps(np.array([askew, shapely.box(0, 0, 20, 20)]))
    assert not yielded.intersects(askew)
    assert is_squared(corners(yielded))
    assert yielded.area > 300


def test_a_click_adds_a_wing_and_another_cuts_it_off_again():
    main, wing = shapely.box(60, 60, 120, 95), shapely.box(95, 95, 120, 118)
    picture = paint([], 200, 200)
    picture[60:95, 60:120], picture[95:118, 95:120] = (190, 90, 70), (200, 200, 205)
    with open_raster(picture) as raster:
        whole = corrected(raster, main, [Click(107, 108, True)], "squared")
        part = corrected(raster, whole, [Click(107, 108, False)], "squared")
    assert overlap(whole, main | wing) > 0.85
    assert overlap(part, main) > 0.85
    assert is_squared(corners(whole))


def test_a_click_is_obeyed_even_where_the_form_or_the_picture_disagrees():
    with open_raster(paint([shed := thing(80, 80, 0, 1.5, "shed")], 160, 160)) as raster:
        outline = shapely.Polygon(shed[0])
        x, y = outline.bounds[2] - 4, outline.bounds[3] - 4
        cut = corrected(raster, outline, [Click(x, y, False)], "round")
    assert not shapely.intersects_xy(cut, x, y)
    assert overlap(cut, outline) > 0.6


def test_any_polygon_can_be_squared_or_rounded():
    drawn = np.array([shapely.Polygon([(20, 22), (80, 19), (82, 61), (18, 58)])])
    with open_raster(paint([], 100, 100)) as raster:
        (squared,), (circle,) = (reformed(raster.info, drawn, f) for f in ("squared", "round"))
    assert (is_squared(corners(squared)), len(corners(squared))) == (True, 4)
    assert overlap(squared, drawn[0]) > 0.93
    assert circle.area == pytest.approx(drawn[0].area)
    assert np.ptp(np.hypot(*(corners(circle) - circle.centroid.coords[0]).T)) < 1e-6


def test_crops_of_a_crowd_are_those_that_are_read_one_by_one():
    random = np.random.default_rng(0)
    places, lengths = random.uniform(-20, 320, (60, 2)), random.lognormal(3.2, 0.7, (60, 2))
    frames = Prompts(places, lengths, random.uniform(0, 180, 60)).frames
    with open_raster(random.integers(0, 255, (300, 700, 3), np.uint8)) as raster:
        alone, together = cutter(raster), cutter(raster, boxes_around(places, lengths)[:20])
        assert all(np.array_equal(alone(frame), together(frame)) for frame in frames)
