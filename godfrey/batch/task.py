"""What a piece of background work knows of its caller: whether to stop, and where to report."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from godfrey.core.errors import CancelledError

if TYPE_CHECKING:
    from godfrey.search import Progress


@dataclass(frozen=True)
class Step:
    """How far the work has come. A `total` of 0 means that there is no telling."""

    text: str
    done: float = 0
    total: float = 0

    @staticmethod
    def of(progress: Progress) -> Step:
        """Return a search's progress. A stage of one step says nothing of how long it takes."""
        return Step(progress.stage, progress.done, progress.total if progress.total > 1 else 0)


@dataclass(frozen=True, eq=False)
class TaskHandle:
    """Handed to each piece of background work. `report` may be called on any thread."""

    report: Callable[[Step], None] = lambda step: None
    cancel: threading.Event = field(default_factory=threading.Event)

    def report_share(self, stage: str, share: float) -> None:
        self.report(Step(stage, share, 1))

    def check(self) -> None:
        """Raise `CancelledError` if the work is no longer wanted."""
        if self.cancel.is_set():
            raise CancelledError("The work was cancelled.")
