"""What every label format is read into: shapes in the file's own coordinates, with attributes."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.crs import CRS

from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Flags
from godfrey.core.images.georeference import Georeference
from godfrey.formats.tables import Columns, Geometries

# Spreadsheets write booleans in their own language.
_YES = {"1", "true", "t", "yes", "y", "x", "wahr", "vrai", "verdadero", "vero", "waar", "doğru"}
_NO = {"0", "false", "f", "no", "n", "falsch", "faux", "falso", "onwaar", "yanlış"}


class Coordinates(Enum):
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
        columns: (n,) each, under the keys of `ATTRIBUTES`. Besides, "region" marks ground that
            was left unlabelled, and "angle" gives degrees by which a shape is still to be turned
            once it is in pixels. An export states "marker" (n, 2) and "box" (n, 4) in pixels,
            and its table "lonlat" (n, 2). "row" is the place in a file that covers several images.
        frame: what the coordinates are.
        crs: their CRS, where the file names one.
        image: the image's name, or "" where the file gives none.
        image_id: its number in a COCO file.
        class_names: the names that a COCO file has for the numbers of its classes.
        is_named_like_image: whether the format has a file for each image, under the image's name.
        size: the image's width and height, where the file states them.
        georeference: where the pixels of a mask lie on the map.
        notes: what the user should hear about the file.
    """

    path: Path
    shapes: Geometries
    columns: Columns = field(default_factory=dict)
    frame: Coordinates = Coordinates.PIXELS
    crs: CRS | None = None
    image: str = ""
    image_id: str = ""
    class_names: Mapping[str, str] = field(default_factory=dict)
    is_named_like_image: bool = False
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
        """Return a yes-or-no attribute. Any number but 0 means yes, and a blank the default."""
        if name not in self.columns:
            return np.full(len(self), default)
        texts = self.texts(name).tolist()
        meanings = {text: self._flag(name, text) if text else default for text in set(texts)}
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
        places = {"row": np.arange(len(self))} if len(groups) > 1 else {}
        whole = replace(self, columns=self.columns | places)
        return [replace(whole[rows], image=name) for name, rows in groups.items()] or [self]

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


def stated_size(width: Any, height: Any) -> tuple[float, float] | None:
    """Return the image size that a file states. Tools that do not know it write 0 or nothing."""
    try:
        size = float(width), float(height)
    except (TypeError, ValueError):
        return None
    return size if min(size) > 0 else None
