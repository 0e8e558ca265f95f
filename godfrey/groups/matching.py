"""Every way to lay an example on the objects, by graph match.

Objects are vertices, labelled with their size under their class's name. Those within the example's
reach are joined by an edge, labelled with its length and the headings of its ends. The miner lists
the subgraphs in which every label fits. Lengths cannot tell a mirror image, nor a row from an arc,
so each is then measured by the best rigid fit of the example to it (Procrustes analysis).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

import extsubdue
from godfrey.batch.task import TaskHandle
from godfrey.core.errors import UsageError, miner_errors
from godfrey.core.geometry import Flags, Floats, Indices
from godfrey.core.groups import Arrangement
from godfrey.groups.objects import ObjectMap
from godfrey.groups.plane import Places, shortest_links

LINK_TOLERANCES = 3.0
"""A link's length may be out by so many times the tolerance."""
LINKS_PER_MEMBER = 3
"""Two fix a member's place but for a flip. More would only lengthen the example's reach."""
SIZE_RATIO = 2.0
SCALE_RATIO = 2.0
HEADING_TOLERANCE = 0.6
"""A pair of objects twice as long as wide may be turned by 30° to 60° against the example's."""

_BLOCK_ROOTS, _BLOCK_PAIRS, _MOST_PAIRS = 8_000, 100_000, 2_000_000
_MATCHES_PER_ROOT, _SPARE_MATCHES = 100, 50_000


class TooManyMatchesError(Exception):
    """The tolerance lets the example lie on the objects in countless ways."""


class Matches(NamedTuple):
    """Ways to lay an example on the objects, a row each.

    Attributes:
        rows: (n, k) the object for each member, or -1.
        misfits: (n,) the members' standard error of place, as a share of the spacing.
        expected: (n, k) where the fitted example has each member.
        offsets: (n, k) from there to the object, as the example lies; 0 for a missing member.
    """

    rows: Indices
    misfits: Floats
    expected: Places
    offsets: Places

    @staticmethod
    def join(pieces: Sequence[Matches]) -> Matches:
        return Matches(*map(np.concatenate, zip(*pieces, strict=True)))

    def take(self, chosen: Indices | Flags) -> Matches:
        return Matches._make(column[chosen] for column in self)


@dataclass(frozen=True, eq=False)
class Example:
    """An arrangement's members, as columns."""

    query: Arrangement
    classes: Indices
    places: Places
    sizes: Floats
    headings: Places

    @staticmethod
    def of(query: Arrangement) -> Example:
        rows = [(m.class_key, m.place, m.size, m.heading) for m in query.members]
        return Example(query, *map(np.array, zip(*rows, strict=True)))

    @cached_property
    def distances(self) -> Floats:
        return np.abs(self.places[:, None] - self.places)

    @cached_property
    def spacing(self) -> float:
        """The mean length of the shortest links that join all members."""
        return float(self.distances[tuple(shortest_links(self.places).T)].mean())

    @cached_property
    def clearances(self) -> Floats:
        """How far each member is from the nearest other."""
        return np.sort(self.distances, axis=1)[:, 1]

    def freedoms(self, missing: int) -> int:
        """Return the degrees of freedom that a fit leaves."""
        return 2 * (len(self.places) - missing) - 3 - self.query.scaled


class Part(NamedTuple):
    """Some of the members, from the most central outwards, and (n, 2) links among those."""

    members: Indices
    links: Indices

    @staticmethod
    def of(example: Example, members: Sequence[int]) -> Part:
        distances = example.distances[np.ix_(members, members)]
        order, links = [int(distances.max(axis=1).argmin())], list[tuple[int, int]]()
        while waiting := [n for n in range(len(members)) if n not in order]:
            member = min(waiting, key=lambda n: distances[n, order].min())
            nearest = np.argsort(distances[member, order], kind="stable")[:LINKS_PER_MEMBER]
            links += [(int(earlier), len(order)) for earlier in nearest]
            order.append(member)
        return Part(np.array(members)[order], np.array(links))

    def longest_link(self, example: Example) -> float:
        return float(example.distances[tuple(self.members[self.links].T)].max())


