"""Which arrangements repeat? The miner proposes, and each proposal is then searched for.

The miner's patterns are often a part of a site, and need not be rigid. So an instance of each
serves as an example, which grows by every neighbour that most of its matches have in one place.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import gammainc

import extsubdue
from godfrey.batch.task import Step, TaskHandle
from godfrey.core.errors import UsageError, miner_errors
from godfrey.core.geometry import Indices
from godfrey.core.groups import LEAST_MEMBERS, MOST_MEMBERS, Arrangement, Member
from godfrey.groups.by_example import USUAL_TOLERANCE, like_example, shaken
from godfrey.groups.matching import Example
from godfrey.groups.objects import ObjectMap
from godfrey.groups.plane import Places, as_points
from godfrey.groups.results import Groups

OFFERED = 3
MOST_MINED = 10_000
"""Arrangements are proposed by so many objects that lie together, and then counted among all."""
_NEIGHBOURS = 4
_LENGTH_RATIO = 1.35
_BEAM, _MOST_EDGES, _PROPOSALS = 64, 8, 5
_LEAST_SITES, _LEAST_CHANCE, _ARRANGEMENTS_PER_OBJECT = 3, 0.05, 10
_NEAR, _VOTERS, _MAJORITY = 16, 200, 0.6
_SAME = 0.7
"""An arrangement is not offered if a better one has this share of its objects."""


class Repeat(NamedTuple):
    """An arrangement that repeats, and its groups."""

    query: Arrangement
    found: Groups

    @property
    def rows(self) -> Indices:
        return np.array([row for group in self.found for row in group.rows], np.intp)

    @property
    def value(self) -> float:
        """How many coordinates the arrangement explains, beyond its first copy and chance."""
        sites = len(self.found) - 2 * self.found.chance
        return (sites - 1) * (2 * len(self.query.members) - 3) * (sites >= _LEAST_SITES - 0.5)

    @property
    def is_significant(self) -> bool:
        """Whether chance would repeat none so often, of all arrangements that the objects hold."""
        chance = max(self.found.chance, _LEAST_CHANCE)
        luck = float(gammainc(len(self.found) - 1, chance))
        return luck * _ARRANGEMENTS_PER_OBJECT * len(self.found.objects) < 1


def discover(objects: ObjectMap, count: int, handle: TaskHandle) -> list[Repeat]:
    """Return up to `count` arrangements that repeat, each from what the earlier ones leave."""
    free, offered = np.arange(len(objects)), list[Repeat]()
    if len(objects) > MOST_MINED:
        free = objects.tree.query(np.median(as_points(objects.places), axis=0), MOST_MINED)[1]
    for done in range(count):
        handle.report(Step("Looking for arrangements", done, count))
        mined, repeats = objects.take(free), list[Repeat]()
        for rows in _proposals(mined):
            repeat = None if _is_covered(rows, repeats) else _grown(mined, rows, handle)
            if repeat and repeat.is_significant:
                repeats.append(repeat)
        if not repeats:
            break
        best = max(repeats, key=lambda repeat: repeat.value)
        free = np.delete(free, best.rows)
        best = Repeat(best.query, like_example(objects, best.query, handle))
        if len(best.found) >= _LEAST_SITES and not _is_covered(best.rows, offered):
            offered.append(best)
    return offered


def notes_on(objects: ObjectMap) -> list[str]:
    """Return what limits a discovery among these objects."""
    if len(objects) <= MOST_MINED:
        return []
    return [f"Only arrangements that repeat among the {MOST_MINED:,} central objects are offered."]


def _is_covered(rows: Indices, repeats: list[Repeat]) -> bool:
    return any(np.isin(rows, repeat.rows).mean() >= _SAME for repeat in repeats)


@miner_errors()
def _proposals(objects: ObjectMap) -> Iterator[Indices]:
    """Yield an instance of each pattern that best tells the objects from their decoy."""
    if len(objects) < LEAST_MEMBERS * _LEAST_SITES:
        return
    spacing = np.median(objects.tree.query(as_points(objects.places), [2])[0])
    graph = extsubdue.Graph.from_examples(
        [_neighbour_graph(objects.classes, objects.places)],
        [_neighbour_graph(objects.classes, shaken(objects.places, spacing))],
    )
    for least in (LEAST_MEMBERS + 1, LEAST_MEMBERS):
        found = extsubdue.discover(
            graph,
            evaluation="size",
            beam=_BEAM,
            limit=_BEAM * _MOST_EDGES,
            min_vertices=least,
            max_vertices=least + 1,
            count=_BEAM,
        )
        # Frequent patterns compress most, but differ from the decoy's count by luck alone.
        ours, theirs = np.array([each.counts for each in found]).reshape(-1, 2).T
        surprises = (ours - theirs) / np.sqrt(ours + theirs + 1)
        for best in np.argsort(-surprises, kind="stable")[:_PROPOSALS].tolist():
            yield _most_typical(found[best].instances.vertices.astype(np.intp), objects.places)


def _most_typical(instances: Indices, places: Places) -> Indices:
    """Return the instance whose shape is nearest to that of a quarter of the others."""
    members = places[instances[:_VOTERS]]
    lengths = np.sort(np.abs(members[:, None] - members[..., None]).reshape(len(members), -1))
    unlikeness = np.abs(lengths[:, None] - lengths).max(axis=2)
    return np.asarray(instances[np.quantile(unlikeness, 0.25, axis=1, method="higher").argmin()])


def _neighbour_graph(classes: Indices, places: Places) -> extsubdue.Graph:
    """Join each object to its nearest. Lengths are rounded, as exact labels allow a wide beam."""
    points = as_points(places)
    nearest = cKDTree(points).query(points, range(2, _NEIGHBOURS + 2))[1]
    pairs = np.column_stack([np.arange(len(places)).repeat(_NEIGHBOURS), nearest.ravel()])
    pairs = np.unique(np.sort(pairs, axis=1), axis=0)
    lengths = np.maximum(np.abs(places[pairs[:, 0]] - places[pairs[:, 1]]), 1e-9)
    labels = np.round(np.log(lengths) / np.log(_LENGTH_RATIO)).astype(np.intp)
    return extsubdue.Graph.from_arrays(classes, pairs, labels, directed=False)


def _grown(objects: ObjectMap, rows: Indices, handle: TaskHandle) -> Repeat | None:
    """Return the best arrangement that grows from these objects, if it repeats beyond chance."""
    members, best = tuple(replace(member, id="") for member in objects.members(rows)), None
    while True:
        try:
            query = Arrangement(members)
            repeat = Repeat(query, like_example(objects, query, handle))
        except UsageError:  # What the analyst could not use as an example is not offered.
            return best
        if repeat.value <= (best.value if best else 0):
            return best
        best = repeat
        if len(members := _with_neighbours(objects, repeat)) == len(query.members):
            return best


def _with_neighbours(objects: ObjectMap, repeat: Repeat) -> tuple[Member, ...]:
    """Return the mean of the groups, with the neighbours that most of them have in one place."""
    example = Example.of(repeat.query)
    rows = np.array([group.rows for group in repeat.found.groups[:_VOTERS]])
    centres = objects.places[rows].mean(axis=1, keepdims=True)
    backs = np.exp(-1j * np.angle((objects.places[rows] - centres) @ example.places.conj()))[
        :, None
    ]
    near = objects.tree.query(as_points(centres[:, 0]), min(rows.shape[1] + _NEAR, len(objects)))[1]
    is_other = (near[..., None] != rows[:, None]).all(axis=2)
    places, near = ((objects.places[near] - centres) * backs)[is_other], near[is_other]
    headings = objects.headings[near] * np.broadcast_to(backs, is_other.shape)[is_other] ** 2
    means = ((objects.places[rows] - centres) * backs).mean(axis=0)
    members = [
        replace(m, place=p) for m, p in zip(repeat.query.members, means.tolist(), strict=True)
    ]
    radius = 3 * USUAL_TOLERANCE * example.spacing
    # Classes lie on levels of their own, further apart than the radius.
    points = np.column_stack([as_points(places), 2 * radius * objects.classes[near]])
    votes = cKDTree(points).query_ball_point(points, radius)
    for voters in sorted(votes, key=len, reverse=True):
        if len(voters) < max(_MAJORITY * len(rows), _LEAST_SITES) or len(members) == MOST_MEMBERS:
            break
        place = complex(places[voters].mean())
        if all(abs(place - member.place) > 2 * radius for member in members):
            size, heading = (
                float(np.median(objects.sizes[near[voters]])),
                complex(headings[voters].mean()),
            )
            members.append(Member("", int(objects.classes[near[voters[0]]]), place, size, heading))
    centre = sum(member.place for member in members) / len(members)
    return tuple(replace(member, place=member.place - centre) for member in members)
