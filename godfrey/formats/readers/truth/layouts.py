"""Which columns of a table say where its objects are, and what shapes they make."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import shapely

from _godfrey_base.errors import ContentError
from _godfrey_base.tables import Table, is_number, name_key
from godfrey.core.geometry import Floats, boxes_around
from godfrey.core.images.georeference import WGS84, parse_crs
from godfrey.formats.readers.truth.rows import Coordinates, Rows, as_column
from godfrey.formats.readers.truth.shapes import are_radians, boxes_from
from godfrey.formats.tables import Geometries

_Layout = Sequence[tuple[str, ...]]
"""The names that each of some columns may have."""


def _layout(*columns: str) -> _Layout:
    """Return the names of each column, also with the prefixes that tools put before them."""
    return [
        tuple(prefix + name for prefix in ("", "bbox", "box") for name in names.split())
        for names in columns
    ]


_QUADRILATERALS = [_layout(*(a + n for n in corners for a in "xy")) for corners in ("1234", "0123")]
_FROM_ZERO = _layout("x0", "y0", "x1", "y1")
_CORNER = _layout("xmin minx left xtl x1", "ymin miny top ytl y1")
_BOX = [*_CORNER, *_layout("xmax maxx right xbr x2", "ymax maxy bottom ybr y2")]
_CENTRE = _layout(
    *(f"c{a} {a}c {a}center {a}centre {a}ctr center{a} centre{a} ctr{a}" for a in "xy")
)
_SIDES = _layout("width w", "height h")
_HULL = _layout("length len along", "width w across")
_POINT = _layout("x pixelx", "y pixely")
_CELL = _layout("col column", "row")
_ON_MAP = _layout("easting mapx", "northing mapy")
_ON_EARTH = _layout("longitude lon long lng", "latitude lat")
_RADIUS, _DIAMETER = _layout("radius r", "diameter")
(_WKT,) = _layout("wkt geometry geom polygonwktpix outline")
_UNITS = ("", "deg", "degrees", "rad", "radians")
_ANGLE = tuple(
    name + unit
    for name in ("angle", "rotation", "theta", "rot", "rotationangle")
    for unit in _UNITS
)
_HEADING = tuple(name + unit for name in ("heading", "azimuth", "bearing") for unit in _UNITS)
_PERHAPS_ANGLE = re.compile("(r|a|t|ang|phi|alpha|yaw|orientation|direction)(deg|rad)?")
"""These name an angle only where they follow a box's sides, as in x, y, w, h, r."""
SHAPE_NAMES = [
    *chain(*chain(*_QUADRILATERALS), *_BOX, *_CENTRE, *_SIDES, *_POINT, *_CELL),
    *chain(*_ON_MAP, *_ON_EARTH, _WKT, _ANGLE),
]