@miner_errors()
def find_matches(
    objects: ObjectMap, example: Example, tolerance: float, missing: int, handle: TaskHandle
) -> Iterator[Matches]:
    """Yield, piece by piece, all that lack exactly so many members and fit within the tolerance."""
    count, headings = len(example.places), objects.headings * objects.is_oriented
    example = replace(example, headings=example.headings * objects.is_oriented)
    parts = [Part.of(example, kept) for kept in combinations(range(count), count - missing)]
    longest = max(part.longest_link(example) for part in parts)
    slack, scales = LINK_TOLERANCES * tolerance * example.spacing, [1.0]
    if example.query.scaled:
        # Between two steps, the longest link is out by half of its slack, which it is given on top.
        steps = math.ceil(math.log(SCALE_RATIO) / math.log1p(slack / longest))
        slack, scales = (
            1.5 * slack,
            np.geomspace(1 / SCALE_RATIO, SCALE_RATIO, 2 * steps + 1).tolist(),
        )
    wanted = np.flatnonzero(np.isin(objects.classes, example.classes))
    wanted = wanted[np.argsort(objects.classes[wanted], kind="stable")]
    yield Matches(np.empty((0, count), np.intp), np.empty(0), *np.empty((2, 0, count), complex))
    for scale in scales:
        span, reach = scale * (example.distances.max() + 2 * slack), scale * (longest + slack)
        for rows, roots, pairs in _blocks(
            objects.places, wanted, np.ones(len(wanted), bool), span, reach
        ):
            columns = objects.classes[rows], objects.places[rows], objects.sizes[rows]
            graph = _object_graph(*columns, headings[rows], pairs, scale * slack)
            for part in parts:
                handle.check()
                found = rows[_match(example, part, scale, slack, graph, roots)]
                fitted = _fit(example, part.members, found, objects.places[found])
                yield fitted.take(fitted.misfits <= tolerance)


def _object_graph(
    classes: Indices, places: Places, sizes: Floats, headings: Places, pairs: Indices, slack: float
) -> extsubdue.Graph:
    """Return the graph of some objects, with labels that cost 1 where they are just too unlike.

    That is where sizes are in the ratio `SIZE_RATIO`, and where lengths differ by `slack`.
    """
    runs = np.flatnonzero(np.diff(classes)) + 1
    levels = np.log(np.maximum(sizes, 1e-9))[:, None] / math.log(SIZE_RATIO)
    vertices = [
        extsubdue.Vectors(f"class {keys[0]}", own, "CB")
        for keys, own in zip(np.split(classes, runs), np.split(levels, runs), strict=True)
    ]
    first, second = pairs.T
    steps = places[second] - places[first]
    lengths = np.abs(steps)
    labels = [lengths / slack, np.zeros(len(pairs)), np.zeros(len(pairs))]
    if headings.any():
        # How far the two ends point different ways, and how far along the link rather than across.
        along = (headings[first] + headings[second]) * (
            steps.conj() / np.maximum(lengths, 1e-9)
        ) ** 2
        labels[1:] = np.abs(headings[first] - headings[second]), along.real
    edges = extsubdue.Vectors(
        "link", np.column_stack(labels) / (1, HEADING_TOLERANCE, HEADING_TOLERANCE), "EU"
    )
    return extsubdue.Graph.from_arrays(vertices, pairs, edges, directed=False)


