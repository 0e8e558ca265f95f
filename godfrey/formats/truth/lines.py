"""Text files of one object a line: YOLO, DOTA and NWPU VHR-10."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import shapely

from _foundation.errors import ContentError
from _foundation.tables import read_any_text
from godfrey.core.geometry import boxes_around
from godfrey.formats.truth.rows import Frame, Rows, as_column, boxes_from, finite

CLASS_LISTS = ("classes.txt", "obj.names")
"""Where YOLO's tools keep the names of the classes, beside the labels."""

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_PAIR = rf"\(\s*({_NUMBER})\s*,\s*({_NUMBER})\s*\)"
_DOTA_HEADINGS = ("imagesource:", "gsd:", "acquisition dates:")

_Object = tuple[shapely.Geometry, dict[str, object]]


def _nwpu(found: re.Match[str]) -> _Object:
    return boxes_from(found.groups()[:4])[0], {"label": found[5]}


def _dota(found: re.Match[str]) -> _Object:
    corners = finite(found[1].split()).reshape(4, 2)
    return shapely.Polygon(corners), {"label": found[2], "ignore": found[3]}


def _yolo(found: re.Match[str]) -> _Object:
    """Read a box or a polygon, either of which a detector may follow with its confidence."""
    numbers = finite(found[2].split())
    points, score = (
        numbers[: len(numbers) // 2 * 2].reshape(-1, 2),
        numbers[len(numbers) // 2 * 2 :],
    )
    if abs(points).max() > 2:
        raise ValueError("these are no shares of the image's sides")
    shape = boxes_from(boxes_around(*points))[0] if len(points) == 2 else shapely.Polygon(points)
    return shape, {"label": found[1], "score": score[0] if len(score) else None}


@dataclass(frozen=True)
class _Form:
    name: str
    layout: str
    pattern: re.Pattern[str]
    read: Callable[[re.Match[str]], _Object]


_YOLO = _Form(
    "YOLO",
    "class x y width height, as shares of the image's sides",
    re.compile(rf"(\d+)(?:\.0*)?((?:\s+{_NUMBER}){{4,}})"),
    _yolo,
)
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
        if line and not line.startswith(("#", *_DOTA_HEADINGS))
    )
    first = next(lines, None)
    if first is None:
        return [Rows(path, as_column(()))]
    form = next((form for form in _FORMS if form.pattern.fullmatch(first[1])), None)
    if form is None:
        return None
    shapes, attributes = zip(*(_parse(path, form, *line) for line in (first, *lines)), strict=True)
    columns = {name: as_column(each[name] for each in attributes) for name in attributes[0]}
    if form is not _YOLO:
        return [Rows(path, as_column(shapes), columns)]
    names = _class_names(path.parent)
    columns["label"] = as_column(names.get(number, number) for number in columns["label"])
    return [Rows(path, as_column(shapes), columns, Frame.FRACTIONS)]


def _parse(path: Path, form: _Form, number: int, line: str) -> _Object:
    try:
        if found := form.pattern.fullmatch(line):
            return form.read(found)
    except ValueError:
        pass
    problem = f"this is not {form.name}'s {form.layout}. Mend it, or give the columns a header."
    raise ContentError(path, problem, number)


def _class_names(folder: Path) -> dict[str, str]:
    for name in CLASS_LISTS:
        if (folder / name).is_file():
            lines = read_any_text(folder / name)[0].splitlines()
            return {str(number): line for number, line in enumerate(lines) if line.strip()}
    return {}
