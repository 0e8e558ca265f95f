"""A table of objects as bytes: its length, a record for each row, outlines as WKB, then notes."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from numpy.lib.recfunctions import require_fields

from godfrey.core.candidates import Candidates
from godfrey.core.objects import STORED_NUMBERS, Objects

_LENGTH = np.dtype("<u8")
_NUMBERS = {"boxes": (4,), "markers": (2,), "scores": (), "angles": (), "extents": (2,)}
_RECORD_2 = np.dtype(
    [
        *((name, "<f8", shape) for name, shape in _NUMBERS.items()),
        ("classes", "<i4"),
        ("states", "i1"),
        ("outline_bytes", "<u4"),
    ]
)
_RECORD = np.dtype([*_RECORD_2.descr, ("ids", "<i8"), ("note_bytes", "<u4")])
_STATES = {number: state for state, number in STORED_NUMBERS.items()}


def encode_table(rows: Candidates) -> bytes:
    """Return the rows without their parts and traits. Plain candidates get class and state 0."""
    table = rows if isinstance(rows, Objects) else Objects.of(rows, 0, 0)
    records = np.zeros(len(table), _RECORD)
    for name in (*_NUMBERS, "classes", "ids"):
        records[name] = getattr(table, name)
    records["states"] = [STORED_NUMBERS[state] for state in table.states.tolist()]
    outlines = [each or b"" for each in shapely.to_wkb(table.outlines, byte_order=1).tolist()]
    notes = [note.encode(errors="replace") for note in table.notes.tolist()]
    records["outline_bytes"], records["note_bytes"] = [*map(len, outlines)], [*map(len, notes)]
    return b"".join([np.array(len(table), _LENGTH).tobytes(), records.tobytes(), *outlines, *notes])


def decode_table(data: bytes, version: int) -> Objects:
    """Undo `encode_table`. Raises `ValueError` unless the bytes are a whole, sound table."""
    count = int.from_bytes(data[: _LENGTH.itemsize], "little")
    layout = _RECORD_2 if version == 2 else _RECORD
    start = _LENGTH.itemsize + count * layout.itemsize
    if start > len(data):
        raise ValueError("a table of objects breaks off")
    records = require_fields(np.frombuffer(data, layout, count, _LENGTH.itemsize), _RECORD)
    lengths = np.concatenate([[0], records["outline_bytes"], records["note_bytes"]])
    ends = (start + np.cumsum(lengths, dtype=np.int64)).tolist()
    if ends[-1] != len(data):
        raise ValueError("a table of objects breaks off")
    pieces = [data[a:b] for a, b in pairwise(ends)]
    try:
        outlines = shapely.from_wkb(np.array([each or None for each in pieces[:count]], object))
    except shapely.errors.ShapelyError:
        raise ValueError("an outline cannot be read") from None
    numbers = {name: records[name].astype(np.float64) for name in _NUMBERS}
    is_sound = all(np.isfinite(column).all() for column in numbers.values())
    if not (is_sound and np.isin(records["states"], [*_STATES]).all()):
        raise ValueError("a table of objects holds impossible values")
    rows = Candidates.from_boxes(numbers.pop("boxes"), numbers.pop("scores"), **numbers)
    rows = replace(rows, outlines=outlines, ids=records["ids"].astype(np.int64))
    table = Objects.of(rows, records["classes"], [_STATES[n] for n in records["states"].tolist()])
    return replace(table, notes=np.array([each.decode() for each in pieces[count:]], object))
