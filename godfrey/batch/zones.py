"""Counts, densities and total areas in the polygons of a vector file."""

from __future__ import annotations

import csv
import io
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from godfrey.core.detections import Detections
from godfrey.core.geometry import Flags
from godfrey.core.images.info import ImageInfo
from godfrey.core.system.files import write_text
from godfrey.formats.spreadsheet import as_text
from godfrey.formats.writers.layer import ground_sizes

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
        searched_km2: the part of the zone that lies on the images and in their areas.
        area_m2: of the objects together.
    """

    zone: str
    label: str
    count: int
    searched_km2: float
    per_km2: float
    area_m2: float


@dataclass
class ZoneTally:
    """Adds up image after image. Where two images overlap, that ground counts twice."""

    zones: Zones
    labels: Sequence[str]
    _ground: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    _counts: dict[tuple[int, str], int] = field(default_factory=lambda: defaultdict(int))
    _areas: dict[tuple[int, str], float] = field(default_factory=lambda: defaultdict(float))

    def add(
        self, image: ImageInfo, area: shapely.Geometry | None, results: Sequence[Detections]
    ) -> list[Detections]:
        """Count one image's objects, and return its detections with the names of their zones."""
        frame = shapely.box(0, 0, image.width, image.height)
        searched, placed = frame if area is None else frame & area, self.zones.on(image)
        for zone, shape in placed.items():
            if (part := shape & searched).area > _SLIVER:
                scale = image.metres_per_pixel(shapely.get_coordinates(part.centroid))[0]
                self._ground[zone] += part.area * abs(
                    scale[0, 0] * scale[1, 1] - scale[0, 1] * scale[1, 0]
                )
        return [self._zoned(found, placed) for found in results]

    @property
    def counts(self) -> list[ZoneCount]:
        """A row for each zone and class. A zone that was not searched has no density."""
        rows = []
        for zone, name in enumerate(self.zones.names):
            ground = self._ground.get(zone, 0) / 1e6
            for label in self.labels:
                count, area = self._counts.get((zone, label), 0), self._areas.get((zone, label), 0)
                density = count / ground if ground else np.nan
                rows.append(ZoneCount(name, label, count, ground, density, area))
        return rows

    @property
    def notes(self) -> list[str]:
        """What the user should hear of zones that the search did not reach."""
        missed = [name for zone, name in enumerate(self.zones.names) if zone not in self._ground]
        if not missed:
            return []
        others = f" and {len(missed) - 1:,} more" if len(missed) > 1 else ""
        hint = " Check its coordinate system." if not self._ground else ""
        return [f"Nothing was searched in the zone {missed[0]}{others} of {self.zones.path}.{hint}"]

    def write(self, path: Path) -> None:
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        table.writerow(ZoneCount.__annotations__)
        for zone, label, count, *measures in map(astuple, self.counts):
            numbers = (f"{value:.7g}" if np.isfinite(value) else "" for value in measures)
            table.writerow([as_text(zone), as_text(label), count, *numbers])
        write_text(path, text.getvalue())

    def _zoned(self, found: Detections, placed: dict[int, shapely.Geometry]) -> Detections:
        names, areas = np.full(len(found), "", object), ground_sizes(found, found.image)[:, 0]
        for zone, shape in placed.items():
            inside = _holds(shape, found)
            names[inside] += f"; {self.zones.names[zone]}"
            self._counts[zone, found.label] += int((inside & found.kept).sum())
            self._areas[zone, found.label] += float(areas[inside & found.kept].sum())
        return replace(found, zones=np.array([name[2:] for name in names], dtype=object))


def _holds(shape: shapely.Geometry, found: Detections) -> Flags:
    shapely.prepare(shape)
    return np.asarray(shapely.contains_xy(shape, found.markers + _NUDGE))


def zones_table_path(output: Path) -> Path:
    """Return where the table of zones goes, beside the detections."""
    return output.with_name(f"{output.stem}-zones.csv")
