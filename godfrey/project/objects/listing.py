"""What there is to show of an image: its stored objects, and what the searches add round them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import shapely

from godfrey.batch.competition import losers
from godfrey.batch.overlaps import overlaps_between
from godfrey.core.detections import Detections, no_detections
from godfrey.core.geometry import Box, Flags, Points, largest_piece
from godfrey.core.ground_sizes import ground_sizes, has_outline
from godfrey.core.images.info import ImageInfo
from godfrey.core.objects import MARK_STATES, Listing, Objects, State, candidate_columns, footprints
from godfrey.core.project import ObjectClass, ProjectImage, Result, Stage

_GAP = 0.02
"""Pixels left between neighbours, so that rounding their coordinates cannot make them overlap."""


@dataclass(frozen=True)
class ClassResult:
    """What one class brings to an image's listing.

    Attributes:
        checked: the cells whose count the analyst has confirmed, to which no search adds.
    """

    key: int
    result: Result | None
    lengths: tuple[float, float] | None = None
    checked: tuple[Box, ...] = ()


@dataclass(frozen=True)
class ListingInputs:
    """All that a listing's rows depend on. Equal inputs give the same rows."""

    image: ProjectImage
    info: ImageInfo | None
    results: tuple[ClassResult, ...]
    allows_nesting: bool

    def rows(self) -> Listing:
        """Return the rows, of which `under_cutoffs` will say which are kept."""
        stored = self.image.objects
        found = Objects.stacked(
            [
                Objects.of(each.result.found, each.key, State.UNJUDGED)
                for each in self.results
                if each.result is not None and not self.image.is_finished
            ]
        )
        found = self._beside_stored(found[self._in_area(found) & ~np.isin(found.ids, stored.ids)])
        both = Objects.stacked([stored, found])
        stored_rows = np.append(np.arange(len(stored)), np.full(len(found), -1))
        in_scope = np.append(self._in_area(stored), np.ones(len(found), dtype=bool))
        listing = Listing(**vars(both), kept=in_scope, in_scope=in_scope, stored_rows=stored_rows)
        return listing[(both.states != State.DELETED) & ~self._is_filtered(both)]

    def _in_area(self, rows: Objects) -> Flags:
        if self.image.area is None:
            return np.ones(len(rows), dtype=bool)
        return rows.lie_in(self.image.area, np.isin(rows.states, MARK_STATES))

    def _is_filtered(self, rows: Objects) -> Flags:
        filtered = np.zeros(len(rows), dtype=bool)
        for each in self.results:
            own = np.flatnonzero((rows.classes == each.key) & (rows.states == State.UNJUDGED))
            for cell in each.checked:
                filtered[own] |= in_cell(cell, rows.markers[own])
            for review in self.image.reviews:
                if review.stage is Stage.FINISHED and each.key in review.classes:
                    filtered[own] |= shapely.intersects_xy(review.shape, rows.markers[own])
            if each.lengths and self.info and len(own):
                lengths = ground_sizes(rows[own], self.info)[:, 1]
                filtered[own] |= (lengths < each.lengths[0]) | (lengths > each.lengths[1])
        return filtered

    def _beside_stored(self, found: Objects) -> Objects:
        """Drop the candidates whose place is taken, and cut back those that touch what took it."""
        stored = self.image.objects
        met = overlaps_between(found, stored)
        states = stored.states[met.second]
        is_own = found.classes[met.first] == stored.classes[met.second]
        is_in_the_way = (states > 0) & (is_own | (not self.allows_nesting))
        is_ruled_out = is_own | (states > 0) | (states == State.DELETED)
        stays = np.ones(len(found), dtype=bool)
        stays[met.first[(met.clash & is_in_the_way) | (met.same & is_ruled_out)]] = False
        touches = is_in_the_way & stays[met.first] & has_outline(found)[met.first]
        rows, others = met.first[touches], footprints(stored[met.second[touches]])
        overlapping = shapely.overlaps(found.outlines[rows], others)
        outlines = found.outlines.copy()
        for row, other in zip(rows[overlapping], others[overlapping], strict=True):
            outlines[row] = largest_piece(outlines[row] - other.buffer(_GAP, join_style="mitre"))
        return found.with_outlines(outlines, np.zeros(len(found), dtype=bool))[stays]


def under_cutoffs(rows: Listing, cutoffs: Mapping[int, float], *, allows_nesting: bool) -> Listing:
    """Return the rows, with those kept that pass their class's cut-off and win their place."""
    passes = np.zeros(len(rows), dtype=bool)
    for key, cutoff in cutoffs.items():
        passes |= (rows.classes == key) & (rows.scores >= cutoff)
    kept = np.where(rows.states == State.UNJUDGED, passes, rows.states > 0) & rows.in_scope
    lost = np.zeros(len(rows), dtype=bool)
    if len(cutoffs) > 1:
        # The rows of a layer under review have competed already.
        states = np.where(rows.stored_rows >= 0, State.LOCKED, rows.states)
        lost[kept] = losers(rows.in_state(states)[kept], allows_nesting=allows_nesting)
    return replace(rows, kept=kept & ~lost, in_scope=rows.in_scope & ~lost)


def cutoff_of(object_class: ObjectClass, result: Result | None) -> float:
    """Return the lowest score that the class keeps in an image. With no search, no rule applies."""
    if not isinstance(object_class.cutoff, str):
        return object_class.cutoff
    if result is None:
        return -np.inf
    return result.found.auto_cutoff if object_class.cutoff == "auto" else result.found.otsu_cutoff


def as_detections(
    listing: Listing, object_class: ObjectClass, result: Result | None, info: ImageInfo
) -> Detections:
    """Return one class's rows as a search would: the examples, and then the rest, best first."""
    own = np.flatnonzero((listing.classes == object_class.key) & listing.in_scope)
    is_example = listing.states[own] == State.EXAMPLE
    rows = listing[own[np.lexsort((np.where(is_example, 0, -listing.scores[own]), ~is_example))]]
    return replace(
        result.found if result else no_detections(info),
        **candidate_columns(rows),
        is_example=rows.states == State.EXAMPLE,
        verdicts=np.sign(rows.states),
        notes=rows.notes,
        image=info,
        cutoff=cutoff_of(object_class, result),
        label=object_class.name,
    )


def in_cell(cell: Box, points: Points) -> Flags:
    """Say which points lie in a cell. One on the edge between two cells lies in just one."""
    x, y = points.T
    return np.asarray((cell.xmin <= x) & (x < cell.xmax) & (cell.ymin <= y) & (y < cell.ymax))
