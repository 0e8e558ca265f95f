"""The file of a resume record: a NumPy archive of plain arrays, one of which is a JSON header."""

from __future__ import annotations

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from _godfrey_base.files import atomic_path
from godfrey.core.errors import GodfreyError
from godfrey.core.messages import Hint, Message

DAMAGE = (
    *(OSError, EOFError, LookupError, TypeError, ValueError),
    *(zipfile.BadZipFile, zlib.error, shapely.errors.ShapelyError),
)
"""What reading a damaged record can raise."""


def write_record(
    path: Path, header: dict[str, Any], columns: dict[str, Any], *, compress: bool
) -> None:
    """Write the columns atomically. That of the outlines goes into the header, as WKB."""
    arrays = dict(columns)
    header = header | {"outlines": shapely.to_wkb(arrays.pop("outlines"), hex=True).tolist()}
    arrays["header"] = np.frombuffer(json.dumps(header, default=float).encode(), np.uint8)
    with atomic_path(path) as temporary:
        (np.savez_compressed if compress else np.savez)(temporary, **arrays)


def read_record(path: Path, version: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the header and the columns. A record past `version` is a `GodfreyError`."""
    with path.open("rb") as file, np.load(file, allow_pickle=False) as record:
        header = json.loads(record["header"].tobytes())
        if header["version"] > version:
            problem = f"{path.parent} was written by a newer GODFREY."
            raise GodfreyError(Message(problem, Hint.START_AFRESH))
        columns = {name: record[name] for name in record if name != "header"}
    outlines = shapely.from_wkb(np.array(header["outlines"], dtype=object))
    return header, columns | {"outlines": outlines}
