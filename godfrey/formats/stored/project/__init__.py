"""Project files. Version 2 is an SQLite database of named pieces; version 1 was JSON."""

from godfrey.formats.stored.project.files import (
    PROJECT_SUFFIX,
    ProjectFile,
    read_project,
    write_project,
)

__all__ = ["PROJECT_SUFFIX", "ProjectFile", "read_project", "write_project"]
