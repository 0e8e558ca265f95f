"""Runs the searches that the project calls for: the present image's at once, the rest meanwhile."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QObject, Signal

from godfrey.batch.task import Step, TaskHandle
from godfrey.core.detections import Detections
from godfrey.core.errors import CancelledError, GodfreyError
from godfrey.core.geometry import Indices
from godfrey.gui.background import BackgroundTasks
from godfrey.gui.outlines import start_outlining
from godfrey.project.searching.identity import checked_facts
from godfrey.project.searching.requests import Request
from godfrey.project.searching.searcher import Outcome, Searcher
from godfrey.project.workspace import Workspace

SEARCH_LANE, OTHERS_LANE = "search", "others"


class Searches(QObject):
    """One search runs at a time, and that of another image yields to the present one's.

    Attributes:
        failures: why an image cannot be searched, by its key.
        is_paused: whether the other images are left alone.

    Signals:
        advanced: a search began, found something or ended.
        warned: there is something that the user should know.
    """

    advanced = Signal()
    warned = Signal(object)

    def __init__(self, tasks: BackgroundTasks, workspace: Workspace, searcher: Searcher) -> None:
        super().__init__(tasks)
        self._tasks = tasks
        self._waiting: list[tuple[Callable[[], None], bool]] = []
        self.take_up(workspace, searcher)
        tasks.cancelled.connect(self._follow_cancel)

    def take_up(self, workspace: Workspace, searcher: Searcher) -> None:
        self._workspace, self.searcher = workspace, searcher
        self.failures: dict[int, str] = {}
        self.is_paused = False
        self.running: Request | None = None
        self._is_watched = False
        self._shown_total = 0
        self._halted: set[Request] = set()
        self._links: dict[str, Indices] = {}
        self._told: set[str] = set()
        self._give_up_waiting()

    @property
    def is_searching(self) -> bool:
        """Whether the present image is being searched."""
        return self.running is not None and self._is_watched

    @property
    def is_halted(self) -> bool:
        """Whether the active class's search was cancelled or failed, and so is incomplete."""
        return self._workspace.request in self._halted

    @property
    def is_awaited(self) -> bool:
        return bool(self._waiting)

    @property
    def links(self) -> Indices | None:
        """The edges of the active class's pattern."""
        result = self._workspace.result
        return self._links.get(result.family) if result else None

    @property
    def others_due(self) -> set[int]:
        """The keys of the other images that have a search to come."""
        due = {request.image for request in self._workspace.findings.all_pending()}
        return due - {self._workspace.image.key, *self.failures}

    def when_done(self, call: Callable[[], None], *, everywhere: bool = False) -> None:
        """Make the call once the present image, or every image, is searched. That may be now."""
        self._waiting.append((call, everywhere))
        if everywhere:
            self.is_paused = False
            self._halted &= set(self._workspace.pending())
        self.follow()

    def show_others(self) -> None:
        """Search the other images under a progress bar, until none is due."""
        self._shown_total, self.is_paused = len(self.others_due), False
        self.follow()

    def _tell_once(self, notes: Iterable[str]) -> None:
        for note in notes:
            if note not in self._told:
                self._told.add(note)
                self.warned.emit(note)

    def pause(self, is_paused: bool) -> None:
        self.is_paused = is_paused
        if is_paused:
            self._give_up_waiting()
        self._go_on()

    def resume(self) -> None:
        """Forget what was cancelled or failed, so that `follow` takes it up again."""
        self._halted.clear()
        self.failures.clear()

    def follow(self) -> None:
        """Start the search that is most needed, unless it is running."""
        workspace = self._workspace
        own = [request for request in workspace.pending() if self._may_run(request)]
        if own:
            if not (self._is_watched and self.running in own):
                self._start_own(own[0])
            return
        self._outline(workspace.image.key)
        others = (each for each in workspace.findings.all_pending() if self._may_run(each))
        if self.is_paused or (other := next(others, None)) is None:
            self.running, self._shown_total = None, 0
            self._tasks.drop(SEARCH_LANE, OTHERS_LANE)
        elif self._is_watched or self.running != other or self._is_awaited_unseen:
            self._start_other(other)
        ready = [each for each in self._waiting if self.running is None or not each[1]]
        self._waiting = [each for each in self._waiting if each not in ready]
        for call, _ in ready:
            call()

    def settle_counts(self) -> None:
        """Once nothing is being searched, outline the other images whose counts depend on it."""
        if self.running is None and not self.is_paused:
            for image in self._workspace.findings.unsettled():
                self._outline(image)

    @property
    def _is_awaited_unseen(self) -> bool:
        return self._are_others_shown and self._tasks.step is None

    @property
    def _are_others_shown(self) -> bool:
        return bool(self._shown_total) or any(everywhere for _, everywhere in self._waiting)

    def _may_run(self, request: Request) -> bool:
        return request not in self._halted and request.image not in self.failures

    def _start_own(self, request: Request) -> None:
        searcher, tasks = self.searcher, self._tasks

        def search(handle: TaskHandle) -> Outcome:
            def show(found: Detections) -> None:
                tasks.post(handle, partial(self._show_partial, request, found))

            return searcher.search(request, handle, show)

        self.running, self._is_watched = request, True
        tasks.drop(OTHERS_LANE)
        done, stopped = partial(self._store, request), partial(self._halt, request)
        tasks.start(SEARCH_LANE, "Searching", search, done, stopped)

    def _start_other(self, request: Request) -> None:
        searcher, known = self.searcher, self._workspace.findings.facts.get(request.image)

        def search(handle: TaskHandle) -> Outcome | str:
            if title and total:
                handle.report(Step(title, max(total - due, 0), total))
            try:
                if known:
                    state = request.supervision.state
                    checked_facts(searcher.rasters.of(state, request.image), known)
                return searcher.search(request, TaskHandle(cancel=handle.cancel))
            except CancelledError:
                raise
            except GodfreyError as error:
                return error.message

        # Unasked, this does not show in the status bar, where Esc would stop it.
        due, total = len(self.others_due) if self._are_others_shown else 0, self._shown_total
        title = f"Searching the other images, {due:,} to go" if self._are_others_shown else None
        self.running, self._is_watched = request, False
        self._tasks.drop(SEARCH_LANE)
        done, stopped = partial(self._store, request), partial(self._halt, request)
        self._tasks.start(OTHERS_LANE, title, search, done, stopped)

    def _outline(self, image: int) -> None:
        def go_on(failure: str | None) -> None:
            if failure:
                self.failures[image] = failure
            self._go_on()

        if image not in self.failures:
            start_outlining(self._tasks, self._workspace, self.searcher, image, go_on)

    def _show_partial(self, request: Request, found: Detections) -> None:
        self._workspace.findings.store_partial(request, found)
        self.advanced.emit()

    def _store(self, request: Request, outcome: Outcome | str) -> None:
        self.running = None
        if isinstance(outcome, str):
            self.failures[request.image] = outcome
        else:
            if request.image not in self._workspace.findings.facts:
                self._workspace.findings.store_facts(request.image, outcome.facts)
            self._workspace.store(request, outcome.found)
            self._links[request.supervision.family] = outcome.links
            self._tell_once(outcome.notes)
        self._go_on()

    def _go_on(self) -> None:
        self.follow()
        self.advanced.emit()

    def _follow_cancel(self, lane: str) -> None:
        """Stop all of the present image's searches, or the wait for the others, which go on."""
        if lane == SEARCH_LANE:
            self._halted.update(self._workspace.pending())
        elif lane == OTHERS_LANE:
            self.running = None

    def _halt(self, request: Request) -> None:
        if self.running == request:
            self._halted.add(request)
        self.running = None
        self._give_up_waiting()
        self._go_on()

    def _give_up_waiting(self) -> None:
        if self._waiting:
            self._waiting.clear()
            self.warned.emit("Nothing was written, since the search did not finish.")
