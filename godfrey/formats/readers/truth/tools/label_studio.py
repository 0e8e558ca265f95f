"""Label Studio's own exports: JSON, JSON-MIN, and the file for each annotation in a storage."""

from __future__ import annotations

import io
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.images.refs import RASTER_SUFFIXES
from godfrey.formats.readers.truth.rows import Coordinates, Rows, stated_size
from godfrey.formats.readers.truth.shapes import (
    MAX_MASK_PIXELS,
    box_from,
    ellipse,
    finite,
    outline_of,
    polygon,
    rotated,
)
from godfrey.formats.readers.truth.tools.drawn import Drawn, explained, rows_of

_Json = dict[str, Any]
_CHANNELS = 4


def is_task(item: object) -> bool:
    """Tell whether a JSON value is one of Label Studio's tasks, in any of its forms."""
    return isinstance(item, dict) and (
        isinstance(item.get("data"), dict)
        or "annotation_id" in item
        or ("result" in item and "task" in item)
        or any(True for _ in _short_regions(item))
    )


def read_label_studio(path: Path, tasks: list[_Json]) -> list[Rows]:
    """Return the rows of each labelled task or, if none is, those of the model's predictions."""
    with explained(path, "Label Studio JSON", "its list of tasks"):
        tasks = list(map(_in_full, tasks))
        kind = "annotations" if any(task["annotations"] for task in tasks) else "predictions"
        # The short forms repeat a task for each of its annotations.
        versions = defaultdict(list)
        for task in tasks:
            for version in task.get(kind) or ():
                if not version.get("was_cancelled"):
                    versions[_image_name(task["data"])].append(version)
    groups = []
    for image, own in versions.items():
        with explained(path, "Label Studio JSON", f"the task of {image}"):
            best = max(
                reversed(own),
                key=lambda v: (bool(v.get("ground_truth")), v.get("updated_at") or ""),
            )
            rows = _rows(path, image, best["result"])
        if len(own) > 1:
            which = "the ground truth" if best.get("ground_truth") else "the latest"
            rows = rows.noting(f"{path}: of the {len(own)} {kind} of {image}, {which} is used.")
        groups.append(rows)
    return groups or [rows_of(path, [], None, None)]


def _in_full(task: _Json) -> _Json:
    if "result" in task:
        return {"data": task["task"]["data"], "annotations": [task]}
    if "data" in task:
        return task | {"annotations": task.get("annotations") or task.get("completions")}
    results = [region | {"value": region} for region in _short_regions(task)]
    is_labelled = results or task.get("annotation_id")
    annotation = {"result": results, "updated_at": task.get("updated_at")}
    return {"data": task, "annotations": [annotation] if is_labelled else []}


def _short_regions(task: _Json) -> Iterator[_Json]:
    for values in task.values():
        if isinstance(values, list):
            yield from (v for v in values if isinstance(v, dict) and "original_width" in v)


def _image_name(data: _Json) -> str:
    """Return the file's name in the URL of an upload, a local file or a cloud's."""
    names = []
    for value in (data.get("image"), *data.values()):
        if isinstance(value, str):
            url = urlsplit(value)
            names.append(parse_qs(url.query).get("d", [unquote(url.path)])[0])
    return next((name for name in names if name.lower().endswith(RASTER_SUFFIXES)), names[0])


def _rows(path: Path, image: str, results: list[_Json]) -> Rows:
    # A region's shape, class and choices may each be a result of its own, under one id.
    regions: dict[object, _Json] = defaultdict(dict)
    for number, result in enumerate(results):
        regions[result.get("id") or number] |= result | (result.get("value") or {})
    shaped = [region for region in regions.values() if region.keys() & {"x", "points", "rle"}]
    sizes = (stated_size(r.get("original_width"), r.get("original_height")) for r in shaped)
    size = next(filter(None, sizes), None)
    drawn = []
    for region in shaped:
        labels = [n for key, names in region.items() if key.endswith("labels") for n in names]
        ignore = any(str(c).lower() in ("ignore", "difficult") for c in region.get("choices", ()))
        shape = _shape(region, size)
        drawn.append(Drawn(shape, labels[0] if labels else None, ignore, region.get("score")))
    rows = rows_of(path, drawn, image, size)
    return rows if size or not drawn else replace(rows, frame=Coordinates.FRACTIONS)


def _shape(region: _Json, size: tuple[float, float] | None) -> shapely.Geometry:
    """Return the shape in pixels or, with no size, in shares of the sides. It is in per cent."""
    scale, rotation = finite(size or (1, 1)) / 100, float(region.get("rotation") or 0)
    if size is None and (rotation or "rle" in region):
        raise ValueError("the image's size is needed")
    if size and "rle" in region:
        return outline_of(_brush(region["rle"], int(size[0]), int(size[1])))
    if "points" in region:
        return polygon(finite(region["points"]) * scale)
    place = finite([region["x"], region["y"]]) * scale
    if "radiusX" in region:
        radii = finite([region["radiusX"], region["radiusY"]]) * scale
        return rotated(ellipse(place, radii), rotation)
    if "height" not in region:
        return shapely.Point(place)
    # A rectangle turns clockwise about its own top-left corner.
    box_sides = finite([region["width"], region["height"]]) * scale
    return rotated(box_from([place, place + box_sides]), rotation, pivots=place)


def _brush(packed: list[int], width: int, height: int) -> NDArray[np.bool_]:
    """Unpack a brush's RGBA picture: a header, then runs of one value or of several, bit by bit."""
    stream = io.StringIO("".join(f"{byte:08b}" for byte in packed))

    def take(bits: int) -> int:
        return int(stream.read(bits), 2)

    count, value_bits = take(32), take(5) + 1
    length_bits = [take(4) + 1 for _ in range(4)]
    if count != width * height * _CHANNELS or width * height > MAX_MASK_PIXELS:
        raise ValueError("the brush's picture is not the image's")
    values, done = np.zeros(count, dtype=np.uint8), 0
    while done < count:
        is_uniform, length = take(1), take(length_bits[take(2)]) + 1
        run = [take(value_bits) for _ in range(1 if is_uniform else length)]
        values[done : done + length] = run
        done += length
    return values.reshape(height, width, _CHANNELS)[..., -1] > 0
