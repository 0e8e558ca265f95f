"""The protocols: what is searched with what, and which figures are taken."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from godfrey.core.detections import Detections
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, Floats, Indices, boxes_around, centres, sides
from godfrey.core.query import Query, Template
from godfrey.evaluation.benchmark.classes import competing, doubly_classed
from godfrey.evaluation.benchmark.corrections import with_clicks
from godfrey.evaluation.benchmark.detectors import ALL_OBJECTS, on_other_half, on_other_scenes
from godfrey.evaluation.benchmark.figures import measure, outline_figures, reliability
from godfrey.evaluation.benchmark.results import RECALLS, Trial
from godfrey.evaluation.benchmark.scenes import (
    LabelledScene,
    alike,
    joint_examples,
    pick_examples,
    unlike,
)
from godfrey.evaluation.benchmark.tasks import PARTNERS, SceneTask, query_of, timed
from godfrey.evaluation.matching import NO_OBJECT, Rule, assign
from godfrey.evaluation.scoring import evaluate
from godfrey.formats.readers.truth import Truth
from godfrey.project.review import most_uncertain
from godfrey.raster import Raster, open_raster
from godfrey.search import Search
from godfrey.search.checks import check_query
from godfrey.search.outlining import objects_at

VERDICTS = 10
_REDRAWN = ((1, 0), (1.1, 0), (0.9, 0), (1, 0.05))
_THESIS_THRESHOLDS = (0.1, 0.12, 0.14, 0.16, 0.18, 0.2)
_THESIS_CUTOFFS = np.linspace(0, 1, 101).round(2).tolist()


def _single(task: SceneTask, raster: Raster, truth: Truth) -> Iterator[Trial]:
    for rows in pick_examples(truth, task.examples)[:, None]:
        yield _search_once(task, raster, truth, rows)


def _together(task: SceneTask, raster: Raster, truth: Truth) -> Iterator[Trial]:
    yield _search_once(task, raster, truth, joint_examples(truth, task.examples))


def _search_once(
    task: SceneTask, raster: Raster, truth: Truth, rows: Indices, query: Query | None = None
) -> Trial:
    found, times = timed(task.search(raster), query or query_of(truth, rows))
    others = truth.ignoring(rows)
    figures, curve = measure(found, others)
    if (outlines := task.scene.outlines(len(truth))) is not None:
        figures |= outline_figures(found, others, outlines)
    trial = _trial(task, rows, figures | times, curve)
    return replace(trial, reliability=reliability(found, others))


def _clicked(task: SceneTask, raster: Raster, truth: Truth) -> Iterator[Trial]:
    for rows in pick_examples(truth, task.examples)[:, None]:
        choices = objects_at(raster, Box(*truth.boxes[rows[0]]).centre)
        if choices:
            yield _search_once(task, raster, truth, rows, Query((choices[0].box,)))
        else:
            yield _trial(task, rows, {"ap": 0, "f": 0, "f_iou": 0, "recall": 0, "off_2x": 1}, None)


def _steadiness(task: SceneTask, raster: Raster, truth: Truth) -> Iterator[Trial]:
    search = task.search(raster)
    for rows in pick_examples(truth, task.examples)[:, None]:
        yield _trial(task, rows, {"steady": steady_share(search, truth.boxes[rows[0]])}, None)


def steady_share(search: Search, box: Floats) -> float:
    """Return the share of redrawings of an example that keep its count within a fifth."""
    middle, lengths = centres(box), sides(box)
    boxes = [boxes_around(middle + shift * lengths, scale * lengths) for scale, shift in _REDRAWN]
    first, *others = (search.run(Query((Box(*each),)), keep_all=False).count for each in boxes)
    return float(np.mean(np.abs(np.array(others) - first) <= first / 5))


def _thesis(task: SceneTask, raster: Raster, truth: Truth) -> Iterator[Trial]:
    """Yield a trial for each example at each threshold. One threshold is chosen afterwards."""
    rule = Rule(forgive_duplicates=True)
    sweeps_costs = task.settings.method == "segments"
    for threshold in _THESIS_THRESHOLDS if sweeps_costs else (task.settings.threshold,):
        search = replace(task, settings=replace(task.settings, threshold=threshold)).search(raster)
        for rows in pick_examples(truth, task.examples)[:, None]:
            found = search.run(query_of(truth, rows), cutoff="otsu")
            curve = evaluate(found, truth.ignoring(rows), rule, skip_judged=True).curve
            precisions = curve.precision_at(RECALLS)
            for cutoff in (found.cutoff,) if sweeps_costs else _THESIS_CUTOFFS:
                at = curve.at(cutoff)
                figures = {"ap": at.ap, "f": at.f1, "precision": at.precision, "recall": at.recall}
                figures["threshold"] = threshold if sweeps_costs else cutoff
                yield _trial(task, rows, figures, precisions)


def _verdicts(task: SceneTask, raster: Raster, truth: Truth) -> Iterator[Trial]:
    for rows in pick_examples(truth, task.examples)[:, None]:
        search, query = task.search(raster), query_of(truth, rows)
        first, first_times = timed(search, query)
        found, judged, seconds = first, rows, []
        for _ in range(VERDICTS):
            if (row := most_uncertain(found)) is None:
                break
            doubtful = found[row : row + 1]
            (under,) = assign(doubtful.boxes, doubtful.markers, truth, Rule())
            box = Box(*doubtful.boxes[0])
            if under == NO_OBJECT or under in judged:
                query = replace(query, rejected=(*query.rejected, box))
            else:
                query = replace(query, accepted=(*query.accepted, box))
                judged = np.append(judged, under)
            found, times = timed(search, query)
            seconds.append(times["seconds"])
        figures, curve = measure(found, truth.ignoring(judged))
        figures["f_one_example"] = measure(first, truth.ignoring(rows))[0]["f"]
        figures["f_before"] = measure(first, truth.ignoring(judged))[0]["f"]
        if seconds:
            figures["rerank_ratio"] = float(np.mean(seconds)) / first_times["seconds"]
        yield _trial(task, rows, figures | first_times, curve)


def _classes(task: SceneTask, raster: Raster, truth: Truth) -> Iterator[Trial]:
    """Search for all of the scene's classes in one project, from one example of each."""
    truths = {name: truth.of_class(name) for name in truth.classes}
    truths = {name: own for name, own in truths.items() if not own.ignored.all()}
    picks = [pick_examples(own, task.examples) for own in truths.values()]
    for rows in np.transpose(picks) if len(truths) > 1 else ():
        examples = {
            n: Box(*own.boxes[row]) for (n, own), row in zip(truths.items(), rows, strict=True)
        }
        results = competing(raster.info, examples, task.settings, lambda each, _: task.search(each))
        for found, row in zip(results, rows[:, None], strict=True):
            figures, curve = measure(found, truths[found.label].ignoring(row))
            figures["two_classes"] = doubly_classed(found, results)
            yield replace(_trial(task, row, figures, curve), label=found.label)


