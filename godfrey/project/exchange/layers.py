"""A layer of detections, or a batch's output, as a project to review."""

from __future__ import annotations

import csv
import io
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.detections import Verdict
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import contains
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import Objects, State
from godfrey.core.project import ImageFacts, ProjectState, Snapshot
from godfrey.core.system.files import read_text
from godfrey.formats.readers.regions import NoOverlapError
from godfrey.formats.readers.saved import as_detections
from godfrey.formats.readers.truth.files import read_rows
from godfrey.formats.readers.truth.placing import OffImageError
from godfrey.formats.readers.truth.rows import Coordinates, Rows
from godfrey.project.exchange.importing import Imported, as_polygons
from godfrey.project.searching.rasters import infos_of
from godfrey.project.workspace import Workspace
from godfrey.raster import find_images

_COUNTS_HEADER = "image,count,output"


class ImagesNotFoundError(UsageError):
    """A layer's images are not where they were looked for."""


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
        images = [image for name in names for image in _located(name, path, folder)]
    workspace = Workspace.of_images(dict.fromkeys(image.absolute() for image in images))
    infos, pieces = infos_of(workspace.findings.snapshot()), {}
    sources = [*listed.values()] if len(listed) == len(infos) else [path] * len(infos)
    namesakes = defaultdict(list)
    for info in infos.values():
        namesakes[info.path.stem].append(info.path)
    for (key, info), layer in zip(infos.items(), sources, strict=True):
        found = [_on_image(rows, info) for rows in _rows_of(layers[layer], info, namesakes)]
        objects = Objects.stacked([objects for objects, _ in found])
        pieces[key] = objects, np.concatenate([np.empty(0, object), *(names for _, names in found)])
    if not (imported := Imported.of(pieces, [])) and any(map(any, layers.values())):
        raise UsageError(
            f"Nothing in {path.name} lies on {workspace.name}. Open it with its own images."
        )
    state = imported.added_to(workspace.state, workspace.active_class.key, workspace.new_key)
    facts = {key: ImageFacts(info) for key, info in infos.items()}
    return Workspace(Snapshot(_under_own_cutoffs(state), facts=facts))


def _rows_of(
    groups: list[Rows], image: ImageInfo, namesakes: Mapping[str, list[Path]]
) -> list[Rows]:
    """Return the rows that name the image. If the layer names none of ours, go by the map."""
    if any(Path(rows.image).stem in namesakes for rows in groups):
        rivals = namesakes[image.path.stem]
        named = (rows for rows in groups if Path(rows.image).stem == image.path.stem)
        return [r for r in named if max(rivals, key=partial(_shared_tail, r.image)) == image.path]
    is_alone = len(groups) == sum(map(len, namesakes.values())) == 1
    is_placed = bool(image.georeference and image.georeference.crs)
    return [rows for rows in groups if is_alone or (is_placed and rows.frame is Coordinates.MAP)]


def _shared_tail(name: str, path: Path) -> int:
    """Count the last parts that a layer's name for an image has in common with a path."""
    pairs = zip(reversed(Path(name).parts), reversed(path.parts), strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _on_image(rows: Rows, image: ImageInfo) -> tuple[Objects, NDArray[np.object_]]:
    try:
        objects, names = _reviewable(rows, image)
    except (NoOverlapError, OffImageError):
        return Objects.none(), np.empty(0, object)
    inside = contains(np.array([0, 0, image.width, image.height]), objects.markers)
    return objects[inside], names[inside]


def _reviewable(rows: Rows, image: ImageInfo) -> tuple[Objects, NDArray[np.object_]]:
    saved = as_detections(rows, image)
    assert saved.shapes is not None
    assert saved.labels is not None
    assert saved.ids is not None
    assert saved.row_notes is not None
    is_area = shapely.area(saved.shapes) > 0
    shapes = as_polygons(np.where(is_area, saved.shapes, shapely.box(*saved.boxes.T)))
    is_low = (saved.verdicts == Verdict.UNJUDGED) & (saved.scores < saved.cutoff)
    # A layer does not tell a verdict from a lock, and locks must not start to teach.
    states = np.select(
        [saved.verdicts == Verdict.ACCEPTED, saved.verdicts == Verdict.REJECTED, is_low],
        [State.LOCKED, State.REJECTED, State.DELETED],
        State.UNJUDGED,
    )
    objects = Objects.outlined(shapes, 0, states)
    objects = replace(objects, boxes=saved.boxes, markers=saved.markers, scores=saved.scores)
    return replace(objects, ids=saved.ids, notes=saved.row_notes), saved.labels


def _under_own_cutoffs(state: ProjectState) -> ProjectState:
    """Give each class the cut-off that keeps what the layer kept, and list the rest below it.

    Rows that the layer did not keep come marked as deleted. One that scores above the class's
    cut-off, since its own image's was higher, is left out.
    """
    everything = Objects.stacked([image.objects for image in state.images])
    for object_class in state.classes:
        is_kept = (everything.classes == object_class.key) & (everything.states == State.UNJUDGED)
        cutoff = float(
            everything.scores[is_kept].min(initial=everything.scores.max(initial=0) + 0.01)
        )
        images = []
        for image in state.images:
            rows = image.objects
            is_low = (
                (rows.classes == object_class.key)
                & (rows.states == State.DELETED)
                & (rows.scores < cutoff)
            )
            images.append(replace(image, objects=rows.in_state(np.where(is_low, 0, rows.states))))
        state = replace(state, images=tuple(images)).with_class(
            replace(object_class, cutoff=cutoff)
        )
    return state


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


def _located(name: str, layer: Path, folder: Path | None) -> list[ImageRef]:
    """Find the image so named. That of a stack or a mosaic is made up from its files'."""
    if not name:
        raise UsageError(f"{layer} names no image. Open the image, and import the file as labels.")
    parts, home = Path(name).parts, layer.resolve().parent
    roots = [folder] if folder else [home, Path(), *home.parents[:2], *sorted(home.glob("*/"))]
    tails = [Path(*parts[start:]) for start in range(len(parts))]
    places = (ImageRef.of(root / tail) for tail in tails for root in roots)
    if found := next((place for place in places if not place.is_missing), None):
        return [found]
    for root in roots:
        with suppress(GodfreyError):
            images = find_images([root])
            if named := [image for image in images if image.path.name == parts[-1]]:
                return named[:1]
            if (mosaic := ImageRef.mosaic(images)).name == parts[-1]:
                return [mosaic]
    raise ImagesNotFoundError(
        f"{name}, an image of {layer.name}, is not in {folder or home}. Say where it is."
    )
