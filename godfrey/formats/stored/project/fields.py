"""The fields that all versions of the project file have."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from godfrey.core.project import ObjectClass
from godfrey.formats.stored.values import expect, expect_list, expect_number


@dataclass(frozen=True)
class Folder:
    """The project file's own folder, resolved. Other files are named from there."""

    path: Path

    def name_of(self, file: Path | None) -> str | None:
        return None if file is None else self.name_of_file(file)

    def name_of_file(self, file: Path) -> str:
        try:
            return Path(os.path.relpath(file, self.path)).as_posix()
        except ValueError:  # No relative path leads to another Windows drive.
            return file.as_posix()

    def file(self, name: object, key: str) -> Path:
        return Path(os.path.normpath(self.path / expect(name, str, key)))

    def optional_file(self, entry: dict[str, Any], key: str) -> Path | None:
        return None if entry.get(key) is None else self.file(entry[key], key)


def class_entries(document: dict[str, Any]) -> list[dict[str, Any]]:
    if not (entries := expect_list(document["classes"], dict, "classes")):
        raise ValueError("it has no classes")
    return entries


def decode_class(entry: dict[str, Any], key: int, folder: Folder) -> ObjectClass:
    """Return a class's name, colour and cut-off, and where its template came from."""
    colour = expect(entry["colour"], str, "colour")
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", colour):
        raise ValueError(f"the colour {colour!r} is not of the form #rrggbb")
    cutoff = entry.get("cutoff", "auto")
    return ObjectClass(
        name=expect(entry["name"], str, "name"),
        colour=colour,
        key=key,
        cutoff=cutoff if cutoff in ("auto", "otsu") else expect_number(cutoff, "cutoff"),
        template_file=folder.optional_file(entry, "template_file"),
    )


def decode_bands(document: dict[str, Any]) -> tuple[int, ...] | None:
    bands = document.get("bands")
    return None if bands is None else tuple(expect_list(bands, int, "bands"))
