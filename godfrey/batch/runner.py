"""The one way through many images: in order, past failures, and resumable.

`godfrey detect` and a project differ in where each image's jobs come from, and in what becomes of
the results. All that lies between is here.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import shapely

from godfrey.batch.job import Job
from godfrey.batch.journal import Journal, job_fingerprint
from godfrey.batch.progress import BatchProgress, Pace
from godfrey.batch.tiles import TileJournal
from godfrey.core.detections import Detections
from godfrey.core.errors import (
    CancelledError,
    FatalError,
    GodfreyError,
    ModelUnavailableError,
    UsageError,
)
from godfrey.core.images.refs import ImageRef
from godfrey.core.messages import Hint, Message
from godfrey.core.query import Template
from godfrey.core.system.signals import check_signals

if TYPE_CHECKING:
    from godfrey.search import Progress, Search

T = TypeVar("T")


class Runner:
    """Takes work through images.

    Args:
        records: the folder for what is finished. Without it, nothing can be resumed.
        resume: whether to trust the records that are there.
        is_lone: whether there is only ever one image, whose record would just repeat the output.
        on_progress: may be called on any thread.
    """

    def __init__(
        self,
        records: Path | None = None,
        *,
        resume: bool = False,
        is_lone: bool = False,
        on_progress: Callable[[BatchProgress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self._records, self._resume, self._on_progress = records, resume, on_progress
        self._is_lone, self._cancel = is_lone, cancel or threading.Event()

    def over(
        self,
        images: Sequence[ImageRef],
        sizes: Sequence[int],
        work: Callable[[int, ImageRun], T],
    ) -> Iterator[T | Exception]:
        """Yield what `work` makes of each image's place, or why it failed. `sizes` set the pace.

        An error that no other image would be spared is raised.
        """
        pace = Pace(images, sizes, self._on_progress)
        for index, image in enumerate(images):
            self.check()
            pace.begin(index)
            run = ImageRun(
                image,
                self._records,
                resume=self._resume,
                is_recorded=not self._is_lone,
                on_progress=pace.advance,
                cancel=self._cancel,
            )
            outcome: T | Exception
            try:
                outcome = work(index, run)
            except (CancelledError, FatalError, ModelUnavailableError):
                raise
            except Exception as error:
                outcome = error
            # A library may have turned an interruption into an error, which is not the image's.
            check_signals()
            pace.end(searched=run.has_searched and not isinstance(outcome, Exception))
            yield outcome

    def check(self) -> None:
        """Raise `CancelledError` if the work is no longer wanted."""
        if self._cancel.is_set():
            raise CancelledError("The work was cancelled.")


class ImageRun:
    """The searches of one image. Each is recalled, taken up at its tiles, or run from the start.

    Attributes:
        has_searched: whether any was not recalled whole.
        has_recalled: whether any was.
    """

    def __init__(
        self,
        image: ImageRef,
        records: Path | None = None,
        *,
        resume: bool = False,
        is_recorded: bool = False,
        on_progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self._image, self._resume, self._on_progress = image, resume, on_progress
        self._cancel = cancel
        self._journal = Journal(records) if records and is_recorded else None
        self._tiles = TileJournal(records, image, resume=resume) if records else None
        self._finished: list[tuple[Detections, str, int]] = []
        self.has_searched = self.has_recalled = False

    @property
    def notes(self) -> list[str]:
        """What to tell the user once the image is searched."""
        return self._tiles.notes if self._tiles else []

    def search(
        self,
        job: Job,
        search: Search,
        area: shapely.Geometry | None,
        place: int = 0,
        output: Path | None = None,
    ) -> Detections:
        """Return one class's detections. `place` tells the image's classes apart.

        `output` is the image's own file, if its record is to vouch for one.
        """
        found, digest = None, ""
        if self._journal:
            digest = job_fingerprint(job, self._image, search.raster, area, output)
            with storing(advice=False):
                found = (
                    self._journal.recall(search.raster.info, digest, place)
                    if self._resume
                    else None
                )
        if found is None:
            run = self._tiles.run if self._tiles else Job.run
            found = run(job, search, area, self._on_progress, self._cancel)
            self.has_searched = True
        else:
            self.has_recalled = True
        self._finished.append((found, digest, place))
        return found

    def self_train(
        self, template: Template, job: Job, search: Search, area: shapely.Geometry | None
    ) -> Template:
        """Return the job's template, with a head that is trained on its sure results here."""
        from godfrey.detector.unreviewed import ground_round, self_trained
        from godfrey.search import Progress

        def report(stage: str, share: float) -> None:
            if self._on_progress:
                self._on_progress(Progress(stage, round(100 * share), 100))

        mark = (*job.query.examples, *job.query.accepted, *job.query.rejected)[0]
        found = replace(job, keep_all=True).run(
            search, ground_round(mark, area), cancel=self._cancel
        )
        return self_trained(template, found, area, report, self._cancel)

    def finish(self, write: Callable[[], None] | None = None) -> None:
        """Record the image as finished, once `write` has made its own file, if it has one."""
        with storing(advice=self._journal is not None):
            if write:
                # In this order, a record never vouches for the output of another run.
                if self._journal:
                    self._journal.forget(self._image)
                write()
            if self._journal and (write or self.has_searched):
                for found, digest, place in self._finished:
                    self._journal.record(found, digest, place)
        if self._tiles:
            self._tiles.clear()


def cause_of(error: Exception, image: ImageRef) -> str:
    """Return what to tell the user of an image that failed."""
    return error.message if isinstance(error, GodfreyError) else f"{image}: {error!r}"


@contextmanager
def storing(*, advice: bool = True) -> Iterator[None]:
    """Make a failure to store fatal: there is no point in searching on."""
    try:
        yield
    except UsageError:
        raise
    except GodfreyError as error:
        raise FatalError(Message(error.message, Hint.RESUME if advice else "")) from None
