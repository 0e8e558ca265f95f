"""The protocols: what is searched with what, and which figures are taken."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from godfrey.core.detections import Detections, Verdict
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, Floats, Indices
from godfrey.core.query import Query, Template
from godfrey.core.settings import Settings
from godfrey.evaluation.benchmark.results import RECALLS, Trial
from godfrey.evaluation.benchmark.scenes import Scene, alike, pick_examples, unlike
from godfrey.evaluation.matching import NO_OBJECT, Rule, assign
from godfrey.evaluation.scoring import evaluate
from godfrey.formats.saved import SavedDetections
from godfrey.formats.truth import Truth
from godfrey.raster import Raster, open_raster
from godfrey.search import Search
from godfrey.search.checks import check_query

VERDICTS = 10
PARTNERS = 2
"""How many other scenes each template is carried to."""
_THESIS_THRESHOLDS = (0.1, 0.12, 0.14, 0.16, 0.18, 0.2)
_THESIS_CUTOFFS = np.linspace(0, 1, 101).round(2).tolist()


@dataclass(frozen=True)
class Job:
    """One scene's share of a benchmark, for one method.

    Attributes:
        scene: where the examples come from.
        scenes: the whole folder.
        settings: how to search.
        examples: how many examples to take.
        threads: how many tiles a search may work on at once; None leaves it to the search.
    """

    scene: Scene
    scenes: Sequence[Scene]
    settings: Settings
    examples: int
    threads: int | None

    def search(self, raster: Raster) -> Search:
        """Return a search with nothing cached but its method, whose loading is not to be timed."""
        search = Search(raster, self.settings, workers=self.threads)
        _ = search.method
        return search


def measure(found: Detections | SavedDetections, truth: Truth) -> tuple[dict[str, float], Floats]:
    """Return the figures of one search, and its precision at each of `RECALLS`.

    The caller flags the examples' objects as ignored.
    """
    result = evaluate(found, truth, skip_judged=True)
    figures = {
        "ap": result.figures.ap,
        "f": result.figures.f1,
        "f_iou": evaluate(found, truth, Rule("iou"), skip_judged=True).figures.f1,
        "precision": result.figures.precision,
        "recall": result.figures.recall,
        "best_f": result.curve.at(result.curve.best_cutoff).f1,
    }
    return figures, result.curve.precision_at(RECALLS)


def _single(job: Job, raster: Raster, truth: Truth) -> Iterator[Trial]:
    for rows in pick_examples(truth, job.examples)[:, None]:
        yield _search_once(job, raster, truth, rows)


def _together(job: Job, raster: Raster, truth: Truth) -> Iterator[Trial]:
    yield _search_once(job, raster, truth, _joint_examples(truth, job.examples))


def _search_once(job: Job, raster: Raster, truth: Truth, rows: Indices) -> Trial:
    found, times = _timed(job.search(raster), _query(truth, rows))
    figures, curve = measure(found, truth.ignoring(rows))
    return _trial(job, rows, figures | times, curve)


def _thesis(job: Job, raster: Raster, truth: Truth) -> Iterator[Trial]:
    """Yield a trial for each example at each threshold. One threshold is chosen afterwards."""
    rule = Rule(forgive_duplicates=True)
    sweeps_costs = job.settings.method == "segments"
    for threshold in _THESIS_THRESHOLDS if sweeps_costs else (job.settings.threshold,):
        search = replace(job, settings=replace(job.settings, threshold=threshold)).search(raster)
        for rows in pick_examples(truth, job.examples)[:, None]:
            found = search.run(_query(truth, rows), cutoff="otsu")
            curve = evaluate(found, truth.ignoring(rows), rule, skip_judged=True).curve
            precisions = curve.precision_at(RECALLS)
            for cutoff in (found.cutoff,) if sweeps_costs else _THESIS_CUTOFFS:
                at = curve.at(cutoff)
                figures = {"ap": at.ap, "f": at.f1, "precision": at.precision, "recall": at.recall}
                figures["threshold"] = threshold if sweeps_costs else cutoff
                yield _trial(job, rows, figures, precisions)


def _verdicts(job: Job, raster: Raster, truth: Truth) -> Iterator[Trial]:
    for rows in pick_examples(truth, job.examples)[:, None]:
        search, query = job.search(raster), _query(truth, rows)
        first, first_times = _timed(search, query)
        found, judged, seconds = first, rows, []
        for _ in range(VERDICTS):
            open_rows = np.flatnonzero(found.verdicts == Verdict.UNJUDGED)
            if not len(open_rows):
                break
            doubtful = found[open_rows[[np.abs(found.scores[open_rows] - found.cutoff).argmin()]]]
            (under,) = assign(doubtful.boxes, doubtful.markers, truth, Rule())
            box = Box(*doubtful.boxes[0])
            if under == NO_OBJECT or under in judged:
                query = replace(query, rejected=(*query.rejected, box))
            else:
                query = replace(query, accepted=(*query.accepted, box))
                judged = np.append(judged, under)
            found, times = _timed(search, query)
            seconds.append(times["seconds"])
        figures, curve = measure(found, truth.ignoring(judged))
        figures["f_one_example"] = measure(first, truth.ignoring(rows))[0]["f"]
        figures["f_before"] = measure(first, truth.ignoring(judged))[0]["f"]
        if seconds:
            figures["rerank_ratio"] = float(np.mean(seconds)) / first_times["seconds"]
        yield _trial(job, rows, figures | first_times, curve)


def _carried(job: Job, raster: Raster, truth: Truth) -> Iterator[Trial]:
    rows = _joint_examples(truth, job.examples)
    for other, found, times in _carry(job, raster, _query(truth, rows), alike):
        figures, curve = measure(found, other.truth(found.image))
        yield replace(_trial(job, rows, figures | times, curve), searched=other.name)


def _absent(job: Job, raster: Raster, truth: Truth) -> Iterator[Trial]:
    rows = _joint_examples(truth, job.examples)
    for other, found, times in _carry(job, raster, _query(truth, rows), unlike):
        rate = found.count / (found.image.width * found.image.height / 1e6)
        figures = {"false_alarms_per_megapixel": rate, "clean": float(not found.count)}
        yield replace(_trial(job, rows, figures | times, None), searched=other.name)


def _carry(
    job: Job,
    raster: Raster,
    query: Query,
    choose: Callable[[Scene, Sequence[Scene], int], list[Scene]],
) -> Iterator[tuple[Scene, Detections, dict[str, float]]]:
    """Make a template at the automatic cut-off, and search the chosen scenes with it."""
    template: Template | None = None
    for other in choose(job.scene, job.scenes, PARTNERS):
        if template is None:
            search = job.search(raster)
            template = search.template(query, search.run(query).cutoff)
        with open_raster(other.image) as target:
            try:
                check_query(target.info, Query(template=template))
            except UsageError:
                continue  # At this scene's resolution, the objects are too small or too large.
            yield other, *_timed(job.search(target), Query(template=template))


def _joint_examples(truth: Truth, count: int) -> Indices:
    """Return distinct examples with the median first, since the first sets the size looked for."""
    rows = pick_examples(truth, count).tolist()
    return np.array(list(dict.fromkeys([rows[count // 2], *rows])), dtype=np.intp)


def _query(truth: Truth, rows: Indices) -> Query:
    return Query(tuple(Box(*box) for box in truth.boxes[rows]))


def _timed(search: Search, query: Query) -> tuple[Detections, dict[str, float]]:
    wall, cpu = time.perf_counter(), time.process_time()
    found = search.run(query)
    return found, {"seconds": time.perf_counter() - wall, "cpu_seconds": time.process_time() - cpu}


def _trial(job: Job, rows: Indices, figures: dict[str, float], curve: Floats | None) -> Trial:
    name = job.scene.name
    return Trial(job.scene.kind, name, tuple(rows.tolist()), name, figures, curve)


@dataclass(frozen=True)
class Protocol:
    """A way to measure a method.

    Attributes:
        title: what it measures, for the head of a table.
        trials: runs one scene.
        examples: how many examples it takes unless told otherwise.
        swept: whether the trials come at several thresholds, of which the best is to be kept.
    """

    title: str
    trials: Callable[[Job, Raster, Truth], Iterator[Trial]]
    examples: int = 3
    swept: bool = False


PROTOCOLS = {
    "single": Protocol("one example at a time", _single),
    "together": Protocol("the examples at once", _together),
    "verdicts": Protocol("the objects not yet judged, after ten verdicts", _verdicts),
    "carried": Protocol("a template on other scenes of its class and source", _carried),
    "absent": Protocol("a template on scenes without its class", _absent),
    "thesis": Protocol("the thesis's protocol, at the best threshold", _thesis, 8, swept=True),
}
