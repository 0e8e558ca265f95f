"""Reading a project of any version, and writing one whole or piece by piece."""

from __future__ import annotations

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from _godfrey_base.files import atomic_path
from godfrey.core.errors import GodfreyError
from godfrey.core.images.refs import IMAGE_SUFFIXES
from godfrey.core.project import Snapshot
from godfrey.core.system.files import PathLike, check_writable, read_text
from godfrey.formats.stored.project import database
from godfrey.formats.stored.project.database import Pieces
from godfrey.formats.stored.project.decoding import Decoder
from godfrey.formats.stored.project.encoding import FORMAT, INDEX, VERSION, encode_project
from godfrey.formats.stored.project.fields import Folder
from godfrey.formats.stored.project.version1 import migrate
from godfrey.formats.stored.values import check_version

PROJECT_SUFFIX = ".godfrey"


class ChangedOnDiskError(GodfreyError):
    """Saving would drop what someone else has saved in the file."""


def digest_of(path: PathLike) -> str:
    """Return what tells one saved state of a file from another; "" if it cannot be read."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def write_project(snapshot: Snapshot, path: PathLike, replaces: str | None = None) -> str:
    """Write the project atomically, naming other files relative to its own folder.

    Returns the file's digest. Given the digest that it `replaces`, raises `ChangedOnDiskError` if
    a file with another is there.
    """
    path = Path(path)
    check_writable(path)
    with _writing(path), atomic_path(path) as temporary:
        database.write_pieces(temporary, _encoded(snapshot, path), {})
        digest = digest_of(temporary)
        # These come last, which leaves another program the least time to come between.
        if database.is_locked(path):
            raise _locked(path)
        if replaces is not None and path.exists() and digest_of(path) != replaces:
            raise ChangedOnDiskError(
                f"{path} has been changed by another window or program since it was opened."
            )
    return digest


def read_project(path: PathLike) -> Snapshot:
    """Read a project. Its paths come back absolute, whether or not those files exist."""
    folder = Folder(Path(path).resolve().parent)
    try:
        pieces = database.read_pieces(Path(path))
        index = _index(path, pieces)
        if pieces is not None:
            return Decoder(pieces, folder, path, index["version"]).project(index)
        if index["version"] != 1:
            raise ValueError("only version 1 is JSON")
        return migrate(index, folder, path)
    except KeyError as error:
        cause = f"{error} is missing"
    except (ValueError, sqlite3.Error) as error:
        if database.means_locked(error):
            raise _locked(path) from None
        cause = str(error)
    raise GodfreyError(f"{path} is damaged: {cause.rstrip('.')}. Open a backup.")


class ProjectFile:
    """A file that one program keeps up to date. Only what has changed is written again.

    Each write is whole or not at all, also if the process is killed or the power fails.
    """

    def __init__(self, path: PathLike) -> None:
        self._path = Path(path)
        self._written: Pieces = {}

    def write(self, snapshot: Snapshot) -> None:
        pieces, old, self._written = _encoded(snapshot, self._path), self._written, {}
        with _writing(self._path):
            if old and self._path.exists():
                self._written = database.write_pieces(self._path, pieces, old)
            else:
                with atomic_path(self._path) as temporary:
                    written = database.write_pieces(temporary, pieces, {})
                self._written = written


def _encoded(snapshot: Snapshot, path: Path) -> Pieces:
    return encode_project(snapshot, Folder(path.resolve().parent))


def _index(path: PathLike, pieces: Pieces | None) -> dict[str, Any]:
    """Return the index of a sound project of a known version. Damage raises `ValueError`."""
    not_ours = f"{path} is not a GODFREY project. Open a file made with File > Save project."
    if pieces is None and Path(path).suffix.lower() in IMAGE_SUFFIXES:
        raise GodfreyError(not_ours)
    try:
        index = json.loads(read_text(path) if pieces is None else pieces.get(INDEX, b"0"))
    except (ValueError, RecursionError) as error:
        index, not_ours = None, f"{not_ours} (It is not JSON: {error}.)"
    if is_ours := isinstance(index, dict) and index.get("format") == FORMAT:
        check_version(index, VERSION, path, "project")
    database.verify(pieces or {})
    if not is_ours:
        raise GodfreyError(not_ours)
    return dict(index)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        # On Windows, a file that another program has open cannot be replaced.
        if database.means_locked(error) or (isinstance(error, PermissionError) and error.filename2):
            raise _locked(path) from None
        cause = getattr(error, "strerror", None) or error
        raise GodfreyError(
            f"{path} cannot be written: {cause}. Free some space, or name another file."
        ) from None


def _locked(path: PathLike) -> GodfreyError:
    return GodfreyError(f"{path} is locked by another program. Close it there, and try again.")
