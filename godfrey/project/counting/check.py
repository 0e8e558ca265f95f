"""Checking a class's count: cells are drawn once, and the analyst corrects one after another."""

from __future__ import annotations

import hashlib
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, Boxes, Flags, Floats, Indices, sides
from godfrey.core.images.info import ImageInfo
from godfrey.core.objects import Objects, State
from godfrey.core.project import Cell, CountCheck, ObjectClass, ProjectState
from godfrey.project.counting.estimate import Estimate, draw_order, estimate, probabilities_of
from godfrey.project.objects import edits
from godfrey.project.objects.listing import in_cell
from godfrey.project.searching.findings import Findings

MOST_CELLS = 300
OBJECTS_ACROSS = 5
"""A cell's side, in the class's usual size."""


class Cells(NamedTuple):
    """All cells of a project.

    Attributes:
        images: the key of each one's image.
        expected: the number of objects to be expected in each.
        areas: relative to a usual cell's in that image.
    """

    images: Indices
    boxes: Boxes
    expected: Floats
    areas: Floats


def draw_check(findings: Findings, class_key: int, random: np.random.Generator) -> CountCheck:
    """Draw from all cells, by what is expected in each just now."""
    cells = all_cells(findings, class_key)
    probabilities = probabilities_of(cells.expected, cells.areas)
    drawn = tuple(
        Cell(int(cells.images[row]), Box(*cells.boxes[row]), float(probabilities[row]))
        for row in draw_order(probabilities, random)[:MOST_CELLS]
    )
    return CountCheck(drawn, len(probabilities), _ground(findings.state))


def all_cells(findings: Findings, class_key: int) -> Cells:
    """Cut every image's area into cells that suit the class's size."""
    state = findings.state
    sizes = [_sizes(findings, image.key, class_key) for image in state.summed]
    if not sum(map(len, sizes)):
        raise UsageError(
            f"There is no {state.object_class(class_key).name} yet. Find some, then check."
        )
    usual = np.median(np.concatenate(sizes))
    pieces = []
    for image, own in zip(state.summed, sizes, strict=True):
        if (info := findings.info(image.key)) is None:
            raise UsageError(f"{image.ref.name} has not been searched. Mend or remove it first.")
        side = OBJECTS_ACROSS * (np.median(own) if len(own) else usual)
        boxes, expected = _cells(findings, image.key, class_key, info, side)
        areas = sides(boxes).prod(axis=1) / side**2
        if image.area is not None:
            areas *= shapely.area(shapely.box(*boxes.T) & image.area) / sides(boxes).prod(axis=1)
        pieces.append(np.column_stack([np.full(len(boxes), image.key), boxes, expected, areas]))
    table = np.concatenate(pieces)
    table = table[table[:, -1] > 0]
    return Cells(table[:, 0].astype(np.intp), table[:, 1:5], table[:, 5], table[:, 6])


def standing_check(state: ProjectState, object_class: ObjectClass) -> CountCheck | None:
    """Return the class's check, unless the images or areas have changed since it was drawn."""
    return (
        object_class.check
        if object_class.check and object_class.check.ground == _ground(state)
        else None
    )


def next_cell(state: ProjectState, object_class: ObjectClass) -> Cell | None:
    check = standing_check(state, object_class)
    return check.cells[check.done] if check and check.done < len(check.cells) else None


def is_checked(state: ProjectState, image: int, objects: Objects) -> Flags:
    """Say which of an image's objects lie in a cell that has been checked for their class."""
    inside = np.zeros(len(objects), dtype=bool)
    for object_class in state.classes:
        for cell in (
            object_class.check.cells[: object_class.check.done] if object_class.check else ()
        ):
            if cell.image == image:
                inside |= (objects.classes == object_class.key) & in_cell(cell.box, objects.markers)
    return inside


def confirmed(findings: Findings, key: int) -> ProjectState:
    """Return the state with what is kept in the next cell locked, and that cell done."""
    state, object_class = findings.state, findings.state.object_class(key)
    if object_class.check is None or (cell := next_cell(state, object_class)) is None:
        return state
    listing = findings.listing(cell.image)
    inside = listing[(listing.classes == key) & in_cell(cell.box, listing.markers)]
    state = state.with_image(edits.locked(state.image(cell.image), inside))
    return state.with_class(
        replace(object_class, check=replace(object_class.check, done=object_class.check.done + 1))
    )


def checked_count(state: ProjectState, object_class: ObjectClass) -> Estimate | None:
    """Return the estimate from the cells done. A later correction in one of them counts too."""
    if (check := standing_check(state, object_class)) is None:
        return None
    cells, counts = check.cells[: check.done], []
    for cell in cells:
        image = state.image(cell.image)
        markers = image.objects.markers[
            (image.objects.classes == object_class.key) & (image.objects.states > 0)
        ]
        markers = markers[in_cell(cell.box, markers)]
        is_inside = image.area is None or shapely.intersects_xy(image.area, markers)
        counts.append(np.full(len(markers), is_inside).sum())
    return estimate(
        np.array(counts, float), np.array([cell.probability for cell in check.cells]), check.total
    )


def _ground(state: ProjectState) -> str:
    areas = [
        (image.key, None if image.area is None else image.area.wkb_hex) for image in state.summed
    ]
    return hashlib.sha256(repr(sorted(areas)).encode()).hexdigest()[:20]


def _sizes(findings: Findings, image: int, class_key: int) -> Floats:
    listing = findings.listing(image)
    own = listing.boxes[listing.kept & (listing.classes == class_key)]
    return np.asarray(np.sqrt(sides(own).prod(axis=1)))


def _cells(
    findings: Findings, image: int, class_key: int, info: ImageInfo, side: float
) -> tuple[Boxes, Floats]:
    """Return an image's cells, and the number of objects to be expected in each."""
    across, down = (
        np.linspace(0, length, max(math.floor(length / side + 0.5), 1) + 1).round()
        for length in (info.width, info.height)
    )
    listing, result = findings.listing(image), findings.result(image, class_key)
    own = listing[(listing.classes == class_key) & listing.in_scope]
    has_probability = (own.states == State.UNJUDGED) & bool(
        result and result.found.has_probabilities
    )
    weights = np.where(has_probability, own.scores, own.kept)
    expected = np.histogramdd(own.markers, bins=[across, down], weights=weights)[0]
    x, y = np.meshgrid(across, down, indexing="ij")
    boxes = np.stack([x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]], axis=-1)
    return boxes.reshape(-1, 4), expected.ravel()
