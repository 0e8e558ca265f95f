"""Project files: what the analyst marked and chose for one image, as versioned JSON."""

from __future__ import annotations

import json
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from godfrey.core.errors import GodfreyError
from godfrey.core.files import read_text, write_text
from godfrey.core.geometry import Box
from godfrey.core.project import ObjectClass, Project
from godfrey.formats.stored import (
    as_json,
    check_version,
    decode_settings,
    encode_settings,
    expect,
    expect_box,
    expect_list,
    expect_number,
    migrated_cutoff,
)
from godfrey.formats.template import decode_template, encode_template

PROJECT_SUFFIX = ".godfrey"
FORMAT = "godfrey-project"
VERSION = 2


def write_project(project: Project, path: str | os.PathLike[str]) -> None:
    """Write the project atomically, naming other files relative to its own folder."""
    folder = Path(path).resolve().parent
    document = {
        "format": FORMAT,
        "version": VERSION,
        "image": _relative(project.image, folder),
        "bands": project.bands,
        "area": project.area and list(project.area),
        "truth": _relative(project.truth, folder),
        "settings": encode_settings(project.settings),
        "classes": [
            {
                "name": kind.name,
                "colour": kind.colour,
                "examples": [list(box) for box in kind.examples],
                "accepted": [list(box) for box in kind.accepted],
                "rejected": [list(box) for box in kind.rejected],
                "cutoff": kind.cutoff,
                "template": kind.template and encode_template(kind.template),
                "template_file": _relative(kind.template_file, folder),
            }
            for kind in project.classes
        ],
    }
    write_text(path, as_json(document))


def read_project(path: str | os.PathLike[str]) -> Project:
    """Read a project. Its paths come back absolute, whether or not those files exist."""
    not_ours = f"{path} is not a GODFREY project. Open a file made with File > Save project."
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise GodfreyError(f"{not_ours} (It is not JSON: {error}.)") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise GodfreyError(not_ours)
    try:
        check_version(document, VERSION, path, "project")
        return _project(document, Path(path))
    except (KeyError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise GodfreyError(f"{path} is damaged: {cause}. Mend it, or open a backup.") from None


def _project(document: dict[str, Any], path: Path) -> Project:
    classes = tuple(
        _class(entry, path) for entry in expect_list(document["classes"], dict, "classes")
    )
    if not classes:
        raise ValueError("it has no classes")
    settings = decode_settings(document.get("settings", {}))
    if document["version"] == 1:
        classes = tuple(
            kind
            if isinstance(kind.cutoff, str)
            else replace(kind, cutoff=migrated_cutoff(kind.cutoff, settings))
            for kind in classes
        )
    bands, area, truth = (document.get(key) for key in ("bands", "area", "truth"))
    return Project(
        image=_absolute(document["image"], path, "image"),
        classes=classes,
        settings=settings,
        bands=None if bands is None else tuple(expect_list(bands, int, "bands")),
        area=None if area is None else expect_box(area, "area"),
        truth=None if truth is None else _absolute(truth, path, "truth"),
    )


def _class(entry: dict[str, Any], path: Path) -> ObjectClass:
    def boxes(key: str) -> tuple[Box, ...]:
        return tuple(expect_box(box, key) for box in expect(entry.get(key, []), list, key))

    colour = expect(entry["colour"], str, "colour")
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", colour):
        raise ValueError(f"the colour {colour!r} is not of the form #rrggbb")
    cutoff = entry.get("cutoff", "auto")
    template, file = entry.get("template"), entry.get("template_file")
    return ObjectClass(
        name=expect(entry["name"], str, "name"),
        colour=colour,
        examples=boxes("examples"),
        accepted=boxes("accepted"),
        rejected=boxes("rejected"),
        cutoff=cutoff if cutoff in ("auto", "otsu") else expect_number(cutoff, "cutoff"),
        template=None if template is None else decode_template(template, f"A template in {path}"),
        template_file=None if file is None else _absolute(file, path, "template_file"),
    )


def _relative(path: Path | None, folder: Path) -> str | None:
    if path is None:
        return None
    try:
        return Path(os.path.relpath(path.resolve(), folder)).as_posix()
    except ValueError:  # No relative path leads to another Windows drive.
        return path.resolve().as_posix()


def _absolute(value: object, project: Path, key: str) -> Path:
    return (project.resolve().parent / expect(value, str, key)).resolve()
