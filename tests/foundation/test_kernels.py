import math

from _foundation.kernels import kernel, on_first_compile


def test_a_kernel_that_cannot_be_cached_runs_keeps_nan_and_announces_its_compilation():
    # A function without a source file leaves numba no place for a cache, as a read-only home does.
    notices = []
    divide = kernel(eval("lambda x: x / x"))
    with on_first_compile(lambda: notices.append("first")):
        assert math.isnan(divide(0.0))
    with on_first_compile(lambda: notices.append("again")):
        assert divide(2.0) == 1
    assert notices == ["first"]
