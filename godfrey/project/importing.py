"""Objects from files: existing labels, and layers of detections that are to be reviewed."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.detections import Verdict
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.files import read_text
from godfrey.core.geometry import Polygons, largest_piece
from godfrey.core.image import ImageInfo
from godfrey.core.imagery import ImageRef
from godfrey.core.objects import Objects, State
from godfrey.core.project import ImageFacts, ProjectImage, ProjectState, Snapshot
from godfrey.formats.saved import as_detections
from godfrey.formats.truth.files import read_rows
from godfrey.formats.truth.reading import read_truths, rows_for
from godfrey.formats.truth.rows import Rows
from godfrey.formats.zones import Zones
from godfrey.project import changes
from godfrey.project.objects import edits
from godfrey.project.workspace import Workspace
from godfrey.raster import open_raster

POINT_SIDE = 8
"""Pixels: a label that is only a point becomes a square of this side."""
_COUNTS_HEADER = "image,count,output"


class ImagesNotFoundError(UsageError):
    """A layer's images are not where they were looked for."""


@dataclass(frozen=True, eq=False)
class Imported:
    """Objects for some images, by their keys. Each row's class is a place in `labels`."""

    objects: dict[int, Objects]
    labels: tuple[str, ...]
    notes: tuple[str, ...]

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
        kinds = []
        for label in self.labels:
            state, key = changes.with_class_named(state, label, keys) if label else (state, unnamed)
            kinds.append(key)
        images = (
            edits.added(image, replace(new, classes=np.array(kinds, np.int32)[new.classes]))
            if (new := self.objects.get(image.key))
            else image
            for image in state.images
        )
        return replace(state, images=tuple(images))


def read_labels(path: Path, project: Snapshot) -> Imported:
    """Read labels in any of the truth formats, as locked objects."""
    pieces, notes, images = {}, list[str](), _infos(project)
    for key, truth in zip(images, read_truths(path, list(images.values())), strict=True):
        if truth is not None:
            wanted = truth[~truth.ignored]
            pieces[key] = Objects.outlined(_polygons(wanted.shapes), 0, State.LOCKED), wanted.labels
            notes += truth.notes
    if not (imported := Imported.of(pieces, notes)):
        raise UsageError(f"{path} has no object on this project's images. Check their names.")
    return imported


def read_areas(path: Path, project: Snapshot) -> dict[int, shapely.Geometry]:
    """Return a file's polygons as each image's area, which is empty where they do not reach."""
    zones = Zones.read(path)
    areas = {
        key: shapely.union_all([shapely.Polygon(), *zones.on(info).values()])
        for key, info in _infos(project).items()
    }
    if not any(area.area for area in areas.values()):
        raise UsageError(f"Nothing in {path} lies on the images. Check its coordinate system.")
    return areas


def _infos(project: Snapshot) -> dict[int, ImageInfo]:
    def info(image: ProjectImage) -> ImageInfo:
        if image.key in project.facts:
            return project.facts[image.key].info
        with open_raster(image.ref) as raster:
            return raster.info

    return {image.key: info(image) for image in project.state.images}


def open_layer(
    path: Path, images: Sequence[ImageRef] = (), folder: Path | None = None
) -> Workspace:
    """Return a project of an export, or of a batch's table of counts, with no search to run.

    The images are those given, else those that the batch listed, else those of the layer's names,
    in `folder` or beside it.
    """
    listed = _batch_table(path)
    layers = {layer: read_rows(layer) for layer in {*listed.values()} or {path}}
    if not images:
        names = [*listed] or [rows.image for rows in layers[path]]
        images = [_located(name, path, folder) for name in names]
    workspace = Workspace.of_images(image.absolute() for image in images)
    sources = [*listed.values()] if len(listed) == len(images) else [path] * len(images)
    pieces, facts = {}, {}
    for image, layer in zip(workspace.state.images, sources, strict=True):
        with open_raster(image.ref) as raster:
            facts[image.key] = ImageFacts(raster.info)
            if (rows := _rows_of(layers[layer], raster.info, layer, len(images))) is not None:
                pieces[image.key] = _reviewable(rows, raster.info)
    state = Imported.of(pieces, []).added_to(workspace.state, workspace.kind.key, workspace.new_key)
    return Workspace(Snapshot(_under_own_cutoffs(state), facts=facts))


