"""A project's reviewed ground, as a detector learns from it, and the detector's way back in."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from godfrey.core.detector import Detector
from godfrey.core.errors import UsageError
from godfrey.core.objects import State
from godfrey.core.project import ProjectImage, ProjectState, Snapshot, Stage
from godfrey.detector.ground import ReviewedImage
from godfrey.project import changes
from godfrey.project.searching.identity import checked_facts
from godfrey.raster import open_raster

_EVERYWHERE = shapely.box(0, 0, 2**31, 2**31)


def has_reviewed_ground(state: ProjectState) -> bool:
    return any(each.check and each.check.done for each in state.classes) or any(
        image.is_finished or any(review.stage is not Stage.OPEN for review in image.reviews)
        for image in state.images
    )


def reviewed_images(project: Snapshot) -> list[ReviewedImage]:
    """Return the images that teach. Each is opened, and must still be the one that was reviewed."""
    state, reviewed = project.state, []
    if not has_reviewed_ground(state):
        raise UsageError(
            "The project has no reviewed ground to train on. In the window, correct an image or a "
            "review area and finish it, or import labels."
        )
    for image in state.images:
        rows, ground = (
            image.objects,
            {k.name: ground_of(state, image, k.key) for k in state.classes},
        )
        is_decided = (rows.states > 0) | (rows.states == State.REJECTED)
        if not (is_decided.any() or any(shape.area for shape in ground.values())):
            continue
        with open_raster(image.ref, state.bands) as raster:
            info = checked_facts(raster, project.facts.get(image.key)).info
        whole, objects, rejected = shapely.box(0, 0, info.width, info.height), {}, {}
        for each in state.classes:
            own, ground[each.name] = rows[rows.classes == each.key], ground[each.name] & whole
            # Elsewhere, a locked object may be one that nobody looked at.
            is_reviewed = shapely.intersects_xy(ground[each.name], own.markers)
            is_marked = np.isin(own.states, (State.EXAMPLE, State.ACCEPTED))
            objects[each.name] = own.boxes[is_marked | ((own.states > 0) & is_reviewed)]
            rejected[each.name] = own.boxes[own.states == State.REJECTED]
        reviewed.append(ReviewedImage(info, objects, ground, rejected))
    return reviewed


def ground_of(state: ProjectState, image: ProjectImage, class_key: int) -> shapely.Geometry:
    """Return where the image's stored objects of a class are all that there are."""
    shapes = [
        r.shape for r in image.reviews if r.stage is not Stage.OPEN and class_key in r.classes
    ]
    if check := state.object_class(class_key).check:
        shapes += [shapely.box(*c.box) for c in check.cells[: check.done] if c.image == image.key]
    if image.is_finished and class_key in _finished_for(state, image):
        shapes.append(_EVERYWHERE)
    ground = shapely.union_all([shapely.Polygon(), *shapes])
    return ground if image.area is None else ground & image.area


def with_detector(
    state: ProjectState, detector: Detector, keys: changes.Keys, file: Path | None = None
) -> ProjectState:
    """Let the detector search for its classes, in the place of their templates and cut-offs."""
    for template in detector.templates:
        state, key = changes.with_class_named(state, template.label, keys)
        if state.object_class(key).template is None and state.first_example(key) is None:
            state = changes.with_new_first_example(state, key)
        trained = replace(state.object_class(key), template=template, template_file=file)
        state = state.with_class(replace(trained, cutoff="auto"))
    if state.settings.method not in (None, "parts"):
        state = changes.with_settings(state, replace(state.settings, method="parts"))
    return replace(state, bands=state.bands or detector.bands)


def detector_of(state: ProjectState) -> Detector | None:
    """Return the trained classes, under their present names."""
    trained = [replace(t, label=k.name) for k in state.classes if (t := k.template) and t.head]
    return Detector(tuple(trained), state.bands) if trained else None


def _finished_for(state: ProjectState, image: ProjectImage) -> set[int]:
    """Earlier releases did not record it, so go by the objects, unless there is just one class."""
    if image.finished_for is not None:
        return set(image.finished_for)
    return (
        {state.classes[0].key} if len(state.classes) == 1 else set(image.objects.classes.tolist())
    )