class ShapeColumns:
    """Reads a table's shapes by the first layout that it has whole.

    Attributes:
        used: the headings of the columns that went into the shapes.
        is_free_form: whether they are given point by point, which no other column can add to.
    """

    def __init__(self, path: Path, table: Table) -> None:
        self._path, self._table = path, table
        self.used: set[str] = set()
        self.is_free_form = False

    def rows(self) -> Rows | None:
        """Return the shapes, or None if the header does not say where the objects are."""
        if (values := self._numbers(*_QUADRILATERALS)) is not None:
            self.is_free_form = True
            return self._unstated(shapely.polygons(values.reshape(-1, 4, 2)))
        if (values := self._numbers(_BOX, _FROM_ZERO)) is not None:
            return self._by_corners(values)
        for read in (self._by_sides, self._by_wkt, self._by_points):
            if (rows := read()) is not None:
                return rows
        return None

    def _by_corners(self, corners: Floats) -> Rows:
        rows = self._unstated(boxes_from(corners))
        if (markers := self._numbers(_POINT, allow_blank=True)) is not None:
            rows.columns["marker"] = markers
        if self._table.find("kept") is None or self._table.find("along") is None:
            return self._with_angles(rows)
        # An export's angle is that of its oriented box, which its corners already enclose.
        rows.columns["box"] = shapely.bounds(rows.shapes).reshape(-1, 4)
        if (places := self._numbers(_ON_EARTH, allow_blank=True)) is not None:
            rows.columns["lonlat"] = places
        if (column := self._table.find("outline")) is not None:
            outlines = shapely.from_wkt(as_column(self._table.columns[column]), on_invalid="ignore")
            # A box that was moved by hand leaves its outline behind.
            np.copyto(rows.shapes, outlines, where=shapely.intersects(outlines, rows.shapes))
        return rows

    def _by_sides(self) -> Rows | None:
        def around(values: Floats) -> Rows:
            return self._unstated(boxes_from(boxes_around(values[:, :2], values[:, 2:])))

        def from_corner(values: Floats) -> Rows:
            corners = np.hstack([values[:, :2], values[:, :2] + values[:, 2:]])
            return self._with_angles(self._unstated(boxes_from(corners)))

        if (values := self._numbers([*_CENTRE, *_SIDES])) is not None:
            return self._with_angles(around(values))
        if (values := self._numbers([*_CORNER, *_SIDES])) is not None:
            return from_corner(values)
        if (values := self._numbers([*_POINT, *_SIDES])) is not None:
            angle = self._angle_column()
            # Detectors follow a centre with an angle. Labelling tools add a rotation to a corner.
            if angle is None or name_key(self._table.header[angle]).startswith("rot"):
                rows, place, other = from_corner(values), "top-left corner", "cx and cy"
            else:
                rows, place, other = self._with_angles(around(values)), "centre", "left and top"
            return rows.noting(
                f"{self._path} has x, y, width and height, so x and y were taken as the {place}. "
                f"If they are not, call them {other}."
            )
        if self._angle_column(or_heading=True) is not None:
            values = self._numbers([*_CENTRE, *_HULL], [*_POINT, *_HULL])
            return None if values is None else self._with_angles(around(values), or_heading=True)
        return None

    def _by_wkt(self) -> Rows | None:
        table = self._table
        if (column := table.find(*_WKT)) is None:
            return None
        self.used.add(table.header[column])
        shapes: Geometries = shapely.from_wkt(as_column(table.columns[column]), on_invalid="ignore")
        for row, shape in enumerate(shapes):
            if shape is None or not np.isfinite(shapely.get_coordinates(shape)).all():
                problem = (
                    f"column {table.header[column]} holds no valid WKT. Mend or delete the row."
                )
                raise ContentError(table.source, problem, table.lines[row])
        self.is_free_form = True
        return self._unstated(shapes)

    def _by_points(self) -> Rows | None:
        if (places := self._numbers(_POINT, _CENTRE, _CELL)) is not None:
            points = shapely.points(places)
            for names, share in ((_RADIUS, 1), (_DIAMETER, 0.5)):
                if (sizes := self._in_pixels(names)) is not None:
                    discs = shapely.buffer(points, sizes * share)
                    return self._unstated(np.where(sizes > 0, discs, points))
            return self._unstated(points)
        if (places := self._numbers(_ON_EARTH)) is not None:
            return Rows(
                self._path, shapely.points(places), frame=Coordinates.MAP, crs=parse_crs(WGS84)
            )
        if (places := self._numbers(_ON_MAP)) is not None:
            return self._unstated(shapely.points(places))
        return None

    def _in_pixels(self, names: tuple[str, ...]) -> Floats | None:
        """Return a column of sizes, unless its heading gives them a unit of their own."""
        column = self._table.find(*names)
        if column is None or re.search(r"[(\[](?!p)", self._table.header[column]):
            return None
        self.used.add(self._table.header[column])
        return np.nan_to_num(self._table.numbers([column], allow_blank=True)[:, 0])

    def _angle_column(self, or_heading: bool = False) -> int | None:
        table = self._table
        if (column := table.find(*_ANGLE, *(_HEADING if or_heading else ()))) is not None:
            return column
        box_sides = [table.find(*names) for names in (*_SIDES, *_HULL)]
        column = 1 + max(
            (side for side in box_sides if side is not None), default=len(table.header)
        )
        is_named = column < len(table.header) and _PERHAPS_ANGLE.fullmatch(
            name_key(table.header[column])
        )
        # Beside corners or colours, those letters mean other things.
        if not is_named or table.find(*_BOX[2], "g") is not None:
            return None
        return column if all(map(is_number, table.columns[column])) else None

    def _with_angles(self, rows: Rows, or_heading: bool = False) -> Rows:
        """Add the degrees by which each box is turned clockwise about its centre."""
        if (column := self._angle_column(or_heading)) is None:
            return rows
        self.used.add(heading := self._table.header[column])
        angles = np.nan_to_num(self._table.numbers([column], allow_blank=True)[:, 0])
        stated = re.search("rad|deg|°", heading.lower())
        in_radians = stated[0] == "rad" if stated else are_radians(angles)
        is_compass = name_key(heading) in _HEADING
        rows.columns["angle"] = (np.degrees(angles) if in_radians else angles) - 90 * is_compass
        if not rows.columns["angle"].any():
            return rows
        return rows.noting(
            f"{self._path}: each box was turned about its centre by {heading!r}, taken as "
            f"{'radians' if in_radians else 'degrees'} clockwise from "
            f"{'the top of the image' if is_compass else 'the x axis'}."
        )

    def _numbers(self, *layouts: _Layout, allow_blank: bool = False) -> Floats | None:
        for layout in layouts:
            columns = [c for names in layout if (c := self._table.find(*names)) is not None]
            if len(columns) == len(layout):
                self.used.update(self._table.header[column] for column in columns)
                return self._table.numbers(columns, allow_blank=allow_blank)
        return None

    def _unstated(self, shapes: Geometries) -> Rows:
        return Rows(self._path, shapes, frame=Coordinates.UNSTATED)
