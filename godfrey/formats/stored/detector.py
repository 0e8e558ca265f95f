"""Detector files: JSON, with a template for each class, and a checksum over all of it."""

from __future__ import annotations

import hashlib
import json
from typing import Any

from godfrey.core.detector import Detector
from godfrey.core.errors import GodfreyError
from godfrey.core.system.files import PathLike, write_text
from godfrey.formats.stored import template as templates
from godfrey.formats.stored.values import as_json, check_version, expect_list, read_document

SUFFIX, FORMAT, VERSION = ".detector", "godfrey-detector", 1


def write_detector(detector: Detector, path: PathLike) -> None:
    """Write a detector, whole or not at all. Raises `GodfreyError` on failure."""
    document: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "bands": detector.bands and list(detector.bands),
        "classes": [templates.encode_template(template) for template in detector.templates],
    }
    write_text(path, as_json(document | {"checksum": _checksum(document)}))


def read_detector(path: PathLike) -> Detector:
    """Read a detector. Raises `GodfreyError` if the file is missing, damaged, foreign or newer."""
    try:
        document = read_document(path, templates.MOST_BYTES)
    except ValueError as error:
        raise _not_a_detector(path, str(error)) from None
    if document.get("format") != FORMAT:
        is_template = document.get("format") == templates.FORMAT
        raise _not_a_detector(
            path, "it is a template" if is_template else "it holds something else"
        )
    try:
        check_version(document, VERSION, path, "detector")
        if document.pop("checksum", None) != _checksum(document):
            raise ValueError("its content does not fit its checksum")
        entries, bands = (
            expect_list(document.get("classes"), dict, "classes"),
            document.get("bands"),
        )
        classes = [templates.decode_template(entry, f"A class of {path}") for entry in entries]
        if not classes or not all(each.head for each in classes):
            raise ValueError("it lacks a trained class")
        if len({each.label for each in classes}) < len(classes):
            raise ValueError("two of its classes have one name")
        return Detector(
            tuple(classes), None if bands is None else (*expect_list(bands, int, "bands"),)
        )
    except ValueError as error:
        raise GodfreyError(
            f"{path} is damaged: {error}. Copy it anew, or train it again."
        ) from None


def _checksum(document: dict[str, Any]) -> str:
    """Digest the content, so that an editor's line ends and indents do no harm."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def _not_a_detector(path: PathLike, cause: str) -> GodfreyError:
    return GodfreyError(
        f"{path} is not a whole GODFREY detector: {cause}. Use a file that training has saved."
    )
