"""The distances between vector labels, by equations 3.6 to 3.11 of the ExtSUBDUE thesis."""

import math
from enum import StrEnum

import numpy as np

from _godfrey_base.kernels import kernel
from extsubdue.arrays import Components, Counts, Floats
from extsubdue.errors import ExtSubdueError

# Components compared in the search for the largest distance, before it settles for the best seen.
_DIAMETER_WORK = 1_000_000_000
_SWEEPS = 4


class Distance(StrEnum):
    """How two vector labels are compared. A graph file may give the position, 1 to 5, instead."""

    CITY_BLOCK = "CB"
    EUCLIDEAN = "EU"
    COSINE = "CS"
    CORRELATION = "CR"
    HAMMING = "HM"

    @property
    def number(self) -> int:
        """The distance's number in a graph file."""
        return list(Distance).index(self) + 1

    @property
    def needs_scale(self) -> bool:
        """Whether the distance is divided by the largest one among labels of its kind."""
        return self in (Distance.CITY_BLOCK, Distance.EUCLIDEAN)

    @classmethod
    def parse(cls, name: str | int) -> "Distance":
        """Return the distance with this name or number."""
        for number, distance in enumerate(cls, 1):
            if str(name).upper() in (distance.value, str(number)):
                return distance
        raise ExtSubdueError(f"{name!r} is no distance. Use CB, EU, CS, CR or HM, or 1 to 5.")


def largest_distance(name: str, values: Components, distance: Distance) -> float:
    """Return the largest CB or EU distance among the labels `name`; else, or for 0, 1.

    Only pairs that the triangle inequality cannot rule out are compared, farthest from the centre
    first. The result is exact unless that leaves over 10⁹ components to compare, as many long
    vectors on a sphere do: then it is the largest distance seen.
    """
    if not distance.needs_scale or not len(values):
        return 1.0
    squared = distance is Distance.EUCLIDEAN
    root = 0.5 if squared else 1.0

    def distances_from(point: Components) -> Floats:
        found = np.empty((1, len(values)))
        if not fill_costs(point, values, distance, 1.0, found, np.zeros(1, np.int64), 0):
            raise not_finite(name)
        return found.ravel()

    with np.errstate(invalid="ignore", over="ignore"):
        centre = values.mean(axis=0, keepdims=True)
    reach = distances_from(centre)
    radii, largest = reach**root, 0.0
    for _ in range(_SWEEPS):
        reach = distances_from(values[[int(reach.argmax())]])
        largest = max(largest, float(reach.max()))
    # The slack covers the rounding of float32 sums.
    radii *= 1 + 1e-5
    outer = np.flatnonzero(radii + radii.max() > largest**root)
    outer = outer[np.argsort(-radii[outer], kind="stable")]
    return _widen(values[outer], radii[outer], squared, largest) or 1.0


def not_finite(name: str) -> ExtSubdueError:
    """Return the error for labels of this name whose distances are not finite."""
    return ExtSubdueError(
        f"The vector labels {name!r} hold NaN, infinity or numbers too large to compare. "
        "Replace or rescale those values."
    )


def fill_costs(
    probes: Components,
    values: Components,
    distance: Distance,
    scale: float,
    costs: Floats,
    rows: Counts,
    start: int,
) -> bool:
    """Set costs[rows[i], start + j] to probe i's distance from value j. Tell if all are finite."""
    if distance is Distance.HAMMING:
        for probe, row in zip(probes, rows, strict=True):
            costs[row, start : start + len(values)] = (values != probe).mean(axis=1)
        return bool(np.isfinite(values).all() and np.isfinite(probes).all())
    if distance.needs_scale:
        squared = distance is Distance.EUCLIDEAN
        return _fill_differences(probes, values, squared, scale, costs, rows, start)
    if distance is Distance.CORRELATION:
        probes, values = _centred(probes), _centred(values)
    return _fill_angles(probes, values, costs, rows, start)


def _centred(values: Components) -> Components:
    with np.errstate(invalid="ignore", over="ignore"):
        # Starting from the first component leaves a constant vector at exactly zero.
        shifted: Components = values - values[:, :1]
        shifted -= shifted.mean(axis=1, keepdims=True)
    return shifted


@kernel
def _fill_differences(
    probes: Components,
    values: Components,
    squared: bool,
    scale: float,
    costs: Floats,
    rows: Counts,
    start: int,
) -> bool:
    finite, zero = True, values.dtype.type(0)
    for j in range(len(values)):
        for i in range(len(probes)):
            total = zero
            for axis in range(values.shape[1]):
                step = abs(probes[i, axis] - values[j, axis])
                total += step * step if squared else step
            costs[rows[i], start + j] = total / scale
            finite &= math.isfinite(total)
    return finite


@kernel
def _fill_angles(
    probes: Components, values: Components, costs: Floats, rows: Counts, start: int
) -> bool:
    """Fill in 1 - cosine. A zero vector is at 0 from its like, and at 1 from the rest."""
    finite, zero = True, values.dtype.type(0)
    for j in range(len(values)):
        for i in range(len(probes)):
            product, ours, theirs = zero, zero, zero
            for axis in range(values.shape[1]):
                product += probes[i, axis] * values[j, axis]
                ours += probes[i, axis] * probes[i, axis]
                theirs += values[j, axis] * values[j, axis]
            finite &= math.isfinite(ours + theirs)
            norms = math.sqrt(np.float64(ours) * np.float64(theirs))
            cost = 1 - product / norms if norms > 0 else 1.0 * (ours != theirs)
            costs[rows[i], start + j] = max(cost, 0.0)
    return finite


@kernel
def _widen(values: Components, radii: Floats, squared: bool, largest: float) -> float:
    """Raise `largest` by the pairs whose `radii`, in falling order, could span more."""
    pairs_left = _DIAMETER_WORK // values.shape[1]
    for i in range(len(values)):
        span = math.sqrt(largest) if squared else largest
        for j in range(i):
            if radii[i] + radii[j] <= span or pairs_left == 0:
                break
            pairs_left -= 1
            total = values.dtype.type(0)
            for axis in range(values.shape[1]):
                step = abs(values[i, axis] - values[j, axis])
                total += step * step if squared else step
            largest = max(largest, float(total))
    return largest
