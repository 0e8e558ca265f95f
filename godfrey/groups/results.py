"""The groups that were found, and the ground that they cover."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from godfrey.core.detections import Verdict
from godfrey.core.geometry import Polygons
from godfrey.core.groups import JudgedGroup
from godfrey.groups.objects import ObjectMap
from godfrey.groups.plane import as_places, as_points

_CORNERS = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)])
_MARGIN = 0.02
"""Of a hull's perimeter, where it would have no area."""


class Gap(NamedTuple):
    """Where on the plane a missing member should be, and what."""

    place: complex
    class_key: int
    size: float


@dataclass(frozen=True)
class Group:
    """One site.

    Attributes:
        label: the arrangement or the rule that it answers.
        rows: its members, in the `ObjectMap`.
        score: 1 for a perfect copy. It falls with the misfit, and with the share that is missing.
        gaps: one for each of the `missing`, unless the group is known only from a verdict.
    """

    label: str
    rows: tuple[int, ...]
    score: float
    missing: int = 0
    gaps: tuple[Gap, ...] = ()
    is_example: bool = False
    verdict: Verdict = Verdict.UNJUDGED


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups among some objects, best first.

    Attributes:
        notes: why they may be wrong or incomplete.
        tolerance: within which whole groups fit their example, if they have one.
        chance: how many of them the same objects would make if they were not arranged.
    """

    objects: ObjectMap
    groups: tuple[Group, ...] = ()
    notes: tuple[str, ...] = ()
    tolerance: float | None = None
    chance: float = 0.0

    def __len__(self) -> int:
        return len(self.groups)

    def __iter__(self) -> Iterator[Group]:
        return iter(self.groups)

    def ids_of(self, group: Group) -> tuple[str, ...]:
        return tuple(self.objects.ids[list(group.rows)].tolist())

    def place_of(self, ids: Sequence[str]) -> int | None:
        """Return the place of the group that has most of these objects, if any has one."""
        known = self.objects.rows_by_id
        rows = {known[name] for name in ids if name in known}
        shared = [len(rows.intersection(group.rows)) for group in self]
        return int(np.argmax(shared)) if any(shared) else None

    @cached_property
    def hulls(self) -> Polygons:
        """On the plane, the convex hull of each group's members and gaps."""
        objects, counts = self.objects, [len(group.rows) for group in self]
        rows = np.array([row for group in self for row in group.rows], np.intp)
        corners = objects.places[rows, None] + objects.axes[rows] @ _CORNERS.T
        gaps = [(n, gap) for n, group in enumerate(self) for gap in group.gaps]
        squares = [gap.place + gap.size / 2 * as_places(_CORNERS * 1.0) for _, gap in gaps]
        owners = np.repeat([*np.repeat(range(len(self)), counts), *(n for n, _ in gaps)], 4)
        order = np.argsort(owners, kind="stable")
        points = as_points(np.concatenate([corners.ravel(), *squares]))[order]
        hulls = np.empty(0, object)
        if len(self):
            hulls = shapely.convex_hull(shapely.linestrings(points, indices=owners[order]))
        is_flat = shapely.area(hulls) < (_MARGIN * shapely.length(hulls)) ** 2 + 1e-9
        margins = np.maximum(_MARGIN * shapely.length(hulls[is_flat]), 1e-2)
        hulls[is_flat] = shapely.buffer(hulls[is_flat], margins, quad_segs=2)
        return hulls

    def on_sheet(self, sheet: int, shapes: Polygons) -> Polygons:
        """Take shapes from the plane to the pixels of a sheet that they lie on or near."""
        plane = self.objects.plane
        return np.asarray(
            shapely.transform(shapes, lambda xy: plane.to_image(sheet, as_places(xy)))
        )

    def judged(self, verdicts: Sequence[JudgedGroup]) -> Groups:
        """Return the groups with these verdicts, and with every accepted group that is not found.

        A verdict stays with a group that has gained or lost a member since. An accepted group takes
        the place of the unjudged ones of its arrangement that share members with it.
        """
        groups, known, displaced = list(self), self.objects.rows_by_id, set[int]()
        holders = {row: n for n, group in enumerate(self) for row in group.rows}
        for each in verdicts:
            rows = tuple(known[name] for name in each.members if name in known)
            met = {holders[row] for row in rows if row in holders}
            met = {n for n in met if groups[n].label == each.label or {*groups[n].rows} == {*rows}}
            if same := [n for n in met if {*rows} <= {*groups[n].rows}]:
                groups[same[0]] = replace(groups[same[0]], verdict=each.verdict)
            elif each.verdict is Verdict.ACCEPTED and len(rows) > 1:
                missing = each.missing + len(each.members) - len(rows)
                groups.append(Group(each.label, rows, each.score, missing, verdict=each.verdict))
                displaced |= met
        kept = (g for n, g in enumerate(groups) if g.verdict or n not in displaced)
        return replace(self, groups=tuple(kept))
