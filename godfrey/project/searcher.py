"""A project's way into the search. Every call is slow, and belongs on a background thread."""

from __future__ import annotations

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections
from godfrey.core.errors import ModelUnavailableError
from godfrey.core.geometry import Box, Indices
from godfrey.core.patch import Window
from godfrey.core.query import Template
from godfrey.core.settings import Settings
from godfrey.methods.protocol import Layers
from godfrey.project.task import Step, TaskHandle
from godfrey.project.workspace import Request
from godfrey.raster import Raster

if TYPE_CHECKING:
    from godfrey.search import Progress, Search

# Each holds a cache of tiles. Two let the analyst flip between methods, or between two classes.
KEPT_SEARCHES = 2
SECONDS_BETWEEN_PARTIALS = 0.15


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished search: its rows, the pattern's edges, and what the user should be told."""

    found: Detections
    links: Indices
    notes: tuple[str, ...]


def as_region(area: Box | None) -> shapely.Geometry | None:
    return None if area is None else shapely.box(*area)


class Searcher:
    """Runs requests on one raster, one at a time, reusing the slow work of earlier ones."""

    def __init__(self, raster: Raster) -> None:
        self.raster = raster
        self._searches: OrderedDict[tuple[Settings, object], Search] = OrderedDict()
        self._lock = threading.Lock()

    def search(
        self,
        request: Request,
        handle: TaskHandle,
        on_partial: Callable[[Detections], None] = lambda found: None,
    ) -> Outcome:
        """Search. `on_partial` hears, a few times a second, of all that has been found so far."""
        from _foundation.kernels import on_first_compile

        pieces: list[Detections] = []
        last_shown = 0.0

        def on_progress(progress: Progress) -> None:
            nonlocal last_shown
            handle.report(Step.of(progress))
            if progress.found is not None:
                pieces.append(progress.found)
                if time.monotonic() - last_shown > SECONDS_BETWEEN_PARTIALS:
                    pieces[:] = [_joined(pieces)]
                    on_partial(pieces[0])
                    last_shown = time.monotonic()

        compiling = Step("Compiling the search for this computer (first time only)")
        with self._borrow(request) as search, on_first_compile(lambda: handle.report(compiling)):
            handle.check()
            if request.settings.method in (None, "parts") and not search.notes:
                _fetch_model(handle)
            found = search.run(
                request.query,
                area=as_region(request.area),
                on_progress=on_progress,
                cancel=handle.cancel,
            )
            return Outcome(found, search.part_links(request.query), tuple(search.notes))

    def layers(self, request: Request, window: Window) -> list[tuple[Window, Layers]]:
        with self._borrow(request) as search:
            return search.layers(request.query, window)

    def template(self, request: Request, cutoff: float, label: str) -> Template:
        with self._borrow(request) as search:
            return replace(search.template(request.query, cutoff), label=label)

    @contextmanager
    def _borrow(self, request: Request) -> Iterator[Search]:
        # The search loads the compiler and the methods, which the window can open without.
        from godfrey.search import Search

        key = request.settings.scoring, request.template or request.examples[0]
        with self._lock:
            # A search follows a moved first example well, keeping its tiles if the size allows.
            if key not in self._searches and len(self._searches) >= KEPT_SEARCHES:
                (settings, _), oldest = self._searches.popitem(last=False)
                if settings == key[0]:
                    self._searches[key] = oldest
            search = self._searches.pop(key, None) or Search(self.raster, request.settings)
            self._searches[key], search.settings = search, request.settings
            yield search


def _fetch_model(handle: TaskHandle) -> None:
    """Download the network's weights if need be, with progress. The search reports a failure."""
    from godfrey.networks.features import load_network, model_path

    if not model_path().exists():
        text = "Downloading the model (first time only)"
        handle.report(Step(text))
        with suppress(ModelUnavailableError):
            load_network(lambda done, total: handle.report(Step(text, done, total or 0)))


def _joined(pieces: list[Detections]) -> Detections:
    found = replace(
        pieces[-1],
        **vars(Candidates.join(pieces)),
        is_example=np.concatenate([piece.is_example for piece in pieces]),
        verdicts=np.concatenate([piece.verdicts for piece in pieces]),
    )
    return found[np.argsort(-found.scores, kind="stable")]
