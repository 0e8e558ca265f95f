"""Training a detector: each class against the background and against the others."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from godfrey.core.detector import Detector
from godfrey.core.errors import UsageError
from godfrey.core.messages import counted
from godfrey.core.query import Template
from godfrey.detector.calibration import calibrated
from godfrey.detector.decoys import Decoys
from godfrey.detector.folds import has_resolutions
from godfrey.detector.ground import ReviewedImage
from godfrey.detector.one_class import ClassTraining
from godfrey.methods.parts import Parts
from godfrey.search.blas import one_blas_thread

_FEWEST_OBJECTS = 2


@dataclass(frozen=True)
class Training:
    """A new detector, and what the user should know of how it was made."""

    detector: Detector
    notes: tuple[str, ...]


@one_blas_thread()
def train_detector(
    images: Sequence[ReviewedImage],
    bands: tuple[int, ...] | None = None,
    report: Callable[[str, float], None] = lambda stage, share: None,
    cancel: threading.Event | None = None,
    parts: Parts | None = None,
) -> Training:
    """Train every class that has enough to learn from. The same images give the same detector.

    `report` hears of the stage, and the share of the work that is done, on any thread.
    """
    labels, notes = _trainable(images)
    parts, templates = parts or Parts(), list[Template]()
    decoys = Decoys(parts.network)

    def report_class(place: int, stage: str, share: float) -> None:
        report(f"{stage} ({labels[place]})" if labels[1:] else stage, (place + share) / len(labels))

    for place, label in enumerate(labels):
        training = ClassTraining(images, label, parts, bands, partial(report_class, place), cancel)
        template = training.run(decoys)
        assert template.head is not None
        head = calibrated(template.head, training)
        templates.append(replace(template, head=head, cutoff=head.cutoff))
        if training.has_mixed_bands:
            notes.append("The images differ in their bands past three, so none of those is used.")
    if any(has_resolutions([image]) for image in images) and not has_resolutions(images):
        notes.append("Some images have no ground resolution, so sizes are in pixels for all.")
    return Training(Detector(tuple(templates), bands), tuple(dict.fromkeys(notes)))


def _trainable(images: Sequence[ReviewedImage]) -> tuple[list[str], list[str]]:
    """Return the classes that can be trained, and why each other cannot."""
    labels, obstacles = [], []
    for label in dict.fromkeys(name for i in images for name in (*i.objects, *i.ground)):
        count = sum(len(image.objects.get(label, ())) for image in images)
        if count < _FEWEST_OBJECTS:
            obstacles.append(
                f"{label} is not trained, since it has {counted(count, 'object')}. Mark more."
            )
        elif not any(label in image.ground and image.ground[label].area for image in images):
            obstacles.append(
                f"{label} is not trained, since no ground is reviewed for it. Finish an image or "
                "a review area."
            )
        else:
            labels.append(label)
    if not labels:
        raise UsageError(" ".join(obstacles) or "There is no reviewed ground to train on.")
    return labels, obstacles
