"""Layers of objects with sites planted among them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from godfrey.core.geometry import turn
from godfrey.core.images.info import ImageInfo
from godfrey.groups.objects import ObjectMap, Sheet

SITE = np.array([0, 42, 71 + 28j, 18 + 47j, 52 + 66j])
SITE_CLASSES = np.array([0, 0, 1, 0, 1])
NAMES = {0: "tank", 1: "shed"}


def object_map(places, classes=0, sides=(8.0, 8.0), angles=0.0):
    """Objects in pixels, with the ids "0", "1" and so on."""
    places, count = np.asarray(places, complex), len(places)
    halves = np.eye(2) * np.broadcast_to(sides, (count, 2))[:, None] / 2
    sheet = Sheet(
        ImageInfo(Path("scene.png"), 0, 0),
        np.arange(count).astype(str).astype(object),
        np.broadcast_to(classes, count).astype(np.intp),
        np.column_stack([places.real, places.imag]),
        turn(halves, np.broadcast_to(angles, count)[:, None]),
    )
    return ObjectMap.of([sheet], NAMES)


@dataclass
class Planted:
    """The first site is the example. Each site is the set of its members' rows."""

    places: np.ndarray
    classes: np.ndarray
    sites: list[set[int]]

    def objects(self):
        return object_map(self.places, self.classes)

    def tally(self, groups):
        """Return the sites found and the false groups. A group may have one member wrong."""
        owners = {row: number for number, site in enumerate(self.sites) for row in site}
        found = set()
        for rows in groups:
            for site in {owners[row] for row in rows if row in owners}:
                if len(self.sites[site] & set(rows)) >= len(SITE) - 1:
                    found.add(site)
        return len(found), len(groups) - len(found)


def planted(count, sites, *, neighbours=3.0, jitter=0.05, lacking=1 / 3, seed=0):
    """Scatter objects evenly, with so many `neighbours` within a site's width, and plant sites.

    Each member, the example's too, is moved along each axis by a normal error of `jitter` times the
    site's radius, which is about its spacing too.
    """
    rng, shape = np.random.default_rng(seed), SITE - SITE.mean()
    width, radius = np.abs(SITE[:, None] - SITE).max(), np.abs(shape).max()
    side, across = width * np.sqrt(np.pi * count / neighbours), int(np.ceil(np.sqrt(sites)))
    places, classes, members = [], [], []
    for number in range(sites):
        centre = (complex(*divmod(number, across)) + 0.5 + 0.5j) * side / across
        errors = rng.normal(0, jitter * radius, (len(SITE), 2)) @ (1, 1j)
        moved = centre + shape * np.exp(2j * np.pi * rng.random()) + errors
        kept = rng.permutation(len(SITE))[int(number >= sites * (1 - lacking)) :]
        members.append(set(range(len(places), len(places) + len(kept))))
        places += moved[kept].tolist()
        classes += SITE_CLASSES[kept].tolist()
    others = count - len(places)
    return Planted(
        np.append(places, rng.uniform(0, side, (others, 2)) @ (1, 1j)),
        np.append(classes, rng.integers(0, 2, others)),
        members,
    )
