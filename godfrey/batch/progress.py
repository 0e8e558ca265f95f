"""How far a batch has come, and how long the rest will take."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from godfrey.core.images.refs import ImageRef

if TYPE_CHECKING:
    from godfrey.search import Progress


@dataclass(frozen=True)
class BatchProgress:
    """How far a batch is.

    Attributes:
        image: the image under way.
        index: its place in the batch, from 0.
        total: the number of images.
        share: the part of all pixels that is done, from 0 to 1.
        seconds_left: an estimate, once there is a pace to go by.
        step: how far the image's own search is, once it has begun.
    """

    image: ImageRef
    index: int
    total: int
    share: float
    seconds_left: float | None
    step: Progress | None = None

    @property
    def text(self) -> str:
        """The image and its place."""
        return f"{self.image.name} ({self.index + 1} of {self.total})"


class Pace:
    """Turns the progress within images into that of the batch, weighing images by their pixels."""

    def __init__(
        self,
        images: Sequence[ImageRef],
        sizes: Sequence[int],
        on_progress: Callable[[BatchProgress], None] | None,
    ) -> None:
        self._images, self._sizes, self._on_progress = images, sizes, on_progress
        self._total = max(sum(sizes), 1)
        self._index = self._finished = self._skipped = 0
        self._part = 0.0
        self._started = time.monotonic()

    def begin(self, index: int) -> None:
        """Start on an image."""
        self._index, self._part = index, 0.0
        self._report()

    def advance(self, progress: Progress) -> None:
        """Hear from the search of that image."""
        # Only the stage that finds things runs over the whole image.
        if progress.found is not None:
            self._part = max(self._part, progress.done / max(progress.total, 1))
        self._report(progress)

    def end(self, *, searched: bool) -> None:
        """Finish it. One that was not searched says nothing of the pace."""
        size = self._sizes[self._index]
        self._finished += size
        self._skipped += 0 if searched else size
        self._part = 0.0
        if self._skipped == self._finished:
            self._started = time.monotonic()
        self._report()

    def _report(self, step: Progress | None = None) -> None:
        if self._on_progress is None:
            return
        done = self._finished + self._part * self._sizes[self._index]
        searched, elapsed = done - self._skipped, time.monotonic() - self._started
        left = elapsed * (self._total - done) / searched if searched else None
        image, total = self._images[self._index], len(self._images)
        self._on_progress(BatchProgress(image, self._index, total, done / self._total, left, step))
