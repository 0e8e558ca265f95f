"""The mapping through an image's control points."""

import numpy as np

from godfrey.core.geometry import Floats, Points

_LINEAR_TERMS, _ALL_TERMS = 3, 6
# On a full grid of points, each quadratic term differs from all the others by 0.3 or more.
_LEAST_DISTINCT = 0.05


class Polynomial:
    """A least-squares fit: linear through fewer than six points, else quadratic, as in GDAL.

    Unlike GDAL's, it leaves out a term that the points cannot settle. Two rows of points say
    nothing of how the image bends between them, and any bend would fit them equally well.
    """

    def __init__(self, sources: Points, targets: Points) -> None:
        self._middle = (sources.max(axis=0) + sources.min(axis=0)) / 2
        self._reach = np.ptp(sources, axis=0) / 2
        self._origin = targets.mean(axis=0)
        terms = self._terms(sources)
        self._used = list(range(_LINEAR_TERMS))
        for term in range(_LINEAR_TERMS, _ALL_TERMS) if len(sources) >= _ALL_TERMS else ():
            known = terms[:, self._used]
            rest = terms[:, term] - known @ np.linalg.lstsq(known, terms[:, term])[0]
            if rest.std() > _LEAST_DISTINCT:
                self._used.append(term)
        self._weights = np.linalg.lstsq(terms[:, self._used], targets - self._origin)[0]

    def __call__(self, points: Points) -> Points:
        return np.asarray(self._terms(points)[..., self._used] @ self._weights + self._origin)

    def _terms(self, points: Points) -> Floats:
        x, y = np.moveaxis((points - self._middle) / self._reach, -1, 0)
        return np.stack([np.ones_like(x), x, y, x * y, x * x, y * y], axis=-1)
