"""What a search learns from its marks and a few sampled tiles, before it visits the rest."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.count_warnings import CountWarning
from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Floats
from godfrey.core.query import Query
from godfrey.methods import AnyMethod
from godfrey.methods.protocol import Calibrated, MarkedChip
from godfrey.raster import Raster
from godfrey.search.cutoff import otsu_cutoff
from godfrey.search.feedback import Correction
from godfrey.search.grid import Tile
from godfrey.search.marks import MarkCache
from godfrey.search.runner import TileTask, run_on_threads
from godfrey.search.scenes import SceneCache
from godfrey.search.verdicts import SAME_BOX_IOU, Judged, separate


@dataclass(frozen=True, eq=False)
class FittedSearch:
    """The pattern and cut-offs for one query, which hold for every tile of the raster.

    Attributes:
        feedback: the marks of `query.taught_by`.
        task: for the example's own size.
        found: the candidates of the tiles visited under this pattern, which need no second visit.
        sampled: the scores in the sampled tiles, marked or not.
        sampled_area: of those tiles, in the raster's pixels.
        matches: the unjudged candidates there that the automatic cut-off keeps.
        warning: why the count is unsure whatever is found, if it is.
        score_mark: gives a calibrated method's score and descriptor for a mark.
    """

    query: Query
    marks: list[MarkedChip[Any]]
    feedback: list[MarkedChip[Any]]
    task: TileTask
    found: dict[Hashable, Candidates]
    sampled: Floats
    sampled_area: float
    matches: Candidates
    auto_cutoff: float
    otsu_cutoff: float
    warning: CountWarning | None
    score_mark: Callable[[MarkedChip[Any]], Candidates] | None

    @property
    def has_matches(self) -> bool:
        """Whether anything but the examples is known to be of their class."""
        return bool(self.query.accepted or len(self.matches))

    @property
    def lowest(self) -> float:
        """The score of a mark that has no candidate on it."""
        return float(self.sampled.min()) if len(self.sampled) else 0.0

    def correction(self, rows: Candidates, overlaps: Floats) -> Correction | None:
        """Return the relevance feedback, given `separate`'s rows for the query's own marks."""
        verdicts = [mark for mark in (*self.marks, *self.feedback) if not mark.is_example]
        if self.score_mark is None or not verdicts:
            return None
        own = [mark for mark in self.marks if not mark.is_transferred]
        twins = {mark: row for row, mark in enumerate(own) if overlaps[row]}
        # A kept row's box follows its outline, and so differs from its candidate's.
        is_missed = (overlaps < SAME_BOX_IOU) & (rows.scores < self.auto_cutoff)
        drawn = {mark for row, mark in enumerate(own) if is_missed[row]}
        seen = [rows[np.array([twins[m]])] if m in twins else self.score_mark(m) for m in verdicts]
        flags = np.array([(m.chip.accepted, m.is_transferred, m in drawn) for m in verdicts])
        accepted, is_transferred, is_drawn = flags.T
        best = float(self.sampled.max(initial=0))
        return Correction.learn(Candidates.join(seen), accepted, is_transferred, is_drawn, best)


class SceneStatistics:
    """A few prepared tiles and their statistics. They outlast changes to the marks."""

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
        self._plan = plan = cache.plan
        for tile, scene in run_on_threads(lambda t: cache.get(plan, t), tiles, workers, cancel):
            prepared[tile] = scene
            on_tile(len(prepared))
        self._scenes = {tile: scene for tile in tiles if (scene := prepared[tile]) is not None}
        if not self._scenes:
            raise GodfreyError(
                f"{raster.path.name} has no valid pixels. Check its nodata value and mask."
            )
        self._raster = raster
        self._method = method
        self._workers = workers
        self._statistics = method.statistics(list(self._scenes.values()))
        self._marks = MarkCache(raster, plan.grid, self._scenes)
        self._pattern: object = None
        self._found: dict[Hashable, Candidates] = {}
        self._scored_marks: WeakKeyDictionary[MarkedChip[Any], Candidates] = WeakKeyDictionary()

    def learn(self, query: Query, cancel: threading.Event) -> FittedSearch:
        """Make the pattern, try it on the sampled tiles, and choose the cut-offs from them."""
        plan, scenes, method = self._plan, self._scenes, self._method
        marks, judged = self._marks.marks(query), Judged.of(query)
        feedback = self._marks.feedback(query)
        pattern = method.learn([*marks, *feedback], list(scenes.values()), self._statistics)
        task = TileTask(self._raster.source, method, plan, pattern, judged)
        if pattern is not self._pattern:
            results = run_on_threads(
                lambda t: task.match(t, scenes[t]), scenes, self._workers, cancel
            )
            self._found = {(plan, tile): found for tile, found in results}
            self._pattern, self._scored_marks = pattern, WeakKeyDictionary()
        joined = Candidates.join([self._found[plan, tile] for tile in scenes])
        others = separate(joined, judged, plan.needs.spacing, 0).others
        scores = others.scores
        area = sum(tile.box.size**2 for tile in scenes)
        otsu = otsu_cutoff(scores, area * (plan.grid.scale / plan.size) ** 2)
        own = method.cutoff(pattern, scores)
        auto, scored = otsu if own is None else own, self._scored_marks
        warning = CountWarning.OTHER_COLOURS if self._marks.differ_in_colour(marks) else None
        fitted = FittedSearch(
            query,
            marks,
            feedback,
            task,
            self._found,
            joined.scores,
            area,
            others[scores >= auto],
            auto,
            otsu,
            warning,
            None,
        )
        if not isinstance(method, Calibrated):
            return fitted

        def score_mark(mark: MarkedChip[Any]) -> Candidates:
            if mark not in scored:
                scored[mark] = method.score_mark(mark, pattern)
            return scored[mark]

        return replace(fitted, warning=warning or method.warning(pattern), score_mark=score_mark)
