"""Objects and areas from files, for the images of a project."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Boxes, Flags, Polygons, largest_piece
from godfrey.core.objects import Objects, State
from godfrey.core.project import ProjectState, Review, Snapshot, Stage
from godfrey.formats.readers.regions import Regions
from godfrey.formats.readers.truth.reading import read_truths
from godfrey.project import changes
from godfrey.project.objects import edits
from godfrey.project.searching.rasters import infos_of

POINT_SIDE = 8
"""Pixels: a label that is only a point becomes a square of this side."""


@dataclass(frozen=True, eq=False)
class Imported:
    """Objects for some images, by their keys. Each row's class is a place in `labels`.

    Attributes:
        grounds: where the objects are all that there are, in the images for which that is known.
    """

    objects: dict[int, Objects]
    labels: tuple[str, ...]
    notes: tuple[str, ...]
    grounds: Mapping[int, shapely.Geometry] = field(default_factory=dict)

    @staticmethod
    def of(pieces: Mapping[int, tuple[Objects, NDArray[np.object_]]], notes: list[str]) -> Imported:
        labels = tuple(dict.fromkeys(name for _, names in pieces.values() for name in names))
        objects = {
            key: Objects.of(rows, [labels.index(name) for name in names], rows.states)
            for key, (rows, names) in pieces.items()
        }
        return Imported(objects, labels, tuple(dict.fromkeys(notes)))

    def __len__(self) -> int:
        return sum(map(len, self.objects.values()))

    def added_to(self, state: ProjectState, unnamed: int, keys: changes.Keys) -> ProjectState:
        """Add the objects, and classes for their labels. Those with none go to `unnamed`."""
        class_keys = []
        for label in self.labels:
            state, key = changes.with_class_named(state, label, keys) if label else (state, unnamed)
            class_keys.append(key)
        images = (
            edits.added(image, replace(new, classes=np.array(class_keys, np.int32)[new.classes]))
            if (new := self.objects.get(image.key))
            else image
            for image in state.images
        )
        reviews = {
            key: (Review(ground, tuple(class_keys), Stage.LABELLED),)
            for key, ground in self.grounds.items()
        }
        images = (replace(i, reviews=i.reviews + reviews.get(i.key, ())) for i in images)
        return replace(state, images=tuple(images))


def read_labels(path: Path, project: Snapshot) -> Imported:
    """Read labels in any of the truth formats, as locked objects."""
    pieces, notes, images = {}, list[str](), infos_of(project)
    truths = read_truths(path, list(images.values()), once=True)
    shared = read_truths(path, list(images.values())) if len(images) > 1 else truths
    grounds = {}
    for (key, info), truth, every in zip(images.items(), truths, shared, strict=True):
        if truth is not None and every is not None:
            wanted = truth[~truth.ignored]
            # What is ignored, or has gone to an overlapping image, is no background.
            hidden = shapely.box(*every.boxes[~_among(every.boxes, wanted.boxes)].T)
            whole = shapely.box(0, 0, info.width, info.height)
            grounds[key] = whole - shapely.union_all(
                [shapely.Polygon(), *hidden[shapely.area(hidden) > 0]]
            )
            pieces[key] = (
                Objects.outlined(as_polygons(wanted.shapes), 0, State.LOCKED),
                wanted.labels,
            )
            notes += truth.notes
    if not (imported := Imported.of(pieces, notes)):
        raise UsageError(f"{path} has no object on this project's images. Check their names.")
    return replace(imported, grounds=grounds)


def _among(boxes: Boxes, others: Boxes) -> Flags:
    known = set(map(tuple, others.tolist()))
    return np.array([tuple(box) in known for box in boxes.tolist()], dtype=bool)


def read_areas(
    path: Path, project: Snapshot
) -> tuple[dict[int, shapely.Geometry], tuple[str, ...]]:
    """Return a file's polygons as each image's area, empty where they do not reach, and notes."""
    regions = Regions.read(path)
    areas = {
        key: shapely.union_all([shapely.Polygon(), *regions.on(info).values()])
        & shapely.box(0, 0, info.width, info.height)
        for key, info in infos_of(project).items()
    }
    if not any(area.area for area in areas.values()):
        raise UsageError(f"Nothing in {path} lies on the images. Check its coordinate system.")
    return areas, regions.notes


def as_polygons(shapes: Polygons) -> Polygons:
    """Return one polygon for each shape: a square for a point, and a hull round several pieces."""
    shapes, is_flat = shapely.make_valid(shapes), ~(shapely.area(shapes) > 0)
    shapes[is_flat] = shapely.buffer(
        shapely.centroid(shapes[is_flat]), POINT_SIDE / 2, cap_style="square"
    )
    for row in np.flatnonzero(shapely.get_type_id(shapes) != shapely.GeometryType.POLYGON):
        largest = largest_piece(shapes[row])
        shapes[row] = largest if largest.area > 0.9 * shapes[row].area else shapes[row].convex_hull
    return np.asarray(shapes)
