"""From evidence to the probability that an object is absent. `training/fit_change.py` fits it.

A first logistic regression judges each object alone. Its answers calibrate a second one on the pair
itself: they show how alike the objects that stayed look under this change of light, and what a
place looks like here once its object has gone. No object votes on itself.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

import numpy as np

from godfrey.change.evidence import Evidence
from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Floats
from godfrey.core.probabilities import logistic
from godfrey.core.system.assets import asset_folder
from godfrey.core.system.files import read_text, write_text

VERSION = 1

_MOST_VOTERS, _BLOCK = 1000, 2048
_SHARPNESS = 6
"""How fast an object's vote fades as its look differs."""
_PRIOR_VOTES = 0.03, 0.07
"""For absent and for present. They decide for an object that looks like no other."""
_PRIOR_OBJECTS, _OBJECT_OVER_GROUND = 3, 0.15
"""Where few objects have stayed, the ground tells how alike they would have looked."""


@dataclass(frozen=True)
class ChangeModel:
    """Two logistic regressions. Each maps feature names to weights; "one" is the intercept."""

    alone: dict[str, float]
    calibrated: dict[str, float]

    def absence(self, evidence: Evidence) -> Floats:
        """Return the probability that each object is not there; NaN where it was not seen."""
        features = calibrated_features(evidence, regress(self.alone, evidence.features))
        return np.where(evidence.is_seen, regress(self.calibrated, features), np.nan)

    def save(self, path: Path) -> None:
        write_text(path, json.dumps({"version": VERSION, **asdict(self)}, indent=1) + "\n")

    @staticmethod
    def load(path: Path) -> ChangeModel:
        try:
            document = json.loads(read_text(path))
            if document.pop("version") == VERSION:
                return ChangeModel(**document)
        except (ValueError, TypeError, KeyError, AttributeError):
            pass
        raise GodfreyError(f"{path} is not a change model of this GODFREY. Fit it again.")


@cache
def shipped_model() -> ChangeModel:
    return ChangeModel.load(asset_folder("resources") / "change.json")


def regress(weights: Mapping[str, float], features: Mapping[str, Floats]) -> Floats:
    """Return the probabilities that one regression gives."""
    terms = (weight * (1 if name == "one" else features[name]) for name, weight in weights.items())
    return logistic(np.asarray(sum(terms)))


def calibrated_features(evidence: Evidence, absence: Floats) -> dict[str, Floats]:
    """Add what the other objects of the pair say, given a first `absence` for each."""
    stayed, likeness = (1 - absence) * evidence.is_seen, evidence.features["stage 1"]
    prior = _PRIOR_OBJECTS * (evidence.ground + _OBJECT_OVER_GROUND)
    total, weight = stayed @ likeness - stayed * likeness, stayed.sum() - stayed
    return evidence.features | {
        "stayers' stage 1": (total + prior) / (weight + _PRIOR_OBJECTS),
        "look-alikes' vote": _votes(evidence, absence),
    }


def _votes(evidence: Evidence, absence: Floats) -> Floats:
    """Return the log-odds of absence among the places that look like each, at the other date."""
    seen = np.flatnonzero(evidence.is_seen)
    voters = seen[:: len(seen) // _MOST_VOTERS + 1]
    looks = evidence.looks[voters].astype(np.float32)
    ballots, votes = np.column_stack([absence[voters], 1 - absence[voters]]), []
    for rows in np.array_split(np.arange(len(absence)), len(absence) // _BLOCK + 1):
        weights = np.exp(_SHARPNESS * (evidence.looks[rows] @ looks.T - 1))
        votes.append((weights * (rows[:, None] != voters)) @ ballots + _PRIOR_VOTES)
    absent, present = np.concatenate(votes).T
    return np.asarray(np.log(absent / present))
