"""One pool of threads for the work within a tile, so that a small image uses every core too."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from _godfrey_base.cores import core_count

Item = TypeVar("Item")
Result = TypeVar("Result")

_thread = threading.local()


def on_every_core(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Return `work(item)` for each item, in order. A call within `work` stays on its thread."""
    if getattr(_thread, "is_alone", False):
        return list(map(work, items))
    return list(_pool().map(on_this_thread()(work), items))


@contextmanager
def on_this_thread() -> Iterator[None]:
    """Keep the work of `on_every_core` on the calling thread."""
    before, _thread.is_alone = getattr(_thread, "is_alone", False), True
    try:
        yield
    finally:
        _thread.is_alone = before


@contextmanager
def meanwhile(work: Callable[[], Result]) -> Iterator[Future[Result]]:
    """Do some work on a thread of its own, and wait for it at the end."""
    with ThreadPoolExecutor(1, thread_name_prefix="godfrey-aside") as aside:
        yield aside.submit(on_this_thread()(work))


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(core_count(), thread_name_prefix="godfrey-core")


# A forked child inherits the pool but not its threads.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
