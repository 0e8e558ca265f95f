import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import average_precision_score
from support.labelled import BOXES, saved

from godfrey.core.errors import UsageError
from godfrey.core.geometry import centres, iou
from godfrey.evaluation import Curve, Rule, Truth, evaluate

TRUTH = Truth.from_boxes(BOXES)
STRAY = [280, 200, 310, 230]
A, B, C, D = BOXES.tolist()


def counts(evaluation):
    figures = evaluation.figures
    return figures.tp, figures.fp, figures.fn


def truth_of(shapes, labels=""):
    count = len(shapes)
    return Truth(np.array(shapes), np.full(count, labels, object), np.zeros(count, bool))


def test_a_worked_example():
    result = evaluate(saved([A, STRAY, B, A, C], [9, 8, 7, 6, 5], cutoff=6), TRUTH)
    assert result.figures.as_dict() == pytest.approx(
        {"tp": 2, "fp": 2, "fn": 2, "precision": 0.5, "recall": 0.5, "f1": 0.5, "count_error": 0}
        | {"ap": (1 + 2 / 3 + 3 / 5) / 4}
    )
    assert result.hits.tolist() == [True, False, True, False, False]
    assert result.false_alarms.tolist() == [False, True, False, True, False]
    assert result.misses.tolist() == [False, False, True, True]
    assert result.curve.best_cutoff == 5
    assert result.with_cutoff(5).misses.tolist() == [False, False, False, True]


def test_the_thesis_forgives_a_second_detection():
    assert counts(evaluate(saved([A, A, STRAY]), TRUTH, Rule(forgive_duplicates=True))) == (1, 1, 3)


def test_ignored_objects_and_detections_on_them_count_for_nothing():
    assert counts(evaluate(saved([A, A, B]), TRUTH.ignoring([0, 3]))) == (1, 0, 1)


def test_verdicts_outrank_the_cutoff_and_can_be_left_out():
    found = saved([A, STRAY, B, A], [0, 9, 5, 4], cutoff=3, verdicts=[1, -1, 0, 0])
    assert counts(evaluate(found, TRUTH)) == (2, 1, 2)
    assert counts(evaluate(found, TRUTH).with_cutoff(99)) == (1, 0, 3)
    assert counts(evaluate(found, TRUTH, skip_judged=True)) == (1, 0, 2)


def test_only_the_labelled_area_counts():
    found = saved([A, C, STRAY, [10, 100, 20, 110]])
    assert counts(evaluate(found, TRUTH, area=shapely.box(0, 0, 150, 120))) == (1, 1, 1)


def test_a_detection_on_another_class_is_a_false_alarm():
    truth = truth_of(TRUTH.shapes, ["Ship", "car", "ship", "car"])
    assert counts(evaluate(saved([A, B]), truth, label="ship")) == (1, 1, 1)
    with pytest.raises(UsageError, match=r"no class 'boat'. Choose from Ship, car, ship"):
        evaluate(saved([A]), truth, label="boat")


def test_a_marker_must_lie_in_the_polygon_not_just_its_bounds():
    triangle = truth_of([shapely.Polygon([(0, 0), (100, 0), (0, 100)])])
    assert evaluate(saved([[70, 70, 90, 90], [10, 10, 30, 30]]), triangle).objects.tolist() == [
        -1,
        0,
    ]


def test_points_are_matched_by_distance_and_have_no_iou():
    points = truth_of(shapely.points([(35, 58), (115, 75)]))
    assert counts(evaluate(saved([A, B]), points)) == (1, 1, 1)
    assert counts(evaluate(saved([A, B]), points, Rule("distance", distance=20))) == (2, 0, 0)
    with pytest.raises(UsageError, match="no IoU"):
        evaluate(saved([A]), points, Rule("iou"))


@pytest.mark.parametrize(
    ("found", "objects", "expected"), [([], BOXES, 0), ([A], [], 0), ([], [], 1)]
)
@pytest.mark.parametrize("match", ["marker", "iou", "distance"])
def test_nothing_on_either_side_gives_defined_figures(found, objects, expected, match):
    figures = evaluate(saved(found), Truth.from_boxes(objects), Rule(match)).figures
    assert (figures.precision, figures.recall, figures.f1, figures.ap) == (expected,) * 4
    assert figures.count_error == len(found) - len(objects)


@given(st.lists(st.tuples(st.integers(0, 9), st.booleans())), st.integers(0, 5))
def test_ap_agrees_with_scikit_learn_even_with_ties_and_pooling(rows, unfound):
    scores, hits = (np.array(column) for column in zip(*rows, (4, True), strict=True))
    total, half = int(hits.sum()) + unfound, len(scores) // 2
    expected = average_precision_score(hits, scores) * hits.sum() / total
    assert Curve.of(scores, hits, total).ap == pytest.approx(expected)
    halves = [Curve.of(scores[:half], hits[:half], 0), Curve.of(scores[half:], hits[half:], total)]
    assert Curve.pool(halves).ap == pytest.approx(expected)


def slow_counts(found, truth, match):
    """The protocol, one detection at a time."""
    taken, false_alarms = set(), 0
    for row in np.argsort(-found.scores):
        if found.scores[row] < found.cutoff:
            break
        marker, fits = found.markers[row], []
        for index, box in enumerate(truth.boxes):
            overlap, gap = iou(found.boxes[row], box), np.hypot(*(marker - centres(box)))
            inside = (box[:2] <= marker).all() and (marker <= box[2:]).all()
            if {"marker": inside, "iou": overlap >= 0.3, "distance": gap <= 8}[match]:
                fits.append((-overlap if match == "iou" else gap, index))
        if fits and truth.ignored[min(fits)[1]]:
            continue
        if fits and min(fits)[1] not in taken:
            taken.add(min(fits)[1])
        else:
            false_alarms += 1
    return len(taken), false_alarms, (~truth.ignored).sum() - len(taken)


@given(st.integers(0, 10**6), st.sampled_from(["marker", "iou", "distance"]))
def test_matching_agrees_with_its_slow_twin_in_a_crowd(seed, match):
    random = np.random.default_rng(seed)
    corners = random.uniform(0, 60, (40, 2))
    boxes = np.hstack([corners, corners + random.uniform(10, 30, (40, 2))])
    truth = Truth.from_boxes(boxes[:12], random.random(12) < 0.2)
    found = saved(boxes[12:], random.random(28), cutoff=0.3)
    result = evaluate(found, truth, Rule(match, iou=0.3, distance=8))
    assert counts(result) == slow_counts(found, truth, match)
    assert counts(result) == (result.hits.sum(), result.false_alarms.sum(), result.misses.sum())


@pytest.mark.parametrize("wrong", [{"match": "near"}, {"iou": 0}, {"iou": 50}, {"distance": -1}])
def test_a_senseless_rule_is_refused(wrong):
    with pytest.raises(UsageError):
        Rule(**wrong)
