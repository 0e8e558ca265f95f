import numpy as np
import pytest

from godfrey.core.probabilities import logistic
from godfrey.methods.trained.fusion import trusted, usual_fusion

LOGITS, CUTOFF = np.array([1.0]), 0.3


def score(head, presence, strangeness, logits=LOGITS):
    features = {
        "one": np.ones(1),
        "head": np.array([head]),
        "parts": np.array([3.0]),
        "presence": np.array([presence]),
    }
    return trusted(logits, features, head, usual_fusion().novelty + strangeness, CUTOFF)[0]


def test_on_known_ground_even_an_unsure_head_is_believed():
    assert score(-1, -5, -1.4) == pytest.approx(logistic(LOGITS)[0], abs=0.01)


def test_on_strange_ground_it_takes_a_sure_head_or_the_examples():
    assert 0.6 * CUTOFF < score(-0.5, -4, 0.6) < 0.8 * CUTOFF, "withheld, as a doubt"
    assert score(2, -1, 0.6) > CUTOFF
    assert score(-0.5, 3, 0.6) > CUTOFF


def test_only_on_known_ground_can_a_silent_head_veto_the_examples():
    vetoed = np.array([-3.0])
    assert score(-6, 2, -1.4, vetoed) < 0.2 * CUTOFF
    assert score(-6, 2, 1.4, vetoed) > CUTOFF
