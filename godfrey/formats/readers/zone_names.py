"""Guessing which column of a layer names its polygons."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

PLAIN_NAMES = ("zone", "name", "title", "label")
"""Columns that say in so many words what they are for."""

_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*")
_NAME = re.compile(r".*name|nam|naam|navn|namn|nom|nome|nombre|nazwa|nm|en|title|label")
_PLACE = re.compile(
    r"zone|district|county|region|ward|village|plot|parcel|field|block|stand|site|farm|paddock"
    r"|compartment|lot|tract|sector|cell|unit"
)
_CODE = re.compile(r"(geo|g|u)?id|p?code|cd|no|nr|num|number|key|ref")
_ROW_NUMBER = re.compile(r"id|[fgo]id|objectid|ogc_fid|cat|index", re.IGNORECASE)
_MEASURE = re.compile(r"area|ha|acres?|km|m|len|leng|length|perimeter|pop|population|count|year")
_FRACTION = re.compile(r"-?\d*\.\d+(e[-+]?\d+)?")
_LONGEST_NAME = 80


def name_column(columns: Mapping[str, Sequence[str]]) -> str | None:
    """Return the column that best tells the rows apart, if any does. Its cells come as text."""

    def rank(column: str) -> tuple[float, int]:
        cells = columns[column]
        distinct = set(cells) - {""}
        # A value that all share names what they lie in, such as their country.
        is_shared = len(distinct) == 1 < len(cells) and column.casefold() not in PLAIN_NAMES
        worth = 0 if is_shared else _worth(column, distinct, len(cells))
        # Administrative levels are numbered from the largest to the smallest.
        level = max(map(int, re.findall(r"[0-9]", column)), default=0)
        return worth * len(distinct) / len(cells), level

    best = max(columns, key=rank, default=None)
    return best if best is not None and rank(best)[0] else None


def _worth(column: str, values: set[str], rows: int) -> float:
    """Return how much a column looks like a name, from 0 to 1, by its heading and its values."""
    words = [word.casefold() for word in _WORD.findall(column)]

    def says(pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, words))

    if column.casefold() in PLAIN_NAMES:
        return 1 - 0.01 * PLAIN_NAMES.index(column.casefold())
    if _ROW_NUMBER.fullmatch(column):
        return 0.5 if column.casefold() == "id" else 0.2
    if not values or max(map(len, values)) > _LONGEST_NAME:
        return 0
    if says(_CODE):
        return 0.75
    if says(_NAME):
        return 0.9
    if any(map(_FRACTION.fullmatch, values)) or says(_MEASURE):
        return 0
    if says(_PLACE):
        return 0.8 if len(words) == 1 else 0.7
    is_text = not all(value.lstrip("-").isdigit() for value in values)
    return 0.7 if is_text else 0.3 * (len(values) == rows > 1)
