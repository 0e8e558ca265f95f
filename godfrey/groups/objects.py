"""The objects among which groups are sought, from all images, on one plane."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, Flags, Floats, Indices, Points, contains, turn
from godfrey.core.groups import Member
from godfrey.core.images.info import ImageInfo
from godfrey.groups.plane import APART, Places, Plane, as_points

_FLAT_ENOUGH = 1.3e6
"""Metres from the centre of a projection, at which it stretches distances by 1 %."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """The objects of one image. A layer on a map counts as an image whose pixels are its units.

    Attributes:
        centres: (n, 2) of the oriented boxes, whose sides are `extents` and which lie at `angles`.
        is_oriented: whether those boxes follow the objects, and not just the image's axes.
        markers: (n, 2) for a layer on a map: the pixels that it states as well, if any.
    """

    image: ImageInfo
    ids: NDArray[np.object_]
    classes: Indices
    centres: Points
    extents: Floats
    angles: Floats
    is_oriented: bool = True
    is_map: bool = False
    markers: Points | None = None

    @property
    def has_crs(self) -> bool:
        return bool(self.image.georeference and self.image.georeference.crs)

    def rows_in(self, box: Box, crs: str | None, *, on_map: bool) -> Flags:
        """Say which objects have their centre in a box, of pixels or else of map coordinates."""
        points, georeference = (
            self.markers if self.is_map else self.centres,
            self.image.georeference,
        )
        if on_map:
            points = georeference.to_map(self.centres) if georeference else None
        if crs and georeference and self.has_crs:
            corners = shapely.get_coordinates(shapely.box(*box).segmentize(box.size / 8 or 1))
            region = shapely.Polygon(georeference.to_pixels(corners, crs))
            return np.asarray(shapely.intersects_xy(region, self.centres))
        if points is None or crs:
            return np.zeros(len(self.ids), np.bool_)
        return contains(np.array([*box]), points)


@dataclass(frozen=True, eq=False)
class ObjectMap:
    """A row for each object. `places`, `sizes` and `headings` are as in `Member`.

    Attributes:
        sheets: where the rows come from, in order. `owners` gives each row's.
        names: of the classes, by their keys.
        axes: (n, 2) from each centre to the middles of two sides of its oriented box.
        notes: what the user should hear about these objects.
    """

    sheets: Sequence[Sheet]
    plane: Plane
    names: Mapping[int, str]
    owners: Indices
    ids: NDArray[np.object_]
    classes: Indices
    places: Places
    axes: Places
    sizes: Floats
    headings: Places
    notes: tuple[str, ...] = ()

    @staticmethod
    def of(
        sheets: Sequence[Sheet], names: Mapping[int, str], notes: Sequence[str] = ()
    ) -> ObjectMap:
        """Lay at least one sheet on a plane. Metres and pixels do not mix, so metres win."""
        if len({sheet.has_crs for sheet in sheets}) > 1:
            unplaced = ", ".join(sheet.image.ref.name for sheet in sheets if not sheet.has_crs)
            notes = [*notes, f"Left out, for want of the others' coordinate system: {unplaced}."]
            sheets = [sheet for sheet in sheets if sheet.has_crs]
        plane = Plane([sheet.image for sheet in sheets], [sheet.centres for sheet in sheets])
        laid = np.concatenate([plane.from_image(n, _cross(s)) for n, s in enumerate(sheets)])
        owners = np.repeat(np.arange(len(sheets)), [len(sheet.ids) for sheet in sheets])
        places, axes = laid[:, 0], laid[:, 1:] - laid[:, :1]
        lengths = np.abs(axes)
        elongations = (lengths[:, 0] - lengths[:, 1]) / np.maximum(lengths.sum(axis=1), 1e-9)
        elongations *= np.array([sheet.is_oriented for sheet in sheets])[owners]
        if sheets[0].image.is_on_earth:
            reach = np.abs(places - np.round(places.real / APART) * APART).max(initial=0)
            if reach > _FLAT_ENOUGH:
                notes = [*notes, "The objects span a continent, so distances may be over 1 % out."]
        return ObjectMap(
            sheets,
            plane,
            names,
            owners,
            np.concatenate([sheet.ids for sheet in sheets]),
            np.concatenate([sheet.classes for sheet in sheets]),
            places,
            axes,
            2 * np.sqrt(lengths.prod(axis=1)),
            elongations * np.exp(2j * np.angle(axes[:, 0])),
            tuple(notes),
        )

    def __len__(self) -> int:
        return len(self.places)

    @property
    def unit(self) -> str:
        """What distances are in: "m" or "px"."""
        return "m" if self.sheets[0].has_crs else "px"

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(as_points(self.places), balanced_tree=False)

    @cached_property
    def rows_by_id(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.ids.tolist())}

    def take(self, rows: Indices) -> ObjectMap:
        """Return some of the objects, to be searched. Their sheets stay whole."""
        columns: dict[str, Any] = {
            n: v[rows] for n, v in vars(self).items() if isinstance(v, np.ndarray)
        }
        return replace(self, **columns)

    def members(self, rows: Indices) -> tuple[Member, ...]:
        """Return these objects as an example."""
        places = self.places[rows] - self.places[rows[:1]]
        columns = self.ids, self.classes, self.sizes, self.headings
        return tuple(
            Member(name, key, place, size, heading)
            for place, name, key, size, heading in zip(
                (places - places.sum() / max(len(rows), 1)).tolist(),
                *(column[rows].tolist() for column in columns),
                strict=True,
            )
        )

    def rows_in(self, box: Box, crs: str | None = None, image: str | None = None) -> Indices:
        """Return the objects in a box: of pixels or, if that holds none, of map coordinates."""
        is_wanted = np.array([image in (None, *_names_of(sheet.image)) for sheet in self.sheets])
        if not is_wanted.any():
            known = ", ".join(sheet.image.ref.name for sheet in self.sheets[:5])
            raise UsageError(
                f"No objects lie on an image called {image}. Name one such as {known}."
            )
        for on_map in (False, True):
            inside = np.concatenate([s.rows_in(box, crs, on_map=on_map) for s in self.sheets])
            if len(rows := np.flatnonzero(inside & is_wanted[self.owners])):
                # The same pixels are on every image, and the first is meant.
                is_one_place = crs or (on_map and self.unit == "m")
                return rows if is_one_place else rows[self.owners[rows] == self.owners[rows[0]]]
        raise UsageError(
            f"No object has its centre in the box {box}. Give it in pixels, or in the map "
            "coordinates of the objects, or else name its own CRS."
        )

    def class_key(self, label: str) -> int:
        """Return the key of the class so named, in any letter case."""
        for key, name in self.names.items():
            if name.casefold() == label.strip().casefold():
                return key
        raise UsageError(
            f"There is no class {label!r}. Choose from {', '.join(self.names.values())}."
        )


def _cross(sheet: Sheet) -> Points:
    """Return (n, 3, 2): each centre, and the middles of two sides of its box."""
    halves = np.array([[0, 0], [0.5, 0], [0, 0.5]]) * sheet.extents[:, None]
    return np.asarray(sheet.centres[:, None] + turn(halves, sheet.angles[:, None]))


def _names_of(image: ImageInfo) -> tuple[str, ...]:
    return image.ref.name, image.ref.stem, str(image.path)
