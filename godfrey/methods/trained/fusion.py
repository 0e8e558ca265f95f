"""One probability from the head's evidence and that of `parts`."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from godfrey.core.geometry import Floats
from godfrey.core.probabilities import log_odds, logistic
from godfrey.core.system.assets import asset_folder
from godfrey.methods.parts.scoring import term

_OBJECTS_TO_TRUST = 6
_LOWEST_HEAD, _USUAL_NOVELTY, _MOST_NOVELTY = -2, 3, 5
_DISTRUST_LEAD, _DISTRUST_WIDTH = 0.7, 0.12
"""In novelty."""


def fused(weights: Mapping[str, float], features: Mapping[str, Floats]) -> Floats:
    """Return each candidate's log-odds."""
    return np.asarray(sum(weight * term(features, name) for name, weight in weights.items()))


def trust_features(
    features: Mapping[str, Floats], top_head: float, novelty: float
) -> dict[str, Floats]:
    """Return what tells the class's objects from a head's false alarms on other imagery.

    `top_head` is the head's log-odds for the best places in the sampled tiles.
    """
    return {
        "one": features["one"],
        "top_head": features["head"].clip(max(top_head, _LOWEST_HEAD)),
        "presence": features["presence"],
        "novelty": features["one"] * (min(novelty, _MOST_NOVELTY) - _USUAL_NOVELTY),
    }


def familiarity(novelty: float) -> float:
    """Say, from 0 to 1, how far a head is at home on some ground. It falls before the warning."""
    return float(
        logistic(np.array(usual_fusion().novelty - _DISTRUST_LEAD - novelty) / _DISTRUST_WIDTH)
    )


def trusted(
    logits: Floats, features: Mapping[str, Floats], top_head: float, novelty: float, cutoff: float
) -> Floats:
    """Return fused log-odds as probabilities, lowered where the head may be out of its depth.

    On ground that it never saw, a head may fire weakly anywhere, or stay silent on the objects. So
    unless it is sure of something there, the examples alone decide what is kept. The head's other
    finds fall just below the cut-off, where they count as doubts and so bring a warning.
    """
    is_own = logistic(fused(usual_fusion().trust, trust_features(features, top_head, novelty)))
    trust = 1 - (1 - familiarity(novelty)) * (1 - is_own)
    alone = log_odds(logistic(features["parts"]) * logistic(features["presence"]))
    alone += log_odds(np.array(cutoff))
    least = logistic(alone - trust * np.maximum(alone - logits, 0))
    return np.asarray(np.maximum(logistic(logits) * np.maximum(trust, cutoff), least))


@dataclass(frozen=True)
class UsualFusion:
    """What suits most classes. `training/fit_fusion.py` fits it.

    Attributes:
        trust: the weights of `trust_features`.
        novelty: from which imagery is unlike the training ground.
    """

    weights: dict[str, float]
    cutoff: float
    novelty: float
    trust: dict[str, float]

    def weights_after(self, objects: int) -> dict[str, float]:
        """Return the weights for a head that has seen so many objects.

        One that has seen few knows only those, and would veto the rest. So `parts` leads at first.
        """
        trust = 1 - math.exp(-objects / _OBJECTS_TO_TRUST)
        alone = {"one": float(log_odds(np.array(self.cutoff))), "parts": 1.0}
        return {
            n: round(trust * w + (1 - trust) * alone.get(n, 0), 4) for n, w in self.weights.items()
        }


@cache
def usual_fusion() -> UsualFusion:
    return UsualFusion(**json.loads((asset_folder("resources") / "fusion.json").read_bytes()))
