import numpy as np

from _godfrey_base.kernels import kernel
from extsubdue.prefetch import prefetch


def test_prefetching_a_row_far_outside_the_array_does_no_harm():
    fetch = kernel(
        eval("lambda table, row: (prefetch(table, row), table[1, 0])[1]", {"prefetch": prefetch})
    )
    assert [fetch(np.eye(2) + 3, row) for row in (0, -1, 2**40)] == [3, 3, 3]
