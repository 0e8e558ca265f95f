"""Telling which image a label file means, whatever a tool has made of its name."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

import numpy as np

from godfrey.core.errors import GodfreyError
from godfrey.core.images.refs import RASTER_SUFFIXES
from godfrey.formats.readers.truth.rows import Rows, as_name

# Label Studio puts a hash before the name of an upload, and Roboflow puts one after it.
_TOOLS_MARKS = re.compile(r"^[0-9a-f]{8}(-|__)|(_(jpe?g|png|tiff?|bmp|webp))?\.rf\.[0-9a-z]+$")


class ImageIndex:
    """Finds an image's rows among those of many. Folders and extensions only break ties."""

    def __init__(self, groups: Iterable[Rows]) -> None:
        self._by_key: dict[str, list[Rows]] = defaultdict(list)
        self._by_original: dict[str, list[Rows]] = defaultdict(list)
        for rows in groups:
            self._by_key[key := image_key(rows.image)].append(rows)
            self._by_original[_original(key)].append(rows)

    def rows_of(self, image: str) -> Rows | None:
        """Return the rows for an image. Raises `GodfreyError` if several fit equally well."""
        wanted = _name_parts(image)

        def likeness(rows: Rows) -> tuple[int, bool]:
            pairs = zip(_name_parts(rows.image), wanted, strict=False)
            shared = int(np.cumprod([ours == theirs for ours, theirs in pairs]).sum())
            return shared, Path(rows.image).suffix.lower() == Path(image).suffix.lower()

        # A date looks like a hash, so it is never taken off both names.
        candidates = (
            self._by_key.get(wanted[0])
            or self._by_original.get(_plain(wanted[0]))
            or self._by_key.get(_TOOLS_MARKS.sub("", wanted[0]), [])
        )
        ranked = sorted(candidates, key=likeness)
        if len(ranked) > 1 and likeness(ranked[-1]) == likeness(ranked[-2]):
            raise GodfreyError(
                f"{image} could be {ranked[-1].image} of {ranked[-1].path} or {ranked[-2].image} "
                f"of {ranked[-2].path}. Keep one of the two."
            )
        return ranked[-1] if ranked else None


def image_key(image: str) -> str:
    """Return what all the names of one image have in common: the file's stem, in lower case."""
    return _name_parts(image)[0]


def _original(key: str) -> str:
    return _plain(_TOOLS_MARKS.sub("", key))


def _plain(key: str) -> str:
    """Return a stem without the spaces and punctuation that an upload changes."""
    return re.sub(r"[\W_]+", "_", key).strip("_")


def _name_parts(image: str) -> list[str]:
    """Return the stem and then the folders, innermost first."""
    path = PurePosixPath(as_name(image).replace("\\", "/").casefold())
    return [path.stem if path.suffix in RASTER_SUFFIXES else path.name, *path.parent.parts[::-1]]
