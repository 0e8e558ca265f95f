"""COCO: a data set, or the list of results that a detector writes for one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from godfrey.core.geometry import Floats, iou
from godfrey.formats.readers.truth.attributes import choose_attributes, unused_notes
from godfrey.formats.readers.truth.rows import Rows, as_column, as_name, stated_size
from godfrey.formats.readers.truth.shapes import (
    are_radians,
    box_around,
    box_from,
    finite,
    outline_of_runs,
    polygon,
    rotated,
    united,
)
from godfrey.formats.readers.truth.tools.drawn import explained

_Item = dict[str, Any]
_STANDARD = {"image_id", "category_id", "bbox", "segmentation", "area", "iscrowd"}
_READ_HERE = {"attributes", "rotation", "file_name"}
_AGREEMENT = 0.5
"""An outline stands for its box if its bounds have this IoU with it."""


def read_coco(path: Path, document: dict[str, Any]) -> list[Rows]:
    """Return the rows of every image that is listed, even one with no objects."""
    with explained(path, "COCO", "its lists of images and categories"):
        images = {as_name(image["id"]): image for image in document.get("images") or ()}
        classes = {as_name(kind["id"]): kind["name"] for kind in document.get("categories") or ()}
        # CVAT keeps an annotation's further members apart.
        items = [{**(item.get("attributes") or {}), **item} for item in document["annotations"]]
        rows = _rows(path, items, classes)
    members: dict[str, list[int]] = defaultdict(list, {key: [] for key in images})
    for row, item in enumerate(items):
        with explained(path, "COCO", f"annotation {row + 1}"):
            if (key := as_name(item.get("image_id"))) not in images and images:
                raise LookupError(key)
            members[key].append(row)
    groups = []
    for key, chosen in members.items():
        image = images.get(key) or items[chosen[0]]
        size = stated_size(image.get("width"), image.get("height")) if images else None
        name = as_name(image.get("file_name")) or key
        groups.append(replace(rows[chosen], image=name, image_id=key, size=size))
    return groups or [rows]


def named_as_in(results: Sequence[Rows], data_set: Sequence[Rows]) -> list[Rows]:
    """Give a list of results the names that their data set has for its images and classes.

    The list has no word of an image where nothing was found, so that gets empty rows.
    """
    images = {rows.image_id: rows for rows in data_set if rows.image_id}
    found = {rows.image_id: rows for rows in results if rows.image == rows.image_id != ""}
    if len(found) < len(results) or images.keys().isdisjoint(found):
        return list(results)
    named = []
    for key, own in images.items():
        rows = found.pop(key, results[0][[]])
        labels = as_column(own.class_names.get(label, label) for label in rows.texts("label"))
        columns = rows.columns | {"label": labels}
        named.append(replace(rows, image=own.image, size=own.size, columns=columns))
    return named + list(found.values())


def _rows(path: Path, items: list[_Item], classes: dict[str, str]) -> Rows:
    fifths = finite([item["bbox"][4] for item in items if len(item.get("bbox") or ()) == 5])
    # Detectron2 has degrees, anticlockwise. Those that have radians turn clockwise.
    unit, to_degrees = ("radians, clockwise", 180 / np.pi)
    if not are_radians(fifths):
        unit, to_degrees = ("degrees, anticlockwise", -1)
    shapes, boxes = np.empty(len(items), dtype=object), np.full((len(items), 4), np.nan)
    for row, item in enumerate(items):
        with explained(path, "COCO", f"annotation {row + 1}"):
            shapes[row] = _shape(item, to_degrees)
            if "kept" in item:
                boxes[row] = _corners(item["bbox"])

    names = dict.fromkeys(name for item in items for name in item)
    extras = {
        name: as_column(item.get(name) for item in items)
        for name in names
        if name not in _STANDARD | _READ_HERE
    }
    chosen = choose_attributes(extras)
    chosen.pop("image", None)
    columns = {attribute: extras[name] for attribute, name in chosen.items()}
    kinds = [as_name(item.get("category_id")) for item in items]
    if classes or "label" not in columns:
        columns["label"] = as_column(classes.get(kind, kind) for kind in kinds)
    columns["region"] = as_column(item.get("iscrowd") for item in items)
    if "kept" in columns:
        columns["box"] = boxes
        columns["marker"] = np.array([(i.get("x"), i.get("y")) for i in items], np.float64)
    notes = unused_notes(path, extras, chosen, settled=("image", "label"))
    if len(fifths):
        notes.append(f"{path}: a bbox of five numbers was taken as centre, sides and {unit}.")
    return Rows(path, shapes, columns, class_names=classes, notes=tuple(notes))


def _shape(item: _Item, to_degrees: float) -> shapely.Geometry:
    outline, bbox = _outline(item.get("segmentation")), item.get("bbox")
    if not bbox:
        if outline is None:
            raise ValueError("it has no shape")
        return outline
    if len(bbox) == 5:
        return outline or rotated(box_around(bbox[:2], bbox[2:4]), bbox[4] * to_degrees)
    box = box_from(corners := _corners(bbox))
    # CVAT gives the box before it was turned clockwise about its centre.
    if (rotation := float(item.get("rotation") or 0)) and (not outline or outline.equals(box)):
        return rotated(box, rotation)
    is_exact = rotation or "kept" in item
    if outline and (is_exact or iou(corners, np.array(outline.bounds)) >= _AGREEMENT):
        return outline
    return box


def _corners(bbox: Sequence[float]) -> Floats:
    x, y, width, height = finite(bbox)
    return np.array([x, y, x + width, y + height])


def _outline(segmentation: Any) -> shapely.Geometry | None:
    if not segmentation:
        return None
    if isinstance(segmentation, dict):
        counts = segmentation["counts"]
        runs = _decompressed(counts) if isinstance(counts, str) else counts
        # The runs go down the columns.
        mirrored = outline_of_runs(runs, int(segmentation["size"][0]))
        return shapely.transform(mirrored, lambda points: points[:, ::-1])
    rings = segmentation if isinstance(segmentation[0], list) else [segmentation]
    return united(map(polygon, rings))


def _decompressed(text: str) -> list[int]:
    """Undo pycocotools' text: five bits to a letter, and from the fourth run on a difference."""
    runs: list[int] = []
    value = bits = 0
    for letter in text:
        code = ord(letter) - ord("0")
        value, bits = value | (code & 0b11111) << bits, bits + 5
        if not code & 0b100000:
            signed = value - (1 << bits) if code & 0b10000 else value
            runs.append(signed + (runs[-2] if len(runs) > 2 else 0))
            value = bits = 0
    return runs
