import cv2
import numpy as np
import pytest
from support.labelled import BOXES, glyph, write_scene

from godfrey.core.geometry import Box, centres
from godfrey.core.images.patch import Patch
from godfrey.core.query import Chip, Query
from godfrey.core.settings import Settings
from godfrey.methods.correlation import Ncc, Ssd
from godfrey.methods.protocol import MarkedChip
from godfrey.raster import open_raster
from godfrey.search import Search

both = pytest.mark.parametrize("method", [Ncc(), Ssd()], ids=["ncc", "ssd"])
FIRST = Box(20, 20, 50, 50)


def patch_of(grey, valid=None, outside=None):
    valid = np.ones(grey.shape, bool) if valid is None else valid
    return Patch(np.dstack([grey * valid] * 3), valid, outside)


def ground(*angles):
    """Return flat ground with a glyph rotated clockwise by each angle, 70 pixels apart."""
    cell = np.pad(glyph(), 20, constant_values=90)
    turns = [cv2.getRotationMatrix2D((34.5, 34.5), -angle, 1) for angle in angles]
    return np.hstack([cv2.warpAffine(cell, turn, (70, 70), borderValue=90) for turn in turns])


def ranked(method, patch, marks=(FIRST,), source=None):
    scene = method.prepare(patch, 30)
    chips = [MarkedChip(Chip(source or patch, box, accepted=True), box.size) for box in marks]
    found = method.match(scene, method.learn(chips, [scene], None))
    return found[np.argsort(-found.scores)]


@both
def test_a_rotated_instance_is_found_with_its_angle_and_no_black_corners_spoil_it(method):
    found = ranked(method, patch_of(ground(0, 60, 210)))[:3]
    found = found[np.argsort(found.markers[:, 0])]
    assert found.angles.tolist() == [0, 60, 210]
    assert found.markers == pytest.approx(np.array([[35, 35], [105, 35], [175, 35]]))
    assert found.scores.min() > 0.93


@both
def test_scores_equal_the_plain_formula(method):
    grey = np.random.default_rng(0).integers(0, 256, (60, 60), dtype=np.uint8)
    patch, template = patch_of(grey), grey[20:25, 20:25].astype(float)
    found = ranked(method, patch, [Box(20, 20, 25, 25)])
    inner = (found.angles % 90 == 0) & (np.abs(found.markers - 30) < 25).all(axis=1)
    assert inner.sum() > 5
    for (x, y), angle, score in zip(
        found.markers[inner].astype(int), found.angles[inner], found.scores[inner], strict=True
    ):
        window, rotated = grey[y - 2 : y + 3, x - 2 : x + 3], np.rot90(template, -int(angle) // 90)
        ncc = np.corrcoef(window.ravel(), rotated.ravel())[0, 1]
        ssd = 1 - np.sqrt(np.mean((window - rotated) ** 2)) / 255
        assert score == pytest.approx(ncc if method.name == "ncc" else ssd, abs=2e-3)


@both
def test_flat_ground_yields_no_candidate(method):
    flat = patch_of(np.full((90, 90), 90, np.uint8))
    assert len(ranked(method, flat, source=patch_of(ground(0)))) == 0


def test_a_flat_example_correlates_with_nothing():
    flat = patch_of(np.full((70, 70), 90, np.uint8))
    assert len(ranked(Ncc(), patch_of(ground(0, 90)), source=flat)) == 0


@both
@pytest.mark.parametrize("is_edge", [False, True])
def test_an_object_may_touch_the_edge_but_not_nodata(method, is_edge):
    grey = ground(0, 0)
    valid = np.ones(grey.shape, bool)
    valid[:, 118:] = False
    found = ranked(method, patch_of(grey, valid, ~valid if is_edge else None))
    assert (np.abs(found.markers - (105, 35)).max(axis=1) <= 1).any() == is_edge
    assert found.markers[:, 0].max() < 118


@both
def test_a_second_mark_is_rotated_and_nudged_onto_the_first(method):
    marks = [FIRST, Box(92, 18, 122, 48)]
    found = ranked(method, patch_of(ground(0, 120, 270)), marks)[:3]
    assert sorted(found.angles) == [0, 120, 270]
    assert found.scores.min() > 0.93


@pytest.mark.parametrize("name", ["ncc", "ssd"])
def test_a_search_ranks_the_objects_first_however_it_is_tiled(tmp_path, name):
    with open_raster(write_scene(tmp_path / "scene.tif")) as raster:
        whole, tiled = (
            Search(raster, Settings(name), tile_size=side).run(Query((Box(*BOXES[0]),)))[:4]
            for side in (None, 128)
        )
    for found in (whole, tiled):
        places = found.markers[np.argsort(found.markers[:, 0])]
        assert places == pytest.approx(centres(BOXES[np.argsort(BOXES[:, 0])]), abs=1)
    assert tiled.scores == pytest.approx(whole.scores, abs=1e-3)
