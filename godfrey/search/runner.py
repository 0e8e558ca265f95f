"""The work on one tile, and the ways of spreading it over threads or machines."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Protocol, TypeVar

import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.errors import CancelledError
from godfrey.core.geometry import Points
from godfrey.core.suppression import suppress
from godfrey.methods import AnyMethod
from godfrey.methods.protocol import Glimpsing, Sized
from godfrey.raster import Raster, RasterSource
from godfrey.search.blas import one_blas_thread
from godfrey.search.grid import Tile
from godfrey.search.plan import Plan
from godfrey.search.verdicts import Judged

Item = TypeVar("Item")
Result = TypeVar("Result")

_CANCEL_POLL_SECONDS = 0.05


def prepare_tile(raster: Raster, method: AnyMethod, plan: Plan, tile: Tile) -> Sized | None:
    """Return the method's scene for a tile, or None if the tile holds no valid pixel."""
    patch = plan.grid.read(raster, tile.window)
    return method.prepare(patch, plan.size) if patch.valid.any() else None


@dataclass(frozen=True, eq=False)
class TileTask:
    """All that it takes to search any tile of one raster. It pickles, weights and all.

    Attributes:
        lowest: candidates that score less are dropped at once, unless they lie on a mark.
        places: if given, only their surroundings are searched. They are in the raster's pixels.
    """

    source: RasterSource
    method: AnyMethod
    plan: Plan
    pattern: Any
    judged: Judged
    lowest: float = -np.inf
    places: Points | None = None

    @one_blas_thread()
    def __call__(self, tile: Tile) -> Candidates:
        """Read the tile and search it, as a worker on another machine does."""
        if self.places is not None:
            return self.glimpse(self.source.opened, tile)
        return self.match(tile, prepare_tile(self.source.opened, self.method, self.plan, tile))

    def glimpse(self, raster: Raster, tile: Tile) -> Candidates:
        """Return the candidates round those of the `places` that the tile answers for."""
        grid, corner, places = self.plan.grid, (tile.window.x, tile.window.y), self._own(tile)
        if not len(places):
            return Candidates.join([])
        assert isinstance(self.method, Glimpsing)
        patch, places = grid.read(raster, tile.window), (places - corner) * grid.scale
        found = self.method.match_near(patch, places, self.pattern, self.plan.relative_size)
        return self._on_raster(self.worth_keeping(found.moved(1 / grid.scale, corner)))

    def match(self, tile: Tile, scene: Sized | None) -> Candidates:
        """Return the candidates that the tile answers for, in the raster's pixels."""
        if scene is None:
            return Candidates.join([])
        grid = self.plan.grid
        found = self.worth_keeping(
            self.method.match(scene, self.pattern, self.plan.relative_size).moved(
                1 / grid.scale, (tile.window.x, tile.window.y)
            )
        )
        # NMS runs while the margin is still in view, so that both sides of a seam agree.
        found = found[suppress(found, self.plan.needs.spacing)]
        return self._on_raster(found[grid.owned(tile, found.markers)])

    def key(self, tile: Tile) -> str:
        """Name the work on a tile, among all the work for one query."""
        numbers = [self.plan.grid.scale, self.plan.relative_size, self.lowest, *tile.box]
        return " ".join([*(f"{number:.9g}" for number in numbers), *self._hinted(tile)])

    def slot(self, tile: Tile) -> Hashable:
        """Name the work on a tile in `FittedSearch.found`."""
        return self.plan, tile, *self._hinted(tile)

    def worth_keeping(self, found: Candidates) -> Candidates:
        """Return the candidates that reach `lowest` or lie on a mark."""
        return found[(found.scores >= self.lowest) | self.judged.cover(found.markers)]

    def _hinted(self, tile: Tile) -> list[str]:
        """Return a digest of the tile's `places`, in whatever order they came, if there are any."""
        if self.places is None:
            return []
        places = np.unique(self._own(tile).round(2), axis=0)
        return [hashlib.sha256(places.tobytes()).hexdigest()[:16]]

    def _own(self, tile: Tile) -> Points:
        assert self.places is not None
        return self.places[self.plan.grid.owned(tile, self.places)]

    def _on_raster(self, found: Candidates) -> Candidates:
        grid = self.plan.grid
        return replace(found, boxes=np.clip(found.boxes, 0, (grid.width, grid.height) * 2))


class TileRunner(Protocol):
    """Runs a task on tiles somewhere else."""

    def __call__(
        self, task: TileTask, tiles: Sequence[Tile], cancel: threading.Event
    ) -> Iterator[tuple[Tile, Candidates]]:
        """Yield `(tile, task(tile))` in any order. Raise CancelledError once `cancel` is set."""


class TileLog(Protocol):
    """Keeps finished tiles beyond the life of a search. One log serves one query on one raster."""

    def recall(self, key: str) -> Candidates | None:
        """Return what was recorded under this key, if anything."""

    def record(self, key: str, found: Candidates) -> None: ...


def run_on_threads(
    work: Callable[[Item], Result], items: Iterable[Item], workers: int, cancel: threading.Event
) -> Iterator[tuple[Item, Result]]:
    """Yield `(item, work(item))` as each finishes, with at most `workers` under way.

    Cancelling does not wait for the items under way: they finish unheard.
    """
    waiting = iter(items)
    running: dict[Future[Result], Item] = {}
    pool = ThreadPoolExecutor(workers, thread_name_prefix="godfrey-tile")
    try:
        while not cancel.is_set():
            for item in islice(waiting, workers - len(running)):
                running[pool.submit(work, item)] = item
            if not running:
                return
            for future in wait(running, _CANCEL_POLL_SECONDS, FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
        raise CancelledError("The search was cancelled.")
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
