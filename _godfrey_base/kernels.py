"""The one way in which a function becomes compiled code."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event

from _godfrey_base.files import is_writable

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
    settings: Any = numba.config
    source, compiled = Path(inspect.getfile(function)), None
    root = _cache_root(source.parent, settings.CACHE_DIR) if source.is_file() else None
    if root is not None:
        # Numba takes the first folder that it can write to. On Windows its test of one that it
        # cannot never ends, so it is led straight to the right one.
        chosen, settings.CACHE_DIR = settings.CACHE_DIR, root
        try:
            with suppress(RuntimeError):
                compiled = numba.njit(cache=True, **_OPTIONS)(function)
        finally:
            settings.CACHE_DIR = chosen
    return cast("Callable[_Parameters, _Result]", compiled or numba.njit(**_OPTIONS)(function))


@cache
def _cache_root(source_folder: Path, chosen: str) -> str | None:
    """Return the first writable one of the user's choice, "" for beside the source, and a cache."""
    users = platformdirs.user_cache_dir("numba", appauthor=False)
    for root in dict.fromkeys([chosen, "", users]):
        folder = Path(root) if root else source_folder / "__pycache__"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if is_writable(folder):
                return root
    return None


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
