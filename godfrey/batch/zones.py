"""Counts, densities and total areas in the polygons of a vector file."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from godfrey.batch.ground import imaged_ground
from godfrey.core.change import Change
from godfrey.core.detections import Detections
from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Floats, Indices, Polygons
from godfrey.core.ground_sizes import ground_areas, pixel_areas
from godfrey.core.images.info import ImageInfo
from godfrey.core.system.files import write_text
from godfrey.formats.spreadsheet import as_text
from godfrey.formats.writers.side_tables import ZONES_COLUMNS

if TYPE_CHECKING:
    from godfrey.formats.readers.zones import Zones

_SLIVER = 0.5
"""Square pixels. A zone that only borders the searched ground overlaps it by less."""
_NUDGE = 1e-6
"""Pixels. A marker on the border of two zones is moved into one of them."""


@dataclass(frozen=True)
class ZoneCount:
    """One class in one zone. Without a coordinate system, the last three are NaN.

    Attributes:
        searched_km2: the part of the zone that has imagery, and in which the class was looked for.
        per_km2: the objects on that ground, over its area.
        area_m2: of the objects together.
        changes: how many have each verdict, if dates were compared. The other figures are then of
            the objects that are new or the same, and so of the last date.
    """

    zone: str
    label: str
    count: int
    searched_km2: float
    per_km2: float
    area_m2: float
    changes: Mapping[str, int] = field(default_factory=dict)


@dataclass
class _Sums:
    """One class's totals, with an entry for each zone. `ground` and `areas` are in square metres.

    `searched` counts only the objects of the images whose ground is in `ground`.
    """

    counts: Floats
    searched: Floats
    areas: Floats
    ground: Floats


class ZoneTally:
    """Adds up image after image. Where two images overlap, that ground counts twice."""

    def __init__(self, zones: Zones, labels: Sequence[str]) -> None:
        self.zones = zones
        self._sums = {label: _Sums(*np.zeros((4, len(zones.names)))) for label in labels}
        self._changes: dict[str, dict[str, Floats]] = {}
        self._is_reached = False
        self._unread: list[str] = []

    def add(
        self,
        image: ImageInfo,
        area: shapely.Geometry | None,
        results: Sequence[Detections],
        unsearched: Collection[str] = (),
    ) -> list[Detections]:
        """Count one image's objects, and return its detections with the names of their zones.

        The image has no part in the densities of the classes that are `unsearched` in it.
        """
        placed = self.zones.on(image)
        zones, shapes = np.array([*placed], np.intp), np.array([*placed.values()], object)
        self._is_reached |= bool(placed)
        searched = [sums for label, sums in self._sums.items() if label not in unsearched]
        if placed and searched:
            ground = _square_metres(shapes, self._searched_ground(image, area), image)
            for sums in searched:
                sums.ground[zones] += ground
        return [self._zoned(f, zones, shapes, f.label not in unsearched) for f in results]

    @property
    def counts(self) -> list[ZoneCount]:
        """A row for each zone and class. A zone that was not searched has no density."""
        rows = []
        for zone, name in enumerate(self.zones.names):
            for label, sums in self._sums.items():
                ground = sums.ground.item(zone) / 1e6
                density = sums.searched.item(zone) / ground if ground else np.nan
                count, area = int(sums.counts[zone]), sums.areas.item(zone)
                changes = {c: int(n[zone]) for c, n in self._changes.get(label, {}).items()}
                rows.append(ZoneCount(name, label, count, ground, density, area, changes))
        return rows

    @property
    def notes(self) -> list[str]:
        """What the user should hear of the zones' names, and of those that were not searched."""
        notes = list(self.zones.notes)
        is_missed = np.all([sums.ground == 0 for sums in self._sums.values()], axis=0)
        if missed := list(compress(self.zones.names, is_missed)):
            hint = "" if self._is_reached else " Check its coordinate system."
            where = f"{_first_of(missed)} of {self.zones.path}"
            notes.append(f"Nothing was searched in the zone {where}.{hint}")
        if self._unread:
            notes.append(
                f"{_first_of(self._unread)} could not be read, so any nodata there counts as "
                "searched ground, and densities may be too low."
            )
        return notes

    def write(self, path: Path) -> None:
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        table.writerow(
            [*ZONES_COLUMNS, *(change.name.lower() for change in Change if self._changes)]
        )
        for each in self.counts:
            zone, label, count, *measures = attrgetter(*ZONES_COLUMNS)(each)
            numbers = (f"{value:.7g}" if math.isfinite(value) else "" for value in measures)
            table.writerow([as_text(zone), as_text(label), count, *numbers, *each.changes.values()])
        write_text(path, text.getvalue())

    def _searched_ground(self, image: ImageInfo, area: shapely.Geometry | None) -> Polygons:
        try:
            return imaged_ground(image, area)
        except GodfreyError:
            self._unread.append(image.ref.name)
            frame = shapely.box(0, 0, image.width, image.height)
            return np.array([frame if area is None else frame & area])

    def _zoned(
        self, found: Detections, zones: Indices, shapes: Polygons, is_searched: bool
    ) -> Detections:
        markers = shapely.STRtree(shapely.points(found.markers + _NUDGE))
        places, rows = markers.query(shapes, "contains")
        owners, names = zones[places], np.full(len(found), "", object)
        for zone, row in zip(owners.tolist(), rows.tolist(), strict=True):
            names[row] += "; " * bool(names[row]) + self.zones.names[zone]
        sums, is_kept = self._sums[found.label], found.kept[rows]
        if found.changes is not None:
            tallies = self._changes.setdefault(found.label, {})
            for change in Change:
                counts = tallies.setdefault(change, np.zeros_like(sums.counts))
                np.add.at(counts, owners, is_kept & (found.changes[rows] == change))
            is_kept = is_kept & np.isin(found.changes[rows], (Change.NEW.value, Change.SAME.value))
        np.add.at(sums.counts, owners, is_kept)
        np.add.at(sums.searched, owners, is_kept & is_searched)
        np.add.at(sums.areas, owners[is_kept], ground_areas(found, found.image)[rows[is_kept]])
        if not (found.image.georeference and found.image.georeference.crs):
            sums.areas[zones] = np.nan
        return replace(found, zones=names)


def _square_metres(shapes: Polygons, ground: Polygons, image: ImageInfo) -> Floats:
    """Return how much of the ground, whose pieces do not overlap, lies in each shape."""
    pieces, owners = shapely.STRtree(shapes).query(ground, "intersects")
    parts = shapely.intersection(shapes[owners], ground[pieces])
    pixels = shapely.area(parts)
    counts = (pixels > 0) & (np.bincount(owners, pixels)[owners] > _SLIVER)
    middles = shapely.get_coordinates(shapely.centroid(parts[counts]))
    metres = pixels[counts] * pixel_areas(image.metres_per_pixel(middles))
    return np.asarray(np.bincount(owners[counts], metres, len(shapes)), np.float64)


def _first_of(names: Sequence[str]) -> str:
    return names[0] + (f" and {len(names) - 1:,} more" if len(names) > 1 else "")
