"""The protocols for a trained detector: on the other scenes of a source, and on half a scene."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely

from godfrey.core.count_warnings import CountWarning
from godfrey.core.detections import Detections
from godfrey.core.detector import held_out_of
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, centres
from godfrey.core.query import Query, Template
from godfrey.detector.ground import ReviewedImage
from godfrey.detector.labels import as_reviewed
from godfrey.detector.training import train_detector
from godfrey.evaluation.benchmark.figures import measure
from godfrey.evaluation.benchmark.results import Trial
from godfrey.evaluation.benchmark.scenes import LabelledScene, joint_examples, pick_examples, unlike
from godfrey.evaluation.benchmark.tasks import PARTNERS, SceneTask, query_of, timed
from godfrey.formats.readers.truth import Truth
from godfrey.raster import Raster, open_raster

ALL_OBJECTS = 10**9
_FEWEST_SCENES = 4


def sources_of(scenes: Sequence[LabelledScene]) -> dict[str, list[LabelledScene]]:
    """Return the scenes that share CLASS_SOURCE, by that name, where there are enough of them."""
    sources: dict[str, list[LabelledScene]] = {}
    for scene in scenes:
        sources.setdefault(f"{scene.label}_{scene.source}", []).append(scene)
    return {name: own for name, own in sources.items() if len(own) >= _FEWEST_SCENES}


def on_other_scenes(task: SceneTask, raster: Raster, truth: Truth) -> Iterator[Trial]:
    """Train on every second scene of the source, from this one on, and search the others.

    Only a source's first two scenes give trials. `task.examples` is the most objects to review.
    With all of them, each search is set beside a template's, and one from an example on the spot.
    """
    scene = task.scene
    label = f"{scene.label}_{scene.source}"
    source = sources_of(task.scenes).get(label)
    if source is None or (half := source.index(scene)) > 1:
        return
    reviewed = list(reviewed_scenes(source[half::2], task.examples))
    started = time.process_time()
    (trained,) = train_detector(reviewed).detector.templates
    training_seconds, held_out = time.process_time() - started, held_out_of(trained)
    template = _template(task, source[half::2]) if task.examples == ALL_OBJECTS else None
    for other in source[1 - half :: 2]:
        with open_raster(other.image) as target:
            theirs = other.truth(target.info)
            found, times = timed(task.search(target), Query(template=trained))
            figures, curve = measure(found, theirs)
            figures |= times | {"unlike": _is_unlike(found)}
            if held_out and held_out.is_enough:
                figures["f_reported"] = held_out.trained.f1
            if template:
                transferred = task.search(target).run(Query(template=template))
                figures["f_template"] = measure(transferred, theirs)[0]["f"]
                rows = pick_examples(theirs, 1)
                own, spent = timed(task.search(target), query_of(theirs, rows))
                figures["f_one_example"] = measure(own, theirs.ignoring(rows))[0]["f"]
                figures["search_ratio"] = times["cpu_seconds"] / spent["cpu_seconds"]
                figures["training_ratio"] = training_seconds / spent["cpu_seconds"]
        yield Trial(label, scene.name, (), other.name, figures, curve)
    for other in unlike(scene, task.scenes, PARTNERS) if template else ():
        # At this scene's resolution, the objects may be too small or too large.
        with suppress(UsageError), open_raster(other.image) as target:
            both = [task.search(target).run(Query(template=each)) for each in (trained, template)]
            ours, usual = (each.count / (target.width * target.height / 1e6) for each in both)
            figures = {"false_alarms_per_megapixel": ours, "template_false_alarms": usual}
            figures["unlike_if_other"] = _is_unlike(both[0])
            yield Trial(label, scene.name, (), other.name, figures, None)


def on_other_half(task: SceneTask, raster: Raster, truth: Truth) -> Iterator[Trial]:
    """Train all of a scene's classes on each half of its objects in turn, and search the other."""
    points = centres(truth.boxes[~truth.ignored])
    axis = int(np.ptp(points, axis=0).argmax())
    halves = _cut(Box(0, 0, raster.width, raster.height), axis, float(np.median(points[:, axis])))
    for reviewed, searched in (halves, halves[::-1]) if len(truth.classes) > 1 else ():
        image = as_reviewed(raster.info, truth, truth.classes, reviewed)
        is_elsewhere = ~shapely.intersects_xy(searched, centres(truth.boxes))
        results = {
            each.label: each for each in train_detector([image]).detector.detect(raster, searched)
        }
        for label in truth.classes:
            if not (own := truth.ignoring(is_elsewhere).of_class(label)).ignored.all():
                # A class with too little in the reviewed half is not trained, and finds nothing.
                figures, curve = (
                    measure(results[label], own) if label in results else ({"f": 0.0}, None)
                )
                yield Trial(label, task.scene.name, (), task.scene.name, figures, curve)


def reviewed_scenes(scenes: Sequence[LabelledScene], most: int) -> Iterator[ReviewedImage]:
    """Review the scenes in turn, each from one side, until `most` objects are reached."""
    for scene in scenes:
        with open_raster(scene.image) as raster:
            info = raster.info
        truth, area = scene.truth(info), None
        truth = replace(truth, labels=np.full(len(truth), scene.label, dtype=object))
        points = centres(truth.boxes[~truth.ignored])
        if len(points) > most:
            axis = int(np.ptp(points, axis=0).argmax())
            edge = np.sort(points[:, axis])[most - 1 : most + 1].mean()
            area = _cut(Box(0, 0, info.width, info.height), axis, edge)[0]
        yield as_reviewed(info, truth, [scene.label], area)
        if (most := most - len(points)) <= 0:
            return


def _cut(whole: Box, axis: int, at: float) -> tuple[shapely.Polygon, shapely.Polygon]:
    first = shapely.box(0, 0, whole.xmax, at) if axis else shapely.box(0, 0, at, whole.ymax)
    return first, shapely.box(*whole) - first


def _template(task: SceneTask, scenes: Sequence[LabelledScene]) -> Template | None:
    """Return a template with three examples from each of the scenes."""
    template = None
    for scene in scenes:
        with open_raster(scene.image) as raster:
            truth = scene.truth(raster.info)
            query = replace(query_of(truth, joint_examples(truth, 3)), template=template)
            template = task.search(raster).template(query, "auto")
    return template


def _is_unlike(found: Detections) -> float:
    return float(found.doubt is CountWarning.UNLIKE_TRAINING)
