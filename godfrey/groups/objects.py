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
from godfrey.core.geometry import Box, Flags, Floats, Indices, Points, contains
from godfrey.core.groups import Member
from godfrey.core.images.info import ImageInfo
from godfrey.groups.plane import APART, Places, Plane, as_places, as_points

_FLAT_ENOUGH = 1.3e6
"""Metres from the centre of a projection, at which it stretches distances by 1 %."""
_ELONGATED, _ASKEW = 0.1, np.radians(10)


@dataclass(frozen=True, eq=False)
class Sheet:
    """The objects of one image. A layer on a map counts as an image whose pixels are its units.

    Attributes:
        axes: (n, 2, 2) from each of the `centres` to the middles of two sides of its oriented box.
        markers: (n, 2) for a layer on a map: the pixels that it states as well, if any.
    """

    image: ImageInfo
    ids: NDArray[np.object_]
    classes: Indices
    centres: Points
    axes: Points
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
        is_oriented: whether the boxes follow their objects, and not just the images' axes.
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
    is_oriented: bool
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
        # Axis-aligned boxes are a little askew in another CRS than their image's.
        turns = np.angle(as_places(np.concatenate([sheet.axes[:, 0] for sheet in sheets])))
        is_askew = np.abs(np.sin(2 * turns)) > np.sin(2 * _ASKEW)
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
            2 * lengths.max(axis=1),
            elongations * np.exp(2j * np.angle(axes[:, 0])),
            bool((np.abs(elongations[is_askew]) > _ELONGATED).any()),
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
    return np.asarray(sheet.centres[:, None] + np.insert(sheet.axes, 0, 0, axis=1))


def _names_of(image: ImageInfo) -> tuple[str, ...]:
    return image.ref.name, image.ref.stem, str(image.path)
