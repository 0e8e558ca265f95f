"""Where smaller objects are worth looking for: under the weak matches of the level above."""

from __future__ import annotations

import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Points
from godfrey.methods.protocol import Glimpsing
from godfrey.search.fitting import FittedSearch
from godfrey.search.plan import Plan
from godfrey.search.ranking import FAINTEST

_SURE = 0.7
"""A candidate of this score is an object as it is."""
_SHARE, _FEWEST = 0.45, 16
"""Of the cost of the first level on the sampled ground, and the places that are always afforded."""
_SMALL_EXAMPLE = 0.75


def is_by_hints(fitted: FittedSearch, plan: Plan) -> bool:
    """Say whether a level may keep to hints. Examples of its size are reason to search it all."""
    smallest = min(mark.size for mark in fitted.marks if mark.is_example) / fitted.marks[0].size
    method = fitted.task.method
    is_fine = isinstance(method, Glimpsing) and plan.relative_size < method.finest_whole
    return is_fine and smallest > _SMALL_EXAMPLE


def hints_in(found: Candidates, fitted: FittedSearch) -> Points:
    """Return the places to search at the next finer level. In a crowd, only the likelier ones."""
    task, doubtful = fitted.task, np.sort(fitted.sampled[fitted.sampled < _SURE])
    assert isinstance(task.method, Glimpsing)
    squares = fitted.sampled_area * task.plan.grid.scale**2 / task.method.glimpse_area(task.pattern)
    passed_over = doubtful[: -max(round(_SHARE * squares), _FEWEST)]
    is_hint = (found.scores > passed_over.max(initial=FAINTEST)) & (found.scores < _SURE)
    return np.asarray(found.markers[is_hint])
