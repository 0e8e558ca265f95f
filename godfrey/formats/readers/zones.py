"""The polygons of a vector file as zones to count in, each with a name of its own."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import shapely

from godfrey.core.errors import UsageError
from godfrey.core.images.info import ImageInfo
from godfrey.core.messages import Hint, Message
from godfrey.core.system.files import PathLike
from godfrey.formats.readers.regions import Regions
from godfrey.formats.readers.truth.rows import as_name
from godfrey.formats.readers.zone_names import PLAIN_NAMES, name_column


@dataclass(frozen=True, eq=False)
class Zones:
    """Named polygons.

    Attributes:
        field: the column that the names come from, or None if they are row numbers.
        fields: all the columns that they could come from.
        notes: what the user should hear of a guess, and of features that are no zones.
    """

    regions: Regions
    names: tuple[str, ...]
    field: str | None
    fields: tuple[str, ...]
    notes: tuple[str, ...]

    @staticmethod
    def read(path: PathLike, field: str | None = None) -> Zones:
        """Name the zones by the column `field`, or else by the one that best tells them apart."""
        regions = Regions.read(path)
        columns = {
            name: cells
            for name, values in regions.features.columns.items()
            if any(cells := [as_name(value) for value in values.tolist()])
        }
        taken = name_column(columns) if field is None else _column_called(field, [*columns], path)
        cells = columns[taken] if taken else [""] * len(regions.rows)
        given = [cell or str(row + 1) for cell, row in zip(cells, regions.rows, strict=True)]
        uses = Counter(given)
        names = tuple(
            f"{name} ({row + 1})" if uses[name] > 1 else name
            for name, row in zip(given, regions.rows, strict=True)
        )
        notes = regions.notes
        if field is None and columns and (taken or "").casefold() not in PLAIN_NAMES:
            source = f"the column {taken}" if taken else "their row numbers"
            hint = Hint.CHOOSE_ZONE_FIELD if set(columns) - {taken} else ""
            notes += (Message(f"The zones of {Path(path).name} are named by {source}.", hint),)
        return Zones(regions, names, taken, tuple(columns), notes)

    @property
    def path(self) -> Path:
        return self.regions.features.path

    def on(self, image: ImageInfo) -> dict[int, shapely.Geometry]:
        """Return the zones that touch the image, in its pixels, by their places in `names`."""
        return self.regions.on(image)


def _column_called(field: str, columns: list[str], path: PathLike) -> str:
    alike = [name for name in columns if name.casefold() == field.casefold()]
    if not alike:
        cure = f"Choose from {', '.join(columns)}." if columns else "Add one, or name none."
        raise UsageError(f"{path} has no column {field!r} with names for its zones. {cure}")
    return field if field in alike else alike[0]
