"""A project's way into the search. Every call is slow, and belongs on a background thread."""

from __future__ import annotations

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from godfrey.batch.job import Job
from godfrey.batch.runner import ImageRun
from godfrey.batch.task import Step, TaskHandle
from godfrey.batch.transfer import ForeignMark, Transfer
from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections
from godfrey.core.errors import ModelUnavailableError
from godfrey.core.geometry import Indices
from godfrey.core.images.patch import Window
from godfrey.core.objects import MARK_STATES, State
from godfrey.core.project import ImageFacts, Mark, ProjectState
from godfrey.core.query import Query, Template
from godfrey.core.settings import Settings
from godfrey.methods.protocol import Layers
from godfrey.project.searching.identity import facts_of
from godfrey.project.searching.rasters import Rasters
from godfrey.project.searching.requests import Request, Supervision
from godfrey.raster import Raster

if TYPE_CHECKING:
    from godfrey.search import Progress, Search

SearchMaker = Callable[[Raster, Settings], "Search"]

# Each holds a cache of tiles. Two let the analyst flip between methods, or between two classes.
KEPT_SEARCHES = 2
SECONDS_BETWEEN_PARTIALS = 0.15


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished search: its rows, the pattern's edges, and what the user should be told."""

    found: Detections
    links: Indices
    notes: tuple[str, ...]
    facts: ImageFacts


def _new_search(raster: Raster, settings: Settings) -> Search:
    # The search loads the compiler and the methods, which the window can open without.
    from godfrey.search import Search

    return Search(raster, settings)


