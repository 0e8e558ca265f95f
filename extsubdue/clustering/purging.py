"""Purging: of children that are headed for the same larger pattern, one is enough."""

import numpy as np

from extsubdue.arrays import Flags, Floats
from extsubdue.discovery.candidates import Batch


def purge(batch: Batch, values: Floats, eligible: Flags) -> Flags:
    """Keep the first of the eligible children that are equal in value and grew in the same places.

    Each instance of the one that is kept can then take the edge that another has just taken, so
    the next level makes up for those that go.
    """
    assert batch.parents is not None, "children know their parents"
    kept, seen = np.zeros_like(eligible), set()
    for index in np.flatnonzero(eligible).tolist():
        places = np.sort(batch.parents[batch.bounds[2 * index] : batch.bounds[2 * index + 2]])
        key = values[index], places.tobytes()
        kept[index] = key not in seen
        seen.add(key)
    return kept
