"""The candidates of a whole raster before NMS, with their score features."""

from __future__ import annotations

from dataclasses import replace

from godfrey import Query
from godfrey.core.candidates import Candidates
from godfrey.core.suppression import suppress
from godfrey.methods.parts.score_features import ScoreFeatures
from godfrey.search.examining import Examiner
from godfrey.search.verdicts import Judged, match_marks

_LOWEST_MATCH = 0.25


def unmarked_candidates(examiner: Examiner, query: Query) -> tuple[Candidates, ScoreFeatures]:
    """Return the candidates that are no example, best match first, and their features."""
    examined, raster = examiner.run(query), examiner.raster
    examined = examined[examined.found.scores >= _LOWEST_MATCH]
    boxes = examined.found.boxes.clip(0, (raster.width, raster.height) * 2)
    examined = replace(examined, found=replace(examined.found, boxes=boxes))
    _, _, is_unmarked = match_marks(examined.found, Judged.of(query), lowest=0)
    ranked = suppress(examined.found, spacing=0)
    unmarked = examined[ranked[is_unmarked[ranked]]]
    return unmarked.found, unmarked.features
