"""Reading the small files inside a zip archive as if it were a folder."""

from __future__ import annotations

import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from godfrey.core.errors import GodfreyError
from godfrey.core.messages import Message

ZIP_SIGNATURE = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 2**30


def member_names(archive: Path) -> list[PurePosixPath]:
    """Return the files in an archive, without the hidden ones that macOS and others add."""
    with _opened(archive) as file:
        return list(_members(file))


@contextmanager
def unpacked(archive: Path, is_wanted: Callable[[PurePosixPath], bool]) -> Iterator[Path]:
    """Yield a scratch folder with the wanted files. Errors in the block name the archive for it."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch, "unpacked")
        folder.mkdir()
        with _opened(archive) as file:
            wanted = [member for name, member in _members(file).items() if is_wanted(name)]
            if sum(member.file_size for member in wanted) > MAX_UNPACKED_BYTES:
                raise GodfreyError(f"{archive} unpacks to over 1 GB. Unpack the file to use.")
            file.extractall(folder, wanted)
        try:
            yield folder
        except GodfreyError as error:
            raise type(error)(renamed(error.message, folder, archive)) from None


def renamed(text: str, folder: Path, archive: Path) -> str:
    """Return a message that speaks of the archive in place of the folder it was unpacked to."""
    message = Message(text)
    parts = (
        part.replace(str(folder), str(archive)) if isinstance(part, str) else part
        for part in message.parts
    )
    return Message(*parts, **message.details)


def _members(file: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    members = {}
    for member in file.infolist():
        # Some Windows tools part folders with a backslash, against the standard.
        member.filename = member.filename.replace("\\", "/")
        name = PurePosixPath(member.filename)
        if not member.is_dir() and not any(p.startswith((".", "__MACOSX")) for p in name.parts):
            members[name] = member
    return members


@contextmanager
def _opened(archive: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(archive) as file:
            yield file
    # A password, or an unknown kind of compression, is a RuntimeError.
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        cause = "it has a password" if "password" in str(error) else error
        raise GodfreyError(
            f"{archive} cannot be unpacked ({cause}). Copy it again, or unpack it yourself."
        ) from None
