"""The analyst's edits to one image's objects. Each returns the image as it then is.

`chosen` is some rows of the image's present listing. Whatever is edited is stored from then on, so
that no search changes it again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.batch.overlaps import overlaps_between
from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Box, Flags, Polygons, as_array, iou
from godfrey.core.objects import Listing, Objects, State, footprints
from godfrey.core.project import ProjectImage
from godfrey.project.objects.shaping import centred_in

_NEARLY_ALL = 0.8


def boxed(box: Box, class_key: int, state: State) -> Objects:
    """Return an object that was drawn as a box. A search will give it its outline."""
    # Hundredths of a pixel keep command lines readable.
    return Objects.of(Candidates.from_boxes(as_array([box]).round(2), np.ones(1)), class_key, state)


def added(image: ProjectImage, new: Objects) -> ProjectImage:
    """Store new objects, in the place of whatever was said of the same ones before."""
    stored = image.objects
    met = overlaps_between(new, stored)
    ours, theirs = new.states[met.first], stored.states[met.second]
    is_own = new.classes[met.first] == stored.classes[met.second]
    is_same = met.same | (iou(new.boxes[met.first], stored.boxes[met.second]) > _NEARLY_ALL**2)
    gives_way = is_same & (is_own | (theirs == State.DELETED) | ((ours > 0) & (theirs >= 0)))
    # What is drawn round the pieces of an object stands for them all.
    is_piece = is_own & (ours > 0) & np.isin(theirs, (State.ACCEPTED, State.LOCKED))
    pieces = footprints(stored[met.second])
    shared = shapely.area(shapely.intersection(footprints(new[met.first]), pieces))
    gives_way |= is_piece & (shared > _NEARLY_ALL * shapely.area(pieces))
    stays = np.ones(len(stored), dtype=bool)
    # An example that is drawn again keeps its place in line: the first one sets the size.
    is_redrawn = gives_way & is_own & (ours == State.EXAMPLE) & (theirs == State.EXAMPLE)
    stays[met.second[gives_way]] = False
    order = np.append(np.arange(len(stored)), len(stored) + np.arange(len(new)))
    order[len(stored) + met.first[is_redrawn]] = met.second[is_redrawn]
    # The same object keeps its id and its note, however it is said again.
    is_heir = gives_way & is_same & (new.ids[met.first] == 0)
    ids, notes = new.ids.copy(), new.notes.copy()
    ids[met.first[is_heir]] = stored.ids[met.second[is_heir]]
    is_heir &= notes[met.first] == ""
    notes[met.first[is_heir]] = stored.notes[met.second[is_heir]]
    new = replace(new, ids=ids, notes=notes)
    rows = np.flatnonzero(np.append(stays, np.ones(len(new), dtype=bool)))
    return replace(image, objects=Objects.stacked([stored, new])[rows[np.argsort(order[rows])]])


def fitted_to_boxes(objects: Objects, is_new: Flags) -> Objects:
    """Make the outlines that have just been traced for missed objects agree with their boxes."""
    is_missed = is_new & (objects.states == State.ACCEPTED) & (shapely.area(objects.outlines) > 0)
    missed = objects[is_missed]
    shapes = centred_in(missed.outlines, missed.boxes)
    rows = np.flatnonzero(is_missed)[shapes != missed.outlines]
    fitted = objects[rows].reshaped(shapes[shapes != missed.outlines])
    return objects.patched(rows, replace(fitted, boxes=objects.boxes[rows]))


def judged(image: ProjectImage, chosen: Listing, state: State) -> ProjectImage:
    return _rewritten(image, chosen, chosen.in_state(state))


def noted(image: ProjectImage, chosen: Listing, note: str) -> ProjectImage:
    """Write a note on the objects. That stores them, and decides nothing."""
    notes = np.full(len(chosen), note, dtype=object)
    return _rewritten(image, chosen, replace(chosen, notes=notes))


def released(image: ProjectImage, chosen: Listing) -> ProjectImage:
    """Forget what was decided of the objects, which hands them back to the search."""
    stays = ~np.isin(np.arange(len(image.objects)), chosen.stored_rows)
    return image if stays.all() else replace(image, objects=image.objects[stays])


def locked(image: ProjectImage, chosen: Listing) -> ProjectImage:
    """Lock those of the objects that are kept but unjudged. That teaches the search nothing."""
    return judged(image, chosen[chosen.kept & (chosen.states == State.UNJUDGED)], State.LOCKED)


def deleted(image: ProjectImage, chosen: Listing) -> ProjectImage:
    """Remove the objects for good, and teach nothing. An example or a rejection is just undone."""
    is_mark = np.isin(chosen.states, (State.EXAMPLE, State.REJECTED))
    return released(judged(image, chosen[~is_mark], State.DELETED), chosen[is_mark])


def reshaped(image: ProjectImage, chosen: Listing, new: Objects) -> ProjectImage:
    """Put objects of other shapes in the place of the chosen ones, row for row."""
    changed = _rewritten(image, chosen, new.in_state(_settled(chosen)))
    return _with_vacated(changed, chosen[np.isin(chosen.states, _VACATING)], new)


def outlined_anew(image: ProjectImage, chosen: Listing, shapes: Polygons) -> ProjectImage:
    """Give the objects other outlines. That stores them, and decides nothing."""
    return _rewritten(image, chosen, chosen.reshaped(shapes))


def exchanged(image: ProjectImage, chosen: Listing, shapes: Polygons) -> ProjectImage:
    """Put any number of locked objects in the place of the chosen ones, as in a split or a merge.

    The largest stays an example, if one of the chosen was: a class must not lose its search so.
    """
    first = chosen[np.array([np.argmax(chosen.states == State.EXAMPLE)])]
    new = Objects.of(first[np.zeros(len(shapes), np.intp)], first.classes[0], State.LOCKED)
    new = new.reshaped(shapes[np.argsort(-shapely.area(shapes))])
    if first.states[0] == State.EXAMPLE:
        image = _rewritten(image, first, new[:1].in_state(State.EXAMPLE))
        chosen, rest = chosen[chosen.stored_rows != first.stored_rows[0]], new[1:]
    else:
        rest = new
    image = released(image, chosen)
    return _with_vacated(
        replace(image, objects=Objects.stacked([image.objects, rest])), chosen, new
    )


def reclassed(image: ProjectImage, chosen: Listing, class_key: int) -> ProjectImage:
    """Give the objects another class, which teaches both that class and the one that they leave."""
    chosen = chosen[chosen.classes != class_key]
    states = np.where(chosen.states == State.EXAMPLE, State.EXAMPLE, State.ACCEPTED)
    return added(judged(image, chosen, State.REJECTED), chosen.in_class(class_key).in_state(states))


def without_class(image: ProjectImage, class_key: int) -> ProjectImage:
    """Remove a class's objects. No ground is reviewed for it any more."""

    def others(keys: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(key for key in keys if key != class_key)

    stays = image.objects.classes != class_key
    reviews = (
        replace(r, classes=others(r.classes)) for r in image.reviews if r.classes != (class_key,)
    )
    return replace(
        image,
        objects=image.objects if stays.all() else image.objects[stays],
        finished_for=image.finished_for and others(image.finished_for),
        reviews=tuple(reviews),
    )


_VACATING = (State.UNJUDGED, State.ACCEPTED, State.LOCKED)


def _settled(chosen: Listing) -> NDArray[np.int8]:
    return np.where(chosen.states == State.UNJUDGED, State.LOCKED, chosen.states)


def _rewritten(image: ProjectImage, chosen: Listing, new: Objects) -> ProjectImage:
    if not len(chosen):
        return image
    is_stored = chosen.stored_rows >= 0
    stored = image.objects.patched(chosen.stored_rows[is_stored], new[is_stored])
    return replace(image, objects=Objects.stacked([stored, new[~is_stored]]))


def _with_vacated(image: ProjectImage, old: Objects, new: Objects) -> ProjectImage:
    """Mark the places that objects have left, so that the search does not fill them again."""
    met = overlaps_between(old, new)
    left = old[~np.isin(np.arange(len(old)), met.first[met.clash])].in_state(State.DELETED)
    return replace(image, objects=Objects.stacked([image.objects, left]))
