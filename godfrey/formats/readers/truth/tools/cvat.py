"""CVAT's own XML, for images and for video."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

import shapely

from godfrey.core.geometry import Floats
from godfrey.formats.readers.truth.rows import Rows, stated_size
from godfrey.formats.readers.truth.shapes import (
    box_from,
    ellipse,
    finite,
    outline_of_runs,
    polygon,
    rotated,
)
from godfrey.formats.readers.truth.tools.drawn import Drawn, explained, rows_of


def read_cvat(path: Path, root: Element) -> list[Rows]:
    """Return the rows of every image that is listed, even one with no objects."""
    groups = []
    for image in root.iterfind("image"):
        with explained(path, "CVAT XML", f"the image {image.get('name')}"):
            drawn = [_drawn(item, item.attrib) for item in image if item.tag != "tag"]
        size = stated_size(image.get("width"), image.get("height"))
        groups.append(rows_of(path, drawn, image.get("name"), size))
    frames = defaultdict(list)
    for track in root.iterfind("track"):
        with explained(path, "CVAT XML", f"track {track.get('id')}"):
            for item in track:
                if item.get("outside") != "1":
                    frames[int(item.attrib["frame"])].append(_drawn(item, track.attrib))
    groups += [rows_of(path, frames[n], f"frame_{n:06}", None) for n in sorted(frames)]
    return groups or [rows_of(path, [], None, None)]


def _drawn(item: Element, about: Mapping[str, str]) -> Drawn:
    extras = {each.get("name", "").lower(): each.text for each in item.iterfind("attribute")}
    ignore = extras.get("ignore") or extras.get("difficult")
    score = item.get("score") or extras.get("score") or extras.get("confidence")
    group = int(about.get("group_id") or 0) or None
    return Drawn(_shape(item), about.get("label"), ignore, score, group)


def _shape(item: Element) -> shapely.Geometry | None:
    def numbers(*names: str) -> Floats:
        return finite([cell for name in names for cell in re.split("[,;]", item.attrib[name])])

    # Boxes and ellipses are given upright, with degrees to turn them clockwise about the centre.
    rotation = float(item.get("rotation") or 0)
    match item.tag:
        case "box":
            return rotated(box_from(numbers("xtl", "ytl", "xbr", "ybr")), rotation)
        case "ellipse":
            return rotated(ellipse(numbers("cx", "cy"), numbers("rx", "ry")), rotation)
        case "polygon":
            return polygon(numbers("points"))
        case "points":
            return shapely.MultiPoint(numbers("points").reshape(-1, 2))
        case "mask":
            return outline_of_runs(
                numbers("rle"), int(item.attrib["width"]), numbers("left", "top")
            )
    return None
