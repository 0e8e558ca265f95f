"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from _godfrey_base.errors import BaseError, ContentError

PathLike = str | os.PathLike[str]

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: PathLike) -> str:
    """Return the text of a UTF-8, UTF-16 or UTF-32 file, with every line end as a line feed.

    Raises `BaseError` if the file cannot be read. A legacy code page is refused, not guessed.
    """
    try:
        data = Path(path).read_bytes()
    except FileNotFoundError:
        raise BaseError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        cause = "it is a folder" if Path(path).is_dir() else error.strerror
        raise BaseError(f"{path} cannot be read: {cause}. Name a readable file.") from None
    encoding = _detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        problem = "this is not UTF-8 or UTF-16 text. Save the file as UTF-8."
        raise ContentError(path, problem, line) from None
    if "\0" in text:
        raise ContentError(path, "this is a binary file. Name a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _detect_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of a first character that is ASCII.
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield an unused sibling of `path` with the same suffix, to be written in its stead.

    It replaces `path` if the block succeeds, and is removed if not. `OSError` passes through.
    """
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{target.stem[:40]}-{uuid.uuid4().hex[:8]}{Path(path).suffix}")
    try:
        yield temporary
        sync(temporary)
        with suppress(OSError):
            # Whoever shared the old file shares the new one.
            shutil.copymode(target, temporary)
        temporary.replace(target)
        sync(target.parent)
    finally:
        with suppress(OSError):
            temporary.unlink()


def sync(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, is on the disk.

    Without that, a power cut soon after a rename can leave neither the old file nor the new one.
    """
    is_folder = path.is_dir()
    try:
        descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # Windows cannot sync a folder, and some network file systems sync nothing.
        if not is_folder and error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
            raise


@contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """Yield a new hidden folder in `parent`, from which finished files can be renamed into it.

    One from `tempfile` is private to its owner, and on Windows its files stay so when they move.
    """
    folder = parent / f".staging-{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def is_writable(folder: Path) -> bool:
    """Tell whether a file can be made in a folder, by making one.

    On Windows `os.access` ignores access lists, and `tempfile`, which trusts it, retries for ever.
    """
    probe = folder / f".probe-{uuid.uuid4().hex[:8]}"
    try:
        probe.touch(exist_ok=False)
    except OSError as error:
        # A full disk has another cure, which the write itself will name.
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    with suppress(OSError):
        probe.unlink()
    return True


def read_only_uri(path: Path) -> str:
    """Return the address under which SQLite opens a file without creating or changing it."""
    address = path.resolve().as_uri()
    # SQLite wants the server of a Windows share as part of the path.
    if not address.startswith("file:///"):
        address = address.replace("file://", "file:////")
    return f"{address}?mode=ro"


def check_writable(path: PathLike) -> None:
    """Raise `BaseError` if `path` clearly cannot be written: call it before slow work."""
    target = Path(path)
    if target.is_dir():
        raise BaseError(f"{path} is a folder. Name a file to write.")
    if not target.parent.is_dir():
        raise BaseError(f"The folder of {path} does not exist. Create it or name another.")
    if not _is_stream(target) and not is_writable(target.parent):
        raise BaseError(f"The folder of {path} is read-only. Name another.")
    # A rename would replace a read-only file, and `os.access` lets the superuser write to any.
    if target.is_file() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise BaseError(f"{path} is read-only. Name another file, or make this one writable.")


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically. Raises `BaseError` on failure."""
    check_writable(path)
    try:
        if _is_stream(Path(path)):
            Path(path).write_text(text, encoding="utf-8", newline="\n")
            return
        with atomic_path(path) as temporary:
            temporary.write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise BaseError(f"{path} cannot be written: {error.strerror}.") from None


def _is_stream(path: Path) -> bool:
    """Tell whether `path` is a pipe or a device, which must be written in place."""
    return path.exists() and not path.is_file()
