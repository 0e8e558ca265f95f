"""Reading a project of any version, and writing one whole or piece by piece."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from _godfrey_base.files import atomic_path
from godfrey.core.errors import GodfreyError
from godfrey.core.images.refs import IMAGE_SUFFIXES
from godfrey.core.project import Snapshot
from godfrey.core.system.files import PathLike, check_writable, read_text
from godfrey.formats.stored.project.decoding import Decoder
from godfrey.formats.stored.project.encoding import FORMAT, INDEX, VERSION, encode_project
from godfrey.formats.stored.project.fields import Folder
from godfrey.formats.stored.project.version1 import migrate
from godfrey.formats.stored.values import check_version

PROJECT_SUFFIX = ".godfrey"

_SQLITE = b"SQLite format 3\0"
_SCHEMA = "CREATE TABLE pieces (name TEXT PRIMARY KEY, data BLOB NOT NULL)"


def write_project(snapshot: Snapshot, path: PathLike) -> None:
    """Write the project atomically, naming other files relative to its own folder."""
    ProjectFile(path).write(snapshot)


def read_project(path: PathLike) -> Snapshot:
    """Read a project. Its paths come back absolute, whether or not those files exist."""
    not_ours = f"{path} is not a GODFREY project. Open a file made with File > Save project."
    folder, pieces = Folder(Path(path).resolve().parent), _pieces_of(Path(path))
    if pieces is None and Path(path).suffix.lower() in IMAGE_SUFFIXES:
        raise GodfreyError(not_ours)
    try:
        index = json.loads(read_text(path) if pieces is None else pieces.get(INDEX, b"0"))
    except (ValueError, RecursionError) as error:
        raise GodfreyError(f"{not_ours} (It is not JSON: {error}.)") from None
    if not isinstance(index, dict) or index.get("format") != FORMAT:
        raise GodfreyError(not_ours)
    try:
        check_version(index, VERSION, path, "project")
        if pieces is None:
            if index["version"] != 1:
                raise ValueError("only version 1 is JSON")
            return migrate(index, folder, path)
        return Decoder(pieces, folder, path, index["version"]).project(index)
    except (KeyError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise _damaged(path, cause) from None


class ProjectFile:
    """A file that is kept up to date. After the first write, only what has changed is written.

    Each write is whole or not at all, also if the process is killed.
    """

    def __init__(self, path: PathLike) -> None:
        self._path = Path(path)
        self._written: Mapping[str, bytes] = {}

    def write(self, snapshot: Snapshot) -> None:
        pieces = encode_project(snapshot, Folder(self._path.resolve().parent))
        try:
            if self._written and self._path.exists():
                with _transaction(self._path) as database:
                    _update(database, self._written, pieces)
            else:
                check_writable(self._path)
                with atomic_path(self._path) as temporary, _transaction(temporary) as database:
                    database.execute(_SCHEMA)
                    _update(database, {}, pieces)
        except (OSError, sqlite3.Error) as error:
            self._written = {}
            cause = getattr(error, "strerror", None) or error
            raise GodfreyError(
                f"{self._path} cannot be written: {cause}. Free some space, or name another file."
            ) from None
        self._written = pieces


@contextmanager
def _transaction(path: Path) -> Iterator[sqlite3.Connection]:
    with closing(sqlite3.connect(path)) as database, database:
        # The journal still guards against a kill, and an edit need not wait for the disk.
        database.execute("PRAGMA synchronous = OFF")
        yield database


def _update(
    database: sqlite3.Connection, old: Mapping[str, bytes], new: Mapping[str, bytes]
) -> None:
    database.executemany("DELETE FROM pieces WHERE name = ?", [(n,) for n in old if n not in new])
    changed = [(name, data) for name, data in new.items() if old.get(name) != data]
    database.executemany("REPLACE INTO pieces VALUES (?, ?)", changed)


def _pieces_of(path: Path) -> dict[str, bytes] | None:
    """Return the pieces of a database, or None if the file is none."""
    head = b""
    with suppress(OSError), path.open("rb") as file:
        head = file.read(len(_SQLITE))
    if head != _SQLITE:
        return None
    try:
        with closing(sqlite3.connect(path)) as database:
            query = "SELECT 1 FROM sqlite_master WHERE name = 'pieces' AND type = 'table'"
            if database.execute(query).fetchone() is None:
                return {}
            return dict(database.execute("SELECT name, CAST(data AS BLOB) FROM pieces"))
    except sqlite3.Error as error:
        raise _damaged(path, str(error)) from None


def _damaged(path: PathLike, cause: str) -> GodfreyError:
    return GodfreyError(f"{path} is damaged: {cause}. Mend it, or open a backup.")
