"""Named pieces of bytes in an SQLite database, each with a checksum."""

from __future__ import annotations

import json
import sqlite3
import zlib
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path

Pieces = Mapping[str, bytes]

CHECKSUMS = "checksums"
"""The piece that lists the CRC-32 of every other. SQLite itself does not notice a flipped bit."""

_SQLITE = b"SQLite format 3\0"
_SCHEMA = "CREATE TABLE IF NOT EXISTS pieces (name TEXT PRIMARY KEY, data BLOB NOT NULL)"
_LOCK_SECONDS = 2


def read_pieces(path: Path) -> Pieces | None:
    """Return the pieces, or None if the file is no database. `sqlite3.Error` passes through."""
    if not _is_database(path):
        return None
    with closing(sqlite3.connect(path, _LOCK_SECONDS)) as database:
        query = "SELECT 1 FROM sqlite_master WHERE name = 'pieces' AND type = 'table'"
        if database.execute(query).fetchone() is None:
            return {}
        rows = database.execute("SELECT name, CAST(data AS BLOB) FROM pieces")
        return {name: data or b"" for name, data in rows}


def write_pieces(path: Path, pieces: Pieces, old: Pieces) -> Pieces:
    """Turn a database that holds `old`, or a new one, into one of `pieces`. Return what it holds.

    That is one transaction, which is on the disk when this returns.
    """
    known = json.loads(old.get(CHECKSUMS, b"{}"))
    changed = {name: data for name, data in pieces.items() if old.get(name) != data}
    sums = {name: zlib.crc32(changed[name]) if name in changed else known[name] for name in pieces}
    changed[CHECKSUMS] = json.dumps(sums).encode("ascii")
    with closing(sqlite3.connect(path, _LOCK_SECONDS)) as database, database:
        database.execute("BEGIN")
        database.execute(_SCHEMA)
        gone = [(name,) for name in known if name not in pieces]
        database.executemany("DELETE FROM pieces WHERE name = ?", gone)
        database.executemany("REPLACE INTO pieces VALUES (?, ?)", changed.items())
    return {**pieces, CHECKSUMS: changed[CHECKSUMS]}


def verify(pieces: Pieces) -> None:
    """Raise `ValueError` if a piece is not as it was written. Older files have no checksums."""
    try:
        sums = dict(json.loads(pieces.get(CHECKSUMS, b"{}")))
    except (ValueError, TypeError):
        raise ValueError("its checksums cannot be read") from None
    for name, checksum in sums.items():
        if name not in pieces or zlib.crc32(pieces[name]) != checksum:
            raise ValueError(f"the piece {name} does not match its checksum")


def is_locked(path: Path) -> bool:
    """Tell whether another program is writing to the database, and goes on for some seconds."""
    if _is_database(path):
        try:
            with closing(sqlite3.connect(path, _LOCK_SECONDS)) as database:
                database.execute("BEGIN IMMEDIATE")
        except (sqlite3.Error, UnicodeError) as error:
            return means_locked(error)
    return False


def means_locked(error: Exception) -> bool:
    """Tell a lock from damage."""
    return getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))


def _is_database(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(_SQLITE)) == _SQLITE
    return False
