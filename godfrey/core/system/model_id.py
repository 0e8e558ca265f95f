"""The id of the model: all that is fitted, and so gives the scores of `parts` their meaning.

Stored results and cut-offs name it, so that the scores of two models never meet unnoticed.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from functools import cache
from typing import Any

from godfrey.core.system.assets import asset_folder

_REVISION = 1
"""Raise this when the backbone or the code changes the scores, and the fitted files stay."""

UNNAMED_MODEL = "f97ee020151d"
"""The model of the files that were stored before files named theirs."""


def model_of(method: str | None) -> str:
    """Return the id of the model that a method scores with; "" for one that needs none."""
    return _shipped_model() if method in (None, "parts") else ""


def unnamed_model_of(method: str | None) -> str:
    """Return the model of a stored result that names only its method."""
    return model_of(method) and UNNAMED_MODEL


@cache
def _shipped_model() -> str:
    folder = asset_folder("resources")
    # By its numbers, since a checkout may change the line ends of a text file.
    weights = sorted(_numbers(json.loads((folder / "scores.json").read_bytes())))
    digest = hashlib.sha256(repr((_REVISION, weights)).encode())
    for name in ("steering.npz", "outlines.onnx"):
        digest.update((folder / name).read_bytes())
    return digest.hexdigest()[:12]


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, dict | list):
        for member in value.values() if isinstance(value, dict) else value:
            yield from _numbers(member)
    elif isinstance(value, int | float):
        yield value