class Searcher:
    """Runs a project's requests, reusing the slow work of earlier ones."""

    def __init__(self, make_search: SearchMaker = _new_search) -> None:
        self._make_search = make_search
        self.rasters = Rasters()
        self._transfer = Transfer()
        self._templates: dict[Hashable, Template] = {}
        self._searches: OrderedDict[tuple[Hashable, str], Search] = OrderedDict()
        self._lock = threading.Lock()
        self._has_tried_download = False

    def search(
        self,
        request: Request,
        handle: TaskHandle,
        on_partial: Callable[[Detections], None] | None = None,
        run: ImageRun | None = None,
    ) -> Outcome:
        """Search. `on_partial` hears, a few times a second, of all that has been found so far.

        A search that nobody watches so keeps no tiles, which leaves those of the watched image.
        `run` is the image's turn in a runner, if it has one.
        """
        from _godfrey_base.kernels import on_first_compile

        state = request.supervision.state
        compiling = Step("Compiling the search for this computer (first time only)")
        with on_first_compile(lambda: handle.report(compiling)):
            if state.settings.method in (None, "parts"):
                self._fetch_model(handle)
            run = run or ImageRun(
                request.subject.ref, on_progress=_listener(handle, on_partial), cancel=handle.cancel
            )
            query = self._query(request)
            with self._borrow(request.supervision, request.image, on_partial is not None) as search:
                handle.check()
                settings = replace(state.settings, method=search.method.name)
                auto_form = request.auto_form if settings.outlines == "auto" else ""
                search.settings = replace(state.settings, outlines=auto_form or settings.outlines)
                job = Job(query, settings, keep_all=True, bands=state.bands)
                found = run.search(job, search, request.subject.area, request.class_key)
                found = replace(found, auto_form=auto_form or found.auto_form)
                links = search.part_links(query) if run.has_searched else np.empty((0, 2), np.intp)
                return Outcome(found, links, tuple(search.notes), facts_of(search.raster))

    def outline(
        self, state: ProjectState, image: int, found: Detections, handle: TaskHandle
    ) -> Detections:
        """Return the kept rows, all with outlines."""
        from godfrey.search.outlining import Outliner

        outliner = Outliner.like(self.rasters.of(state, image), found)
        return outliner.trace(found[found.kept], state.settings.outlines, handle.cancel)

    def layers(self, request: Request, window: Window) -> list[tuple[Window, Layers]]:
        query = self._query(request)
        with self._borrow(request.supervision, request.image) as search:
            return search.layers(query, window)

    def template(self, request: Request, cutoff: float, label: str) -> Template:
        """Return a template with the class's marks in all images."""
        query, marks = self._own_query(request)
        state = request.supervision.state
        with self._borrow(request.supervision, request.image) as search:
            template = search.template(query, cutoff)
            image = search.raster.info
        foreign = [ForeignMark(state.image(m.image).ref, m.box, m.state > 0) for m in marks]
        joined = self._transfer.joined(template, image, foreign, state.bands)
        return replace(joined, label=label, auto_form=request.auto_form or joined.auto_form)

    def _query(self, request: Request) -> Query:
        """Return the image's own marks, taught by those of the other images and classes."""
        supervision, state = request.supervision, request.supervision.state
        query, foreign = self._own_query(request)
        marks = [
            ForeignMark(state.image(mark.image).ref, mark.box, mark.state > 0)
            for mark in (*foreign, *supervision.against)
        ]
        return self._transfer.taught(query, marks, supervision.rivals, state.bands)

    def _own_query(self, request: Request) -> tuple[Query, list[Mark]]:
        """Return the query of the image's own marks, and the marks that it leaves out.

        An image with no example is searched with those of the first image that has some.
        """
        supervision = request.supervision
        own = [supervision.boxes(request.image, each) for each in MARK_STATES]
        foreign = [mark for mark in supervision.marks if mark.image != request.image]
        if (template := supervision.template) is None and not own[0]:
            leader = next(mark.image for mark in foreign if mark.state is State.EXAMPLE)
            template = self._template_of_examples(supervision, leader)
            foreign = [m for m in foreign if (m.image, m.state) != (leader, State.EXAMPLE)]
        return Query(own[0], own[1], own[2], template), [] if supervision.is_trained else foreign

    def _template_of_examples(self, supervision: Supervision, image: int) -> Template:
        query = Query(supervision.boxes(image, State.EXAMPLE))
        key = supervision.family, supervision.state.image(image).ref, query
        if key not in self._templates:
            with self._borrow(supervision, image) as search:
                self._templates[key] = search.template(query, "auto")
        return self._templates[key]

    @contextmanager
    def _borrow(
        self, supervision: Supervision, image: int, is_kept: bool = True
    ) -> Iterator[Search]:
        state = supervision.state
        if not is_kept:
            yield self._make_search(self.rasters.of(state, image), state.settings)
            return
        key = (state.image(image).ref, state.bands, state.settings.scoring), supervision.family
        with self._lock:
            # A search follows a moved first example well, keeping its tiles if the size allows.
            if key not in self._searches and len(self._searches) >= KEPT_SEARCHES:
                (subject, _), oldest = self._searches.popitem(last=False)
                if subject == key[0]:
                    self._searches[key] = oldest
            search = self._searches.pop(key, None)
            search = search or self._make_search(self.rasters.of(state, image), state.settings)
            self._searches[key], search.settings = search, state.settings
            yield search

    def _fetch_model(self, handle: TaskHandle) -> None:
        """Download the weights if need be, with progress. The search reports a failure."""
        from godfrey.networks.features import load_network, model_path

        if not (self._has_tried_download or model_path().exists()):
            self._has_tried_download = True
            text = "Downloading the model (first time only)"
            handle.report(Step(text))
            with suppress(ModelUnavailableError):
                load_network(lambda done, total: handle.report(Step(text, done, total or 0)))


def _listener(
    handle: TaskHandle, on_partial: Callable[[Detections], None] | None
) -> Callable[[Progress], None]:
    pieces: list[Detections] = []
    last_shown = 0.0

    def on_progress(progress: Progress) -> None:
        nonlocal last_shown
        handle.report(Step.of(progress))
        if on_partial is not None and progress.found is not None:
            pieces.append(progress.found)
            if time.monotonic() - last_shown > SECONDS_BETWEEN_PARTIALS:
                pieces[:] = [_joined(pieces)]
                on_partial(pieces[0])
                last_shown = time.monotonic()

    return on_progress


def _joined(pieces: list[Detections]) -> Detections:
    found = replace(
        pieces[-1],
        **vars(Candidates.join(pieces)),
        is_example=np.concatenate([piece.is_example for piece in pieces]),
        verdicts=np.concatenate([piece.verdicts for piece in pieces]),
    )
    return found[np.argsort(-found.scores, kind="stable")]
