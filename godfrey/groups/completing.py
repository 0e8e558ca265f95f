"""Looking again where a member is missing: the candidates that would complete a group."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from godfrey.core.geometry import centres
from godfrey.core.objects import Listing, State
from godfrey.groups.plane import as_points
from godfrey.groups.results import Gap, Groups
from godfrey.project.objects.listing import cutoff_of
from godfrey.project.searching.findings import Findings

LEAST_SHARE_OF_CUTOFF = 0.1
"""Bare ground has candidates too, which score far lower than this."""


def completing_ids(found: Groups, findings: Findings) -> frozenset[int]:
    """Return for each gap the best candidate of its class that lies there, if any."""
    gaps = [gap for group in found if group.verdict >= 0 for gap in group.gaps]
    worst_first = sorted(_candidates(found, findings, gaps)) if gaps else []
    return frozenset({gap: number for _, gap, number in worst_first}.values())


def _candidates(
    found: Groups, findings: Findings, gaps: list[Gap]
) -> Iterator[tuple[float, int, int]]:
    """Yield the score of each candidate in a gap, that gap's number, and the candidate's id."""
    places, keys, sizes = map(np.array, zip(*gaps, strict=True))
    images = {findings.info(key): key for key in findings.state.image_places}
    for number, sheet in enumerate(found.objects.sheets):
        if sheet.image in images and len(rows := _just_under_cutoff(findings, images[sheet.image])):
            tree = cKDTree(as_points(found.objects.plane.from_image(number, centres(rows.boxes))))
            for gap, near in enumerate(tree.query_ball_point(as_points(places), sizes / 2)):
                own = (row for row in near if rows.classes[row] == keys[gap])
                yield from ((float(rows.scores[row]), gap, int(rows.ids[row])) for row in own)


def _just_under_cutoff(findings: Findings, image: int) -> Listing:
    rows = findings.listing(image)
    is_near = np.zeros(len(rows), np.bool_)
    for each in findings.state.classes:
        cutoff = cutoff_of(each, findings.result(image, each.key))
        least = cutoff - (1 - LEAST_SHARE_OF_CUTOFF) * abs(cutoff)
        is_near |= (rows.classes == each.key) & (rows.scores >= least)
    return rows[is_near & ~rows.kept & rows.in_scope & (rows.states == State.UNJUDGED)]
