"""A table of objects as bytes: its length, a record for each row, then the outlines as WKB."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.objects import Objects, State

_LENGTH = np.dtype("<u8")
_NUMBERS = {"boxes": (4,), "markers": (2,), "scores": (), "angles": (), "extents": (2,)}
_RECORD = np.dtype(
    [
        *((name, "<f8", shape) for name, shape in _NUMBERS.items()),
        ("classes", "<i4"),
        ("states", "i1"),
        ("outline_bytes", "<u4"),
    ]
)


def encode_table(rows: Candidates) -> bytes:
    """Return the rows without their parts and traits. Plain candidates get class and state 0."""
    records = np.zeros(len(rows), _RECORD)
    for name in (*_NUMBERS, *(("classes", "states") if isinstance(rows, Objects) else ())):
        records[name] = getattr(rows, name)
    outlines = [each or b"" for each in shapely.to_wkb(rows.outlines, byte_order=1).tolist()]
    records["outline_bytes"] = list(map(len, outlines))
    return b"".join([np.array(len(rows), _LENGTH).tobytes(), records.tobytes(), *outlines])


def decode_table(data: bytes) -> Objects:
    """Undo `encode_table`. Raises `ValueError` unless the bytes are a whole, sound table."""
    count = int.from_bytes(data[: _LENGTH.itemsize], "little")
    start = _LENGTH.itemsize + count * _RECORD.itemsize
    if start > len(data):
        raise ValueError("a table of objects breaks off")
    records = np.frombuffer(data, _RECORD, count, _LENGTH.itemsize)
    ends = (start + np.cumsum(np.append(0, records["outline_bytes"]), dtype=np.int64)).tolist()
    if ends[-1] != len(data):
        raise ValueError("a table of objects breaks off")
    pieces = np.array([data[a:b] or None for a, b in pairwise(ends)], object)
    try:
        outlines = shapely.from_wkb(pieces)
    except shapely.errors.ShapelyError:
        raise ValueError("an outline cannot be read") from None
    numbers = {name: records[name].astype(np.float64) for name in _NUMBERS}
    is_sound = all(np.isfinite(column).all() for column in numbers.values())
    if not (is_sound and np.isin(records["states"], list(State)).all()):
        raise ValueError("a table of objects holds impossible values")
    rows = Candidates.from_boxes(numbers.pop("boxes"), numbers.pop("scores"), **numbers)
    return Objects.of(replace(rows, outlines=outlines), records["classes"], records["states"])
