"""LabelMe's JSON, which AnyLabeling and others write too."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from godfrey.core.geometry import Points
from godfrey.formats.readers.truth.rows import Rows, stated_size
from godfrey.formats.readers.truth.shapes import box_from, ellipse, finite, polygon
from godfrey.formats.readers.truth.tools.drawn import Drawn, explained, rows_of

_IGNORE, _BACKGROUND = "__ignore__", "_background_"


def read_labelme(path: Path, document: dict[str, Any]) -> list[Rows]:
    """Read one image's shapes."""
    drawn = []
    with explained(path, "LabelMe", "its list of shapes"):
        for number, item in enumerate(document["shapes"], 1):
            with explained(path, "LabelMe", f"shape {number}"):
                if item.get("label") != _BACKGROUND:
                    drawn.append(_drawn(item))
        size = stated_size(document.get("imageWidth"), document.get("imageHeight"))
        rows = rows_of(path, drawn, document.get("imagePath"), size)
    return [replace(rows, is_named_like_image=True)]


def _drawn(item: dict[str, Any]) -> Drawn:
    shape = _shape(item.get("shape_type"), finite(item["points"]))
    if item.get("label") == _IGNORE:
        return Drawn(shape, is_region=True)
    flags = {**item, **(item.get("flags") or {})}
    ignore = flags.get("ignore") or flags.get("difficult")
    return Drawn(shape, item.get("label"), ignore, item.get("score"), item.get("group_id"))


def _shape(kind: str | None, points: Points) -> shapely.Geometry:
    if kind in ("rectangle", "mask"):
        return box_from([points.min(axis=0), points.max(axis=0)])
    if kind == "circle":
        return ellipse(points[0], np.linalg.norm(points[1] - points[0]))
    if kind in ("point", "points"):
        return shapely.MultiPoint(points)
    if kind in ("line", "linestrip") or len(points) < 3:
        return shapely.LineString(points)
    return polygon(points)
