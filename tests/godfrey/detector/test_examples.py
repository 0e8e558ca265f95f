"""Which reviewed objects become examples, and how far the head's box moves a match."""

from pathlib import Path

import numpy as np
import pytest
import shapely

from godfrey import Box
from godfrey.core.candidates import Candidates
from godfrey.core.images.info import ImageInfo
from godfrey.detector.examples import ExamplePicker
from godfrey.detector.folds import Block
from godfrey.methods.parts.steering import Poses
from godfrey.methods.trained.method import _spines, with_head_boxes

USUAL, LARGE, CUT, SPECK = (50, 50, 80, 80), (99, 99, 141, 141), (0, 50, 30, 80), (9, 9, 11, 11)


def block(*boxes):
    whole, info = Box(0, 0, 200, 200), ImageInfo(Path("a"), 200, 200)
    objects = np.array(boxes, float).reshape(-1, 4)
    return Block(info, 1, 0, whole, shapely.box(*whole), objects, objects[:0])


class AskedError(Exception):
    pass


@pytest.mark.parametrize(
    ("blocks", "examples"),
    [
        ([block(SPECK, CUT, LARGE, USUAL)], [USUAL, LARGE, CUT]),
        ([block(), block(SPECK, SPECK), block(CUT, SPECK)], [CUT]),
        ([block(SPECK, SPECK)], [SPECK]),
    ],
)
def test_whole_objects_of_the_usual_size_lead_and_specks_are_a_last_resort(blocks, examples):
    def template_of(block, boxes):
        raise AskedError([tuple(box) for box in boxes])

    with pytest.raises(AskedError) as asked:
        ExamplePicker(blocks, 30, template_of).template(blocks)
    assert asked.value.args[0] == examples


@pytest.mark.parametrize(("angle", "extents"), [(0, [[20, 10]]), (90, [[40, 5]])])
def test_a_narrower_box_of_the_head_shortens_the_side_that_lies_that_way(angle, extents):
    found = Candidates.from_boxes([0, 0, 40, 10], [1], angles=np.array([angle]))
    moves = {"shift_x": [0], "shift_y": [0], "gain_x": [0.25], "gain_y": [1]}
    np.testing.assert_allclose(with_head_boxes(found, moves).extents, extents)


@pytest.mark.parametrize(("extents", "reach"), [((30, 30), 0), ((36, 30), 0), ((110, 14), 48)])
def test_a_peak_anywhere_along_a_slender_match_is_that_match(extents, reach):
    poses = Poses(np.array([[100.0, 50]]), np.array([90.0]), np.array([False]))
    points = _spines(poses, np.array(extents, float))
    np.testing.assert_allclose(points[[0, -1]], [(100, 50 - reach), (100, 50 + reach)])