def _rows_of(groups: list[Rows], image: ImageInfo, layer: Path, count: int) -> Rows | None:
    """A batch's image in which nothing was found has no rows."""
    named = [rows for rows in groups if Path(rows.image).stem == image.path.stem]
    if count > 1 and not named:
        return None
    return rows_for(named or groups, str(image.path), layer)


def _reviewable(rows: Rows, image: ImageInfo) -> tuple[Objects, NDArray[np.object_]]:
    saved = as_detections(rows, image)
    assert saved.shapes is not None
    assert saved.labels is not None
    is_area = shapely.area(saved.shapes) > 0
    shapes = _polygons(np.where(is_area, saved.shapes, shapely.box(*saved.boxes.T)))
    is_low = (saved.verdicts == Verdict.UNJUDGED) & (saved.scores < saved.cutoff)
    states = np.select(
        [saved.verdicts == Verdict.ACCEPTED, saved.verdicts == Verdict.REJECTED, is_low],
        [State.ACCEPTED, State.REJECTED, State.DELETED],
        State.UNJUDGED,
    )
    objects = Objects.outlined(shapes, 0, states)
    objects = replace(objects, boxes=saved.boxes, markers=saved.markers, scores=saved.scores)
    return objects, saved.labels


def _under_own_cutoffs(state: ProjectState) -> ProjectState:
    """Give each class the cut-off that keeps what the layer kept, and list the rest below it.

    Rows that the layer did not keep come marked as deleted. One that scores above the class's
    cut-off, since its own image's was higher, is left out.
    """
    everything = Objects.stacked([image.objects for image in state.images])
    for kind in state.classes:
        is_kept = (everything.classes == kind.key) & (everything.states == State.UNJUDGED)
        cutoff = float(
            everything.scores[is_kept].min(initial=everything.scores.max(initial=0) + 0.01)
        )
        images = []
        for image in state.images:
            rows = image.objects
            is_low = (
                (rows.classes == kind.key) & (rows.states == State.DELETED) & (rows.scores < cutoff)
            )
            images.append(replace(image, objects=rows.in_state(np.where(is_low, 0, rows.states))))
        state = replace(state, images=tuple(images)).with_kind(replace(kind, cutoff=cutoff))
    return state


def _polygons(shapes: Polygons) -> Polygons:
    """Return one polygon for each shape: a square for a point, and a hull round several pieces."""
    shapes, is_flat = shapely.make_valid(shapes), ~(shapely.area(shapes) > 0)
    shapes[is_flat] = shapely.buffer(
        shapely.centroid(shapes[is_flat]), POINT_SIDE / 2, cap_style="square"
    )
    for row in np.flatnonzero(shapely.get_type_id(shapes) != shapely.GeometryType.POLYGON):
        largest = largest_piece(shapes[row])
        shapes[row] = largest if largest.area > 0.9 * shapes[row].area else shapes[row].convex_hull
    return np.asarray(shapes)


def _batch_table(path: Path) -> dict[str, Path]:
    """Return each image's layer, if `path` is a batch's table of counts or has one beside it."""
    for table in (path, path.with_name(f"{path.stem}-counts.csv")):
        try:
            text = read_text(table) if table.suffix.lower() == ".csv" else ""
        except GodfreyError:
            continue
        if text.startswith(_COUNTS_HEADER):
            rows = (row for row in csv.DictReader(io.StringIO(text)) if row["output"])
            listed = {row["image"]: table.with_name(Path(row["output"]).name) for row in rows}
            if table == path or {*listed.values()} == {path}:
                return listed
    return {}


def _located(name: str, layer: Path, folder: Path | None) -> ImageRef:
    if not name:
        raise UsageError(f"{layer} names no image. Open the image, and import the file as labels.")
    parts, home = Path(name).parts, layer.resolve().parent
    roots = [folder] if folder else [home, Path(), *home.parents[:2], *sorted(home.glob("*/"))]
    tails = [Path(*parts[start:]) for start in range(len(parts))]
    places = (ImageRef.of(root / tail) for tail in tails for root in roots)
    found = next((place for place in places if not place.is_missing), None)
    if found is None:
        raise ImagesNotFoundError(
            f"{name}, an image of {layer.name}, is not in {folder or home}. Say where it is."
        )
    return found
