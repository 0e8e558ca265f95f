"""The cost of each edit, and above all of putting one label in the place of another.

Plain labels cost 0 when equal and 1 when not, and so do labels of different kinds. Vector labels
of one kind cost their distance.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from extsubdue.arrays import Floats
from extsubdue.checks import check_scale_names
from extsubdue.distances import fill_costs, largest_distance, not_finite
from extsubdue.errors import ExtSubdueError
from extsubdue.labels import Kind, Labels, Vector, Vectors

Scales = Mapping[Kind, float]
Exact = bool | Collection[str | float]
"""The plain labels, and the names of vector labels, that no other may replace. True means all."""


@dataclass(frozen=True, kw_only=True)
class Weights:
    """What each kind of edit costs in `match`. `math.inf` forbids it, and 0 makes it free.

    Attributes:
        vertex_label: multiplies the cost of each vertex's label.
        edge_label: multiplies the cost of each edge's label.
        direction: an edge that runs another way.
        missing_vertex: a vertex that the instance lacks.
        missing_edge: an edge that it lacks, though it has both ends.
        dangling_edge: an edge that it lacks along with one of its ends, or both.
    """

    vertex_label: float = 1.0
    edge_label: float = 1.0
    direction: float = 1.0
    missing_vertex: float = 1.0
    missing_edge: float = 1.0
    dangling_edge: float = 1.0

    def __post_init__(self) -> None:
        for name, weight in vars(self).items():
            if not (isinstance(weight, Real) and float(weight) >= 0):
                raise ExtSubdueError(f"The weight {name} is {weight!r}. Give 0 or more.")


def find_scales(
    columns: Iterable[Labels], fixed: Mapping[str, float] | Scales | None = None
) -> Scales:
    """Return what the distances of each kind of vector label in `columns` are divided by.

    For CB and EU that is their largest distance, unless `fixed` gives it, by name or by kind.
    """
    given: dict[object, float] = dict((fixed or {}).items())
    for name, scale in given.items():
        if not 0 < scale < math.inf:
            raise ExtSubdueError(f"The scale of {name!r} is {scale}. Give a positive number.")
    blocks: dict[Kind, list[Vectors]] = {}
    for column in columns:
        for block in column.blocks:
            blocks.setdefault(block.kind, []).append(block)
    unscaled = {k.name for k in blocks if k.distance.needs_scale and not {k, k.name} & given.keys()}
    names = {name for name in given if isinstance(name, str)}
    check_scale_names(sorted(names - {kind.name for kind in blocks}), unscaled)
    scales = {}
    for kind, members in blocks.items():
        known = given.get(kind, given.get(kind.name)) if kind.distance.needs_scale else None
        scales[kind] = float(known or _largest_among(members))
    return scales


def label_costs(wanted: Labels, offered: Labels, scales: Scales) -> Floats:
    """Return costs[i, j]: of entry j of `offered`'s table in the place of `wanted[i]`."""
    costs = np.ones((len(wanted), offered.table_size))
    if wanted.plain and offered.plain:
        position = {label: index for index, label in enumerate(offered.plain)}
        for element, index in enumerate(wanted.ids.tolist()):
            if index < len(wanted.plain) and wanted.plain[index] in position:
                costs[element, position[wanted.plain[index]]] = 0.0
    for first, ours in wanted.placed_blocks():
        elements = np.flatnonzero((wanted.ids >= first) & (wanted.ids < first + len(ours)))
        probes = ours.values[wanted.ids[elements] - first]
        for start, theirs in offered.placed_blocks():
            if theirs.kind == ours.kind and not fill_costs(
                probes.astype(theirs.values.dtype, copy=False),
                theirs.values,
                ours.distance,
                scales[ours.kind],
                costs,
                elements,
                start,
            ):
                raise not_finite(ours.name)
    return costs


def weighted_label_costs(
    wanted: Labels, offered: Labels, scales: Scales, weight: float, exact: Exact, limit: float
) -> Floats:
    """Return `label_costs` times `weight`.

    A cost is infinite where it was above `limit`, or where an `exact` label would be replaced.
    """
    costs = label_costs(wanted, offered, scales)
    if limit < math.inf:
        np.putmask(costs, costs > limit, math.inf)
    if weight != 1:
        np.multiply(costs, weight, out=costs, where=(costs > 0) & (costs < math.inf))
    for row, label in zip(costs, wanted, strict=True) if exact else ():
        name, kind = (label.name, label.kind) if isinstance(label, Vector) else (label, None)
        if isinstance(exact, bool) or name in exact:
            row[: len(offered.plain)][[other != label for other in offered.plain]] = math.inf
            for start, block in offered.placed_blocks():
                if block.kind != kind:
                    row[start : start + len(block)] = math.inf
    return costs


def _largest_among(blocks: Sequence[Vectors]) -> float:
    first = blocks[0]
    if len(blocks) == 1 or not first.distance.needs_scale:
        return first.largest_distance()
    return largest_distance(first.name, np.concatenate([b.values for b in blocks]), first.distance)
