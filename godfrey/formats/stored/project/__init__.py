"""Project files. Since version 2 they are SQLite databases of named pieces; before, JSON."""

from godfrey.formats.stored.project.files import (
    PROJECT_SUFFIX,
    ChangedOnDiskError,
    ProjectFile,
    digest_of,
    read_project,
    write_project,
)

__all__ = [
    "PROJECT_SUFFIX",
    "ChangedOnDiskError",
    "ProjectFile",
    "digest_of",
    "read_project",
    "write_project",
]
