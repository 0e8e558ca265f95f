"""What a search learns from its marks and a few surveyed tiles, before it visits the rest."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from godfrey.core.candidates import Candidates
from godfrey.core.errors import GodfreyError
from godfrey.core.query import Query
from godfrey.methods import AnyMethod
from godfrey.methods.protocol import Mark
from godfrey.raster import Raster
from godfrey.search.cutoff import otsu_cutoff
from godfrey.search.grid import Tile
from godfrey.search.marks import MarkCache
from godfrey.search.runner import TileTask, run_on_threads
from godfrey.search.scenes import SceneCache
from godfrey.search.verdicts import Judged, separate


@dataclass(frozen=True, eq=False)
class FittedSearch:
    """The pattern and cut-offs for one query, which hold for every tile of the raster.

    Attributes:
        found: the candidates of the surveyed tiles, which need no second visit.
        lowest: the lowest score among them.
    """

    query: Query
    marks: list[Mark[Any]]
    task: TileTask
    found: dict[Tile, Candidates]
    lowest: float
    auto_cutoff: float
    otsu_cutoff: float


class SceneStatistics:
    """A few prepared tiles and their statistics. They outlast verdicts, which only re-learn."""

    def __init__(
        self,
        raster: Raster,
        method: AnyMethod,
        cache: SceneCache,
        tiles: tuple[Tile, ...],
        workers: int,
        cancel: threading.Event,
        on_tile: Callable[[int], None],
    ) -> None:
        prepared = {}
        for tile, scene in run_on_threads(cache.get, tiles, workers, cancel):
            prepared[tile] = scene
            on_tile(len(prepared))
        self._scenes = {tile: scene for tile in tiles if (scene := prepared[tile]) is not None}
        if not self._scenes:
            raise GodfreyError(
                f"{raster.path.name} has no valid pixels. Check its nodata value and mask."
            )
        self._raster = raster
        self._method = method
        self._plan = cache.plan
        self._workers = workers
        self._statistics = method.survey(list(self._scenes.values()))
        self._marks = MarkCache(raster, cache.plan.grid, self._scenes)

    def learn(self, query: Query, cancel: threading.Event) -> FittedSearch:
        """Make the pattern, try it on the surveyed tiles, and choose the cut-offs from them."""
        plan, scenes = self._plan, self._scenes
        marks, judged = self._marks.marks(query), Judged.of(query)
        pattern = self._method.learn(marks, list(scenes.values()), self._statistics)
        task = TileTask(self._raster.source, self._method, plan, pattern, judged)
        found = dict(
            run_on_threads(lambda t: task.match(t, scenes[t]), scenes, self._workers, cancel)
        )
        joined = Candidates.join([found[tile] for tile in scenes])
        lowest = float(joined.scores.min()) if len(joined) else 0.0
        scores = separate(joined, judged, plan.needs.spacing, lowest)[1].scores
        area = sum(tile.box.size**2 for tile in scenes) * (plan.grid.scale / plan.size) ** 2
        otsu = otsu_cutoff(scores, area)
        own = self._method.cutoff(pattern, scores)
        return FittedSearch(query, marks, task, found, lowest, otsu if own is None else own, otsu)
