"""Probabilities and their log-odds."""

import numpy as np

from godfrey.core.geometry import Floats

_CERTAINTY = 1e-9


def logistic(logits: Floats) -> Floats:
    """Return the probabilities that these log-odds stand for."""
    return np.asarray((1 + np.tanh(logits / 2)) / 2)


def log_odds(probabilities: Floats) -> Floats:
    """Undo `logistic`. The result is finite, also for 0 and 1."""
    bounded = np.clip(probabilities, _CERTAINTY, 1 - _CERTAINTY)
    return np.asarray(np.log(bounded / (1 - bounded)))
