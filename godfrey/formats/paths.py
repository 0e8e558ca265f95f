"""The name of a layer in a file, and which files an output may replace."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from godfrey.core.errors import UsageError
from godfrey.core.system.files import PathLike, check_writable

LAYER_MARK = "|layername="
"""Parts a file's name from that of one layer or sheet in it, as in QGIS."""


def split_layer(path: PathLike) -> tuple[Path, str | None]:
    """Return the file of `FILE|layername=NAME`, and the layer if one is named."""
    file, _, layer = os.fspath(path).partition(LAYER_MARK)
    return Path(file), layer or None


def check_replaceable(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise `UsageError` if an output cannot be written, or is one of the inputs under any name."""
    protected = {_identity(split_layer(path)[0]) for path in inputs}
    for output in outputs:
        check_writable(output)
        if _identity(output) in protected:
            raise UsageError(f"{output} is already in use by this command. Name another output.")


def _identity(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    # Some network file systems number every file 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
