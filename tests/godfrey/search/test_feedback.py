import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from godfrey.core.candidates import Candidates
from godfrey.search.feedback import Correction


def learn(judged, accepted, transferred=False, drawn=False, best=1):
    flags = (np.resize(each, len(judged)) for each in (accepted, transferred, drawn))
    return Correction.learn(judged, *flags, best)


def candidates(scores, descriptors):
    descriptors = np.asarray(descriptors, np.float16)
    return Candidates.from_boxes(
        np.zeros((len(descriptors), 4)),
        np.broadcast_to(scores, len(descriptors)),
        traits=descriptors,
    )


@given(st.integers(0, 10**6))
def test_a_further_rejection_raises_no_score(seed):
    random = np.random.default_rng(seed)
    descriptors = random.normal(0, 1.5, (60, 4))
    descriptors[::5, 2:] = np.nan
    found = candidates(random.random(60), descriptors)
    accepted = np.append(random.random(11) < 0.5, False)
    transferred = random.random(12) < 0.3
    before, after = (learn(found[:n], accepted[:n], transferred).scores(found) for n in (11, 12))
    assert (after <= before + 1e-9).all()


def test_verdicts_on_unlike_objects_move_the_cutoff_for_all():
    found = candidates(0.4, np.eye(6) * 20)
    assert (learn(found[:5], [True] * 5).scores(found[5:]) > 0.5).all()


def test_verdicts_from_another_image_move_their_look_alikes_alone():
    found = candidates(0.6, np.eye(6) * 20)
    scores = learn(found[:5], [False] * 5, transferred=True).scores(found)
    assert (scores[:5] < 0.5).all()
    assert scores[5] == pytest.approx(0.6)


def test_verdicts_on_two_classes_reverse_their_ranks():
    found = candidates([0.4, 0.6] * 4, [[0], [8]] * 4)
    scores = learn(found[:4], [True, False] * 2).scores(found[4:])
    assert ((scores > 0.5) == [True, False] * 2).all()


def test_many_objects_drawn_by_hand_count_about_as_much_as_one():
    found = candidates(0.25, np.zeros((12, 1)))
    one, many = (learn(found[:n], True, drawn=True).scores(found)[0] for n in (1, 12))
    assert 0.4 < many <= one < learn(found, True).scores(found)[0]


def test_missed_objects_from_another_image_do_not_let_the_ground_in():
    missed, ground = candidates(0.02, np.zeros((12, 1))), candidates(0.2, [[0], [8]])
    assert (learn(missed, True, transferred=True).scores(ground) < 0.35).all()


def test_acceptances_from_another_image_lift_a_faint_search():
    found = candidates(0.05, np.zeros((7, 1)))
    assert learn(found[:6], True, transferred=True, best=0.05).scores(found[6:]) > 0.5
