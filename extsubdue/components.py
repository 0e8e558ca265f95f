"""Connected components."""

import numpy as np

from extsubdue.arrays import Counts, Indices


def components(count: int, pairs: Counts | Indices) -> Counts:
    """Number the components that `pairs` make of `count` things, in the order of their firsts."""
    # SciPy takes as long to import as a small search takes to run.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs), np.bool_), tuple(pairs.T)), shape=(count, count))
    numbers: Counts = connected_components(links, directed=False)[1].astype(np.int64)
    return numbers
