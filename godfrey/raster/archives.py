"""Local files, on the disk or inside a zip or a tar, which then counts as a folder."""

from __future__ import annotations

import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from godfrey.core.errors import GodfreyError
from godfrey.core.images.refs import archive_of
from godfrey.core.system.offline import check_local

_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError)


def check_file(path: Path) -> None:
    """Raise `GodfreyError` unless there is a readable local file at `path`."""
    archive = archive_of(path)
    check_local(archive or path)
    if archive and not is_file(path):
        raise GodfreyError(f"{archive} holds no file {_inner(path, archive)}. Check the name.")


def is_file(path: Path) -> bool:
    archive = archive_of(path)
    return _inner(path, archive) in _index(archive) if archive else os.path.isfile(path)  # noqa: PTH113


def members(archive: Path) -> list[Path]:
    """Return every file in an archive."""
    check_local(archive)
    return [archive / name for name in sorted(_index(archive))]


def read_bytes(path: Path, most: int = -1) -> bytes:
    """Return a file's content, or its first `most` bytes."""
    archive = archive_of(path)
    if archive is None:
        try:
            with path.open("rb") as plain:
                return plain.read(most)
        except OSError as error:
            raise GodfreyError(f"{path} cannot be read: {error.strerror}.") from None
    entry = _index(archive)[_inner(path, archive)]
    with _unpacking(archive):
        if isinstance(entry, zipfile.ZipInfo):
            with zipfile.ZipFile(archive) as zipped, zipped.open(entry) as file:
                return file.read(most)
        with tarfile.open(archive) as tar:
            content = tar.extractfile(entry)
            return content.read(most) if content else b""


def gdal_name(path: Path) -> str:
    """Return GDAL's spelling of a file's absolute path."""
    archive = archive_of(path)
    if archive is None:
        return str(path.absolute())
    system = "vsizip" if _is_zip(archive) else "vsitar"
    return f"/{system}/{archive.absolute().as_posix()}/{_inner(path, archive)}"


def _inner(path: Path, archive: Path) -> str:
    return Path(os.path.normpath(path.relative_to(archive))).as_posix()


def _is_zip(archive: Path) -> bool:
    return archive.suffix.lower() == ".zip"


def _index(archive: Path) -> dict[str, zipfile.ZipInfo | tarfile.TarInfo]:
    with _unpacking(archive):
        status = archive.stat()
        return _listed(archive.absolute(), status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=8)
def _listed(archive: Path, *_stamp: int) -> dict[str, zipfile.ZipInfo | tarfile.TarInfo]:
    entries: dict[str, zipfile.ZipInfo | tarfile.TarInfo]
    if _is_zip(archive):
        with zipfile.ZipFile(archive) as zipped:
            entries = {entry.filename: entry for entry in zipped.infolist() if not entry.is_dir()}
    else:
        with tarfile.open(archive) as tar:
            entries = {entry.name: entry for entry in tar if entry.isfile()}
    named = {name.replace("\\", "/").removeprefix("./"): entry for name, entry in entries.items()}
    return {n: entry for n, entry in named.items() if not {"", ".."} & set(n.split("/"))}


@contextmanager
def _unpacking(archive: Path) -> Iterator[None]:
    try:
        yield
    except RuntimeError:
        raise GodfreyError(
            f"{archive} has a password, or a compression that cannot be read. Unpack it first."
        ) from None
    except _DAMAGE as error:
        cause = str(error).splitlines()[0].rstrip(":.") if str(error) else "it ends early"
        raise GodfreyError(
            f"{archive} is truncated or damaged ({cause}). Copy or download it again."
        ) from None
