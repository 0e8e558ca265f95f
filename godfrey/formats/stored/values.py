"""What the stored formats share: a version, settings, and values that cannot be trusted.

A value of the wrong kind raises `ValueError`, which the caller reports as damage to its file.
"""

from __future__ import annotations

import base64
import json
import sys
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from _godfrey_base import files
from _godfrey_base.errors import ContentError, raised_as
from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Box
from godfrey.core.settings import FORMS, Settings
from godfrey.core.system.files import PathLike

T = TypeVar("T")

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    str: "text",
    list: "a list",
    dict: "an object",
}


def as_json(document: dict[str, Any]) -> str:
    """Return the text of a file."""
    text = json.dumps(document, indent=1, ensure_ascii=False) + "\n"
    # A file's name may hold bytes that are not text. Their escapes are JSON's too.
    return text.encode(errors="backslashreplace").decode()


def check_version(document: dict[str, Any], newest: int, source: object, noun: str) -> None:
    """Raise `GodfreyError` if the document is of a later version than `newest`."""
    if (version := expect(document.get("version"), int, "version")) > newest:
        raise GodfreyError(
            f"{source} is a version {version} {noun}, and this GODFREY reads up to version "
            f"{newest}. Upgrade GODFREY to open it."
        )


def expect(value: object, kind: type[T], key: str) -> T:
    """Return the value of `key`, if it is of this kind."""
    if type(value) is not kind:
        raise _misplaced(value, key, _KINDS[kind])
    return value


def expect_list(value: object, kind: type[T], key: str) -> list[T]:
    return [expect(item, kind, key) for item in expect(value, list, key)]


def expect_number(value: Any, key: str) -> float:
    if type(value) not in (int, float) or not abs(value) <= sys.float_info.max:
        raise _misplaced(value, key, "a number")
    return float(value)


def expect_form(entry: dict[str, Any], name: str) -> str:
    """Return the form of outline that an entry names, or "" if it names none."""
    form = expect(entry.get(name, ""), str, name)
    if form and (form == "auto" or form not in FORMS):
        raise ValueError(f"the {name} is {form!r}, which is no form of outline")
    return form


def expect_box(value: object, key: str) -> Box:
    corners = [expect_number(corner, key) for corner in expect(value, list, key)]
    if len(corners) != 4:
        raise ValueError(f"a box in '{key}' has {len(corners)} numbers, not 4")
    return Box(*corners)


def encode_settings(settings: Settings) -> dict[str, Any]:
    return asdict(settings) | {
        "features": list(settings.features),
        "size_range": settings.size_range and list(settings.size_range),
    }


def decode_settings(value: object) -> Settings:
    """Undo `encode_settings`. Whatever is left out takes its default."""
    stored = encode_settings(Settings()) | expect(value, dict, "settings")
    sizes = stored["size_range"]
    return Settings(
        method=None if stored["method"] is None else expect(stored["method"], str, "method"),
        features=tuple(expect_list(stored["features"], str, "features")),
        context=expect(stored["context"], int, "context"),
        distance=expect(stored["distance"], str, "distance"),
        threshold=expect_number(stored["threshold"], "threshold"),
        vertices=expect(stored["vertices"], int, "vertices"),
        size_range=None if sizes is None else _pair(sizes, "size_range"),
        outlines=expect(stored["outlines"], str, "outlines"),
    )


def migrated_cutoff(cutoff: float, settings: Settings) -> float:
    """Return a version 1 cut-off on today's scale.

    The scores of `parts` were shares of a clear copy's, and are now probabilities. The automatic
    cut-off is 0.5 on both scales, and the odds rise with the sixth power of the share.
    """
    if settings.method not in (None, "parts"):
        return cutoff
    odds = (2 * min(max(cutoff, 0), 10)) ** 6
    return odds / (1 + odds)


def _pair(value: object, key: str) -> tuple[float, float]:
    numbers = [expect_number(number, key) for number in expect(value, list, key)]
    if len(numbers) != 2:
        raise ValueError(f"'{key}' has {len(numbers)} numbers, not 2")
    return numbers[0], numbers[1]


def _misplaced(value: object, key: str, wanted: str) -> ValueError:
    if value is None:
        return ValueError(f"'{key}' is missing")
    return ValueError(f"'{key}' holds {json.dumps(value)[:40]} where {wanted} belongs")


@raised_as(GodfreyError)
def read_document(path: PathLike, most_bytes: int) -> dict[str, Any]:
    """Return a file's JSON object, or an empty one. Raises `ValueError` if its text is broken."""
    try:
        is_too_large = Path(path).is_file() and Path(path).stat().st_size > most_bytes
        document = None if is_too_large else json.loads(files.read_text(path))
    except ContentError as error:
        raise ValueError(error.problem.partition(". ")[0]) from None
    except json.JSONDecodeError as error:
        raise ValueError(f"its JSON breaks off at line {error.lineno}") from None
    except (ValueError, RecursionError):
        document = None
    return document if isinstance(document, dict) else {}


def as_text(data: bytes) -> str:
    return base64.b64encode(data).decode("ascii")


def encode_arrays(arrays: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    """Return the arrays as little-endian 16-bit floats, in base64."""
    return {
        name: {"shape": list(array.shape), "values": as_text(array.astype("<f2").tobytes())}
        for name, array in arrays.items()
    }


def decode_arrays(entries: dict[str, Any], noun: str) -> dict[str, NDArray[np.float16]]:
    """Undo `encode_arrays`. Errors call the arrays `noun`."""
    try:
        arrays = {
            name: np.frombuffer(base64.b64decode(each["values"]), "<f2").reshape(each["shape"])
            for name, each in entries.items()
        }
    except (ValueError, TypeError, KeyError, OverflowError):
        raise ValueError(f"{noun} cannot be read") from None
    if not all(np.isfinite(array).all() for array in arrays.values()):
        raise ValueError(f"{noun} holds values that are not numbers")
    return arrays
