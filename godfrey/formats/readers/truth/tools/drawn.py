"""What the tools' readers share: objects as they were drawn, and errors that name the place."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import shapely
from shapely.errors import ShapelyError

from godfrey.core.errors import GodfreyError
from godfrey.core.messages import counted
from godfrey.formats.readers.truth.rows import Rows, as_column, as_name
from godfrey.formats.readers.truth.shapes import united

_MALFORMED = (AttributeError, LookupError, TypeError, ValueError, ArithmeticError, ShapelyError)


@dataclass(frozen=True)
class Drawn:
    """One shape of a labelling tool.

    Attributes:
        ignore: whatever the file has for yes or no.
        group: shapes of one class that share it are pieces of one object.
        is_region: whether it is ground that was left unlabelled, and no object.
    """

    shape: shapely.Geometry | None
    label: object = None
    ignore: object = None
    score: object = None
    group: Hashable = None
    is_region: bool = False


def rows_of(
    path: Path, drawn: Sequence[Drawn], image: object, size: tuple[float, float] | None
) -> Rows:
    """Return one image's shapes as rows, one for each object."""
    objects = _grouped(drawn)
    columns = {
        "label": as_column(each.label for each in objects),
        "ignore": as_column(each.ignore for each in objects),
        "region": as_column(each.is_region for each in objects),
    }
    if any(each.score is not None for each in objects):
        columns["score"] = as_column(each.score for each in objects)
    shapes = as_column(each.shape for each in objects)
    rows = Rows(path, shapes, columns, image=as_name(image), size=size)
    if len(objects) == len(drawn):
        return rows
    return rows.noting(
        f"{path}: by their groups, {len(drawn):,} shapes are {counted(len(objects), 'object')}."
    )


@contextmanager
def explained(path: Path, form: str, place: str) -> Iterator[None]:
    """Turn whatever a document of the wrong shape raises into a message."""
    try:
        yield
    except _MALFORMED:
        raise GodfreyError(f"{path} is not valid {form} at {place}. Export it again.") from None


def _grouped(drawn: Sequence[Drawn]) -> list[Drawn]:
    """Join the pieces of each object. Points and lines grouped with an area are its landmarks."""
    with_area = {each.group for each in drawn if shapely.area(each.shape) > 0}
    members: dict[tuple[Hashable, str | None], list[Drawn]] = defaultdict(list)
    for number, each in enumerate(drawn):
        if each.group is None or each.group not in with_area:
            members[number, None].append(each)
        elif shapely.area(each.shape) > 0:
            members[each.group, as_name(each.label).casefold()].append(each)
    return [
        replace(pieces[0], shape=united(piece.shape for piece in pieces))
        for pieces in members.values()
    ]
