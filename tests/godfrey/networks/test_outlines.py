"""Shapes that are read from the outline network's answers."""

import numpy as np
import pytest

from godfrey.core.geometry import turn
from godfrey.networks.outlines import SIDE, Masks, Prompts

PROMPT = Prompts(np.array([[100.0, 50]]), np.array([[64.0, 16]]), np.array([30.0]))


def masks_of(logits):
    return Masks(PROMPT, np.zeros((1, SIDE, SIDE, 3), np.uint8), logits[None], np.zeros((1, 3)))


@pytest.mark.parametrize("quarters", range(4))
def test_a_turned_prompt_is_the_same_box(quarters):
    ours, theirs = (np.sort(each.corners[0], axis=0) for each in (PROMPT.turned(quarters), PROMPT))
    np.testing.assert_allclose(ours, theirs)


def test_the_spans_of_a_mask_are_those_of_its_contour():
    logits = np.full((SIDE, SIDE), -9, np.float32)
    logits[20:40, 6:50] = 9
    (centre,), (sides,) = masks_of(logits).spans()
    along = turn(masks_of(logits).contours()[0], -30.0)
    np.testing.assert_allclose(sides, [88, 10])
    np.testing.assert_allclose(centre, turn((along.min(0) + along.max(0)) / 2, 30.0), atol=0.01)


def test_an_empty_mask_spans_its_prompt():
    centres, sides = masks_of(np.full((SIDE, SIDE), -9, np.float32)).spans()
    np.testing.assert_allclose([centres, sides], [PROMPT.centres, PROMPT.extents])
