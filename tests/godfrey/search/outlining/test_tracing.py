import cv2
import numpy as np
import pytest
import shapely
from support.airfield import box_of, fleet, paint, rows_on, thing, write
from support.found import detections

import godfrey
from godfrey import Box, Query, Search, Settings, UsageError
from godfrey.core.settings import METHODS
from godfrey.core.system.assets import asset_folder
from godfrey.search.outlining import objects_at, trace_outlines
from godfrey.search.outlining.forms import overlap

SHEDS = fleet(4, 2, shape="shed", colour=(190, 90, 70))
BOAT = thing(100, 250, 30, shape="boat")


@pytest.fixture(scope="module")
def raster(tmp_path_factory):
    picture = paint([*SHEDS, BOAT], 384, 400)
    picture[310:] = 90
    with godfrey.open_raster(write(tmp_path_factory.mktemp("a") / "a.tif", picture)) as opened:
        yield opened


def traced(raster, *boxes, **options):
    """Outline a first box that the analyst drew, and others that a search found."""
    return trace_outlines(raster, detections(raster.info, [*map(tuple, boxes)], **options))


def test_the_weights_are_small_enough_to_ship():
    assert (asset_folder("resources") / "outlines.onnx").stat().st_size < 8_000_000


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gets_outlines_that_follow_the_objects(raster, method):
    found = Search(raster, Settings(method)).run(Query((box_of(SHEDS[0]),)))
    assert (shapely.is_valid(found.outlines) == found.kept).all()
    overlaps = [
        overlap(found.outlines[rows[0]], shapely.Polygon(corners))
        for rows, (corners, _) in zip(rows_on(found, SHEDS, 20), SHEDS, strict=True)
        if len(rows)
    ]
    assert len(overlaps) >= 4
    assert np.median(overlaps) > 0.8


def test_the_oriented_box_comes_from_the_object(raster):
    found = traced(raster, box_of(BOAT))
    np.testing.assert_allclose(found.extents[0], (61, 18), atol=4)
    assert found.angles[0] == pytest.approx(30, abs=4)
    assert shapely.Polygon(found.corners[0]).buffer(1e-6).contains(found.outlines[0])


def test_a_drawn_box_is_outlined_within_itself(raster):
    box = box_of(SHEDS[0])
    tight = Box(box.xmin + 6, box.ymin, box.xmax, box.ymax)
    assert traced(raster, tight).outlines[0].within(shapely.box(*tight).buffer(1e-6))


def neighbours_area(path, blur, half):
    """Return the area that a disc gets, when its twin is boxed this far from its middle."""
    discs = np.zeros((120, 240), np.float32)
    for x in (60, 180):
        cv2.circle(discs, (x, 60), 16, 1, -1)
    picture = paint([], 240, 120) + 100 * cv2.GaussianBlur(discs, (0, 0), blur)[..., None]
    with godfrey.open_raster(write(path, picture.clip(0, 255).astype(np.uint8))) as opened:
        example = Box(60.5 - half, 60.5 - half, 60.5 + half, 60.5 + half)
        return traced(opened, example, Box(164, 44, 197, 77)).outlines[1].area


def test_a_tight_example_draws_in_vague_edges_and_leaves_sharp_ones(tmp_path):
    sharp, vague = (
        neighbours_area(tmp_path / "a.tif", blur, 13)
        / neighbours_area(tmp_path / "b.tif", blur, 20)
        for blur in (0.5, 5)
    )
    assert sharp > 0.88
    assert vague < sharp - 0.08


def test_the_oriented_box_stands_in_on_plain_ground(raster):
    found = traced(raster, box_of(BOAT), (140, 345, 170, 365), angles=np.array([0, 30.0]))
    expected = shapely.affinity.rotate(shapely.box(140, 345, 170, 365), 30)
    assert overlap(found.outlines[1], expected) > 0.999


def test_a_lower_cutoff_leaves_the_outlines_that_were_there(raster):
    first = traced(raster, *map(box_of, SHEDS), cutoff=0.5)
    more = trace_outlines(raster, first.with_cutoff(0))
    assert shapely.is_missing(first.outlines).tolist() == [False] * 4 + [True] * 4
    assert list(more.outlines) == list(traced(raster, *map(box_of, SHEDS)).outlines)
    assert list(more.outlines[:4]) == list(first.outlines[:4])


@pytest.mark.parametrize("box", [(-20, -20, 15, 15), (3, 3, 3.2, 3.2), (0, 200, 520, 204)])
def test_awkward_boxes_get_valid_polygons(raster, box):
    for outline in traced(raster, box, box).outlines:
        assert (outline.geom_type, outline.is_valid, outline.area > 0) == ("Polygon", True, True)


@pytest.mark.parametrize("drawn", [SHEDS[2], BOAT])
def test_a_click_finds_the_object_under_it(raster, drawn):
    x, y = box_of(drawn).centre
    best = objects_at(raster, (x + 4, y + 2))[0]
    np.testing.assert_allclose([*best.box], [*box_of(drawn)], atol=5)
    assert overlap(best.outline, shapely.Polygon(drawn[0])) > 0.75


def test_a_click_offers_both_a_roof_and_what_stands_on_it(tmp_path):
    nested = [thing(150, 150, 10, 3.2, "shed", (70, 70, 90)), thing(150, 150, 10, 0.7, "shed")]
    with godfrey.open_raster(write(tmp_path / "a.tif", paint(nested, 300, 300))) as raster:
        sizes = sorted(choice.box.size for choice in objects_at(raster, (150, 150)))
        hinted = [objects_at(raster, (150, 150), size)[0].box.size for size in (25, 110)]
    expected = [box_of(each).size for each in nested[::-1]]
    np.testing.assert_allclose(sizes, expected, rtol=0.15)
    np.testing.assert_allclose(hinted, expected, rtol=0.15)


def test_a_click_on_plain_ground_finds_nothing(raster):
    assert objects_at(raster, (200, 360), 16) == []


@pytest.mark.parametrize(("point", "size"), [((-1, 5), None), ((5, 5), 0), ((5, 5), np.nan)])
def test_a_click_that_cannot_be_is_refused(raster, point, size):
    with pytest.raises(UsageError, match=r"a\.tif"):
        objects_at(raster, point, size)
