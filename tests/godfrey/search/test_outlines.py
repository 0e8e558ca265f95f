import numpy as np
import pytest
import shapely
from support.beacons import RADIUS, REDS, box_of, draw, save

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections
from godfrey.core.errors import UsageError
from godfrey.raster import open_raster
from godfrey.search.outlines import segment_at, trace_outlines

DISC = shapely.Point(200.5, 90.5).buffer(RADIUS + 0.5)


@pytest.fixture(scope="module")
def raster(tmp_path_factory):
    pixels = draw(REDS)
    pixels[300:, :150] = 90
    with open_raster(save(pixels, tmp_path_factory.mktemp("a") / "a.png")) as raster:
        yield raster


def traced(raster, boxes, scores, **columns):
    found = Detections(
        **vars(Candidates.from_boxes([tuple(box) for box in boxes], scores, **columns)),
        is_example=np.zeros(len(boxes), bool),
        verdicts=np.zeros(len(boxes), np.int8),
        image=raster.info,
        method="ncc",
        cutoff=0.5,
        auto_cutoff=0.5,
        otsu_cutoff=0.5,
    )
    return trace_outlines(raster, found)


def overlap(first, second):
    return first.intersection(second).area / first.union(second).area


def test_an_outline_follows_the_object_not_its_box(raster):
    assert overlap(traced(raster, [box_of(REDS[1])], [1]).outlines[0], DISC) > 0.88


def test_the_oriented_box_stands_in_on_plain_ground(raster):
    found = traced(raster, [(40, 340, 90, 370)], [1], angles=np.array([30.0]))
    assert found.outlines[0].equals(shapely.Polygon(found.corners[0]))


def test_only_kept_rows_without_an_outline_are_traced(raster):
    given = np.array([DISC, None, None])
    outlines = traced(raster, [box_of(REDS[0])] * 3, [1, 1, 0], outlines=given).outlines
    assert outlines[0] is DISC
    assert outlines[1].is_valid
    assert outlines[2] is given[1] is None


@pytest.mark.parametrize("box", [(-20, -20, 15, 15), (3, 3, 3.2, 3.2), (0, 200, 520, 204)])
def test_awkward_boxes_get_valid_polygons(raster, box):
    (outline,) = traced(raster, [box], [1]).outlines
    assert outline.geom_type == "Polygon"
    assert outline.is_valid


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
