"""From score features to a probability. `training/fit_scores.py` fits the weights."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

import numpy as np

from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Floats
from godfrey.core.probabilities import logistic
from godfrey.core.system.assets import asset_folder
from godfrey.core.system.files import read_text, write_text

VERSION = 1

# Score models that earlier releases saved call some features by these names.
_FORMER_NAMES = {
    "leaders_strength": "top_strength",
    "leaders_material_gap": "top_pooled_gap",
    "leaders_overlap": "top_overlap",
    "material_gap": "pooled_gap",
    "missing_materials": "source_pooled_gap",
    "presence": "objectness",
    "example_presence": "example_objectness",
    "absence": "low_objectness",
}


@dataclass(frozen=True)
class ScoreModel:
    """Two logistic regressions, whose probabilities multiply. Each maps feature names to weights.

    Attributes:
        candidate: whether a candidate is real, in an image that holds such objects.
        image: whether the image holds any.
        unseen: the mask features of a match too poor to be shown to the outline network.
    """

    candidate: dict[str, float]
    image: dict[str, float]
    unseen: dict[str, float]

    def probabilities(self, features: Mapping[str, Floats]) -> Floats:
        """Return each candidate's score. The features include "one", and are NaN where unseen."""
        candidate, image = self.log_odds(features)
        return logistic(candidate) * logistic(image)

    def log_odds(self, features: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """Return what each of the two regressions says of each candidate."""
        return self._sum(self.candidate, features), self._sum(self.image, features)

    def promise(self, features: Mapping[str, Floats]) -> Floats:
        """Return the probability that each is real, from the features that need no mask."""
        return logistic(self._sum(self.candidate, defaultdict(lambda: np.array(np.nan), features)))

    def save(self, path: Path) -> None:
        write_text(path, json.dumps({"version": VERSION, **asdict(self)}, indent=1) + "\n")

    @staticmethod
    def load(path: Path) -> ScoreModel:
        try:
            document = json.loads(read_text(path))
            if document.pop("version") == VERSION:
                return ScoreModel(**{name: _renamed(part) for name, part in document.items()})
        except (ValueError, TypeError, KeyError, AttributeError):
            pass
        raise GodfreyError(f"{path} is not a score model of this GODFREY. Fit it again.")

    def _sum(self, weights: Mapping[str, float], features: Mapping[str, Floats]) -> Floats:
        terms = [
            w * np.nan_to_num(term(features, n), nan=self.unseen.get(n, 0))
            for n, w in weights.items()
        ]
        return np.asarray(sum(terms))


def term(features: Mapping[str, Floats], name: str) -> Floats:
    """Return a feature or, for a name such as "a*b", the product of several."""
    return np.asarray(math.prod(features[factor] for factor in name.split("*")))


def _renamed(weights: Mapping[str, float]) -> dict[str, float]:
    return {
        "*".join(_FORMER_NAMES.get(factor, factor) for factor in name.split("*")): weight
        for name, weight in weights.items()
    }


@cache
def shipped_model() -> ScoreModel:
    return ScoreModel.load(asset_folder("resources") / "scores.json")
