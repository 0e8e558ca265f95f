"""Tables of boxes, points or WKT shapes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from _foundation.errors import ContentError
from _foundation.tables import Table, is_number, parse_table
from godfrey.core.geometry import Floats, boxes_around
from godfrey.core.georeference import WGS84, parse_crs
from godfrey.formats.layer import Geometries
from godfrey.formats.spreadsheet import from_text
from godfrey.formats.truth.rows import ATTRIBUTES, Frame, Rows, as_column, boxes_from

_Layout = Sequence[tuple[str, ...]]
"""The names that each of some columns may have."""

_QUADRILATERAL = [(f"{axis}{corner}",) for corner in "1234" for axis in "xy"]
_FROM_ZERO = [("x0",), ("y0",), ("x1",), ("y1",)]
_CORNER = [("xmin", "minx", "left", "x1"), ("ymin", "miny", "top", "y1")]
_BOX = [*_CORNER, ("xmax", "maxx", "right", "x2"), ("ymax", "maxy", "bottom", "y2")]
_CENTRE = [(f"c{a}", f"{a}c", f"{a}center", f"{a}centre", f"center{a}", f"centre{a}") for a in "xy"]
_SIDES = [("width", "w"), ("height", "h")]
_POINT = [("x", "pixelx"), ("y", "pixely")]
_CELL = [("col", "column"), ("row",)]
_ON_MAP = [("easting", "mapx"), ("northing", "mapy")]
_ON_EARTH = [("longitude", "lon", "long", "lng"), ("latitude", "lat")]
_WKT = [("wkt", "geometry", "geom", "polygonwktpix")]
_NAMES = [
    *chain(*_QUADRILATERAL, *_FROM_ZERO, *_BOX, *_CENTRE, *_SIDES, *_POINT, *_CELL),
    *chain(*_ON_MAP, *_ON_EARTH, *_WKT, *ATTRIBUTES.values()),
]


def read_table(path: Path, text: str) -> list[Rows]:
    """Read a table whose header says what its columns are."""
    table = parse_table(text, path, _NAMES)
    rows = _shapes(path, table)
    for attribute, names in ATTRIBUTES.items():
        column = table.find(*names)
        if column is not None and attribute == "score":
            rows.columns[attribute] = _scores(table, column)
        elif column is not None:
            plain = {cell: from_text(cell) for cell in set(table.columns[column])}
            rows.columns[attribute] = as_column(map(plain.get, table.columns[column]))
    return rows.by_image()


def _shapes(path: Path, table: Table) -> Rows:
    def numbers(*layouts: _Layout) -> Floats | None:
        """Return the numbers of the first layout that the table has whole."""
        for layout in layouts:
            columns = [c for names in layout if (c := table.find(*names)) is not None]
            if len(columns) == len(layout):
                return table.numbers(columns)
        return None

    def unstated(shapes: Geometries) -> Rows:
        return Rows(path, shapes, frame=Frame.UNSTATED)

    if (values := numbers(_QUADRILATERAL)) is not None:
        return unstated(shapely.polygons(values.reshape(-1, 4, 2)))
    if (values := numbers(_BOX, _FROM_ZERO)) is not None:
        rows = unstated(boxes_from(values))
        x, y = (table.find(*names) for names in _POINT)
        if x is not None and y is not None:
            rows.columns["marker"] = table.numbers([x, y], allow_blank=True)
        return rows
    if (values := numbers([*_CENTRE, *_SIDES])) is not None:
        return unstated(boxes_from(boxes_around(values[:, :2], values[:, 2:])))
    if (values := numbers([*_CORNER, *_SIDES], [*_POINT, *_SIDES])) is not None:
        rows = unstated(boxes_from(np.hstack([values[:, :2], values[:, :2] + values[:, 2:]])))
        note = f"{path} has x, y, width and height, so x and y were taken as the top-left corner."
        return rows if table.find("x") is None else rows.noting(note)
    if (column := table.find(*_WKT[0])) is not None:
        return unstated(_parse_wkt(table, column))
    if (values := numbers(_POINT, _CENTRE, _CELL)) is not None:
        return unstated(shapely.points(values))
    if (values := numbers(_ON_EARTH)) is not None:
        return Rows(path, shapely.points(values), frame=Frame.MAP, crs=parse_crs(WGS84))
    if (values := numbers(_ON_MAP)) is not None:
        return unstated(shapely.points(values))
    found = ", ".join(repr(name[:30]) for name in table.header[:8] if name)
    raise ContentError(
        path,
        "this is no known label format, nor a table whose header says where the objects are"
        + (f" (it has {found})" if found else "")
        + ". Name the columns xmin, ymin, xmax, ymax; or x, y; or longitude, latitude.",
    )


def _scores(table: Table, column: int) -> NDArray[Any]:
    """Return numbers if the column has them. Truth may grade its confidence in words."""
    if any(map(is_number, table.columns[column])):
        return table.numbers([column], allow_blank=True)[:, 0]
    return as_column(table.columns[column])


def _parse_wkt(table: Table, column: int) -> Geometries:
    shapes: Geometries = shapely.from_wkt(as_column(table.columns[column]), on_invalid="ignore")
    for row, shape in enumerate(shapes):
        if shape is None or not np.isfinite(shapely.get_coordinates(shape)).all():
            problem = f"column {table.header[column]} holds no valid WKT. Mend or delete the row."
            raise ContentError(table.source, problem, table.lines[row])
    return shapes
