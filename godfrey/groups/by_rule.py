"""Groups by a rule, such as "at least four tanks within 150 m of each other"."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from godfrey.batch.task import TaskHandle
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Flags, Points
from godfrey.core.groups import Proximity
from godfrey.groups.objects import ObjectMap
from godfrey.groups.plane import as_points, components
from godfrey.groups.results import Group, Groups

_MOST_PAIRS = 30_000_000
_ROUNDING = 1 + 1e-7


def by_rule(objects: ObjectMap, rule: Proximity, handle: TaskHandle) -> Groups:
    """Return the sites made of sets of objects in which every two are within the distance.

    Sets that come within the distance of each other are one site, so a site may be wider.
    """
    rows = np.arange(len(objects))
    if rule.class_key is not None:
        rows = rows[objects.classes == rule.class_key]
    points, within = as_points(objects.places[rows]), rule.within * _ROUNDING
    tree = cKDTree(points)
    if tree.count_neighbors(tree, within) > 2 * _MOST_PAIRS:
        raise UsageError(
            f"Over {_MOST_PAIRS:,} pairs of objects are within {rule.within:g} {objects.unit} of "
            "each other. Give a shorter distance."
        )
    qualifies = _in_cliques(points, within, rule.at_least, handle)
    rows, tree = rows[qualifies], cKDTree(points[qualifies])
    sites = components(len(rows), tree.query_pairs(within, output_type="ndarray"))
    members = np.split(rows[np.argsort(sites, kind="stable")], np.cumsum(np.bincount(sites)))[:-1]
    name = "objects" if rule.class_key is None else objects.names.get(rule.class_key, "objects")
    label = f"{rule.at_least} {name} within {rule.within:g} {objects.unit}"
    members.sort(key=len, reverse=True)
    return Groups(objects, tuple(Group(label, tuple(own.tolist()), 1.0) for own in members))


def _in_cliques(points: Points, within: float, size: int, handle: TaskHandle) -> Flags:
    """Say which points are among `size` that are all within the distance of each other."""
    tree = cKDTree(points)
    # The points in a disc of that diameter are such a set, which settles most of them at once.
    qualifies: Flags = tree.query_ball_point(points, within / 2, return_length=True) >= size
    may_qualify = tree.query_ball_point(points, within, return_length=True) >= size
    # In a sweep, the points that have failed leave each next one half of its neighbours to try.
    order = np.argsort(points[:, 0])
    for point in order[may_qualify[order]].tolist():
        if not qualifies[point]:
            near = np.array(tree.query_ball_point(points[point], within))
            near = near[may_qualify[near]]
            qualifies[near[_clique(cdist(points[near], points[near]) <= within, size, handle)]] = (
                True
            )
            may_qualify[point] = qualifies[point]
    return qualifies


def _clique(is_close: Flags, size: int, handle: TaskHandle) -> Flags:
    """Return at least `size` points that are all close to each other, or none if there are not."""
    waiting = [np.ones(len(is_close), np.bool_)]
    while waiting:
        handle.check()
        chosen = waiting.pop()
        degrees = is_close[:, chosen].sum(axis=1)
        if (hopeless := chosen & (degrees < size)).any():
            waiting.append(chosen & ~hopeless)
        elif chosen.any():
            loneliest = np.flatnonzero(chosen)[degrees[chosen].argmin()]
            if degrees[loneliest] == chosen.sum():
                return chosen
            # Either it is left out, or all that are far from it.
            waiting += [
                chosen & (np.arange(len(chosen)) != loneliest),
                chosen & is_close[loneliest],
            ]
    return np.zeros(len(is_close), np.bool_)
