"""Groups like an example: which of its matches are sites, and how many of those are chance.

Chance is measured on a decoy: the same objects, each shaken so far that no arrangement survives.
The decoy's matches grow with the tolerance to the power of the fit's degrees of freedom.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

import extsubdue
from godfrey.batch.task import TaskHandle
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Flags, Floats, Indices
from godfrey.core.groups import LEAST_TOLERANCE, MOST_TOLERANCE, Arrangement
from godfrey.core.messages import counted
from godfrey.groups.matching import Example, Matches, TooManyMatchesError, find_matches
from godfrey.groups.objects import ObjectMap
from godfrey.groups.plane import APART, Places, as_places, as_points, components
from godfrey.groups.results import Gap, Group, Groups

USUAL_TOLERANCE = 0.12
_TAIL = 2.2
"""With normal errors, all but one site in a thousand fit within so many median misfits."""
_LEAST_EVIDENCE = 8
"""How many sites it takes to tell their mean shape and their spread."""
_SHAKE = 0.7
"""In spacings."""
_LEAST_DECOY, _MOST_COPIES = 2_000, 20
_COST_OF_CHANCE = 3
"""A chance match is no site, and is taken to do as much harm as two sites that are missed."""
_HARMLESS_CHANCE = 0.3
_WORTH_A_WARNING = 0.1
_SAME_GAP = 0.3
_RING, _RING_REACH, _WIDEST_OPENING = 8, 1.6, np.radians(150)


class _Tier(NamedTuple):
    """The matches that lack some number of members, and how many of them would be chance.

    Attributes:
        dropped: how many groups were cut as likely chance.
        tail: the misfit that few true sites exceed, if there are enough of them to tell.
    """

    matches: Matches
    tolerance: float
    chance: float = 0.0
    dropped: int = 0
    tail: float = math.inf


def like_example(objects: ObjectMap, query: Arrangement, handle: TaskHandle) -> Groups:
    """Return the groups like an example. No object is in two of them."""
    search = _Search(objects, Example.of(query), handle)
    tolerance, notes = query.tolerance or USUAL_TOLERANCE, list[str]()
    while True:
        try:
            return search.run(tolerance, notes)
        except TooManyMatchesError:
            tolerance, search.ceiling = [0.7 * search.tried] * 2
            notes = [f"The tolerance is held to {tolerance:.0%}: looser matches are countless."]
        if tolerance < LEAST_TOLERANCE:
            raise UsageError(
                "The example fits these objects in countless ways. Choose members that are more "
                "evenly spaced, or remove the objects that lie on top of each other."
            )


def shaken(places: Places, spacing: float) -> Places:
    """Return a decoy: places as crowded as these, in which nothing of this spacing is arranged."""
    shakes = np.random.default_rng(0).normal(0, _SHAKE * spacing, (len(places), 2))
    return np.asarray(places + as_places(shakes))


class _Search:
    """One search. `ceiling` bounds the automatic tolerance, and `tried` is the last one used."""

    def __init__(self, objects: ObjectMap, example: Example, handle: TaskHandle) -> None:
        self._objects, self._example, self._handle = objects, example, handle
        self._is_automatic = example.query.tolerance is None
        self._is_example = np.isin(objects.ids, [member.id for member in example.query.members])
        self.ceiling, self.tried = MOST_TOLERANCE, 0.0

    def run(self, tolerance: float, notes: list[str]) -> Groups:
        whole = self._whole(tolerance)
        tolerance, tiers, in_pattern = self.tried, [whole], np.unique(whole.matches.rows)
        sites = self._disjoint(whole.matches)
        first = [sites.take(self._are_example(sites))]
        for missing in range(1, self._example.query.missing + 1):
            found = self._matches(self._objects, tolerance, missing)
            # Whole groups would take up a hole's neighbours, as in a plantation, so holes go first.
            near = found.take(found.misfits <= whole.tolerance)
            first.append(_best_first(near.take(self._are_holes(near, in_pattern))))
            is_free = ~np.isin(np.arange(len(self._objects)), sites.rows)
            found = found.take(np.flatnonzero(np.append(is_free, True)[found.rows].all(axis=1)))
            tiers.append(self._tier(found, np.flatnonzero(is_free), tolerance, missing, whole.tail))
            sites = Matches.join([sites, self._disjoint(tiers[-1].matches)])
        ranked = Matches.join([*first, *(_best_first(tier.matches) for tier in tiers)])
        sites = _disjoint(ranked, self._example.spacing)
        groups = sorted(self._groups(sites), key=lambda group: (not group.is_example, -group.score))
        notes, chance = [*notes, *_warnings(tiers, len(groups))], sum(t.chance for t in tiers)
        return Groups(self._objects, tuple(groups), tuple(notes), whole.tolerance, chance)

    def _whole(self, tolerance: float) -> _Tier:
        """Return the whole matches, under a wider tolerance if their spread calls for it.

        The example is as far out of true as any site, so the mean of many sites takes its place.
        """
        everything, is_mean = np.arange(len(self._objects)), False
        while True:
            tier = self._tier(self._matches(self._objects, tolerance, 0), everything, tolerance, 0)
            sites = self._disjoint(tier.matches)
            misfits = sites.misfits[~self._are_example(sites)]
            if not self._is_automatic or not len(misfits):
                return tier
            wanted = min(_TAIL * float(np.median(misfits)), self.ceiling)
            is_tight = wanted > 1.1 * tolerance
            if tier.tail < math.inf and not is_mean:
                places = self._example.places + sites.offsets.mean(axis=0)
                self._example, is_mean = replace(self._example, places=places), True
                if not (is_tight or tier.dropped):
                    return tier
            elif is_tight and tier.chance < _WORTH_A_WARNING * len(misfits):
                tolerance = wanted
            else:
                return tier

    def _tier(
        self, found: Matches, among: Indices, tolerance: float, missing: int, tail: float = math.inf
    ) -> _Tier:
        """Cut the matches, if that is left to us, where true sites most outnumber false ones."""
        if not len(misfits := np.sort(self._disjoint(found).misfits)):
            return _Tier(found, tolerance)
        chance, power = self._chance(among, tolerance, missing), self._example.freedoms(missing)
        if not self._is_automatic:
            return _Tier(found, tolerance, chance)
        cuts = np.append(0, misfits)
        gains = np.arange(len(cuts)) - _COST_OF_CHANCE * chance * (cuts / tolerance) ** power
        if gains.max() >= _LEAST_EVIDENCE:
            tail = min(tail, _TAIL * float(np.median(misfits[: gains.argmax()])))
        # Real errors have a longer tail than normal ones, which is kept while chance is negligible.
        harmless = tolerance * (_HARMLESS_CHANCE / max(chance, _HARMLESS_CHANCE)) ** (1 / power)
        cut = max(min(float(cuts[gains.argmax()]), tail), harmless)
        kept = found.take((found.misfits <= cut) | self._are_example(found))
        return _Tier(kept, cut, chance * (cut / tolerance) ** power, int(sum(misfits > cut)), tail)

    def _chance(self, among: Indices, tolerance: float, missing: int) -> float:
        """Return how many matches these objects would have if they were not arranged."""
        copies = min(-(-_LEAST_DECOY // len(among)), _MOST_COPIES)
        decoy = self._objects.take(np.tile(among, copies))
        shifts = np.repeat(np.arange(copies), len(among)) * APART / _MOST_COPIES
        places = shaken(decoy.places + shifts, self._example.spacing)
        found = self._matches(replace(decoy, places=places), tolerance, missing)
        return len(np.unique(np.sort(found.rows, axis=1), axis=0)) / copies

    def _matches(self, objects: ObjectMap, tolerance: float, missing: int) -> Matches:
        self.tried = tolerance
        pieces = find_matches(objects, self._example, tolerance, missing, self._handle)
        return Matches.join([p.take(self._are_vacant(objects, p, tolerance)) for p in pieces])

    def _are_vacant(self, objects: ObjectMap, found: Matches, tolerance: float) -> Flags:
        """Say which matches lack only members whose places no object of their class takes."""
        matches, members = np.nonzero(found.rows < 0)
        is_vacant = np.ones(len(found.rows), np.bool_)
        if len(matches):
            example, places = self._example, as_points(found.expected[matches, members])
            # An object that near would overlap the member, or have matched within the tolerance.
            radii = np.minimum(example.sizes, example.clearances / 2)
            radii = np.maximum(radii, np.sqrt(2) * tolerance * example.spacing)
            distances, nearest = objects.tree.query(places, 3, distance_upper_bound=radii.max())
            classes = np.append(objects.classes, -1)[nearest]
            takes = (distances < radii[members, None]) & (classes == example.classes[members, None])
            is_vacant[matches[takes.any(axis=1)]] = False
        return is_vacant

    def _are_holes(self, found: Matches, in_pattern: Indices) -> Flags:
        """Say which matches lack only members that have objects of whole matches on all sides."""
        matches, members = np.nonzero(found.rows < 0)
        gaps, places = found.expected[matches, members], self._objects.places[in_pattern]
        _, nearest = cKDTree(as_points(places)).query(
            as_points(gaps), _RING, distance_upper_bound=_RING_REACH * self._example.spacing
        )
        nearest = np.where(nearest < len(places), nearest, nearest[:, :1])
        bearings = np.sort(np.angle(np.append(places, 0)[nearest] - gaps[:, None]), axis=1)
        openings = np.diff(bearings, append=bearings[:, :1] + 2 * np.pi).max(axis=1, initial=0)
        return ~np.isin(np.arange(len(found.rows)), matches[openings > _WIDEST_OPENING])

    def _are_example(self, found: Matches) -> Flags:
        return np.asarray((self._is_example[found.rows] & (found.rows >= 0)).all(axis=1))

    def _disjoint(self, found: Matches) -> Matches:
        found = _best_first(found)
        return _disjoint(
            found.take(np.argsort(~self._are_example(found), kind="stable")), self._example.spacing
        )

    def _groups(self, sites: Matches) -> Iterator[Group]:
        names = sorted(self._objects.names.get(key, "object") for key in self._example.classes)
        label = " + ".join(f"{count} {name}" for name, count in Counter(names).most_common())
        scores: Floats = (1 - sites.misfits) * (sites.rows >= 0).mean(axis=1)
        keys = self._example.classes.tolist()
        sizes = np.minimum(self._example.sizes, self._example.clearances).tolist()
        columns = sites.rows, sites.expected, scores, self._are_example(sites)
        for rows, expected, score, is_example in zip(*(c.tolist() for c in columns), strict=True):
            gaps = tuple(Gap(expected[n], keys[n], sizes[n]) for n, r in enumerate(rows) if r < 0)
            yield Group(label, tuple(r for r in rows if r >= 0), score, len(gaps), gaps, is_example)


def _warnings(tiers: list[_Tier], count: int) -> Iterator[str]:
    if dropped := sum(tier.dropped for tier in tiers):
        yield (
            f"Left out {counted(dropped, 'looser group')}, as chance could explain that. "
            "Set the tolerance yourself to see all within it."
        )
    chance = min(round(sum(tier.chance for tier in tiers)), count - 1)
    if chance > _WORTH_A_WARNING * count:
        yield (
            f"Objects as crowded as these would make about {chance:,} of the {count:,} groups "
            "by chance. Lower the tolerance, or choose more members."
        )


def _best_first(found: Matches) -> Matches:
    """Sort by misfit. Equals go from one corner on, so that they tile a regular grid."""
    centres = found.expected.mean(axis=1).round(3)
    return found.take(np.lexsort((centres.real, centres.imag, found.misfits.round(4))))


def _disjoint(found: Matches, spacing: float) -> Matches:
    """Keep each match that shares no object, and no gap, with one kept before it."""
    taken, is_gap = found.rows.astype(np.int32), found.rows < 0
    gaps = cKDTree(as_points(found.expected[is_gap]))
    same = gaps.query_pairs(_SAME_GAP * spacing, output_type="ndarray")
    taken[is_gap] = taken.max(initial=0) + 1 + components(gaps.n, same)
    numbers = np.arange(len(found.rows), dtype=np.int32)[:, None]
    listed = extsubdue.Instances.exact(taken, numbers)
    return found.take(listed.disjoint().edges[:, 0].astype(np.intp))
