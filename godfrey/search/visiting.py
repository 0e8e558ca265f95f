"""Going through the levels and tiles of one search, and sparing those that are known."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Points
from godfrey.raster import Raster
from godfrey.search.fitter import Fitter
from godfrey.search.fitting import FittedSearch
from godfrey.search.grid import Tile
from godfrey.search.hints import faintest_hint, hints_in, is_by_hints
from godfrey.search.plan import Plan
from godfrey.search.runner import TileLog, TileRunner, TileTask, run_on_threads


@dataclass(frozen=True)
class Visit:
    """One run's pass over a raster.

    Attributes:
        after_reading: gets the candidates of each tile that is read here and now, on its thread.
    """

    raster: Raster
    fitter: Fitter
    fitted: FittedSearch
    runner: TileRunner | None
    log: TileLog | None
    cancel: threading.Event
    after_reading: Callable[[Candidates], None]

    def levels(
        self, task: TileTask, levels: Mapping[Plan, list[Tile]], *, may_hint: bool
    ) -> Iterator[Candidates]:
        """Yield each tile's candidates. A finer level may keep to the hints of the one above."""
        finer = [plan for plan in levels if may_hint and is_by_hints(self.fitted, plan)]
        hints, faintest = list[Points](), faintest_hint(self.fitted) if finer else 0
        for plan, tiles in levels.items():
            places = np.vstack(hints or [np.empty((0, 2))]) if plan in finer else None
            if plan.relative_size < 1:
                hints = []
            for found in self._tiles(replace(task, plan=plan, places=places), tiles):
                if finer and plan.relative_size <= 1 and plan is not finer[-1]:
                    hints.append(hints_in(found, faintest))
                yield found

    def _tiles(self, task: TileTask, tiles: list[Tile]) -> Iterator[Candidates]:
        """Start with the tiles that cost least."""
        cache, plan = self.fitter.scenes, task.plan
        rest = []
        for tile in tiles:
            if (known := self.fitted.found.get(task.slot(tile))) is not None:
                yield task.worth_keeping(known)
            elif self.log and (recalled := self.log.recall(task.key(tile))) is not None:
                yield recalled
            else:
                rest.append(tile)
        rest.sort(key=lambda tile: (plan, tile) not in cache)
        if self.runner is not None and rest:
            results = self.runner(task, rest, self.cancel)
        else:
            keep = cache.has_room_for(plan, tiles)

            def search(tile: Tile) -> Candidates:
                if task.places is not None:
                    return task.glimpse(self.raster, tile)
                is_new = (plan, tile) not in cache
                found = task.match(tile, cache.get(plan, tile, keep=keep))
                if is_new:
                    self.after_reading(found)
                return found

            results = run_on_threads(search, rest, self.fitter.workers, self.cancel)
        for tile, found in results:
            if task.lowest == -np.inf:
                self.fitted.found[task.slot(tile)] = found
            if self.log:
                self.log.record(task.key(tile), found)
            yield found