def _match(
    example: Example,
    part: Part,
    scale: float,
    slack: float,
    graph: extsubdue.Graph,
    roots: Indices,
) -> Indices:
    """Return (n, members) the graph's vertices on which the part lies, at this scale."""
    members = part.members
    pattern = _object_graph(
        example.classes[members],
        example.places[members] * scale,
        # A larger copy may be made of larger objects, or of the same ones further apart.
        example.sizes[members] * math.sqrt(scale),
        example.headings[members],
        part.links,
        scale * slack,
    )
    size_scale = 1 + abs(math.log(scale, SIZE_RATIO)) / 2
    found = extsubdue.match(
        pattern,
        graph,
        math.inf,
        keep="mappings",
        roots=roots,
        scales={f"class {key}": size_scale for key in example.classes[members]} | {"link": 1.0},
        exact=True,
        max_label_cost=1.0,
        max_instances=_MATCHES_PER_ROOT * len(roots) + _SPARE_MATCHES,
    )
    if found.partial:
        raise TooManyMatchesError
    return found.vertices.astype(np.intp)


def _fit(example: Example, members: Indices, rows: Indices, places: Places) -> Matches:
    """Fit the example to (n, members) places by least squares."""
    query, centres = example.query, places.mean(axis=1, keepdims=True)
    whole = example.places - example.places[members].mean()
    ours, theirs = whole[members], places - centres
    turns, flipped = (theirs * ours.conj()).sum(axis=1), (theirs * ours).sum(axis=1)
    is_flipped = query.mirrored & (np.abs(flipped) > np.abs(turns))
    turns = np.where(is_flipped, flipped, turns)[:, None]
    scales = np.ones(turns.shape)
    if query.scaled:
        scales = np.clip(np.abs(turns) / np.sum(np.abs(ours) ** 2), 1 / SCALE_RATIO, SCALE_RATIO)
    turns = scales * np.exp(1j * np.angle(turns))
    expected = np.where(is_flipped[:, None], whole.conj(), whole) * turns
    widened, offsets = np.full(expected.shape, -1, np.intp), np.zeros_like(expected)
    widened[:, members], offsets[:, members] = rows, (theirs - expected[:, members]) / turns
    offsets[is_flipped] = offsets[is_flipped].conj()
    errors = np.abs(offsets) ** 2
    misfits = np.sqrt(errors.sum(axis=1) / example.freedoms(len(whole) - len(members)))
    return Matches(widened, misfits / example.spacing, expected + centres, offsets)


def _blocks(
    places: Places, rows: Indices, is_root: Flags, span: float, reach: float
) -> Iterator[tuple[Indices, Indices, Indices]]:
    """Cut the ground into blocks, so that time grows in step with the objects, and memory little.

    Yields a block's objects with those within `span` of it, which of them are the block's own, and
    the pairs of them that are within `reach` of each other.
    """
    if not is_root.any():
        return
    # A row for x and one for y, along which NumPy reduces many times as fast.
    points = np.stack([places.real[rows], places.imag[rows]])
    own = points.compress(is_root, axis=1)
    low, high = own.min(axis=1, keepdims=True), own.max(axis=1, keepdims=True)
    is_near = ((points >= low - span) & (points <= high + span)).all(axis=0)
    rows, is_root, points = rows[is_near], is_root[is_near], points.compress(is_near, axis=1)
    axis, pair_count = (high - low).argmax(), math.inf
    can_split = (high - low).max() > span
    if is_root.sum() <= _BLOCK_ROOTS or not can_split:
        tree, sample = cKDTree(points.T, balanced_tree=False), points.T[:: len(rows) // 100 + 1]
        pair_count = tree.query_ball_point(sample, reach, return_length=True).mean() * len(rows) / 2
    if can_split and pair_count > _BLOCK_PAIRS:
        is_low = points[axis] < (low[axis] + high[axis]) / 2
        for half in (is_low, ~is_low):
            yield from _blocks(places, rows, is_root & half, span, reach)
    elif pair_count > _MOST_PAIRS:
        raise UsageError(
            f"The example is so wide that each object has some {2 * pair_count / len(rows):,.0f} "
            "others within its reach. Choose members that lie closer together."
        )
    else:
        yield rows, np.flatnonzero(is_root), tree.query_pairs(reach, output_type="ndarray")
