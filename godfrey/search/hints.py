"""Where smaller objects are worth looking for: under the weak matches of the example's size."""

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
_SHARE, _FEWEST = 0.4, 32
"""Of the cost of searching all the sampled ground, and the places that are always afforded."""
_SMALL_EXAMPLE, _SMALL_SIZES = 0.75, 0.4
"""Over the first example's size: another example, and the least that a detector looks for."""


def is_by_hints(fitted: FittedSearch, plan: Plan) -> bool:
    """Say whether a level may keep to hints. Examples of its size are reason to search it all."""
    smallest = min(mark.size for mark in fitted.marks if mark.is_example) / fitted.marks[0].size
    is_able = isinstance(fitted.task.method, Glimpsing)
    is_usual = smallest > _SMALL_EXAMPLE and (plan.needs.sizes or (1, 1))[0] >= _SMALL_SIZES
    return is_able and plan.relative_size < 1 and is_usual


def hints_in(found: Candidates, fitted: FittedSearch, plan: Plan) -> Points:
    """Return the places to search at a finer level. In a crowd, only the likelier ones."""
    method, doubtful = fitted.task.method, np.sort(fitted.sampled[fitted.sampled < _SURE])
    assert isinstance(method, Glimpsing)
    squares = fitted.sampled_area * plan.grid.scale**2 / method.glimpse_area(fitted.task.pattern)
    passed_over = doubtful[: -max(round(_SHARE * squares), _FEWEST)]
    is_hint = (found.scores > passed_over.max(initial=FAINTEST)) & (found.scores < _SURE)
    return found.markers[is_hint]
