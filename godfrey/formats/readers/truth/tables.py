"""Tables of boxes, points or WKT shapes: as text, or as the sheets of a workbook."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Collection
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import shapely
from numpy.typing import NDArray

from _godfrey_base.errors import ContentError
from _godfrey_base.tables import Table, is_number, parse_table
from godfrey.formats.paths import split_layer
from godfrey.formats.readers.truth.attributes import (
    ATTRIBUTES,
    LAYER,
    choose_attributes,
    unused_notes,
)
from godfrey.formats.readers.truth.layers import merged, undissolved
from godfrey.formats.readers.truth.layouts import SHAPE_NAMES, ShapeColumns
from godfrey.formats.readers.truth.rows import Rows, as_column
from godfrey.formats.readers.truth.tools.label_studio import read_label_studio
from godfrey.formats.readers.vectors import chosen
from godfrey.formats.spreadsheet import from_text

_NAMES = [*SHAPE_NAMES, *chain(*ATTRIBUTES.values())]
_SIZE = re.compile("width|height", re.IGNORECASE)
_HINT = "Name the columns xmin, ymin, xmax, ymax; or x, y; or longitude, latitude."


def read_table(path: Path, text: str, images: Collection[str]) -> list[Rows]:
    """Read a table whose header says what its columns are."""
    table = parse_table(text, path, _NAMES)
    if table.find("annotation_id") is not None and '""original_width""' in text:
        tasks = zip(*(map(_decoded, cells) for cells in table.columns), strict=True)
        return read_label_studio(path, [dict(zip(table.header, t, strict=True)) for t in tasks])
    if (rows := _rows(path, table, images)) is not None:
        return rows.by_image()
    found = ", ".join(repr(name[:30]) for name in table.header[:8] if name)
    raise ContentError(
        path,
        "this is no known label format, nor a table whose header says where the objects are"
        + (f" (it has {found}). " if found else ". ")
        + _HINT,
    )


def read_workbook(source: Path, suffix: str, images: Collection[str]) -> list[Rows]:
    """Read every sheet whose header says where objects are. A sheet may be named like an image."""
    from godfrey.formats.ogr import read_sheets

    path, wanted = split_layer(source)
    sheets = list(read_sheets(path, suffix).items())
    tables = {}
    for row in chosen([name for name, _ in sheets], wanted, path):
        name, cells = sheets[row]
        if any(map(any, cells)):
            text = io.StringIO()
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(cells)
            tables[name] = parse_table(text.getvalue(), f"{path}, sheet {name}", _NAMES)

    def read(images: Collection[str]) -> dict[str, Rows]:
        each = {name: _rows(path, table, images, name) for name, table in tables.items()}
        return {name: rows for name, rows in each.items() if rows is not None}

    if not (layers := read(images)):
        raise ContentError(path, f"no sheet has a header that says where the objects are. {_HINT}")
    # If one sheet is named like an image, the others are too.
    if any(rows.texts("image")[:1].tolist() == [name] for name, rows in layers.items()):
        layers = read([*images, *layers])
    return merged(path, layers).by_image()


def _rows(path: Path, table: Table, images: Collection[str], sheet: str = "") -> Rows | None:
    shapes = ShapeColumns(path, table)
    if (rows := shapes.rows()) is None:
        return None
    others = {
        heading: cells
        for heading, cells in zip(table.header, table.columns, strict=True)
        if heading and heading not in shapes.used
    }
    if sheet:
        others[LAYER] = (sheet,) * len(table)
    attributes = choose_attributes(others, images)
    for attribute, heading in attributes.items():
        column = table.find(heading)
        if column is not None and attribute == "score":
            rows.columns[attribute] = _scores(table, column)
        else:
            plain = {cell: from_text(cell) for cell in set(others[heading])}
            rows.columns[attribute] = as_column(map(plain.get, others[heading]))
    if shapes.is_free_form:
        rows = undissolved(rows)
    # Beside corners, a width and a height are the box's own or the image's.
    if shapely.area(rows.shapes).any():
        others = {h: cells for h, cells in others.items() if not _SIZE.search(h)}
    settled = ("shape",) if shapes.is_free_form else ()
    return rows.noting(*unused_notes(path, others, attributes, settled))


def _scores(table: Table, column: int) -> NDArray[Any]:
    """Return numbers if the column has them. Truth may grade its confidence in words."""
    if any(map(is_number, table.columns[column])):
        return table.numbers([column], allow_blank=True)[:, 0]
    return as_column(table.columns[column])


def _decoded(cell: str) -> Any:
    """Return the list of regions that a cell of Label Studio's CSV holds, or else its text."""
    with suppress(ValueError, RecursionError):
        return json.loads(cell) if cell.startswith("[") else cell
    return cell
