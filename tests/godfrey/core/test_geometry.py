import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from godfrey import Box, Settings, UsageError
from godfrey.core.candidates import Candidates
from godfrey.core.geometry import iou, oriented_corners
from godfrey.core.suppression import suppress

boxes = st.builds(Box, *[st.integers(0, 12)] * 4)


def test_a_box_takes_its_corners_in_any_order():
    assert tuple(Box(9, 2, 1, 7)) == (1, 2, 9, 7)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_box_needs_finite_corners(value):
    with pytest.raises(UsageError, match="finite"):
        Box(0, 0, value, 5)


@given(boxes, boxes)
def test_iou_agrees_with_shapely(first, second):
    a, b = shapely.box(*first), shapely.box(*second)
    shared = a.intersection(b).area if a.area and b.area else 0
    expected = shared / (a.area + b.area - shared) if shared else 0
    assert iou(np.array(tuple(first)), np.array(tuple(second))) == pytest.approx(expected)


def test_angles_turn_clockwise_on_the_screen():
    corners = oriented_corners(np.zeros((1, 2)), np.array([[20.0, 0]]), np.array([90.0]))
    np.testing.assert_allclose(corners[0, 1], (0, 10), atol=1e-9)


def test_moving_candidates_moves_every_column():
    outline = np.array([shapely.box(0, 0, 2, 4)])
    start = Candidates.from_boxes([0, 0, 2, 4], [1], outlines=outline, parts=np.ones((1, 1, 4)))
    moved = start.moved(2, (10, 20))
    assert moved.boxes.tolist() == [[10, 20, 14, 28]] == [list(moved.outlines[0].bounds)]
    assert moved.markers.tolist() == [[12, 24]]
    assert moved.extents.tolist() == [[4, 8]]
    assert moved.parts.tolist() == [[[12, 22, 12, 22]]]


def suppress_slowly(candidates, spacing):
    def covers(one, other):
        gap = complex(*(candidates.markers[other] - candidates.markers[one]))
        gap *= np.exp(-1j * np.radians(candidates.angles[one]))
        own = candidates.extents[one]
        radii = own * min(spacing, 0.5) + max(spacing - 0.5, 0) * min(own)
        return np.hypot(*((gap.real, gap.imag) / radii)) < 1

    kept = []
    for row in np.argsort(-candidates.scores):
        if not any(covers(better, row) or covers(row, better) for better in kept):
            kept.append(row)
    return kept


def test_slender_candidates_that_overlap_at_their_ends_both_stay():
    boxes = np.array([[0, 0, 70, 10], [40, 0, 110, 10], [0, 6, 70, 16]])
    assert suppress(Candidates.from_boxes(boxes, np.array([0.9, 0.8, 0.7])), 0.7).tolist() == [0, 1]


def test_a_weaker_candidate_round_a_better_one_is_the_same_object():
    boxes = np.array([[0, 0, 10, 10], [0, 0, 30, 30], [30, 0, 40, 10]])
    assert suppress(Candidates.from_boxes(boxes, np.array([0.9, 0.8, 0.7])), 0.6).tolist() == [0, 2]


@given(st.integers(0, 10**6), st.integers(0, 60), st.floats(0.1, 1.5))
def test_suppression_agrees_with_its_slow_twin(seed, count, spacing):
    random = np.random.default_rng(seed)
    corners = random.uniform(0, 100, (count, 2))
    candidates = Candidates.from_boxes(
        np.hstack([corners, corners + random.uniform(2, 40, (count, 2))]),
        random.random(count),
        angles=random.uniform(0, 360, count),
    )
    assert suppress(candidates, spacing).tolist() == suppress_slowly(candidates, spacing)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"method": "yolo"}, "parts, segments"),
        ({"features": ()}, "at least one"),
        ({"features": ("smell",)}, "'smell'"),
        ({"context": -1}, "from 0 to"),
        ({"threshold": float("nan")}, "threshold"),
    ],
)
def test_wrong_settings_name_the_choices(options, complaint):
    with pytest.raises(UsageError, match=complaint):
        Settings(**options)
