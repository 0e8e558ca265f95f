"""A quicker start for the two commands. It tampers with imports, so no library code may use it."""

import importlib
import sys


def skip_blas_probe() -> None:
    """Spare a short-lived command a quarter of its start-up. Call it before any kernel or thread.

    Numba imports all of `scipy.linalg` to learn whether `np.convolve` in a kernel may use BLAS.
    """
    if "scipy.linalg" in sys.modules:
        return
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
    try:
        importlib.import_module("numba.np.arraymath")
    finally:
        del sys.modules["scipy.linalg"]
