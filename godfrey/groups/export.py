"""Groups as a layer: a hull for each, with its members' ids."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from rasterio.crs import CRS

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections, no_detections
from godfrey.core.errors import UsageError
from godfrey.core.objects import candidate_columns
from godfrey.formats.tables import Columns, Geometries
from godfrey.formats.writers.export import EXPORT_FORMATS, check_output, write_layer
from godfrey.formats.writers.layer import DEGREE_DECIMALS, Layer, crs_of
from godfrey.groups.plane import as_points
from godfrey.groups.results import Group, Groups

GROUP_FORMATS = {s: name for s, name in EXPORT_FORMATS.items() if s not in (".json", ".png")}
_OF_OBJECTS = ("angle", "along", "across", "length_m", "width_m", "area_m2")
_OF_PIXELS = ("image", "xmin", "ymin", "xmax", "ymax", "x", "y")
_SHAPEFILE_TEXT = 254


@dataclass(frozen=True)
class _GroupLayer(Layer):
    """Hulls, as the outlines of detections, with columns of their own."""

    own: Columns
    is_map: bool

    def columns(self) -> Columns:
        unwanted = _OF_OBJECTS + _OF_PIXELS * self.is_map
        common = {
            name: values for name, values in super().columns().items() if name not in unwanted
        }
        return {"id": common.pop("id"), **self.own, "score": common.pop("score"), **common}

    def geometries(self, crs: CRS | str | None) -> Geometries:
        return super().geometries(crs or (crs_of(self.results[0]) if self.is_map else None))


def check_destination(path: Path, inputs: Iterable[Path]) -> None:
    """Raise `UsageError` if groups cannot or must not go to `path`. Call it before slow work."""
    if path.suffix.lower() not in GROUP_FORMATS:
        raise UsageError(
            f"{path} names no format for groups. End it in {', '.join(GROUP_FORMATS)}."
        )
    check_output(path, inputs)


def write_groups(found: Groups, path: Path) -> list[str]:
    """Write a row for each group, whole or not at all. Return notes for the user."""
    check_destination(path, ())
    objects, batches = found.objects, dict[tuple[int, str], list[int]]()
    for number, group in enumerate(found):
        batches.setdefault((objects.owners[group.rows[0]], group.label), []).append(number)
    results, groups, gaps = list[Detections](), list[Group](), list[str]()
    for (sheet, label), numbers in batches.items():
        own = [found.groups[number] for number in numbers]
        hulls = found.on_sheet(sheet, found.hulls[numbers])
        rows = _as_detections(own, hulls, no_detections(objects.sheets[sheet].image))
        results.append(replace(rows, label=label, ids=np.array(numbers) + 1))
        groups += own
        gaps += _gaps(found, sheet, own)
    members = [" ".join(found.ids_of(group)) for group in groups]
    if path.suffix.lower() == ".shp" and max(map(len, members), default=0) > _SHAPEFILE_TEXT:
        raise UsageError(f"{path} cannot hold so many members' ids in one field. Write a .gpkg.")
    columns: Columns = {
        "members": np.array(members, object),
        "count": np.array([len(group.rows) for group in groups], np.int32),
        "missing": np.array([group.missing for group in groups], np.int32),
        "missing_at": np.array(gaps, object),
    }
    first = objects.sheets[0]
    layer = _GroupLayer(results or [no_detections(first.image)], "outline", columns, first.is_map)
    return write_layer(layer, path)


def _as_detections(groups: Sequence[Group], hulls: Geometries, blank: Detections) -> Detections:
    rows = Candidates.from_boxes(
        shapely.bounds(hulls), np.array([g.score for g in groups]).round(4)
    )
    return replace(
        blank,
        **candidate_columns(replace(rows, outlines=hulls)),
        is_example=np.array([group.is_example for group in groups]),
        verdicts=np.array([group.verdict for group in groups], np.int8),
    )


def _gaps(found: Groups, sheet: int, groups: Sequence[Group]) -> list[str]:
    """Return where each group's missing members should be, as WKT in the sheet's coordinates."""
    places = np.array([gap.place for group in groups for gap in group.gaps], np.complex128)
    points = shapely.get_coordinates(found.on_sheet(sheet, shapely.points(as_points(places))))
    decimals = DEGREE_DECIMALS if found.objects.sheets[sheet].is_map else 2
    pieces = np.split(points.round(decimals), np.cumsum([len(group.gaps) for group in groups]))
    return [shapely.MultiPoint(own).wkt if len(own) else "" for own in pieces[:-1]]
