"""Pascal VOC, and the rotated boxes and polygons that tools have added to it."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import shapely

from godfrey.formats.readers.truth.rows import Rows, stated_size
from godfrey.formats.readers.truth.shapes import (
    are_radians,
    box_around,
    box_from,
    finite,
    polygon,
    rotated,
)
from godfrey.formats.readers.truth.tools.drawn import Drawn, explained, rows_of

_CORNERS = ("xmin", "ymin", "xmax", "ymax")
_COORDINATE = re.compile(r"[xy](\d*|_\w+)")


def read_voc(path: Path, root: Element) -> list[Rows]:
    """Read one image's objects."""
    items = root.findall("object") or root.findall("objects/object")
    with explained(path, "Pascal VOC", "an angle"):
        angles = finite([_text(item, "angle", "bndbox/angle") or 0 for item in items])
    in_radians = are_radians(angles)
    drawn = []
    for number, (item, angle) in enumerate(zip(items, angles, strict=True), 1):
        with explained(path, "Pascal VOC", f"object {number}"):
            extras = {
                _text(each, "name"): _text(each, "value") for each in item.iterfind("attributes/*")
            }
            rotation = extras.get("rotation") or _text(item, "rotation", "bndbox/rotation")
            degrees = float(rotation or (math.degrees(angle) if in_radians else angle))
            label = _text(item, "name", "possibleresult/name")
            ignore = extras.get("ignore") or _text(item, "difficult")
            score = _text(item, "score", "confidence")
            drawn.append(Drawn(_shape(item, degrees), label, ignore, score))
    size = stated_size(root.findtext("size/width"), root.findtext("size/height"))
    rows = rows_of(path, drawn, _text(root, "filename", "source/filename"), size)
    if angles.any():
        unit = "radians" if in_radians else "degrees"
        rows = rows.noting(f"{path}: its angles were taken as {unit}, clockwise.")
    return [replace(rows, is_named_like_image=True)]


def _shape(item: Element, degrees: float) -> shapely.Geometry:
    # roLabelImg has radians, clockwise about the centre.
    if item.find("robndbox/cx") is not None:
        x, y, width, height, angle = finite(
            [item.findtext(f"robndbox/{name}", "") for name in ("cx", "cy", "w", "h", "angle")]
        )
        return rotated(box_around((x, y), (width, height)), math.degrees(angle))
    if points := item.findall("points/point"):
        return polygon([(point.text or "").split(",") for point in points])
    for holder in ("robndbox", "polygon", "bndbox"):
        named = [e for e in item.iterfind(f"{holder}//*") if _COORDINATE.fullmatch(e.tag)]
        if len(named) >= 6:
            xs, ys = ([e.text or "" for e in named if e.tag[0] == axis] for axis in "xy")
            return polygon(list(zip(xs, ys, strict=True)))
    corners = finite([item.findtext(f"bndbox/{name}", "") for name in _CORNERS]).reshape(2, 2)
    corners.sort(axis=0)
    # VOC counts from 1 and includes the last pixel. CVAT, which adds attributes, counts from 0.
    corners[0] -= item.find("attributes") is None
    return rotated(box_from(corners), degrees) if degrees else box_from(corners)


def _text(element: Element, *places: str) -> str | None:
    """Return the text at the first of these places that has any."""
    return next(filter(None, (element.findtext(place, "").strip() for place in places)), None)
