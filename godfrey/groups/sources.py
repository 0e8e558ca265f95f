"""The objects of a project, of searches or of any layer, as an `ObjectMap`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Indices, Points, centres, oriented_boxes, sides
from godfrey.core.ground_sizes import ground_corners
from godfrey.core.images.georeference import WGS84, Georeference, parse_crs, reproject
from godfrey.core.images.info import ImageInfo
from godfrey.core.messages import counted
from godfrey.core.objects import Listing
from godfrey.formats.readers.truth.files import read_rows
from godfrey.formats.readers.truth.placing import in_pixels, objects_of, with_frame, without_image
from godfrey.formats.readers.truth.rows import Coordinates, Rows
from godfrey.formats.tables import Geometries
from godfrey.formats.writers.layer import Layer
from godfrey.groups.objects import ObjectMap, Sheet
from godfrey.groups.plane import as_places
from godfrey.project.searching.findings import Findings

_IDENTITY = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0)
_UNNAMED = "object"
_FILLS_ITS_BOUNDS = 0.9


@dataclass(frozen=True)
class ProjectObjects:
    """The listing of each image that has been opened, and the names of the classes by their keys.

    It is quick to make and to compare, and any thread may read it.
    """

    listings: tuple[tuple[ImageInfo, Listing], ...]
    names: Mapping[int, str]

    @staticmethod
    def of(findings: Findings) -> ProjectObjects:
        infos = (
            (key, findings.info(key))
            for key in findings.state.image_places
            if key not in findings.replaced
        )
        listings = tuple((info, findings.listing(key)) for key, info in infos if info)
        return ProjectObjects(listings, {each.key: each.name for each in findings.state.classes})

    def on_plane(self) -> ObjectMap:
        """Return the objects that are kept."""
        if not self.listings:
            raise UsageError("None of the project's images could be read. Find them first.")
        kept = ((image, listing[listing.kept]) for image, listing in self.listings)
        return ObjectMap.of([_sheet(image, rows, rows.classes) for image, rows in kept], self.names)


def from_detections(results: Sequence[Detections]) -> ObjectMap:
    """Return what some searches kept, under the ids that they have when exported together."""
    if not results:
        raise UsageError("There are no detections to group. Give those of at least one search.")
    layer = Layer(results, "box")
    ids = np.split(layer.ids(), np.cumsum([len(found) for found in results]))
    by_image: dict[ImageInfo, list[Detections]] = {}
    for found, own in zip(results, ids, strict=False):
        by_image.setdefault(found.image, []).append(replace(found, ids=own)[found.kept])
    sheets = []
    for image, pieces in by_image.items():
        keys = np.repeat([layer.labels.index(p.label) for p in pieces], [len(p) for p in pieces])
        sheets.append(_sheet(image, Candidates.join(pieces), keys))
    return ObjectMap.of(sheets, dict(enumerate(layer.labels)))


def from_layer(path: Path) -> ObjectMap:
    """Read an export, or a file in any of the truth formats. No image is opened."""
    tables, notes, start = [], list[str](), 0
    for rows in read_rows(path):
        numbers = rows.columns.get("row", start + np.arange(len(rows))) + 1
        tables.append(_settled(replace(rows, columns=rows.columns | {"row": numbers})))
        notes += tables[-1].notes
        start += len(rows)
    if not (tables := [rows for rows in tables if len(rows)]):
        raise UsageError(f"{path} holds no objects. Name a layer of detections or of labels.")
    labels = np.concatenate([rows.texts("label") for rows in tables])
    names, keys = np.unique(np.where(labels == "", _UNNAMED, labels), return_inverse=True)
    ends = np.cumsum([len(rows) for rows in tables])
    sheets = [_layer_sheet(*pair) for pair in zip(tables, np.split(keys, ends), strict=False)]
    if repeats := sum(len(sheet.ids) - len(set(sheet.ids)) for sheet in sheets):
        notes.append(f"{path} repeats {counted(repeats, 'id')}, so members may be ambiguous.")
    return ObjectMap.of(sheets, dict(enumerate(names.tolist())), [*dict.fromkeys(notes)])


def _sheet(image: ImageInfo, rows: Candidates, classes: NDArray[np.integer]) -> Sheet:
    ids, keys = rows.ids.astype(str).astype(object), classes.astype(np.intp)
    return Sheet(image, ids, keys, centres(rows.boxes), _axes(rows, image))


def _axes(rows: Candidates, image: ImageInfo) -> Points:
    corners = ground_corners(rows, image)
    return np.asarray(corners[:, [1, 3]] - corners[:, :1]) / 2


def _settled(rows: Rows) -> Rows:
    """Return the rows that are objects, with their frame settled."""
    rows = objects_of(rows[~rows.flags("region")])
    if not len(rows):
        return rows
    rows = without_image(with_frame(rows, None) if rows.frame is Coordinates.UNSTATED else rows)
    if rows.frame is Coordinates.FRACTIONS:
        raise UsageError(
            f"{rows.path} is in shares of its image's sides, which tell no distances. Import it "
            "onto the image in the window, and look for groups in that project."
        )
    return rows if rows.frame is Coordinates.MAP else in_pixels(rows, None)


def _layer_sheet(rows: Rows, classes: Indices) -> Sheet:
    ids = [
        "_".join(name.split()) or str(n)
        for name, n in zip(rows.texts("id"), rows.columns["row"], strict=True)
    ]
    is_map, markers = rows.frame is Coordinates.MAP, rows.columns.get("marker")
    georeference = Georeference(_IDENTITY, rows.crs) if is_map else rows.georeference
    if markers is not None and "lonlat" in rows.columns:
        georeference = _fitted_georeference(markers, rows.columns["lonlat"])
    image = ImageInfo(Path(rows.image or rows.path), 0, 0, georeference)
    boxed = _boxed(rows.shapes)
    axes = _axes(boxed, image)
    return Sheet(image, np.array(ids, object), classes, boxed.markers, axes, is_map, markers)


def _boxed(shapes: Geometries) -> Candidates:
    """Return the shapes with their oriented boxes."""
    bounds = shapely.bounds(shapes)
    extents, angles = sides(bounds), np.zeros(len(shapes))
    is_turned = shapely.area(shapes) < _FILLS_ITS_BOUNDS * extents.prod(axis=1)
    if is_turned.any():
        # Degrees are too small for the fit, which is made in single precision.
        unit = np.median(extents[is_turned])
        outlines = [shapely.get_coordinates(shape) / unit for shape in shapes[is_turned]]
        _, fitted, angles[is_turned] = oriented_boxes(outlines)
        extents[is_turned] = fitted * unit
    return Candidates.from_boxes(
        bounds,
        np.ones(len(shapes)),
        extents=extents,
        angles=angles,
        outlines=np.where(is_turned, shapes, np.array(None)),
    )


def _fitted_georeference(pixels: Points, lonlats: Points) -> Georeference | None:
    """Return the mapping to its UTM zone that a table's own rows imply."""
    is_known = np.isfinite(np.hstack([pixels, lonlats])).all(axis=1)
    if not is_known.any():
        return None
    longitude, latitude = lonlats[is_known][0]
    crs = parse_crs(f"EPSG:{(32601 if latitude >= 0 else 32701) + int(longitude + 180) // 6 % 60}")
    ours = as_places(pixels[is_known])
    theirs = as_places(reproject(lonlats[is_known], WGS84, crs))
    # With y downwards, the first term turns and scales. The second shears, and is held to 0 where
    # the objects lie in one line, which tells nothing of the direction across it.
    centred = ours - ours.mean()
    terms = np.vstack([np.column_stack([centred.conj(), centred]), (0, 1)])
    turn, shear = np.linalg.lstsq(terms, np.append(theirs - theirs.mean(), 0))[0]
    across, down = (turn or 1) + shear, 1j * (shear - (turn or 1))
    corner = theirs.mean() - across * ours.mean().real - down * ours.mean().imag
    columns = np.array([across, down, corner])
    return Georeference((*columns.real.tolist(), *columns.imag.tolist()), crs)
