"""Lay the analyst's marks over a method's candidates, so that none of them changes sides."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Verdict
from godfrey.core.geometry import (
    Boxes,
    Flags,
    Floats,
    Points,
    as_array,
    centres,
    contains,
    iou,
    sides,
)
from godfrey.core.query import Query
from godfrey.core.suppression import suppress

SAME_BOX_IOU = 0.95
"""A mark that overlaps every candidate less than this was drawn, and is not a detection's box."""
# A candidate with this overlap is the marked object itself, and lends the mark its angle.
_SAME_OBJECT_IOU = 0.4
# One with its marker this near the middle of a mark, in the sides of the smaller, is at best a
# duplicate. So rejecting a wide box spares a small object that happens to lie in it.
_DUPLICATE_REACH = 0.25


@dataclass(frozen=True, eq=False)
class Judged:
    """The marked boxes as columns: examples, then accepted, then rejected."""

    boxes: Boxes
    verdicts: NDArray[np.int8]
    is_example: Flags

    @staticmethod
    def of(query: Query) -> Judged:
        sided = dict.fromkeys((*query.examples, *query.accepted), Verdict.ACCEPTED)
        sided |= dict.fromkeys(query.rejected, Verdict.REJECTED)
        is_example = np.arange(len(sided)) < len(set(query.examples))
        return Judged(as_array(sided), np.array(list(sided.values()), dtype=np.int8), is_example)

    def cover(self, points: Points) -> Flags:
        """Say which points lie in any marked box."""
        covered = np.zeros(len(points), dtype=bool)
        for box in self.boxes:
            covered |= contains(box, points)
        return covered


class Separated(NamedTuple):
    """Candidates, sorted out by the marks.

    Attributes:
        marks: a row for each marked box.
        overlaps: for each of those, its IoU with the candidate that it took after, or 0.
        others: the unjudged candidates after NMS, best first.
    """

    marks: Candidates
    overlaps: Floats
    others: Candidates


def separate(candidates: Candidates, judged: Judged, spacing: float, lowest: float) -> Separated:
    """Sort out the candidates that lie on marks, and apply NMS to the rest."""
    marks, taken, unjudged = match_marks(candidates, judged, lowest)
    # Wanted marks outrank every candidate. A rejected candidate still suppresses its duplicates,
    # so that none comes up in its place.
    wanted = marks[judged.verdicts == Verdict.ACCEPTED]
    ranked = Candidates.join([replace(wanted, scores=np.full(len(wanted), np.inf)), candidates])
    kept = suppress(ranked, spacing) - len(wanted)
    kept = kept[kept >= 0]
    return Separated(marks, taken, candidates[kept[unjudged[kept]]])


def match_marks(
    candidates: Candidates, judged: Judged, lowest: float
) -> tuple[Candidates, Floats, Flags]:
    """Return `Separated.marks` and `overlaps`, and which candidates are no marked object.

    A mark takes the score and parts of the candidate on it, or the score `lowest` if there is none.
    """
    near = np.flatnonzero(judged.cover(candidates.markers))
    unjudged = np.ones(len(candidates), dtype=bool)
    rows, taken = [], np.zeros(len(judged.boxes))
    for number, box in enumerate(judged.boxes):
        row = Candidates.from_boxes(box, np.array([lowest]))
        inside = near[contains(box, candidates.markers[near])]
        if len(inside):
            overlaps = iou(box, candidates.boxes[inside])
            twin = candidates[inside[[overlaps.argmax()]]]
            lengths = np.minimum(sides(box), sides(candidates.boxes[inside]))
            offsets = np.abs(candidates.markers[inside] - centres(box)) / lengths
            duplicates = offsets.max(axis=1) < _DUPLICATE_REACH
            if overlaps.max() >= _SAME_OBJECT_IOU:
                duplicates[overlaps.argmax()], taken[number] = True, overlaps.max()
                row = replace(twin, boxes=row.boxes)
            elif duplicates.any():
                row = replace(row, scores=candidates.scores[inside[duplicates]].max(keepdims=True))
            unjudged[inside[duplicates]] = False
        rows.append(row)
    return Candidates.join(rows), taken, unjudged
