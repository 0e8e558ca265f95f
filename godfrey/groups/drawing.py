"""Groups in the pixels of one image, ready to be drawn."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from godfrey.core.geometry import Floats, Points
from godfrey.core.images.info import ImageInfo
from godfrey.groups.plane import as_places, as_points, shortest_links
from godfrey.groups.results import Groups

_MOST_LINKED = 200


class Drawing(NamedTuple):
    """A hull, (n, 2, 2) lines that join the members, and the places and sizes of the gaps."""

    hull: Points
    links: Points
    gaps: Points
    gap_sizes: Floats


class Drawings:
    """A `Drawing` for each group, made when it is first wanted.

    Attributes:
        boxes: (n, 4) round each group; NaN for one that has no member on the image.
    """

    def __init__(self, found: Groups, image: ImageInfo | None) -> None:
        self.found, self.image, objects = found, image, found.objects
        self._sheet = next((n for n, s in enumerate(objects.sheets) if s.image == image), -1)
        is_here = objects.owners == self._sheet
        own = [n for n, group in enumerate(found) if is_here[list(group.rows)].any()]
        self._hulls = np.full(len(found), None, object)
        if own:
            self._hulls[own] = found.on_sheet(self._sheet, found.hulls[own])
        self.boxes = shapely.bounds(self._hulls).reshape(-1, 4)
        self._made: dict[int, Drawing] = {}

    def __getitem__(self, place: int) -> Drawing:
        if place not in self._made:
            self._made[place] = self._draw(place)
        return self._made[place]

    def _draw(self, place: int) -> Drawing:
        group, hull = self.found.groups[place], shapely.get_coordinates(self._hulls[place])
        # Over one group, the way from the plane to the image is as good as affine.
        corners = as_places(shapely.get_coordinates(self.found.hulls[place]))
        steps = as_points(corners - corners[0])
        matrix = np.linalg.lstsq(steps, hull - hull[0])[0]
        places = np.append(
            self.found.objects.places[list(group.rows)], [gap.place for gap in group.gaps]
        )
        points = as_points(places - corners[0]) @ matrix + hull[0]
        links = shortest_links(places) if len(places) <= _MOST_LINKED else np.empty((0, 2), np.intp)
        sizes = np.array([gap.size for gap in group.gaps]) * np.sqrt(abs(np.linalg.det(matrix)))
        return Drawing(hull, points[links], points[len(group.rows) :], sizes)
