"""The boxes that an analyst marks for a class, and how they bear on a result at hand."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum

import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections, Verdict
from godfrey.core.geometry import Box, Boxes, as_array, centres, contains, iou, sides
from godfrey.core.project import ObjectClass

SAME_OBJECT_IOU = 0.6


class Role(Enum):
    """What a mark says of the object under it."""

    EXAMPLE = "example"
    ACCEPTED = "accepted"
    REJECTED = "rejected"


def marks_of(kind: ObjectClass) -> list[tuple[Role, Box]]:
    return [
        *((Role.EXAMPLE, box) for box in kind.examples),
        *((Role.ACCEPTED, box) for box in kind.accepted),
        *((Role.REJECTED, box) for box in kind.rejected),
    ]


def role_of(kind: ObjectClass, box: Box) -> Role | None:
    """Return the role of the mark on the same object as the box, if there is one."""
    marks = marks_of(kind)
    row = same_object(as_array(mark for _, mark in marks), box)
    return None if row is None else marks[row][0]


def marked(kind: ObjectClass, box: Box, role: Role | None) -> ObjectClass:
    """Return the class with `role` in place of whatever was said of the object under the box."""
    marks = marks_of(kind)
    row = same_object(as_array(mark for _, mark in marks), box)
    # Hundredths of a pixel keep project files and command lines readable.
    new = [] if role is None else [(role, Box(*(round(value, 2) for value in box)))]
    if row is None:
        marks += new
    elif marks[row][0] is role:
        marks[row : row + 1] = new
    else:
        marks = marks[:row] + marks[row + 1 :] + new
    return _with_marks(kind, marks)


def moved(kind: ObjectClass, old: Box, new: Box) -> ObjectClass:
    """Return the class with one mark moved or resized."""
    return _with_marks(kind, [(role, new if box == old else box) for role, box in marks_of(kind)])


def _with_marks(kind: ObjectClass, marks: list[tuple[Role, Box]]) -> ObjectClass:
    examples, accepted, rejected = (
        tuple(box for role, box in marks if role is wanted) for wanted in Role
    )
    # A cut-off set by hand means nothing to the scores of another first example.
    cutoff = kind.cutoff if examples[:1] == kind.examples[:1] else "auto"
    return replace(kind, examples=examples, accepted=accepted, rejected=rejected, cutoff=cutoff)


def same_object(boxes: Boxes, box: Box, least_iou: float = SAME_OBJECT_IOU) -> int | None:
    """Return the row that overlaps the box most, if it does so by `least_iou`."""
    near = np.flatnonzero((boxes[:, 0] < box.xmax) & (boxes[:, 2] > box.xmin))
    overlaps = iou(boxes[near], np.array(tuple(box)))
    if not len(near) or overlaps.max() < least_iou:
        return None
    return int(near[overlaps.argmax()])


def box_at(boxes: Boxes, point: tuple[float, float], slack: float = 0) -> int | None:
    """Return the row of the box under the point; of several, the one with the nearest centre."""
    place = np.array(point)
    hits = np.flatnonzero(contains(boxes + np.array([-1, -1, 1, 1]) * slack, place))
    if not len(hits):
        return None
    distances = np.hypot(*(centres(boxes[hits]) - place).T)
    return int(hits[np.lexsort((sides(boxes[hits]).prod(axis=1), distances))[0]])


def with_verdicts(found: Detections, kind: ObjectClass) -> Detections:
    """Return an earlier or unfinished result under the class's present marks.

    This shows a verdict at once, while the search that will learn from it is still running.
    """
    verdicts = np.zeros(len(found), dtype=np.int8)
    is_example = np.zeros(len(found), dtype=bool)
    unmatched = []
    for role, box in marks_of(kind):
        row = same_object(found.boxes, box)
        if row is None:
            unmatched.append((role, box))
        else:
            verdicts[row], is_example[row] = _verdict(role), role is Role.EXAMPLE
    best = found.scores.max(initial=found.cutoff)
    added = Candidates.from_boxes(
        as_array(box for _, box in unmatched), np.full(len(unmatched), best)
    )
    return replace(
        found,
        **vars(Candidates.join([found, added])),
        verdicts=np.append(verdicts, [_verdict(role) for role, _ in unmatched]).astype(np.int8),
        is_example=np.append(is_example, [role is Role.EXAMPLE for role, _ in unmatched]) > 0,
    )


def _verdict(role: Role) -> Verdict:
    return Verdict.REJECTED if role is Role.REJECTED else Verdict.ACCEPTED
