import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import affinity
from support.airfield import SHAPES

from godfrey.core.overlaps import without_overlaps
from godfrey.core.settings import FORMS
from godfrey.search.outlining.forms import in_form, overlap

ELL = shapely.box(0, 0, 40, 18) | shapely.box(0, 0, 16, 36)


def contour_of(shape, rounding=2):
    """Return the edge as a network gives it: with soft corners, in many even steps."""
    soft = shape.buffer(-rounding).buffer(2 * rounding).buffer(-rounding).exterior
    points = shapely.line_interpolate_point(soft, np.linspace(0, 1, 200, False), normalized=True)
    return shapely.get_coordinates(points)


def corner_angles(polygon):
    sides = np.diff(shapely.get_coordinates(polygon) @ [1, 1j])
    return np.abs(np.degrees(np.angle(sides / np.roll(sides, 1))))


@pytest.mark.parametrize("angle", [0, 17, 45, 112])
@pytest.mark.parametrize(("shape", "corners"), [(ELL, 6), (shapely.box(0, 0, 40, 22), 4)])
def test_a_building_is_squared_to_its_own_axes(shape, corners, angle):
    building = affinity.translate(affinity.rotate(shape, angle), 1e5, 3e4)
    outline = in_form(contour_of(building), "auto")
    np.testing.assert_allclose(corner_angles(outline), [90] * corners, atol=1e-3)
    assert overlap(outline, building) > 0.94


def test_a_tank_is_round_and_keeps_its_area():
    tank = affinity.scale(shapely.Point(50, 50).buffer(20), 1.04, 0.97)
    outline = in_form(contour_of(tank), "auto")
    radii = np.hypot(*(shapely.get_coordinates(outline) - 50).T)
    assert np.ptp(radii) < 0.2
    assert outline.area == pytest.approx(tank.area, rel=0.01)


def test_an_aircraft_is_neither_but_simplified():
    aircraft = shapely.Polygon(SHAPES["aircraft"] * 3).buffer(1.5)
    outline = in_form(contour_of(aircraft, 1), "auto")
    assert overlap(outline, aircraft) > 0.88
    assert len(corner_angles(outline)) <= 26


def test_a_form_can_be_forced():
    disc = contour_of(shapely.Point(0, 0).buffer(20))
    np.testing.assert_allclose(corner_angles(in_form(disc, "squared")), 90, atol=1e-3)
    np.testing.assert_allclose(corner_angles(in_form(contour_of(ELL), "round")), 18, atol=1e-3)


@given(st.integers(0, 10**6), st.sampled_from(FORMS))
def test_any_contour_gives_one_valid_polygon(seed, form):
    steps = np.random.default_rng(seed).normal(0, 8, (7, 2)).cumsum(axis=0)
    outline = in_form(contour_of(shapely.LineString(steps).buffer(1.5), 0.1), form)
    assert (outline.geom_type, outline.is_valid, outline.area > 0) == ("Polygon", True, True)


@given(st.integers(0, 10**6))
def test_no_two_outlines_overlap_and_none_vanishes(seed):
    random = np.random.default_rng(seed)
    shapes = shapely.buffer(shapely.points(random.uniform(0, 40, (9, 2))), random.uniform(2, 14, 9))
    apart = without_overlaps(shapes)
    shared = shapely.area(shapely.intersection(apart[:, None], apart))
    np.testing.assert_allclose(shared, np.diag(shapely.area(apart)), atol=1e-9)
    assert all(each.geom_type == "Polygon" and each.is_valid and each.area for each in apart)


def test_the_later_outline_yields():
    first, second = without_overlaps(shapely.box([0, 8], 0, [10, 20], 10))
    assert (first.area, second.area) == (100, pytest.approx(100, abs=0.5))
