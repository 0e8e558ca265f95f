"""Slow work, off the main thread. Each lane runs one task, and a newer one cancels an older."""

from __future__ import annotations

import os
import threading
import traceback
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from godfrey.batch.task import Step, TaskHandle
from godfrey.core.errors import CancelledError, GodfreyError

ResultT = TypeVar("ResultT")

WRITING_LANE = "write"
"""Lanes with this prefix write files, and outlive the project that they were started from."""


def describe(error: BaseException) -> str:
    """Return what to tell the user of an error."""
    if isinstance(error, GodfreyError):
        return error.message
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Try a smaller area, or close other programs."
    return f"Something went wrong ({type(error).__name__}: {error}). Your work is unharmed."


@dataclass
class _Task:
    handle: TaskHandle
    step: Step | None
    on_stop: Callable[[], None] | None


class BackgroundTasks(QObject):
    """Runs work on background threads, and calls back on the main one.

    Nothing is heard from a task once it has been cancelled or replaced, so a cancel takes effect
    at once, however long the work takes to notice.

    Signals:
        changed: a task started, advanced or ended.
        failed: a task raised an error, with this message for the user.
        cancelled: the user is cancelling this lane's task.
    """

    changed = Signal()
    failed = Signal(object)
    cancelled = Signal(str)
    _posted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._threads: dict[str, ThreadPoolExecutor] = defaultdict(lambda: ThreadPoolExecutor(1))
        self._running: dict[str, _Task] = {}
        self._unfinished: dict[Future[None], str] = {}
        # A thread may outlive the window, and must not signal an object that is being deleted.
        self._lock, self._is_closed = threading.Lock(), False
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    @property
    def step(self) -> Step | None:
        """The progress of the newest task that shows any."""
        return next((task.step for task in reversed(self._running.values()) if task.step), None)

    @property
    def lanes(self) -> list[str]:
        """The lanes that have a task."""
        return list(self._running)

    def start(
        self,
        lane: str,
        title: str | None,
        work: Callable[[TaskHandle], ResultT],
        on_done: Callable[[ResultT], None],
        on_stop: Callable[[], None] | None = None,
    ) -> None:
        """Run `work` in place of the lane's present task.

        A task without a `title` shows no progress and signals nothing, so only such a task may be
        started while painting. `on_stop` is called if the work fails or the user cancels it, but
        not if it is replaced or dropped.
        """

        def advance(step: Step) -> None:
            task.step = step if title else None
            self.changed.emit()

        def run() -> None:
            try:
                handle.check()
                result = work(handle)
            except Exception as error:
                if os.environ.get("GODFREY_DEBUG") and not isinstance(error, CancelledError):
                    traceback.print_exception(error)
                self.post(handle, partial(self._fail, lane, describe(error)))
            else:
                self.post(handle, partial(self._finish, lane, partial(on_done, result)))

        handle: TaskHandle = TaskHandle(lambda step: self.post(handle, partial(advance, step)))
        task = _Task(handle, Step(title) if title else None, on_stop)
        self._forget(lane)
        self._running[lane] = task
        self._unfinished = {each: own for each, own in self._unfinished.items() if not each.done()}
        self._unfinished[self._threads[lane].submit(run)] = lane
        if title:
            self.changed.emit()

    def post(self, handle: TaskHandle, call: Callable[[], None]) -> None:
        """From any thread, have the main one make a call, unless the task is over by then."""
        with self._lock:
            if not (self._is_closed or handle.cancel.is_set()):
                self._posted.emit(lambda: None if handle.cancel.is_set() else call())

    def cancel(self) -> None:
        """Stop the task whose progress is on show."""
        lanes = [lane for lane, task in self._running.items() if task.step]
        if lanes:
            self.cancelled.emit(lanes[-1])
            self._finish(lanes[-1], self._running[lanes[-1]].on_stop)

    def drop(self, *lanes: str) -> None:
        """Stop these lanes' tasks, which nobody wants any more."""
        for lane in lanes:
            self._forget(lane)
        self.changed.emit()

    def close(self) -> None:
        """Drop every task and let the threads end, without waiting for them."""
        with self._lock:
            self._is_closed = True
        self.drop(*self._running)
        while self._threads:
            self._threads.popitem()[1].shutdown(wait=False, cancel_futures=True)

    def wait(self, seconds: float, prefix: str = "") -> bool:
        """Wait for the threads of the lanes whose names start so, and say whether all are idle."""
        own = (future for future, lane in self._unfinished.items() if lane.startswith(prefix))
        return not wait([future for future in own if not future.done()], seconds).not_done

    def _call(self, call: Callable[[], None]) -> None:
        call()

    def _forget(self, lane: str) -> None:
        if task := self._running.pop(lane, None):
            task.handle.cancel.set()

    def _finish(self, lane: str, then: Callable[[], None] | None) -> None:
        self._forget(lane)
        if then:
            then()
        self.changed.emit()

    def _fail(self, lane: str, message: str) -> None:
        self.failed.emit(message)
        self._finish(lane, self._running[lane].on_stop)
