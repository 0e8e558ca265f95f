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
from godfrey.core.image import ImageInfo
from godfrey.core.objects import Objects, State
from godfrey.core.project import Cell, CountCheck, ObjectClass, ProjectState
from godfrey.project.counting.estimate import Estimate, chances_of, draw_order, estimate
from godfrey.project.findings import Findings
from godfrey.project.objects import edits
from godfrey.project.objects.listing import in_cell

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


def draw_check(findings: Findings, kind: int, random: np.random.Generator) -> CountCheck:
    """Draw from all cells, by what is expected in each just now."""
    cells = all_cells(findings, kind)
    chances = chances_of(cells.expected, cells.areas)
    drawn = tuple(
        Cell(int(cells.images[row]), Box(*cells.boxes[row]), float(chances[row]))
        for row in draw_order(chances, random)[:MOST_CELLS]
    )
    return CountCheck(drawn, len(chances), _ground(findings.state))


def all_cells(findings: Findings, kind: int) -> Cells:
    """Cut every image's area into cells that suit the class's size."""
    state = findings.state
    sizes = [_sizes(findings, image.key, kind) for image in state.images]
    if not sum(map(len, sizes)):
        raise UsageError(f"There is no {state.kind(kind).name} yet. Find some, then check.")
    usual = np.median(np.concatenate(sizes))
    pieces = []
    for image, own in zip(state.images, sizes, strict=True):
        if (info := findings.info(image.key)) is None:
            raise UsageError(f"{image.ref.name} has not been searched. Mend or remove it first.")
        side = OBJECTS_ACROSS * (np.median(own) if len(own) else usual)
        boxes, expected = _cells(findings, image.key, kind, info, side)
        areas = sides(boxes).prod(axis=1) / side**2
        if image.area is not None:
            areas *= shapely.area(shapely.box(*boxes.T) & image.area) / sides(boxes).prod(axis=1)
        pieces.append(np.column_stack([np.full(len(boxes), image.key), boxes, expected, areas]))
    table = np.concatenate(pieces)
    table = table[table[:, -1] > 0]
    return Cells(table[:, 0].astype(np.intp), table[:, 1:5], table[:, 5], table[:, 6])


def standing_check(state: ProjectState, kind: ObjectClass) -> CountCheck | None:
    """Return the class's check, unless the images or areas have changed since it was drawn."""
    return kind.check if kind.check and kind.check.ground == _ground(state) else None


def next_cell(state: ProjectState, kind: ObjectClass) -> Cell | None:
    check = standing_check(state, kind)
    return check.cells[check.done] if check and check.done < len(check.cells) else None


def is_checked(state: ProjectState, image: int, objects: Objects) -> Flags:
    """Say which of an image's objects lie in a cell that has been checked for their class."""
    inside = np.zeros(len(objects), dtype=bool)
    for kind in state.classes:
        for cell in kind.check.cells[: kind.check.done] if kind.check else ():
            if cell.image == image:
                inside |= (objects.classes == kind.key) & in_cell(cell.box, objects.markers)
    return inside


def confirmed(findings: Findings, key: int) -> ProjectState:
    """Return the state with what is kept in the next cell locked, and that cell done."""
    state, kind = findings.state, findings.state.kind(key)
    if kind.check is None or (cell := next_cell(state, kind)) is None:
        return state
    listing = findings.listing(cell.image)
    inside = listing[(listing.classes == key) & in_cell(cell.box, listing.markers)]
    state = state.with_image(edits.locked(state.image(cell.image), inside))
    return state.with_kind(replace(kind, check=replace(kind.check, done=kind.check.done + 1)))


def checked_count(state: ProjectState, kind: ObjectClass) -> Estimate | None:
    """Return the estimate from the cells done. A later correction in one of them counts too."""
    if (check := standing_check(state, kind)) is None:
        return None
    cells, counts = check.cells[: check.done], []
    for cell in cells:
        image = state.image(cell.image)
        markers = image.objects.markers[
            (image.objects.classes == kind.key) & (image.objects.states > 0)
        ]
        markers = markers[in_cell(cell.box, markers)]
        is_inside = image.area is None or shapely.intersects_xy(image.area, markers)
        counts.append(np.full(len(markers), is_inside).sum())
    return estimate(np.array(counts, float), np.array([cell.chance for cell in cells]), check.total)


def _ground(state: ProjectState) -> str:
    areas = [
        (image.key, None if image.area is None else image.area.wkb_hex) for image in state.images
    ]
    return hashlib.sha256(repr(sorted(areas)).encode()).hexdigest()[:20]


def _sizes(findings: Findings, image: int, kind: int) -> Floats:
    listing = findings.listing(image)
    own = listing.boxes[listing.kept & (listing.classes == kind)]
    return np.asarray(np.sqrt(sides(own).prod(axis=1)))


def _cells(
    findings: Findings, image: int, kind: int, info: ImageInfo, side: float
) -> tuple[Boxes, Floats]:
    """Return an image's cells, and the number of objects to be expected in each."""
    across, down = (
        np.linspace(0, length, max(math.floor(length / side + 0.5), 1) + 1).round()
        for length in (info.width, info.height)
    )
    listing, result = findings.listing(image), findings.result(image, kind)
    own = listing[(listing.classes == kind) & listing.in_scope]
    has_chance = (own.states == State.UNJUDGED) & bool(result and result.has_chances)
    weights = np.where(has_chance, own.scores, own.kept)
    expected = np.histogramdd(own.markers, bins=[across, down], weights=weights)[0]
    x, y = np.meshgrid(across, down, indexing="ij")
    boxes = np.stack([x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]], axis=-1)
    return boxes.reshape(-1, 4), expected.ravel()
