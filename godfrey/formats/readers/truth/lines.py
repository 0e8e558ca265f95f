"""Text files of one object a line: YOLO, DOTA and NWPU VHR-10."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import shapely

from _godfrey_base.errors import ContentError
from godfrey.formats.readers.truth.rows import Coordinates, Rows, as_column
from godfrey.formats.readers.truth.shapes import box_around, box_from, finite, rotated
from godfrey.formats.readers.truth.tools import yolo

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_PAIR = rf"\(\s*({_NUMBER})\s*,\s*({_NUMBER})\s*\)"
_DOTA_HEADINGS = ("imagesource:", "gsd:", "acquisition dates:")

_Object = tuple[shapely.Geometry | None, dict[str, object]]


def _nwpu(found: re.Match[str]) -> _Object:
    return box_from(found.groups()[:4]), {"label": found[5]}


def _dota(found: re.Match[str]) -> _Object:
    corners = finite(found[1].split()).reshape(4, 2)
    return shapely.Polygon(corners), {"label": found[2], "ignore": found[3]}


def _yolo(found: re.Match[str]) -> _Object:
    return None, {yolo.CLASS: found[1], yolo.NUMBERS: yolo.checked(finite(found[2].split()))}


def _yolo_obb(found: re.Match[str]) -> _Object:
    """Read a row of labelImg's OBB variant, whose degrees run anticlockwise."""
    x, y, along, across, degrees = finite(found[2].split())
    shape = rotated(box_around((x, y), (along, across)), -degrees)
    return shape, {yolo.CLASS: found[1]}


@dataclass(frozen=True)
class _Form:
    name: str
    layout: str
    pattern: re.Pattern[str]
    read: Callable[[re.Match[str]], _Object]
    frame: Coordinates = Coordinates.PIXELS


_YOLO = _Form(
    "YOLO",
    "class x y width height, as shares of the image's sides",
    re.compile(rf"(\d+)(?:\.0*)?((?:\s+{_NUMBER}){{4,}})"),
    _yolo,
    Coordinates.FRACTIONS,
)
_OBB_HEADING = "YOLO_OBB"
_YOLO_OBB = _Form(_OBB_HEADING, "class x y length width angle", _YOLO.pattern, _yolo_obb)
_FORMS = (
    _Form(
        "NWPU", "(x1,y1),(x2,y2),class", re.compile(rf"{_PAIR}\s*,\s*{_PAIR}\s*,?([^,]*).*"), _nwpu
    ),
    _Form(
        "DOTA",
        "x1 y1 x2 y2 x3 y3 x4 y4 class difficult",
        re.compile(rf"((?:{_NUMBER}\s+){{8}})([^\d\s.+-].*?)(?:\s+(\d))?"),
        _dota,
    ),
    _YOLO,
)


def read_lines(path: Path, text: str) -> list[Rows] | None:
    """Read the file if its first object is in one of these forms. Return None if it is not."""
    lines = (
        (number, line)
        for number, line in enumerate(map(str.strip, text.split("\n")), start=1)
        if line and not line.startswith(("#", *_DOTA_HEADINGS, _OBB_HEADING))
    )
    first = next(lines, None)
    if first is None:
        return [Rows(path, as_column(()))]
    forms = (_YOLO_OBB,) if text.startswith(_OBB_HEADING) else _FORMS
    form = next((form for form in forms if form.pattern.fullmatch(first[1])), None)
    if form is None:
        return None
    shapes, attributes = zip(*(_parse(path, form, *line) for line in (first, *lines)), strict=True)
    columns = {name: as_column(each[name] for each in attributes) for name in attributes[0]}
    return [Rows(path, as_column(shapes), columns, form.frame)]


def _parse(path: Path, form: _Form, number: int, line: str) -> _Object:
    try:
        if found := form.pattern.fullmatch(line):
            return form.read(found)
    except ValueError:
        pass
    problem = f"this is not {form.name}'s {form.layout}. Mend it, or give the columns a header."
    raise ContentError(path, problem, number)
