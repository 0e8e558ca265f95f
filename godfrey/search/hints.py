"""Where smaller objects are worth looking for: under the weak matches of the level above."""

from __future__ import annotations

import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Points, sides
from godfrey.methods.protocol import NEXT_LEVEL, Glimpsing
from godfrey.search.fitting import FittedSearch
from godfrey.search.plan import Plan
from godfrey.search.ranking import FAINTEST

_SURE = 0.7
"""A candidate of this score is an object as it is."""
_SHARE, _FEWEST = 0.45, 16
"""Of the cost of the first level on the sampled ground, and the places that are always afforded."""
_SMALL_EXAMPLE, _USUAL_SIZE, _FEWEST_MATCHES = 0.75, 0.9, 3
_SLENDER = 4


def is_by_hints(fitted: FittedSearch, plan: Plan) -> bool:
    """Say whether a level may keep to hints. Examples of its size are reason to search it all."""
    smallest = min(mark.size for mark in fitted.marks if mark.is_example) / fitted.marks[0].size
    method = fitted.task.method
    if not isinstance(method, Glimpsing) or smallest <= _SMALL_EXAMPLE:
        return False
    if _are_slender(fitted):
        return plan.relative_size < NEXT_LEVEL
    return plan.relative_size < (1 if _are_of_usual_size(fitted) else method.finest_whole)


def _are_slender(fitted: FittedSearch) -> bool:
    """Say whether the matches are so long that a short one beside them gives no weak match."""
    shorter, longer = np.sort(fitted.matches.extents, axis=1).T
    return bool(len(shorter) and np.median(longer / shorter) > _SLENDER)


def _are_of_usual_size(fitted: FittedSearch) -> bool:
    """Say whether the matches in the sampled tiles show that this image's objects are not small."""
    sizes = np.sqrt(sides(fitted.matches.boxes).prod(axis=1)) / fitted.marks[0].size
    return len(sizes) >= _FEWEST_MATCHES and bool(np.quantile(sizes, 0.25) > _USUAL_SIZE)


def faintest_hint(fitted: FittedSearch) -> float:
    """Return the score that a hint must pass. In a crowd, only the likelier places are afforded."""
    task, doubtful = fitted.task, np.sort(fitted.sampled[fitted.sampled < _SURE])
    assert isinstance(task.method, Glimpsing)
    squares = fitted.sampled_area * task.plan.grid.scale**2 / task.method.glimpse_area(task.pattern)
    passed_over = doubtful[: -max(round(_SHARE * squares), _FEWEST)]
    return float(passed_over.max(initial=FAINTEST))


def hints_in(found: Candidates, faintest: float) -> Points:
    """Return the places to search at the next finer level."""
    return np.asarray(found.markers[(found.scores > faintest) & (found.scores < _SURE)])
