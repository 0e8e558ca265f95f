"""The figures of one search."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.detections import Detections, Verdict
from godfrey.core.geometry import Floats
from godfrey.evaluation.benchmark.results import BANDS, RECALLS
from godfrey.evaluation.matching import Rule
from godfrey.evaluation.scoring import evaluate
from godfrey.formats.readers.saved import SavedDetections
from godfrey.formats.readers.truth import Truth
from godfrey.search.outlining.forms import overlap


def measure(found: Detections | SavedDetections, truth: Truth) -> tuple[dict[str, float], Floats]:
    """Return the figures of one search, and its precision at each of `RECALLS`.

    The caller flags the examples' objects as ignored.
    """
    result = evaluate(found, truth, skip_judged=True)
    at, marked = result.figures, int((found.verdicts == Verdict.ACCEPTED).sum())
    count, true_count = at.tp + at.fp + marked, at.tp + at.fn + marked
    is_off = not true_count / 2 <= count <= true_count * 2
    figures = {
        "ap": at.ap,
        "f": at.f1,
        "f_iou": evaluate(found, truth, Rule("iou"), skip_judged=True).figures.f1,
        "precision": at.precision,
        "recall": at.recall,
        "best_f": result.curve.at(result.curve.best_cutoff).f1,
        "off_2x": float(is_off),
    }
    if isinstance(found, Detections) and found.has_probabilities:
        figures["unsure_if_off" if is_off else "unsure_if_not"] = float(found.doubt is not None)
    return figures, result.curve.precision_at(RECALLS)


def outline_figures(
    found: Detections, truth: Truth, outlines: NDArray[np.object_]
) -> dict[str, float]:
    """Return the mean IoU of the kept hits' outlines with the true ones, and their vertices."""
    result = evaluate(found, truth, skip_judged=True)
    rows = np.flatnonzero(result.hits)
    rows = rows[shapely.area(outlines[result.objects[rows]]) > 0]
    if not len(rows):
        return {}
    ours, theirs = found.outlines[rows], outlines[result.objects[rows]]
    return {
        "mask_iou": float(np.mean(list(map(overlap, ours, theirs)))),
        "vertices": float(shapely.get_num_coordinates(ours).mean() - 1),
    }


def reliability(found: Detections, truth: Truth) -> Floats | None:
    """Return (3, bands): the candidates in each of `BANDS`, their scores' sum and their hits.

    All are per true object, so that a crowded scene counts no more than another.
    """
    if not found.has_probabilities:
        return None
    result = evaluate(found, truth, skip_judged=True).with_cutoff(BANDS[0])
    rows = result.hits | result.false_alarms
    scores = found.scores[rows]
    sums = [
        np.histogram(scores, BANDS, weights=w)[0] for w in (None, scores, result.hits[rows] * 1)
    ]
    return np.asarray(np.array(sums) / max(result.curve.objects, 1))
