"""What every label format is read into: shapes in the file's own coordinates, with attributes."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from rasterio.crs import CRS

from _foundation.tables import name_key
from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Flags
from godfrey.core.georeference import Georeference
from godfrey.formats.layer import Columns, Geometries
from godfrey.formats.paths import IMAGE_SUFFIXES

ATTRIBUTES = {
    "image": ("image", "image_path", "image_name", "image_id", "filename", "file"),
    "label": ("label", "class", "class_name", "category", "category_name", "class_id"),
    "ignore": ("ignore", "ignored", "difficult", "iscrowd"),
    "score": ("score", "confidence", "conf"),
    "kept": ("kept",),
    "verdict": ("verdict",),
}
"""The attributes that mean something, each with the names that files give it."""

# Spreadsheets write booleans in their own language.
_YES = {"1", "true", "t", "yes", "y", "x", "wahr", "vrai", "verdadero", "vero", "waar", "doğru"}
_NO = {"", "0", "false", "f", "no", "n", "falsch", "faux", "falso", "onwaar", "yanlış"}


class Frame(Enum):
    """What a file's coordinates are."""

    PIXELS = auto()
    FRACTIONS = auto()
    """Shares of the image's width and height."""
    MAP = auto()
    """A GIS layer's, whether or not it names its CRS."""
    UNSTATED = auto()
    """A table's plain x and y: usually pixels, but not always."""


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of a label file that concern one image.

    Attributes:
        path: the file.
        shapes: (n,) polygons and points.
        columns: (n,) each, under the keys of `ATTRIBUTES`. An export may also state "marker"
            (n, 2) and, beside a geometry on the map, "box" (n, 4): in pixels, or NaN.
        frame: what the coordinates are.
        crs: their CRS, where the file names one.
        image: the image's name, or "" where the file gives none.
        size: the image's width and height, where the file states them.
        georeference: where the pixels of a mask lie on the map.
        notes: what the user should hear about the file.
    """

    path: Path
    shapes: Geometries
    columns: Columns = field(default_factory=dict)
    frame: Frame = Frame.PIXELS
    crs: CRS | None = None
    image: str = ""
    size: tuple[float, float] | None = None
    georeference: Georeference | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.shapes)

    def __getitem__(self, chosen: NDArray[Any] | list[int]) -> Rows:
        columns = {name: values[chosen] for name, values in self.columns.items()}
        return replace(self, shapes=self.shapes[chosen], columns=columns)

    def noting(self, *notes: str) -> Rows:
        """Return the same rows with more notes."""
        return replace(self, notes=(*self.notes, *notes))

    def texts(self, name: str) -> NDArray[np.object_]:
        """Return an attribute as trimmed text, with "" where it is missing."""
        if name not in self.columns:
            return np.full(len(self), "", dtype=object)
        return np.array([as_name(value) for value in self.columns[name].tolist()], dtype=object)

    def flags(self, name: str, default: bool = False) -> Flags:
        """Return a yes-or-no attribute. Any number but 0 means yes."""
        if name not in self.columns:
            return np.full(len(self), default)
        texts = self.texts(name).tolist()
        meanings = {text: self._flag(name, text) for text in set(texts)}
        return np.array([meanings[text] for text in texts], dtype=np.bool_)

    def by_image(self) -> list[Rows]:
        """Split the rows by their "image" attribute."""
        groups = defaultdict(list)
        for row, name in enumerate(self.texts("image")):
            groups[name].append(row)
        if "" in groups and len(groups) > 1:
            if len(groups) > 2:
                raise GodfreyError(f"{self.path} names no image in some rows. Fill them in.")
            # Rows added by hand to one image's file.
            return [replace(self, image=max(groups))]
        return [replace(self[rows], image=name) for name, rows in groups.items()] or [self]

    def _flag(self, name: str, text: str) -> bool:
        if text.lower() in _YES | _NO:
            return text.lower() in _YES
        try:
            return float(text.replace(",", ".")) != 0
        except ValueError:
            raise GodfreyError(f"{self.path} has {text!r} under {name}. Use 1 or 0.") from None


def as_name(value: object) -> str:
    """Return a value of any type as the text that the user would type for it."""
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    # macOS spells an accent in a file name as a character of its own.
    return unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").strip()


def as_column(values: Iterable[object]) -> NDArray[np.object_]:
    """Return the values as one column, whatever they are."""
    return np.fromiter(values, dtype=object)


def known_attributes(columns: Mapping[str, NDArray[Any]]) -> Columns:
    """Return the columns that are among `ATTRIBUTES`, under its keys."""
    keyed = {name_key(name): values for name, values in columns.items()}
    return {
        attribute: keyed[present[0]]
        for attribute, names in ATTRIBUTES.items()
        if (present := [key for key in map(name_key, names) if key in keyed])
    }


def boxes_from(corners: ArrayLike) -> Geometries:
    """Return polygons for rows of two opposite corners, which may come in any order."""
    pairs = finite(corners).reshape(-1, 2, 2)
    return np.asarray(shapely.box(*pairs.min(axis=1).T, *pairs.max(axis=1).T))


def finite(numbers: ArrayLike) -> NDArray[np.float64]:
    """Return the numbers as floats. Raises `ValueError` unless they are all finite."""
    values = np.asarray(numbers, dtype=np.float64)
    if not np.isfinite(values).all():
        raise ValueError("a coordinate is not a number")
    return values


def stated_size(width: Any, height: Any) -> tuple[float, float] | None:
    """Return the image size that a file states. Tools that do not know it write 0 or nothing."""
    try:
        size = float(width), float(height)
    except (TypeError, ValueError):
        return None
    return size if min(size) > 0 else None


def named(groups: Sequence[Rows], image: str) -> Rows | None:
    """Return the rows for an image. Folders and the extension count only to break a tie."""
    wanted = _name_parts(image)

    def likeness(rows: Rows) -> tuple[int, bool]:
        pairs = zip(_name_parts(rows.image), wanted, strict=False)
        shared = int(np.cumprod([ours == theirs for ours, theirs in pairs]).sum())
        return shared, Path(rows.image).suffix.lower() == Path(image).suffix.lower()

    ranked = sorted((g for g in groups if image_key(g.image) == wanted[0]), key=likeness)
    if len(ranked) > 1 and likeness(ranked[-1]) == likeness(ranked[-2]):
        raise GodfreyError(
            f"{image} could be {ranked[-1].image} of {ranked[-1].path} or {ranked[-2].image} of "
            f"{ranked[-2].path}. Keep one of the two."
        )
    return ranked[-1] if ranked else None


def image_key(image: str) -> str:
    """Return what all the names of one image have in common: the file's stem, in lower case."""
    return _name_parts(image)[0]


def _name_parts(image: str) -> list[str]:
    """Return the stem and then the folders, innermost first."""
    path = PurePosixPath(as_name(image).replace("\\", "/").casefold())
    return [path.stem if path.suffix in IMAGE_SUFFIXES else path.name, *path.parent.parts[::-1]]
