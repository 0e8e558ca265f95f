"""From the candidates of all tiles and sizes to one ranked list, under the marks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.count_warnings import count_warning
from godfrey.core.detections import Detections, Verdict
from godfrey.core.images.info import ImageInfo
from godfrey.core.query import Query
from godfrey.core.suppression import suppress
from godfrey.core.system.model_id import model_of
from godfrey.methods.protocol import Calibrated
from godfrey.search.fitting import FittedSearch
from godfrey.search.verdicts import Judged, separate

_NEAR_CUTOFF = 0.6
FAINTEST = 0.03
"""A calibrated method's candidates are held down to here: doubts count them, and verdicts lift."""


@dataclass(frozen=True, eq=False)
class Ranking:
    """How one run turns candidates into detections."""

    image: ImageInfo
    fitted: FittedSearch
    cutoff: float
    auto_cutoff: float

    @property
    def lowest_needed(self) -> float:
        """The score below which a candidate cannot matter to what is kept."""
        return self.cutoff if self.fitted.score_mark is None else min(self.cutoff, FAINTEST)

    def whole(self, candidates: Candidates) -> Detections:
        """Return the examples and then the rest, best first."""
        fitted, judged, method = self.fitted, self.fitted.task.judged, self.fitted.task.method
        spacing = fitted.task.plan.needs.spacing
        marks, overlaps, others = separate(candidates, judged, spacing, fitted.lowest)
        if correction := fitted.correction(marks, overlaps):
            others = replace(others, scores=correction.scores(others))
        found = self.detections(marks, judged, others)
        doubt = fitted.warning
        is_trained = fitted.query.template and fitted.query.template.head
        # On ground that a detector knows, an image with nothing near the cut-off is simply empty.
        is_empty = is_trained and others.scores.max(initial=0) < _NEAR_CUTOFF * fitted.auto_cutoff
        if doubt is None and isinstance(method, Calibrated) and not is_empty:
            wanted = int((judged.verdicts == Verdict.ACCEPTED).sum())
            doubt = count_warning(others.scores[others.scores >= FAINTEST], wanted)
        found = replace(found, doubt=doubt)
        order = np.lexsort((np.where(found.is_example, 0, -found.scores), ~found.is_example))
        # The marks are numbered as the query has them, and the others by rank.
        ids, is_other = order + 1, order >= len(marks)
        ids[is_other] = len(marks) + 1 + np.arange(len(others))
        return replace(found[order], ids=ids)

    def detections(self, marks: Candidates, judged: Judged, others: Candidates) -> Detections:
        method = self.fitted.task.method
        return Detections(
            **vars(Candidates.join([marks, others])),
            is_example=np.pad(judged.is_example, (0, len(others))),
            verdicts=np.pad(judged.verdicts, (0, len(others))),
            image=self.image,
            method=method.name,
            cutoff=self.cutoff,
            auto_cutoff=self.auto_cutoff,
            otsu_cutoff=self.fitted.otsu_cutoff,
            label=self.fitted.query.label,
            has_probabilities=isinstance(method, Calibrated),
            model=model_of(method.name),
        )


class Preview:
    """Ranks each tile's candidates as they come, leaving out what earlier sizes have found."""

    _HEAD_START = 0.3
    """Of what is shown already. A doubtful part of an object must not hide the whole."""

    def __init__(self, ranking: Ranking) -> None:
        self._ranking = ranking
        self._shown: list[Candidates] = []
        self._bounds = np.empty((0, 4))

    def of(self, candidates: Candidates) -> Detections:
        """Return the tile's unjudged rows, as they stand before any verdict has taught."""
        ranking, task = self._ranking, self._ranking.fitted.task
        fresh = candidates[~task.judged.cover(candidates.markers)]
        low = fresh.boxes[:, :2].min(axis=0, initial=np.inf)
        high = fresh.boxes[:, 2:].max(axis=0, initial=0)
        is_near = ((self._bounds[:, 2:] > low) & (self._bounds[:, :2] < high)).all(axis=1)
        earlier = Candidates.join([self._shown[index] for index in np.flatnonzero(is_near)])
        ranked = Candidates.join(
            [replace(earlier, scores=earlier.scores + self._HEAD_START), fresh]
        )
        rows = suppress(ranked, task.plan.needs.spacing) - len(earlier)
        fresh = fresh[rows[rows >= 0]]
        self._shown.append(fresh[fresh.scores >= ranking.cutoff])
        self._bounds = np.vstack([self._bounds, np.r_[low, high]])
        return ranking.detections(Candidates.join([]), Judged.of(Query()), fresh)
