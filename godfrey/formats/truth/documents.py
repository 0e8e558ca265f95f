"""The structured formats of labelling tools: COCO, LabelMe and Pascal VOC."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely
from shapely.errors import ShapelyError

from godfrey.core.errors import GodfreyError
from godfrey.formats.truth.rows import Rows, as_column, as_name, boxes_from, finite, stated_size

_VOC_CORNERS = ("xmin", "ymin", "xmax", "ymax")


def read_json(path: Path, text: str) -> list[Rows]:
    """Read a COCO data set or a LabelMe file."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise GodfreyError(f"{path} is not valid JSON ({error}). Export it again.") from None
    if isinstance(document, dict) and "annotations" in document:
        with _explained(path, "COCO", "its lists of images and categories"):
            return _read_coco(path, document)
    if isinstance(document, dict) and "shapes" in document:
        with _explained(path, "LabelMe", "its list of shapes"):
            return [_read_labelme(path, document)]
    raise GodfreyError(
        f"{path} is JSON, but not GeoJSON, a COCO data set or LabelMe's. Export one of those."
    )


def read_voc(path: Path, text: str) -> list[Rows]:
    """Read Pascal VOC, whose pixels count from 1 and whose boxes include their last pixel."""
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise GodfreyError(f"{path} is not valid XML ({error}). Export it again.") from None
    if root.tag != "annotation":
        raise GodfreyError(f"{path} is XML, but not Pascal VOC. Export it as VOC or COCO.")
    objects = root.findall("object")
    corners = np.empty((len(objects), 2, 2))
    for row, item in enumerate(objects):
        with _explained(path, "Pascal VOC", f"object {row + 1}"):
            box = [item.findtext(f"bndbox/{name}", "") for name in _VOC_CORNERS]
            corners[row] = np.sort(finite(box).reshape(2, 2), axis=0) - [[1], [0]]
    columns = {
        "label": as_column(item.findtext("name") for item in objects),
        "ignore": as_column(item.findtext("difficult") for item in objects),
    }
    size = stated_size(root.findtext("size/width"), root.findtext("size/height"))
    image = as_name(root.findtext("filename"))
    return [Rows(path, boxes_from(corners), columns, image=image, size=size)]


def _read_coco(path: Path, document: dict[str, Any]) -> list[Rows]:
    """Return the rows of every image that is listed, even one with no objects."""
    images = {as_name(image["id"]): image for image in document.get("images") or ()}
    classes = {as_name(kind["id"]): kind["name"] for kind in document.get("categories") or ()}
    items = document["annotations"]
    corners = np.empty((len(items), 4))
    members: dict[str, list[int]] = defaultdict(list, {key: [] for key in images})
    for row, item in enumerate(items):
        with _explained(path, "COCO", f"annotation {row + 1}"):
            corners[row] = _coco_corners(item)
            key = as_name(item.get("image_id"))
            if images and key not in images:
                raise LookupError(key)
            members[key].append(row)
    kinds = [as_name(item.get("category_id")) for item in items]
    columns = {
        "label": as_column(classes.get(kind, kind) for kind in kinds),
        "ignore": as_column(item.get("iscrowd") or item.get("ignore") for item in items),
        "marker": np.array([(i.get("x"), i.get("y")) for i in items], np.float64).reshape(-1, 2),
    }
    for name in ("score", "kept", "verdict"):
        if any(name in item for item in items):
            columns[name] = as_column(item.get(name) for item in items)
    rows = Rows(path, boxes_from(corners), columns)
    groups = []
    for key, chosen in members.items():
        image, own = images.get(key, {}), rows[chosen]
        size = stated_size(image.get("width"), image.get("height"))
        name = as_name(image.get("file_name"))
        groups.append(Rows(path, own.shapes, own.columns, image=name, size=size))
    return groups or [rows]


def _coco_corners(item: dict[str, Any]) -> tuple[float, ...]:
    if item.get("bbox"):
        x, y, width, height = finite(item["bbox"])
        return x, y, x + width, y + height
    points = finite(np.concatenate(item["segmentation"])).reshape(-1, 2)
    return *points.min(axis=0), *points.max(axis=0)


def _read_labelme(path: Path, document: dict[str, Any]) -> Rows:
    items, shapes = document["shapes"], []
    for row, item in enumerate(items):
        with _explained(path, "LabelMe", f"shape {row + 1}"):
            shapes.append(_labelme_shape(item.get("shape_type"), finite(item["points"])))
    flags = [{**item, **(item.get("flags") or {})} for item in items]
    columns = {
        "label": as_column(item.get("label") for item in items),
        "ignore": as_column(flag.get("ignore") or flag.get("difficult") for flag in flags),
    }
    size = stated_size(document.get("imageWidth"), document.get("imageHeight"))
    image = as_name(document.get("imagePath"))
    return Rows(path, as_column(shapes), columns, image=image, size=size)


def _labelme_shape(kind: str | None, points: Any) -> shapely.Geometry:
    if kind in ("rectangle", "mask"):
        return shapely.box(*points.min(axis=0), *points.max(axis=0))
    if kind == "circle":
        return shapely.Point(points[0]).buffer(np.linalg.norm(points[1] - points[0]))
    if kind in ("point", "points"):
        return shapely.MultiPoint(points)
    if kind in ("line", "linestrip") or len(points) < 3:
        return shapely.LineString(points)
    return shapely.Polygon(points)


@contextmanager
def _explained(path: Path, form: str, place: str) -> Iterator[None]:
    """Turn whatever a document of the wrong shape raises into a message."""
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, ShapelyError):
        raise GodfreyError(f"{path} is not valid {form} at {place}. Export it again.") from None
