"""Tables of text as spreadsheets save them: any encoding, delimiter, title and decimal mark."""

from __future__ import annotations

import csv
import io
import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from _godfrey_base.errors import ContentError
from _godfrey_base.files import PathLike, read_text

# A comma comes late, since it also turns up inside the numbers of the others.
_DELIMITERS = "\t;|, "
_SAMPLE_ROWS = 50
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITER_LINE = re.compile(r'\A"?sep=(.)"?(?=\n)', re.IGNORECASE)
_DIGIT_SPACERS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[+-]?[\d.,]*\d[\d.,]*(?:e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}

_Row = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a table, trimmed, without its title and its blank rows.

    Attributes:
        source: the file's name, for messages.
        header: each column's heading, or "" for all of them if the table has no header.
        columns: each column's cells.
        lines: each row's line in the file, from 1.
        delimiter: what separates the cells.
    """

    source: str
    header: tuple[str, ...]
    columns: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]
    delimiter: str

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *names: str) -> int | None:
        """Return the column of the first of these names that the header has, in any spelling."""
        keys = [name_key(heading) for heading in self.header]
        for key in map(name_key, names):
            if keys.count(key) > 1:
                heading = self.header[keys.index(key)]
                raise ContentError(self.source, f"two columns are called {heading!r}. Rename one.")
            if key in keys:
                return keys.index(key)
        return None

    def numbers(self, columns: Sequence[int], *, allow_blank: bool = False) -> NDArray[np.float64]:
        """Return (rows, columns) finite numbers, with NaN for blanks if those are allowed.

        The columns share one decimal mark, which their cells must settle between them. Raises
        `ContentError` at a cell that is no number, or that could be read in two ways.
        """
        chosen = [self.columns[column] for column in columns]
        values = None if self.delimiter == ";" else _plain_numbers(chosen)
        if values is None:
            tidy = [[_tidy_number(cell) for cell in cells] for cells in chosen]
            mark = self._decimal_mark(tidy)
            values = np.array([[_parse(cell, mark) for cell in cells] for cells in tidy])
        values = values.reshape(len(columns), len(self)).T
        for row, place in np.argwhere(~np.isfinite(values)):
            cell, name = chosen[place][row], self.header[columns[place]] or columns[place] + 1
            if cell or not allow_blank:
                content = repr(cell) if cell else "nothing"
                problem = f"column {name} holds {content}, not a number. Mend or delete the row."
                raise ContentError(self.source, problem, self.lines[row])
        return values

    def _decimal_mark(self, columns: Sequence[Sequence[str]]) -> str:
        doubt: tuple[int, str] | None = None
        has_whole_numbers = False
        for row, cell in itertools.chain.from_iterable(map(enumerate, columns)):
            if not _NUMBER.fullmatch(cell):
                continue
            marks = re.findall("[.,]", cell)
            if not marks:
                has_whole_numbers = True
            elif not _GROUPED[marks[-1]].fullmatch(cell):
                return str(marks[-1])
            elif len(marks) > 1:
                return _OTHER_MARK[marks[-1]]
            else:
                doubt = doubt or (row, cell)
        if doubt is None:
            return "."
        # Every mark is followed by three digits, so only custom is left to go by.
        row, cell = doubt
        mark = "," if "," in cell else "."
        if (mark == ",") == (self.delimiter == ";") or (mark == "." and not has_whole_numbers):
            return mark
        problem = (
            f"{cell} may mean {cell.replace(mark, '')} or {float(cell.replace(mark, '.')):g}. "
            "Save the table with commas between cells, decimal points and no thousands separators."
        )
        raise ContentError(self.source, problem, self.lines[row])


def name_key(name: str) -> str:
    """Return a heading without what its spellings differ in: case, punctuation, a unit."""
    return re.sub(r"(?<=\w)\s*[(\[].*[)\]]\s*$|[\W_]", "", name).casefold()


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, under either decimal mark."""
    return any(math.isfinite(_parse(_tidy_number(cell), mark)) for mark in ".,")


def read_any_text(path: PathLike) -> tuple[str, list[str]]:
    """Return a file's text, and a note for the user if its code page had to be guessed."""
    try:
        return read_text(path), []
    except ContentError:
        data = Path(path).read_bytes()
        if data.startswith(_WORKBOOKS):
            problem = "this is a workbook or an archive. Save the sheet as CSV, or unpack it."
            raise ContentError(path, problem) from None
        if b"\0" in data:
            raise
    note = (
        f"{path} is not UTF-8, so it was read as Windows-1252. That can garble names, but not "
        "numbers. Save it as UTF-8 if names look wrong."
    )
    return re.sub(r"\r\n?", "\n", data.decode("cp1252", "replace")), [note]