def _carried(task: SceneTask, raster: Raster, truth: Truth) -> Iterator[Trial]:
    rows = joint_examples(truth, task.examples)
    for other, found, times in _carry(task, raster, query_of(truth, rows), alike):
        figures, curve = measure(found, other.truth(found.image))
        yield replace(_trial(task, rows, figures | times, curve), searched=other.name)


def _absent(task: SceneTask, raster: Raster, truth: Truth) -> Iterator[Trial]:
    rows = joint_examples(truth, task.examples)
    for other, found, times in _carry(task, raster, query_of(truth, rows), unlike):
        rate = found.count / (found.image.width * found.image.height / 1e6)
        figures = {"false_alarms_per_megapixel": rate, "clean": float(not found.count)}
        yield replace(_trial(task, rows, figures | times, None), searched=other.name)


def _carry(
    task: SceneTask,
    raster: Raster,
    query: Query,
    choose: Callable[[LabelledScene, Sequence[LabelledScene], int], list[LabelledScene]],
) -> Iterator[tuple[LabelledScene, Detections, dict[str, float]]]:
    """Make a template at the automatic cut-off, and search the chosen scenes with it."""
    template: Template | None = None
    for other in choose(task.scene, task.scenes, PARTNERS):
        if template is None:
            search = task.search(raster)
            template = search.template(query, search.run(query).cutoff)
        with open_raster(other.image) as target:
            try:
                check_query(target.info, Query(template=template))
            except UsageError:
                continue  # At this scene's resolution, the objects are too small or too large.
            yield other, *timed(task.search(target), Query(template=template))


def _trial(
    task: SceneTask, rows: Indices, figures: dict[str, float], curve: Floats | None
) -> Trial:
    name = task.scene.name
    return Trial(task.scene.label, name, tuple(rows.tolist()), name, figures, curve)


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
    trials: Callable[[SceneTask, Raster, Truth], Iterator[Trial]]
    examples: int = 3
    swept: bool = False


PROTOCOLS = {
    "single": Protocol("one example at a time", _single),
    "click": Protocol("a click at the centre of each example", _clicked),
    "steadiness": Protocol("each example redrawn looser, tighter and aside", _steadiness),
    "corrections": Protocol("outlines from drawn boxes, and after two clicks", with_clicks, 20),
    "together": Protocol("the examples at once", _together),
    "verdicts": Protocol("the objects not yet judged, after ten verdicts", _verdicts),
    "classes": Protocol("all classes of a scene at once, one example each", _classes),
    "carried": Protocol("a template on other scenes of its class and source", _carried),
    "absent": Protocol("a template on scenes without its class", _absent),
    "detector": Protocol(
        "a detector on the other scenes of its source", on_other_scenes, ALL_OBJECTS
    ),
    "halves": Protocol("a detector of all classes, on the other half of its scene", on_other_half),
    "thesis": Protocol("the thesis's protocol, at the best threshold", _thesis, 8, swept=True),
}
