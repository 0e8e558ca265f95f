"""One image's detections, held against its truth."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from godfrey.core.detections import Detections, Verdict
from godfrey.core.geometry import Flags, Floats, Indices, centres
from godfrey.evaluation.matching import NO_OBJECT, Rule, assign
from godfrey.evaluation.metrics import Curve, Figures
from godfrey.formats.readers.saved import SavedDetections
from godfrey.formats.readers.truth import Truth
from godfrey.formats.readers.truth.objects import check_class


@dataclass(frozen=True, eq=False)
class Evaluation:
    """How a result compares with the truth. Arrays follow the rows of the two.

    Attributes:
        rule: when a detection fits an object.
        truth: the objects of the chosen class, with all that do not count flagged as ignored.
        objects: (n,) the row of `truth` that each detection lies on, or -1.
        curve: precision and recall at every cut-off.
        cutoff: where `figures`, `hits`, `false_alarms` and `misses` are taken.
    """

    rule: Rule
    truth: Truth
    objects: Indices
    curve: Curve
    cutoff: float
    _ranks: Floats
    _is_hit: Flags
    _is_false: Flags

    def __repr__(self) -> str:
        return f"<Evaluation: {self.figures}>"

    @property
    def figures(self) -> Figures:
        """Precision, recall and the rest."""
        return self.curve.at(self.cutoff)

    @property
    def hits(self) -> Flags:
        """(n,) which detections are kept and are the best on an object."""
        return self._is_hit & (self._ranks >= self.cutoff)

    @property
    def false_alarms(self) -> Flags:
        """(n,) which detections are kept and wrong."""
        return self._is_false & (self._ranks >= self.cutoff)

    @property
    def misses(self) -> Flags:
        """(m,) which objects count and have no kept detection."""
        missed = ~self.truth.ignored
        missed[self.objects[self.hits]] = False
        return missed

    def with_cutoff(self, cutoff: float) -> Self:
        """Return the evaluation at another cut-off. Nothing is matched again."""
        return replace(self, cutoff=cutoff)


def evaluate(
    found: Detections | SavedDetections,
    truth: Truth,
    rule: Rule = Rule(),
    *,
    label: str | None = None,
    area: shapely.Geometry | None = None,
    skip_judged: bool = False,
) -> Evaluation:
    """Match detections to the true objects of the same image, one to one and best first.

    A detection on an ignored object counts for nothing, and neither does a rejected one.

    Args:
        found: the detections. Those below the cut-off count towards AP and the curve alone.
        truth: the objects.
        rule: when a detection fits an object.
        label: the one class to find. A detection on another is a false alarm.
        area: the part of the image that was labelled, in pixels. Objects centred outside it are
            ignored, and so are false alarms there.
        skip_judged: leave out the examples, the accepted detections and the objects under them,
            so that the figures tell only of what the search found unaided.
    """
    if label is not None and len(truth):
        check_class(label, truth.classes)
        truth = truth.of_class(label)
    objects = assign(found.boxes, found.markers, truth, rule)
    on_object = objects != NO_OBJECT
    accepted = found.verdicts == Verdict.ACCEPTED
    counted = found.verdicts != Verdict.REJECTED
    if skip_judged:
        truth = truth.ignoring(objects[accepted & on_object])
        counted &= ~accepted
    if area is not None:
        shapely.prepare(area)
        truth = truth.ignoring(~shapely.intersects_xy(area, centres(truth.boxes)))
        counted &= on_object | shapely.intersects_xy(area, found.markers)
    counted[on_object] &= ~truth.ignored[objects[on_object]]

    ranks = np.where(accepted, np.inf, found.scores)
    claims = np.flatnonzero(counted & on_object)
    claims = claims[np.argsort(-ranks[claims], kind="stable")]
    is_hit = np.zeros(len(ranks), dtype=np.bool_)
    is_hit[claims[np.unique(objects[claims], return_index=True)[1]]] = True
    if rule.forgive_duplicates:
        counted &= is_hit | ~on_object
    curve = Curve.of(ranks[counted], is_hit[counted], int((~truth.ignored).sum()))
    return Evaluation(rule, truth, objects, curve, found.cutoff, ranks, is_hit, counted & ~is_hit)