def parse_table(text: str, source: object, known: Collection[str] = ()) -> Table:
    """Split text into a table, finding its delimiter and its header.

    `known` lists headings that the caller expects. A row with two or more of them is the header
    for certain. Otherwise the first full row is the header, unless it has numbers where the rows
    below it do.
    """
    delimiters = _DELIMITERS
    if stated := _DELIMITER_LINE.match(text):
        text, delimiters = text[stated.end() :], stated[1]
    samples = {delimiter: _sample(text, delimiter) for delimiter in delimiters}
    keys = {name_key(name) for name in known}
    named = _find_known_header(samples, keys)
    delimiter, start = named or _find_first_full_row(samples)
    rows: Iterator[_Row] = itertools.islice(_rows(text, delimiter, source), start, None)
    first = next(rows, None)
    if first is None:
        raise ContentError(source, "the table is empty. Check that the right sheet was saved.")
    header = [cell.strip() for cell in first[1]]
    if not named and not _is_header(header, samples[delimiter][start + 1 :]):
        header, rows = [""] * len(header), itertools.chain([first], rows)

    lines, body = [], []
    for line, cells in rows:
        if any(header) and cells == first[1]:
            continue  # Files joined end to end repeat their header.
        if any(map(str.strip, cells[len(header) :])):
            problem = (
                f"the row has {len(cells)} cells, but the table has {len(header)} columns. "
                f"Put quotes round any cell that holds {delimiter!r}."
            )
            raise ContentError(source, problem, line)
        cells += [""] * (len(header) - len(cells))
        lines.append(line)
        body.append(tuple(map(str.strip, cells[: len(header)])))
    columns = list(zip(*body, strict=True)) or [() for _ in header]
    used = zip(header, columns, strict=True)
    names, kept = zip(*[(name, cells) for name, cells in used if name or any(cells)], strict=True)
    return Table(str(source), names, kept, tuple(lines), delimiter)


def _rows(text: str, delimiter: str, source: object) -> Iterator[_Row]:
    """Yield the rows that are not blank, each with the line that it starts on."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        problem = f"the row cannot be split into cells ({error}). Check its quotes."
        raise ContentError(source, problem, line) from None


def _sample(text: str, delimiter: str) -> list[list[str]]:
    """Return the first rows, as far as this delimiter can split them."""
    rows = []
    try:
        for _, cells in itertools.islice(_rows(text[: 2**20], delimiter, ""), _SAMPLE_ROWS):
            rows.append(cells)
    except ContentError:
        pass
    return rows


def _find_known_header(
    samples: dict[str, list[list[str]]], keys: Collection[str]
) -> tuple[str, int] | None:
    """Return the delimiter and the row that give the most known headings, if there are several."""
    best, place = 1, None
    for delimiter, rows in samples.items():
        for index, cells in enumerate(rows):
            count = len({key for key in map(name_key, cells) if key in keys})
            if count > best:
                best, place = count, (delimiter, index)
    return place


def _find_first_full_row(samples: dict[str, list[list[str]]]) -> tuple[str, int]:
    """Return the delimiter that splits the most rows alike, and the first row below any title."""
    best, chosen = 0, "," if "," in samples else next(iter(samples))
    for delimiter, rows in samples.items():
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        count = max(widths.values(), default=0)
        # Spaces also part the words of a title, so they count only if nothing else splits.
        if count > best and (delimiter != " " or (not best and count == len(rows))):
            best, chosen = count, delimiter
    rows = samples[chosen]
    if not rows:
        return chosen, 0
    sizes = np.array([(len(cells), sum(map(bool, map(str.strip, cells)))) for cells in rows])
    width, filled = np.median(sizes, axis=0)
    return chosen, int(((sizes[:, 0] >= width) & (sizes[:, 1] > filled / 2)).argmax())


def _is_header(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Tell whether a row has words above a column of numbers, or no number at all."""
    if not any(map(is_number, cells)):
        return True
    return any(
        cell and not is_number(cell) and column and all(map(is_number, column))
        for index, cell in enumerate(cells)
        for column in [[row[index] for row in below if index < len(row) and row[index].strip()]]
    )


def _plain_numbers(columns: Sequence[Sequence[str]]) -> NDArray[np.float64] | None:
    """Convert the usual table, whose numbers are all written as Python writes them, at speed."""
    try:
        return np.array([[float(cell or "nan") for cell in cells] for cells in columns])
    except ValueError:
        return None


def _tidy_number(cell: str) -> str:
    """Drop a spreadsheet's text markers and the spaces between thousands."""
    plain = unicodedata.normalize("NFKC", cell).replace("−", "-")
    return _DIGIT_SPACERS.sub("", plain.strip().lstrip("'=").strip('"'))


def _parse(cell: str, mark: str) -> float:
    """Return the number, or NaN if the cell is none under this decimal mark."""
    whole, _, fraction = cell.partition(mark)
    separator = _OTHER_MARK[mark]
    if _GROUPED[separator].fullmatch(whole):
        whole = whole.replace(separator, "")
    elif mark == "," and "." in cell:
        return math.nan
    try:
        return float(f"{whole}.{fraction}" if mark in cell else whole)
    except ValueError:
        return math.nan
