"""Writing detections as CSV, GeoJSON and COCO JSON.

Rows are formatted a column at a time and written in batches, which is several times as fast as
GDAL or `json.dump`, and needs no dictionary per row.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.formats.spreadsheet import as_text
from godfrey.formats.tables import PIXEL_CRS, Columns, Geometries
from godfrey.formats.writers.layer import Layer, pixel_shapes

_BATCH_ROWS = 20_000


def write_csv(layer: Layer, path: Path) -> None:
    """Write a row per detection. Outlines go in a last column, as WKT in pixels."""
    columns = layer.columns()
    if layer.shape == "outline":
        columns["outline"] = shapely.to_wkt(layer.geometries(None))
    template = ",".join(["%s"] * len(columns)) + "\n"
    with _create(path) as file:
        file.write(template % tuple(columns))
        for rows in _batches(len(layer)):
            cells = [_cells(values[rows], _csv_text, "") for values in columns.values()]
            file.write("".join(template % row for row in zip(*cells, strict=True)))


def write_geojson(layer: Layer, path: Path) -> None:
    """Write RFC 7946 GeoJSON or, with no place on the Earth, other coordinates, marked as such."""
    columns = layer.columns()
    header: dict[str, Any] = {"type": "FeatureCollection"}
    if layer.is_on_earth or not layer.results:
        geometries = layer.in_degrees()
    elif crs := layer.common_crs:
        geometries = layer.geometries(crs)
        header["crs"] = {"type": "name", "properties": {"name": crs.to_wkt()}}
    else:
        geometries = layer.geometries(None)
        header["coordinate_units"] = "pixels"
        header["crs"] = {"type": "name", "properties": {"name": PIXEL_CRS}}
    template = f'{{"type":"Feature","properties":{{{_members(columns)}}},"geometry":%s}}'

    def features(rows: slice) -> Iterable[str]:
        shapes = [text or "null" for text in shapely.to_geojson(geometries[rows])]
        return (template % row for row in zip(*_json_cells(columns, rows), shapes, strict=True))

    _write_json(path, header, "features", map(features, _batches(len(layer))))


def write_coco(layer: Layer, path: Path) -> None:
    """Write a COCO data set in pixels. Annotations carry the other columns as extra members."""
    columns = layer.columns()
    images = dict(zip(layer.image_names(), (found.image for found in layer.results), strict=True))
    labels = layer.labels
    header = {
        "info": {"description": "Detections by GODFREY"},
        "licenses": [],
        "images": [
            {"id": number, "file_name": name, "width": image.width, "height": image.height}
            for number, (name, image) in enumerate(images.items(), 1)
        ],
        "categories": [{"id": number, "name": name} for number, name in enumerate(labels, 1)],
    }
    # COCO has no points, but for the members x and y.
    shape = "box" if layer.shape == "point" else layer.shape
    shapes = np.concatenate([[], *(pixel_shapes(found, shape) for found in layer.results)])
    xmin, ymin, xmax, ymax = (columns.pop(name) for name in ("xmin", "ymin", "xmax", "ymax"))
    boxes = np.column_stack([xmin, ymin, xmax - xmin, ymax - ymin]).round(2)
    columns = {
        "id": columns.pop("id"),
        "image_id": _numbered(columns.pop("image"), images),
        "category_id": _numbered(columns.pop("label"), labels),
        "area": shapely.area(shapes).round(2),
        **columns,
    }
    template = f'{{{_members(columns)},"iscrowd":0,"bbox":%s,"segmentation":%s}}'

    def annotations(rows: slice) -> Iterable[str]:
        cells = (*_json_cells(columns, rows), boxes[rows].tolist(), outer_rings(shapes[rows]))
        return (template % row for row in zip(*cells, strict=True))

    _write_json(path, header, "annotations", map(annotations, _batches(len(layer))))


def _numbered(values: NDArray[np.object_], names: Iterable[str]) -> NDArray[np.int64]:
    numbers = {name: number for number, name in enumerate(names, 1)}
    return np.array([numbers[value] for value in values], dtype=np.int64)


def outer_rings(shapes: Geometries) -> list[list[list[float]]]:
    """Return each shape's rings as COCO has them: x, y, x, y..., unclosed and without holes."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    rings = shapely.get_exterior_ring(parts)
    numbers = shapely.get_coordinates(rings).round(2).ravel().tolist()
    ends = np.cumsum(2 * shapely.get_num_points(rings)).tolist()
    grouped: list[list[list[float]]] = [[] for _ in shapes]
    for owner, start, end in zip(owners.tolist(), [0, *ends], ends, strict=False):
        grouped[owner].append(numbers[start : end - 2])
    return grouped


def _batches(count: int) -> Iterator[slice]:
    return (slice(start, start + _BATCH_ROWS) for start in range(0, count, _BATCH_ROWS))


def _cells(values: NDArray[Any], quote: Callable[[str], str], missing: str) -> list[Any]:
    """Return objects whose `str` is each value's spelling."""
    cells: list[Any] = values.tolist()
    if values.dtype == object:
        quoted = {text: quote(text) for text in set(cells)}
        return [quoted[text] for text in cells]
    for row in np.flatnonzero(~np.isfinite(values)):
        cells[row] = missing
    return cells


def _csv_text(text: str) -> str:
    text = as_text(text)
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in ',;"\r\n') else text


def _json_cells(columns: Columns, rows: slice) -> list[list[Any]]:
    return [_cells(values[rows], _json, "null") for values in columns.values()]


def _json(value: object) -> str:
    """Escape what is not ASCII, since readers such as pycocotools assume the system's code page."""
    return json.dumps(value)


def _members(columns: Columns) -> str:
    return ",".join(f'"{name}":%s' for name in columns)


def _write_json(
    path: Path, header: dict[str, Any], key: str, batches: Iterable[Iterable[str]]
) -> None:
    """Write `header` with one more member: a list of ready-made items, one to a line."""
    with _create(path) as file:
        file.write(f'{_json(header)[:-1]}, "{key}": [')
        for number, items in enumerate(batches):
            file.write((",\n" if number else "\n") + ",\n".join(items))
        file.write("\n]}\n")


def _create(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", errors="replace", newline="")
