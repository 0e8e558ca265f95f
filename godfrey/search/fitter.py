"""Fitting a search to query after query, redoing only what each change has outdated."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from itertools import islice

from godfrey.core.query import Query
from godfrey.core.system.threads import meanwhile
from godfrey.methods import AnyMethod
from godfrey.raster import Raster
from godfrey.search.checks import clip
from godfrey.search.fitting import FittedSearch, SceneStatistics
from godfrey.search.grid import Tile
from godfrey.search.plan import Plan
from godfrey.search.scenes import SceneCache, tiles_to_sample

_MOST_AHEAD = 2


class Fitter:
    """Keeps one plan's prepared tiles, their statistics and the last fit.

    Args:
        memory: bytes for the tiles that are kept, and as many again for those under way.
    """

    def __init__(self, raster: Raster, memory: int, most_workers: int) -> None:
        self._raster, self._memory, self._most_workers = raster, memory, most_workers
        self._method: AnyMethod | None = None
        self._cache: SceneCache | None = None
        self._statistics: tuple[tuple[Tile, ...], SceneStatistics] | None = None
        self._fitted: FittedSearch | None = None

    @property
    def scenes(self) -> SceneCache:
        assert self._cache is not None, "fitting comes first"
        return self._cache

    @property
    def workers(self) -> int:
        """How many tiles may be under way at once."""
        return max(1, min(self._most_workers, self._memory // self.scenes.plan.tile_bytes))

    def scenes_for(self, method: AnyMethod, plan: Plan) -> SceneCache:
        """Return the tiles under this method and plan, and forget all that was under others."""
        if self._cache is None or self._cache.plan != plan or self._method is not method:
            self._method = method
            self._cache = SceneCache(self._raster, method, plan, self._memory)
            self._statistics = self._fitted = None
        return self._cache

    def fit(
        self,
        method: AnyMethod,
        plan: Plan,
        query: Query,
        report: Callable[[str, int, int], None] = lambda stage, done, total: None,
        cancel: threading.Event | None = None,
        ahead: Iterable[tuple[Plan, Tile]] = (),
    ) -> FittedSearch:
        """Return the search fitted to the query.

        Learning leaves a core idle, which prepares the tiles `ahead` if they are few.
        """
        if self._fitted is not None and self._fitted.query == query:
            return self._fitted
        raster, cancel = self._raster, cancel or threading.Event()
        cache = self.scenes_for(method, plan)
        wanted = (*query.examples, *query.accepted)
        tiles = tiles_to_sample(raster, plan, clip(wanted[0], raster.info) if wanted else None)
        if self._statistics is None or self._statistics[0] != tiles:

            def on_tile(done: int) -> None:
                report("Describing the scene", done, len(tiles))

            on_tile(0)
            self._statistics = (
                tiles,
                SceneStatistics(raster, method, cache, tiles, self.workers, cancel, on_tile),
            )
        report("Learning the pattern", 0, 1)
        new = list(islice((place for place in ahead if place not in cache), _MOST_AHEAD + 1))
        has_time = self.workers > 1 and 0 < len(new) <= _MOST_AHEAD
        with meanwhile(lambda: [cache.get(*each) for each in new]) if has_time else nullcontext():
            self._fitted = self._statistics[1].learn(query, cancel)
        return self._fitted
