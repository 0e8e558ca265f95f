"""Mending scattered nodata. A hole hides what lies under it, so specks must not count as holes."""

from __future__ import annotations

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey.core.geometry import Flags
from godfrey.raster.storage import Values

SPECK_SIDE = 32
_THIN = 5
"""Gaps narrower than this are mended however long they are, as dropped scan lines are."""

_TIP = 8
"""The pointed end of a wide gap is thin, and belongs to it for this many pixels."""

MARGIN = SPECK_SIDE + 3 * _THIN + _TIP
"""With this much around it, every window judges and fills a speck alike."""

_SIDES = ((-1, 0), (1, 0), (0, -1), (0, 1))
"""The corners are further away: with them, a filled pixel errs by up to a quarter more."""

_REACHES = (1, 2, 4, 8, SPECK_SIDE // 2 + _THIN)


def mended(values: Values, gaps: Flags, kept: Flags) -> tuple[Values, Flags]:
    """Return the values with the small and the thin gaps filled in, and what is then valid.

    Those of them that are `kept` count as data with the value that they have.
    """
    holes = wide_gaps(gaps)
    rows, columns = np.nonzero(gaps & ~holes & ~kept)
    if not len(rows):
        return values, ~holes
    guesses = _neighbourhood_means(values, ~gaps | (kept & ~holes), rows, columns)
    is_known = np.isfinite(guesses[0])
    holes[rows[~is_known], columns[~is_known]] = True
    values = values.copy()
    guesses = guesses if values.dtype.kind == "f" else np.rint(guesses)
    values[:, rows[is_known], columns[is_known]] = guesses[:, is_known]
    return values, ~holes


def wide_gaps(gaps: Flags, step: float = 1) -> Flags:
    """Return the gaps that are neither small nor thin, in a mask of every `step`th pixel."""
    if not gaps.any() or gaps.all():
        return gaps.copy()
    thick = opened(gaps, max(round(_THIN / step), 1))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(_bytes(thick))
    is_wide = stats[:, 2:4].max(axis=1) > max(SPECK_SIDE / step, 2)
    is_wide[0] = False
    return spread(is_wide[np.asarray(labels, dtype=np.int32)], gaps)


def spread(seeds: Flags, within: Flags) -> Flags:
    """Return what can be reached from the seeds in a few steps, without leaving `within`."""
    reached = seeds & within
    for _ in range(_TIP * bool(reached.any())):
        reached = within & grown(reached, 1)
    return reached


def opened(mask: Flags, side: int) -> Flags:
    """Return the parts of a mask that a square of this side fits into, or hangs off the rim of."""
    square = np.ones((side, side), np.uint8)
    shrunk = cv2.erode(_bytes(mask), square, borderType=cv2.BORDER_REPLICATE)
    return np.asarray(cv2.dilate(shrunk, square) > 0)


def grown(mask: Flags, reach: int) -> Flags:
    """Return the mask with everything within `reach` rows and columns of it."""
    return np.asarray(cv2.dilate(_bytes(mask), np.ones((2 * reach + 1,) * 2, np.uint8)) > 0)


def _bytes(mask: Flags) -> NDArray[np.uint8]:
    return np.ascontiguousarray(mask).view(np.uint8)


def _neighbourhood_means(
    values: Values, valid: Flags, rows: NDArray[Any], columns: NDArray[Any]
) -> NDArray[np.float64]:
    """Return (bands, n): the mean of the data next to each, or in the smallest square with any."""
    means = _adjacent_means(values, valid, rows, columns)
    for reach in _REACHES:
        (waiting,) = np.nonzero(np.isnan(means[0]))
        if not len(waiting):
            break
        place = rows[waiting], columns[waiting]
        counts = _sums(valid, reach)[place]
        for mean, plane in zip(means, values, strict=True):
            sums = _sums(np.where(valid, plane, 0), reach)[place]
            mean[waiting] = sums / np.where(counts, counts, np.nan)
    return means


def _adjacent_means(
    values: Values, valid: Flags, rows: NDArray[Any], columns: NDArray[Any]
) -> NDArray[np.float64]:
    """Return (bands, n): the mean of the data that shares a side with each, or NaN."""
    height, width = valid.shape
    sums, counts = np.zeros((len(values), len(rows))), np.zeros(len(rows))
    for down, across in _SIDES:
        # Past the rim, a gap is its own neighbour, and so is left out.
        y, x = (rows + down).clip(0, height - 1), (columns + across).clip(0, width - 1)
        is_data = valid[y, x]
        sums += np.where(is_data, values[:, y, x], 0)
        counts += is_data
    return np.asarray(sums / np.where(counts, counts, np.nan))


def _sums(plane: NDArray[Any], reach: int) -> NDArray[Any]:
    square, numbers = (2 * reach + 1,) * 2, np.ascontiguousarray(plane, dtype=np.float64)
    return cv2.boxFilter(numbers, -1, square, normalize=False, borderType=cv2.BORDER_CONSTANT)
