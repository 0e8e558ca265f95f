"""The active class against the truth."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import shapely

from godfrey.batch.task import Step, TaskHandle
from godfrey.core.detections import Detections
from godfrey.core.errors import CancelledError, GodfreyError
from godfrey.core.messages import worded
from godfrey.core.objects import State
from godfrey.core.settings import METHODS
from godfrey.evaluation import Evaluation, Truth, evaluate
from godfrey.gui.models.hints import HINTS
from godfrey.project.searching.requests import Request, Supervision
from godfrey.project.searching.searcher import Searcher


@dataclass(frozen=True)
class MethodScore:
    """How one method did at its own cut-off, or why it could not run."""

    method: str
    seconds: float = 0
    evaluation: Evaluation | None = None
    problem: str = ""


def score(found: Detections, truth: Truth, area: shapely.Geometry | None) -> Evaluation:
    """Evaluate against the true objects of the same class name, or else against all of them."""
    label = found.label if found.label in truth.classes else None
    return evaluate(found, truth, label=label, area=area)


def compare_methods(request: Request, truth: Truth, handle: TaskHandle) -> Iterator[MethodScore]:
    """Yield a trial of each method on the request's examples, without its verdicts."""
    state, object_class = (
        request.supervision.state,
        request.supervision.state.object_class(request.class_key),
    )
    images = tuple(
        replace(i, objects=i.objects[(i.objects.states == State.EXAMPLE)]) for i in state.images
    )
    for number, method in enumerate(METHODS):
        handle.report(Step(f"Comparing methods: {method}", number, len(METHODS)))
        settings = replace(state.settings, method=method)
        supervision = Supervision.of(replace(state, images=images, settings=settings), object_class)
        assert supervision is not None
        unaided = Request.of(request.subject, object_class.key, supervision)
        start = time.perf_counter()
        try:
            found = Searcher().search(unaided, TaskHandle(cancel=handle.cancel)).found
        except CancelledError:
            raise
        except GodfreyError as error:
            yield MethodScore(method, problem=worded(error.message, HINTS))
        else:
            seconds = time.perf_counter() - start
            found = replace(found, label=object_class.name)
            yield MethodScore(method, seconds, score(found, truth, request.subject.area))
