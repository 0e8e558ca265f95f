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
_DISTRUST_LEAD, _DISTRUST_WIDTH = 0.3, 0.15
"""In novelty: the head is half trusted this far before the warning."""


def fused(weights: Mapping[str, float], features: Mapping[str, Floats]) -> Floats:
    """Return each candidate's log-odds."""
    return np.asarray(sum(weight * term(features, name) for name, weight in weights.items()))


def within_the_examples(
    logits: Floats, features: Mapping[str, Floats], novelty: float, cutoff: float
) -> Floats:
    """Lower fused log-odds to those of the examples alone, the more the stranger the imagery is.

    A head that never saw such ground may fire anywhere on it, so there it can only veto.
    """
    limit = usual_fusion().novelty - _DISTRUST_LEAD
    distrust = logistic(np.array(novelty - limit) / _DISTRUST_WIDTH)
    alone = log_odds(logistic(features["parts"]) * logistic(features["presence"]))
    return np.asarray(logits - distrust * (logits - alone - log_odds(np.array(cutoff))).clip(0))


@dataclass(frozen=True)
class UsualFusion:
    """What suits most classes. `training/fit_fusion.py` fits it.

    Attributes:
        novelty: from which imagery is unlike the training ground.
    """

    weights: dict[str, float]
    cutoff: float
    novelty: float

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
