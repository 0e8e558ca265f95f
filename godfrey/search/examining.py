"""A search that stops short of scoring: candidates before NMS, with their score features."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any, Protocol, cast

import numpy as np
import shapely

from _godfrey_base.cores import core_count
from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Flags, Floats, Indices
from godfrey.core.query import Query
from godfrey.core.settings import DEFAULT_MEMORY
from godfrey.methods import AnyMethod
from godfrey.raster import Raster
from godfrey.search.blas import one_blas_thread
from godfrey.search.checks import check_query, leading_box
from godfrey.search.grid import Tile
from godfrey.search.marks import MarkCache
from godfrey.search.plan import TEMPLATE_SLENDERNESS, Plan, make_plan, pyramid
from godfrey.search.proportions import proportions
from godfrey.search.runner import run_on_threads
from godfrey.search.scenes import SceneCache, tiles_to_sample

_MEMORY = DEFAULT_MEMORY // 2


class _Featured(Protocol):
    def score_features(
        self, scene: Any, pattern: Any, relative_size: float
    ) -> tuple[Candidates, dict[str, Floats]]: ...


@dataclass(frozen=True, eq=False)
class Examined:
    """Candidates in the raster's pixels, and a column of each score feature."""

    found: Candidates
    features: dict[str, Floats]

    @staticmethod
    def join(pieces: list[Examined]) -> Examined:
        names = pieces[0].features
        features = {n: np.concatenate([piece.features[n] for piece in pieces]) for n in names}
        return Examined(Candidates.join([piece.found for piece in pieces]), features)

    def __getitem__(self, rows: Indices | Flags) -> Examined:
        return Examined(self.found[rows], {n: each[rows] for n, each in self.features.items()})


class Examiner:
    """Visits the tiles and sizes that a default `Search` does, with a method's `score_features`.

    Attributes:
        pattern: that of the last run.
    """

    def __init__(self, raster: Raster, method: AnyMethod) -> None:
        self.raster, self._method = raster, method
        self.pattern: Any = None
        self._cache: SceneCache | None = None

    @one_blas_thread()
    def run(
        self,
        query: Query,
        area: shapely.Geometry | None = None,
        cancel: threading.Event | None = None,
    ) -> Examined:
        """Return the candidates of every tile that meets the area."""
        raster, method, cancel = self.raster, self._method, cancel or threading.Event()
        check_query(raster.info, query)
        example = leading_box(raster.info, query)
        example, slender = (
            (example, TEMPLATE_SLENDERNESS) if query.template else proportions(raster, example)
        )
        plan = make_plan(raster.info, method, example, _MEMORY, slender)
        if self._cache is None or self._cache.plan != plan:
            self._cache = SceneCache(raster, method, plan, _MEMORY)
        cache = self._cache
        tiles = tiles_to_sample(raster, plan, None if query.template else example)
        sampled = {t: scene for t in tiles if (scene := cache.get(plan, t)) is not None}
        if not sampled:
            return Examined(Candidates.join([]), {})
        marks, scenes = MarkCache(raster, plan.grid, sampled).marks(query), [*sampled.values()]
        self.pattern = method.learn(marks, scenes, method.statistics(scenes))
        own = [mark.size / marks[0].size for mark in marks if mark.is_example]
        sizes = plan.needs.sizes and (
            plan.needs.sizes[0] * min(own),
            plan.needs.sizes[1] * max(own),
        )
        places = [
            (level, tile)
            for level in pyramid(plan, sizes, is_asked=False)
            for tile in level.grid.tiles(level.side)
            if area is None or area.intersects(shapely.box(*tile.box))
        ]
        by_place = dict(run_on_threads(self._examine, places, core_count(), cancel))
        pieces = [piece for place in places for piece in by_place[place]]
        return Examined.join(pieces) if pieces else Examined(Candidates.join([]), {})

    def _examine(self, place: tuple[Plan, Tile]) -> list[Examined]:
        (level, tile), grid = place, place[0].grid
        assert self._cache is not None
        if (scene := self._cache.get(level, tile)) is None:
            return []
        method = cast(_Featured, self._method)
        found, features = method.score_features(scene, self.pattern, level.relative_size)
        found = found.moved(1 / grid.scale, (tile.window.x, tile.window.y))
        return [Examined(found, features)[grid.owned(tile, found.markers)]]
