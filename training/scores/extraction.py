"""The candidates of a whole raster before NMS, with their score features."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from godfrey import Query, Raster
from godfrey.core.candidates import Candidates
from godfrey.core.settings import DEFAULT_MEMORY, USUAL_SIZE_RANGE
from godfrey.core.suppression import suppress
from godfrey.methods.parts import Parts
from godfrey.methods.parts.scene import Scene
from godfrey.methods.parts.score_features import ScoreFeatures
from godfrey.search.blas import one_blas_thread
from godfrey.search.checks import check_query, clip, leading_box
from godfrey.search.grid import Tile
from godfrey.search.marks import MarkCache
from godfrey.search.plan import Plan, make_plan, pyramid
from godfrey.search.scenes import SceneCache, tiles_to_sample
from godfrey.search.slenderness import slenderness
from godfrey.search.verdicts import Judged, match_marks

_LOWEST_MATCH = 0.25
_MEMORY = DEFAULT_MEMORY // 2


class FeatureExtractor:
    """Visits the tiles and sizes that a default `Search` does, and stops short of scoring."""

    def __init__(self, raster: Raster, method: Parts) -> None:
        self.raster = raster
        self._method = method
        self._cache: SceneCache | None = None

    @one_blas_thread()
    def run(self, query: Query) -> tuple[Candidates, ScoreFeatures]:
        """Return the candidates that are no example, best match first, and their features."""
        check_query(self.raster.info, query)
        pieces, tables = zip(*self._by_tile(query), strict=True)
        found = Candidates.join(pieces)
        _, _, is_unmarked = match_marks(found, Judged.of(query), lowest=0)
        ranked = suppress(found, spacing=0)
        rows = ranked[is_unmarked[ranked]]
        return found[rows], {n: np.concatenate([t[n] for t in tables])[rows] for n in tables[0]}

    def _by_tile(self, query: Query) -> Iterator[tuple[Candidates, ScoreFeatures]]:
        raster, method = self.raster, self._method
        example = leading_box(raster.info, query)
        slender = math.inf if query.template else slenderness(raster, example)
        plan = make_plan(raster.info, method, example, _MEMORY, slender)
        first = clip(query.examples[0], raster.info) if query.examples else None
        if self._cache is None or self._cache.plan != plan:
            self._cache = SceneCache(raster, method, plan, _MEMORY)
        cache = self._cache

        def described(level: Plan, tiles: Iterable[Tile]) -> Iterator[tuple[Tile, Scene]]:
            for tile in tiles:
                if (scene := cache.get(level, tile)) is not None:
                    yield tile, cast(Scene, scene)

        sampled = dict(described(plan, tiles_to_sample(raster, plan, first)))
        marks, scenes = MarkCache(raster, plan.grid, sampled).marks(query), list(sampled.values())
        pattern = method.learn(marks, scenes, method.statistics(scenes))
        own = [mark.size / marks[0].size for mark in marks if mark.is_example]
        sizes = USUAL_SIZE_RANGE[0] * min(own), USUAL_SIZE_RANGE[1] * max(own)
        for level in pyramid(plan, sizes, is_asked=False):
            grid = level.grid
            for tile, scene in described(level, grid.tiles(level.side)):
                found, features = method.score_features(scene, pattern, level.relative_size)
                found = found.moved(1 / grid.scale, (tile.window.x, tile.window.y))
                rows = (found.scores >= _LOWEST_MATCH) & grid.owned(tile, found.markers)
                found = replace(found, boxes=found.boxes.clip(0, (grid.width, grid.height) * 2))
                yield found[rows], {name: column[rows] for name, column in features.items()}
