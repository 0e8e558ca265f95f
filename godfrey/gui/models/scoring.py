"""The active class against the truth."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from godfrey.core.detections import Detections
from godfrey.core.errors import CancelledError, GodfreyError
from godfrey.core.geometry import Box
from godfrey.core.messages import worded
from godfrey.core.settings import METHODS
from godfrey.evaluation import Evaluation, Truth, evaluate
from godfrey.gui.models.cures import CURES
from godfrey.project.searcher import Searcher, as_region
from godfrey.project.task import Step, TaskHandle
from godfrey.project.workspace import Request
from godfrey.raster import Raster


@dataclass(frozen=True)
class Trial:
    """How one method did at its own cut-off, or why it could not run."""

    method: str
    seconds: float = 0
    evaluation: Evaluation | None = None
    problem: str = ""


def score(found: Detections, truth: Truth, area: Box | None) -> Evaluation:
    """Evaluate against the true objects of the same class name, or else against all of them."""
    label = found.label if found.label in truth.classes else None
    return evaluate(found, truth, label=label, area=as_region(area))


def compare_methods(
    raster: Raster, request: Request, label: str, truth: Truth, handle: TaskHandle
) -> Iterator[Trial]:
    """Yield a trial of each method on the request's examples, without its verdicts."""
    for number, method in enumerate(METHODS):
        handle.report(Step(f"Comparing methods: {method}", number, len(METHODS)))
        settings = replace(request.settings, method=method)
        unaided = replace(request, settings=settings, accepted=(), rejected=())
        start = time.perf_counter()
        try:
            found = Searcher(raster).search(unaided, TaskHandle(cancel=handle.cancel)).found
        except CancelledError:
            raise
        except GodfreyError as error:
            yield Trial(method, problem=worded(error.message, CURES))
        else:
            seconds = time.perf_counter() - start
            yield Trial(method, seconds, score(replace(found, label=label), truth, request.area))
