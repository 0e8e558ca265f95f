"""From cues to the chance that a candidate is real. `training/fit_scores.py` fits the numbers."""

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


@dataclass(frozen=True)
class ScoreModel:
    """Two logistic regressions, whose probabilities multiply. Each maps cues' names to weights.

    Attributes:
        candidate: whether a candidate is real, in an image that holds such objects.
        image: whether the image holds any.
        unseen: the outline cues of a match too poor to be shown to the outline network.
    """

    candidate: dict[str, float]
    image: dict[str, float]
    unseen: dict[str, float]

    def probabilities(self, cues: Mapping[str, Floats]) -> Floats:
        """Return each candidate's score. The cues include "one", and are NaN where unseen."""
        return logistic(self._sum(self.candidate, cues)) * logistic(self._sum(self.image, cues))

    def promise(self, cues: Mapping[str, Floats]) -> Floats:
        """Return the chance that each is real, from the cues that come before the outline's."""
        return logistic(self._sum(self.candidate, defaultdict(lambda: np.array(np.nan), cues)))

    def save(self, path: Path) -> None:
        write_text(path, json.dumps({"version": VERSION, **asdict(self)}, indent=1) + "\n")

    @staticmethod
    def load(path: Path) -> ScoreModel:
        try:
            document = json.loads(read_text(path))
            if document.pop("version") == VERSION:
                return ScoreModel(**document)
        except (ValueError, TypeError, KeyError, AttributeError):
            pass
        raise GodfreyError(f"{path} is not a score model of this GODFREY. Fit it again.")

    def _sum(self, weights: Mapping[str, float], cues: Mapping[str, Floats]) -> Floats:
        terms = [
            w * np.nan_to_num(term(cues, n), nan=self.unseen.get(n, 0)) for n, w in weights.items()
        ]
        return np.asarray(sum(terms))


def term(cues: Mapping[str, Floats], name: str) -> Floats:
    """Return a cue or, for a name such as "a*b", the product of several."""
    return np.asarray(math.prod(cues[factor] for factor in name.split("*")))


@cache
def shipped_model() -> ScoreModel:
    return ScoreModel.load(asset_folder("resources") / "scores.json")
