"""Objects that are known already, from a layer or from labels, in the place of a search."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from godfrey.core.detections import Detections, Verdict, no_detections
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Polygons, sides
from godfrey.core.images.info import ImageInfo
from godfrey.core.objects import Objects, candidate_columns
from godfrey.core.query import Query
from godfrey.core.system.files import PathLike
from godfrey.formats.readers.saved import as_detections
from godfrey.formats.readers.truth.objects import check_class, is_class
from godfrey.formats.readers.truth.reading import read_own_rows
from godfrey.project.exchange.importing import as_polygons


def as_known(shapes: Polygons, image: ImageInfo, label: str = Query.label) -> Detections:
    """Return polygons in an image's pixels as objects that are certain."""
    return replace(
        no_detections(image),
        **candidate_columns(Objects.outlined(as_polygons(shapes), 0, 0)),
        is_example=np.zeros(len(shapes), dtype=bool),
        verdicts=np.full(len(shapes), Verdict.ACCEPTED, dtype=np.int8),
        label=label,
    )


def read_known(
    path: PathLike, image: ImageInfo, label: str | None = None
) -> tuple[list[Detections], tuple[str, ...]]:
    """Read each class of an export of ours, or of labels in any format. Also returns notes.

    The objects keep their ids and their notes. `label` picks among several classes, or names one.
    What an earlier comparison found gone is left out.
    """
    rows = read_own_rows(path, image)
    saved = as_detections(rows[rows.texts("change") != "gone"], image)
    assert saved.shapes is not None
    assert saved.labels is not None
    assert saved.ids is not None
    assert saved.row_notes is not None
    is_passed = (saved.verdicts == Verdict.UNJUDGED) & (saved.scores >= saved.cutoff)
    wanted = is_passed | (saved.verdicts == Verdict.ACCEPTED)
    classes = sorted(set(saved.labels[wanted]) - {""})
    if label and len(classes) > 1:
        check_class(label, classes)
        wanted &= is_class(saved.labels, label)
    # A layer of points that we wrote has its boxes in columns.
    is_boxed = ~(shapely.area(saved.shapes) > 0) & (sides(saved.boxes) > 0).all(axis=1)
    shapes = np.where(is_boxed, shapely.box(*saved.boxes.T), saved.shapes)
    wanted &= shapely.intersects(shapes, shapely.box(0, 0, image.width, image.height))
    if not wanted.any():
        raise UsageError(f"No object in {path} lies on {image.ref.name}. Check its coordinates.")
    labels = np.array([label or name or Query.label for name in saved.labels], dtype=object)
    known = replace(as_known(shapes[wanted], image), ids=saved.ids[wanted])
    known = replace(known, notes=saved.row_notes[wanted])
    names = dict.fromkeys(labels[wanted])
    return [replace(known[labels[wanted] == name], label=name) for name in names], saved.notes
