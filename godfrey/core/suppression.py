"""One candidate per object."""

from __future__ import annotations

import numpy as np

from _godfrey_base.kernels import kernel
from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Flags, Floats, Indices, centres


def suppress(candidates: Candidates, spacing: float) -> Indices:
    """Return the indices of the candidates to keep, best first.

    A candidate goes when its centre lies in the ellipse whose half-axes are `spacing` times the
    sides of a better one's oriented box. So boats moored side by side stay apart at any angle.
    """
    x, y = centres(candidates.boxes).T
    # Ties go by position, so that the order in which tiles arrive does not matter.
    order = np.lexsort((x, y, -candidates.scores))
    x, y = x[order], y[order]
    radii = np.maximum(candidates.extents[order] * spacing, 1e-6)
    keep = _keep_greedily(x, y, radii, np.radians(candidates.angles[order]), np.argsort(x))
    return order[keep]


@kernel
def _keep_greedily(x: Floats, y: Floats, radii: Floats, angles: Floats, by_x: Indices) -> Flags:
    keep = np.ones(len(x), dtype=np.bool_)
    place = np.empty(len(x), dtype=np.intp)
    for rank in range(len(x)):
        place[by_x[rank]] = rank
    for best in range(len(x)):
        if not keep[best]:
            continue
        reach = max(radii[best, 0], radii[best, 1])
        cos, sin = np.cos(angles[best]), np.sin(angles[best])
        for step in (-1, 1):
            rank = place[best] + step
            while 0 <= rank < len(x) and abs(x[by_x[rank]] - x[best]) < reach:
                other = by_x[rank]
                rank += step
                dx, dy = x[other] - x[best], y[other] - y[best]
                along = (cos * dx + sin * dy) / radii[best, 0]
                across = (cos * dy - sin * dx) / radii[best, 1]
                if other > best and along * along + across * across < 1:
                    keep[other] = False
    return keep
