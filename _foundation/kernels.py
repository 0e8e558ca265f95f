"""The one way in which a function becomes compiled code."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba.core import event

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

# Reassociation lets sums use vector instructions. The other fast-math flags would lose NaN and
# infinity, as Python's error model would by raising on a division by zero.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}

wide = cast("Callable[[Any], int]", np.int64)
"""Widens an integer in a kernel, so that a kernel it is passed to is compiled for one type only."""


def kernel(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Compile `function` on its first call, release the GIL in it, and cache it on disk.

    The cache lies beside the source or, in a read-only install, in the user's cache folder. With
    neither writable, each process compiles anew. Numba checks a cached kernel against its own
    source file alone, so a kernel should call only kernels of the same file.
    """
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        compiled = numba.njit(**_OPTIONS)(function)
    return cast("Callable[_Parameters, _Result]", compiled)


class _FirstCompilation(event.Listener):
    def __init__(self, notify: Callable[[], object]) -> None:
        self._notify = notify
        self._notified = False

    def on_start(self, _: object) -> None:
        if not self._notified:
            self._notified = True
            self._notify()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def on_first_compile(notify: Callable[[], object]) -> Iterator[None]:
    """Call `notify` once, on any thread, if a kernel is compiled inside the block.

    Loading a kernel from the cache does not count.
    """
    with event.install_listener("numba:compile", _FirstCompilation(notify)):
        yield
