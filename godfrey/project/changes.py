"""Changes to a project's images, classes and settings. Each returns the state as it then is."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from godfrey.core.errors import UsageError
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import State
from godfrey.core.project import ObjectClass, ProjectImage, ProjectState
from godfrey.core.query import Template
from godfrey.core.settings import Settings
from godfrey.project.objects import edits

CLASS_COLOURS = ("#ffd60a", "#22d3ee", "#f472d0", "#ff9f43", "#a78bfa", "#a3e635", "#60a5fa")

Keys = Callable[[], int]
"""Gives a key that has not been used."""


def with_images(state: ProjectState, refs: Iterable[ImageRef], keys: Keys) -> ProjectState:
    """Add the images that the project does not have yet."""
    known = {image.ref for image in state.images}
    new = (ProjectImage(ref, keys()) for ref in dict.fromkeys(refs) if ref not in known)
    return replace(state, images=(*state.images, *new))


def with_image_at(state: ProjectState, key: int, ref: ImageRef) -> ProjectState:
    """Note an image's new place. Missing images that have moved along with it are found too."""
    old, new = state.image(key).ref.path.parent, ref.path.parent

    def followed(image: ProjectImage) -> ProjectImage:
        if image.key == key:
            return image.at(ref)
        if not image.ref.is_missing or image.ref.path.anchor != old.anchor:
            return image
        shifted = os.path.normpath(new / os.path.relpath(image.ref.path.parent, old))
        places = (image.ref.moved(folder) for folder in (Path(shifted), new))
        return next((image.at(place) for place in places if not place.is_missing), image)

    return replace(state, images=tuple(map(followed, state.images)))


def without_image(state: ProjectState, key: int) -> ProjectState:
    if len(state.images) == 1:
        raise UsageError("A project needs an image. Add another before you remove this one.")
    return replace(state, images=tuple(image for image in state.images if image.key != key))


def new_class(state: ProjectState, key: int, name: str = "object") -> ObjectClass:
    """Return an empty class with a name and, while they last, a colour of its own."""
    names, colours = {k.name for k in state.classes}, [k.colour for k in state.classes]
    numbered = (f"{name} {number}" for number in range(2, len(state.classes) + 2))
    free = next(each for each in (name, *numbered) if each not in names)
    return ObjectClass(free, min(CLASS_COLOURS, key=colours.count), key)


def with_class_named(state: ProjectState, name: str, keys: Keys) -> tuple[ProjectState, int]:
    """Return the key of the class so named too. A new one replaces a first that was never used."""
    for object_class in state.classes:
        if object_class.name.casefold() == name.casefold():
            return state, object_class.key
    (first, *others), unused = state.classes, ObjectClass(key=state.classes[0].key)
    if first == unused and not others and is_empty(state, first):
        return state.with_class(replace(first, name=name)), first.key
    object_class = new_class(state, keys(), name)
    return replace(state, classes=(*state.classes, object_class)), object_class.key


def without_class(state: ProjectState, key: int, keys: Keys) -> ProjectState:
    """Remove a class with its objects. An empty one takes the place of the last."""
    classes = tuple(object_class for object_class in state.classes if object_class.key != key)
    return replace(cleared(state, key), classes=classes or (ObjectClass(key=keys()),))


def cleared(state: ProjectState, key: int) -> ProjectState:
    """Leave a class nothing but its name and colour."""
    object_class = state.object_class(key)
    images = tuple(edits.without_class(image, key) for image in state.images)
    return replace(state, images=images).with_class(
        ObjectClass(object_class.name, object_class.colour, key)
    )


def is_empty(state: ProjectState, object_class: ObjectClass) -> bool:
    has_objects = any((image.objects.classes == object_class.key).any() for image in state.images)
    return object_class.template is None and not has_objects


def with_new_first_example(state: ProjectState, key: int) -> ProjectState:
    """Make a class ready for scores of another meaning, which its cut-off does not fit.

    Of a layer under review, what that cut-off kept is locked, and the rest is dropped.
    """
    object_class = state.object_class(key)
    cutoff = -np.inf if isinstance(object_class.cutoff, str) else object_class.cutoff

    def settled(image: ProjectImage) -> ProjectImage:
        rows = image.objects
        is_open = (rows.classes == key) & (rows.states == State.UNJUDGED)
        locked = rows.in_state(np.where(is_open, State.LOCKED, rows.states))
        stays = ~is_open | (rows.scores >= cutoff)
        return replace(image, objects=locked[stays]) if is_open.any() else image

    state = replace(state, images=tuple(map(settled, state.images)))
    return state.with_class(replace(object_class, cutoff="auto"))


def with_template(
    state: ProjectState, key: int, template: Template, file: Path | None = None
) -> ProjectState:
    """Give a class a template. The first thing that a project is taught brings its settings too."""
    has_examples = any(m.state is State.EXAMPLE for image in state.images for m in image.marks)
    if not (has_examples or any(object_class.template for object_class in state.classes)):
        state = replace(state, settings=template.settings)
    return state.with_class(replace(state.object_class(key), template=template, template_file=file))


def with_settings(state: ProjectState, settings: Settings) -> ProjectState:
    """Change the settings. No cut-off that was set by hand fits scores of another meaning."""
    if settings.scoring == state.settings.scoring:
        return replace(state, settings=settings)
    classes = tuple(
        object_class
        if isinstance(object_class.cutoff, str)
        else replace(object_class, cutoff="auto")
        for object_class in state.classes
    )
    return replace(state, settings=settings, classes=classes)
