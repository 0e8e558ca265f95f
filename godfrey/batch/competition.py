"""One object, one class."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from godfrey.batch.overlaps import overlaps_between
from godfrey.core.detections import Detections
from godfrey.core.geometry import Flags, Floats
from godfrey.core.objects import Objects, State
from godfrey.core.probabilities import log_odds

_SIZE_WEIGHT = 4.0
"""In log-odds: what a claim loses for being e times as long or wide as is usual in its class."""


def losers(kept: Objects, *, allows_nesting: bool) -> Flags:
    """Say which of the kept objects must yield to one of another class. A decided one never does.

    With nesting, only two that are the same object compete. Without it, so do an object and
    whatever lies on it.
    """
    lost = np.zeros(len(kept), dtype=bool)
    if len(np.unique(kept.classes)) < 2:
        return lost
    met = overlaps_between(kept, kept)
    rivals = (met.same if allows_nesting else met.clash) & (
        kept.classes[met.first] != kept.classes[met.second]
    )
    ranks = np.argsort(np.argsort(-_claims(kept), kind="stable"))
    rivals &= (ranks[met.first] < ranks[met.second]) & (kept.states[met.second] == State.UNJUDGED)
    stronger, weaker = met.first[rivals], met.second[rivals]
    order = np.argsort(ranks[stronger])
    for winner, loser in zip(stronger[order].tolist(), weaker[order].tolist(), strict=True):
        lost[loser] |= not lost[winner]
    return lost


def competed(results: Sequence[Detections], *, allows_nesting: bool) -> list[Detections]:
    """Return one image's detections, class by class, without those that another class wins."""
    if len(results) < 2:
        return list(results)
    kept = Objects.stacked(
        [Objects.of(found, key, found.verdicts)[found.kept] for key, found in enumerate(results)]
    )
    lost, winners = losers(kept, allows_nesting=allows_nesting), []
    for key, found in enumerate(results):
        stays = np.ones(len(found), dtype=bool)
        stays[found.kept] = ~lost[kept.classes == key]
        winners.append(found[stays])
    return winners


def _claims(kept: Objects) -> Floats:
    """A class's usual size is that of its decided objects, since the others may be the rival's."""
    sizes, claims = np.log(np.sort(kept.extents, axis=1).clip(1)), log_odds(kept.scores)
    for key in np.unique(kept.classes):
        own = kept.classes == key
        decided = own & (kept.states != State.UNJUDGED)
        usual = np.median(sizes[decided if decided.any() else own], axis=0)
        claims[own] -= _SIZE_WEIGHT * np.abs(sizes[own] - usual).sum(axis=1)
    return np.where(kept.states == State.UNJUDGED, claims, np.inf)
