"""One candidate per object."""

from __future__ import annotations

import numpy as np

from _godfrey_base.kernels import kernel
from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Flags, Floats, Indices, centres


def suppress(candidates: Candidates, spacing: float) -> Indices:
    """Return the indices of the candidates to keep, best first.

    Each has an ellipse whose half-axes are `spacing` times the sides of its oriented box. It goes
    when its centre lies in a better one's ellipse, or a better one's centre in its own. So boats
    moored side by side stay apart at any angle, and a roof is not found again round its wing. An
    ellipse passes its box no further at the ends than at the sides, for things that lie end to end.
    """
    x, y = centres(candidates.boxes).T
    # Ties go by position, so that the order in which tiles arrive does not matter.
    order = np.lexsort((x, y, -candidates.scores))
    x, y = x[order], y[order]
    extents = candidates.extents[order]
    margins = (spacing - 0.5) * extents.min(axis=1, keepdims=True)
    radii = np.maximum(np.minimum(extents * spacing, extents / 2 + margins), 1e-6)
    keep = _keep_greedily(x, y, radii, np.radians(candidates.angles[order]), np.argsort(x))
    return order[keep]


@kernel
def _keep_greedily(x: Floats, y: Floats, radii: Floats, angles: Floats, by_x: Indices) -> Flags:
    keep = np.ones(len(x), dtype=np.bool_)
    place = np.empty(len(x), dtype=np.intp)
    for rank in range(len(x)):
        place[by_x[rank]] = rank
    covered = np.empty(len(x), dtype=np.intp)
    for row in range(len(x)):
        if not keep[row]:
            continue
        reach, count = max(radii[row, 0], radii[row, 1]), 0
        cos, sin = np.cos(angles[row]), np.sin(angles[row])
        for step in (-1, 1):
            rank = place[row] + step
            while 0 <= rank < len(x) and abs(x[by_x[rank]] - x[row]) < reach:
                other = by_x[rank]
                rank += step
                dx, dy = x[other] - x[row], y[other] - y[row]
                along = (cos * dx + sin * dy) / radii[row, 0]
                across = (cos * dy - sin * dx) / radii[row, 1]
                if keep[other] and along * along + across * across < 1:
                    covered[count] = other
                    count += 1
        if count and covered[:count].min() < row:
            keep[row] = False
        else:
            keep[covered[:count]] = False
    return keep
