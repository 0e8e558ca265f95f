"""A copy of unsaved work that outlives a crash or a kill."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from _godfrey_base.files import atomic_path
from godfrey.formats.stored.project import PROJECT_SUFFIX, ProjectFile, read_project
from godfrey.project.workspace import Workspace


class RecoveryCopy:
    """One workspace's files: the project, the name and digest of its file, and a lock.

    The lock tells the copy of a running program from that of a dead one.
    """

    def __init__(self, file: Path) -> None:
        self._file = file
        self._writer = ProjectFile(file)
        self._origin = file.with_suffix(".origin")
        self._lock = FileLock(file.with_suffix(".lock"), blocking=False)

    @staticmethod
    def new(folder: Path) -> RecoveryCopy:
        """Return a copy with a name of its own. Nothing is written yet."""
        return RecoveryCopy(folder / f"{uuid.uuid4().hex}{PROJECT_SUFFIX}")

    def claim(self) -> bool:
        """Take the lock, and say whether that worked."""
        if not self._lock.is_locked:
            with suppress(OSError):
                self._lock.acquire()
        return self._lock.is_locked

    def write(self, workspace: Workspace) -> None:
        """Bring the copy up to date. Only what has changed since the last call is written."""
        self._file.parent.mkdir(parents=True, exist_ok=True)
        self.claim()
        path = workspace.path
        origin = os.fsencode(f"{path}\0{workspace.digests.get(path, '')}" if path else "")
        if origin != self._read_origin():
            with atomic_path(self._origin) as temporary:
                temporary.write_bytes(origin)
        self._writer.write(workspace.findings.snapshot())

    def read(self) -> Workspace:
        name, _, digest = os.fsdecode(self._read_origin()).partition("\0")
        workspace = Workspace(read_project(self._file), Path(name) if name else None)
        if workspace.path:
            # The file may have been worked on between the crash and now.
            workspace.digests[workspace.path] = digest
        workspace.mark_unsaved()
        return workspace

    def release(self) -> None:
        """Leave the copy for another program to claim."""
        self._lock.release()

    def remove(self) -> None:
        for path in (self._file, self._origin):
            with suppress(OSError):
                path.unlink()
        self.release()
        with suppress(OSError):
            Path(self._lock.lock_file).unlink()

    def _read_origin(self) -> bytes:
        with suppress(OSError):
            return self._origin.read_bytes()
        return b""


def abandoned_copies(folder: Path) -> Iterator[RecoveryCopy]:
    """Claim and yield the copies that programs no longer running left, the latest first."""
    files: list[Path] = []
    with suppress(OSError):
        files = sorted(folder.glob(f"[!.]*{PROJECT_SUFFIX}"), key=lambda f: -f.stat().st_mtime)
    return (copy for copy in map(RecoveryCopy, files) if copy.claim())
