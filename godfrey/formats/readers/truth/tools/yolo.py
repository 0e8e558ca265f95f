"""YOLO's rows: boxes, rotated boxes and polygons, as shares of the image's sides.

A row does not say what its numbers are. Only a whole data set can tell an angle from a confidence,
and radians from degrees, so `completed` gives the rows their shapes once all files are read.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
import yaml

from _godfrey_base.tables import read_any_text
from godfrey.core.geometry import Floats
from godfrey.formats.readers.truth.rows import Rows, as_column, as_name
from godfrey.formats.readers.truth.shapes import are_radians, box_around, polygon
from godfrey.formats.tables import Columns

CLASS, NUMBERS = "yolo class", "yolo numbers"
"""The columns in which a row's class and its other numbers wait."""

_FURTHEST_SHARE = 2
_BOX, _BOX_AND_TWO = 4, 6
_LABEL_FOLDER = re.compile(r"labels?|obj_\w+_data", re.IGNORECASE)


def checked(numbers: Floats) -> Floats:
    """Return a row's numbers without a pose's landmarks. Raises `ValueError` for pixels."""
    visibilities = set(numbers[_BOX + 2 :: 3].tolist())
    if len(numbers) % 3 == 1 and 2 in visibilities and visibilities <= {0, 1, 2}:
        numbers = numbers[:_BOX]
    if abs(numbers[: _BOX if len(numbers) <= _BOX_AND_TWO else -1]).max() > _FURTHEST_SHARE:
        raise ValueError("these are no shares of the image's sides")
    return numbers


def depends_on_others(rows: Rows) -> bool:
    """Tell whether only the rest of the data set can show what follows these rows' boxes."""
    return any(_BOX < len(numbers) <= _BOX_AND_TWO for numbers in rows.columns.get(NUMBERS, ()))


def completed(groups: Sequence[Rows], source: Path) -> list[Rows]:
    """Give the rows of YOLO's files their shapes and class names. Other rows pass through."""
    groups = _shaped(groups, source)
    folders = {rows.path.parent for rows in groups if CLASS in rows.columns}
    names = {folder: _class_names(folder) for folder in folders}

    def named(rows: Rows) -> Rows:
        columns, known = dict(rows.columns), names[rows.path.parent]
        columns["label"] = as_column(known.get(number, number) for number in columns.pop(CLASS))
        return replace(rows, columns=columns)

    return [named(rows) if CLASS in rows.columns else rows for rows in groups]


def _shaped(groups: Sequence[Rows], source: Path) -> list[Rows]:
    waiting = [rows for rows in groups if NUMBERS in rows.columns]
    if not waiting:
        return list(groups)
    numbers = [row for rows in waiting for row in rows.columns[NUMBERS]]
    shapes, columns, notes = _interpreted(numbers, source)
    done, start = {}, 0
    for rows in waiting:
        part = slice(start, start := start + len(rows))
        own = {CLASS: rows.columns[CLASS]} | {name: each[part] for name, each in columns.items()}
        done[rows] = replace(rows, shapes=as_column(shapes[part]), columns=own).noting(*notes)
    return [done.get(rows, rows) for rows in groups]


def _interpreted(
    rows: list[Floats], source: Path
) -> tuple[list[shapely.Geometry], Columns, list[str]]:
    if max(map(len, rows)) > _BOX_AND_TWO:
        shapes = [
            polygon(row[: len(row) // 2 * 2])
            if len(row) > _BOX + 1
            else box_around(row[:2], row[2:4])
            for row in rows
        ]
        scores = np.array([row[-1] if len(row) % 2 else np.nan for row in rows])
        return shapes, {} if np.isnan(scores).all() else {"score": scores}, []
    shapes = [box_around(row[:2], row[2:4]) for row in rows]
    sixth, seventh = np.array([[*row[_BOX:], np.nan, np.nan][:2] for row in rows]).T
    if np.isnan(sixth).all():
        return shapes, {}, []
    # A seventh field is the confidence of a rotated box, or the number of a track.
    has_seventh = np.isfinite(seventh).any() and _are_confidences(seventh) and (seventh < 1).any()
    if _are_confidences(sixth) and not has_seventh:
        note = f"{source}: the sixth field was taken as a confidence, and not as an angle."
        return shapes, {"score": sixth}, [note]
    unit = "radians" if are_radians(sixth) else "degrees"
    columns = {"angle": np.degrees(sixth) if unit == "radians" else sixth}
    note = f"{source}: the sixth field was taken as an angle in {unit}, clockwise."
    return shapes, columns | ({"score": seventh} if has_seventh else {}), [note]


def _are_confidences(values: Floats) -> bool:
    return not ((values <= 0) | (values > 1)).any()


def _class_names(folder: Path) -> dict[str, str]:
    for place in _places(folder.resolve()):
        for path in [*place.glob("classes.txt"), *sorted(place.glob("*.names"))]:
            lines = read_any_text(path)[0].splitlines()
            return {str(number): line for number, line in enumerate(lines) if line.strip()}
        for path in sorted(place.glob("*.y*ml"), key=lambda path: (path.stem != "data", path)):
            if names := _names_in_yaml(path):
                return names
    return {}


def _places(folder: Path) -> Iterator[Path]:
    """Yield the labels' folder and its parent and, from labels/train or train/labels, one more."""
    yield from (folder, folder.parent)
    if any(_LABEL_FOLDER.fullmatch(name) for name in folder.parts[-2:]):
        yield folder.parent.parent


def _names_in_yaml(path: Path) -> dict[str, str]:
    try:
        # The base loader keeps a class called "no" as text.
        names = yaml.load(read_any_text(path)[0], yaml.BaseLoader)["names"]
        pairs = enumerate(names) if isinstance(names, list) else names.items()
        return {as_name(number): as_name(name) for number, name in pairs}
    except (yaml.YAMLError, AttributeError, LookupError, TypeError):
        return {}  # It is some other program's.
