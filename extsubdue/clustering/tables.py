"""A table as a graph: each row is a star, with an edge for each cell."""

import re
import sys
import unicodedata

import numpy as np

from _godfrey_base.errors import raised_as
from _godfrey_base.tables import Table, is_number, parse_table, read_any_text
from extsubdue.errors import ExtSubdueError, FormatError, warn
from extsubdue.files import PathLike
from extsubdue.graph import Graph
from extsubdue.labels import Labels, Plain

TABLE_SUFFIXES = (".csv", ".tsv")
CENTRE = "object"
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)


@raised_as(ExtSubdueError)
def read_table(path: PathLike) -> Graph:
    """Read a CSV table as a graph with one example for each row.

    A row is a vertex labelled "object", with an edge to a vertex for each cell that is not blank.
    The edge has the column's heading, and the vertex the cell's text or number. It warns of a
    guessed code page and of values that look alike, and raises `ExtSubdueError` at a faulty line.
    """
    text, notes = read_any_text(path)
    table = parse_table(_FENCE.sub("", text), path)
    if not len(table):
        raise FormatError(path, "the table has a header, but no rows. Add a row for each object.")
    headings = _headings(table)
    columns = [_cell_labels(table, column) for column in range(len(headings))]
    for heading, labels in zip(headings, columns, strict=True):
        if pair := _look_alikes(labels):
            notes.append(
                f"{path}: column {heading} has both {pair[0]!r} and {pair[1]!r}, which count as "
                "different values. Spell them alike if they mean the same."
            )
    for note in notes:
        warn(note)
    cells = np.array([[CENTRE] * len(table), *columns], object).T
    filled = cells != ""
    rows, places = np.nonzero(filled)
    starts = np.append(0, np.cumsum(filled.sum(axis=1))).astype(np.int32)
    leaves = np.flatnonzero(places > 0)
    return Graph(
        Labels.of(cells[filled]),
        np.column_stack([starts[rows[leaves]], leaves]).astype(np.int32),
        Labels.from_table(headings, places[leaves] - 1),
        np.ones(len(leaves), np.bool_),
        starts,
        np.ones(len(table), np.bool_),
    )


def _headings(table: Table) -> list[str]:
    headings = [_tidy(name) or f"column {n}" for n, name in enumerate(table.header, 1)]
    for heading in headings:
        if headings.count(heading) > 1:
            raise FormatError(table.source, f"two columns are called {heading!r}. Rename one.")
    return headings


def _cell_labels(table: Table, column: int) -> list[Plain]:
    """Return a column's numbers if it has nothing else, or else its texts. A blank is ""."""
    cells = table.columns[column]
    distinct = set(filter(None, cells))
    # A code such as 007, or one too long for a float, is a name.
    if distinct and all(is_number(cell) and not _is_code(cell) for cell in distinct):
        numbers = table.numbers([column], allow_blank=True)[:, 0].tolist()
        return [number if cell else "" for cell, number in zip(cells, numbers, strict=True)]
    return [_tidy(cell) for cell in cells]


def _look_alikes(labels: list[Plain]) -> tuple[str, str] | None:
    """Return two texts that differ only in case, width or a full stop, if there are any."""
    spellings: dict[str, str] = {}
    for label in dict.fromkeys(labels):
        if isinstance(label, str) and label:
            key = unicodedata.normalize("NFKC", label).casefold().removesuffix(".")
            if spellings.setdefault(key, label) != label:
                return spellings[key], label
    return None


def _is_code(cell: str) -> bool:
    return cell.isdecimal() and (len(cell) > sys.float_info.dig or (cell[0] == "0" != cell))


def _tidy(text: str) -> str:
    """Make texts that look the same equal: one kind of space, one form of each accent."""
    return " ".join(unicodedata.normalize("NFC", text).split())
