"""A folder of labelled pairs: places at two dates, with the objects that came or went."""

from __future__ import annotations

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import Boxes, Flags, iou
from godfrey.core.system.files import read_text
from godfrey.evaluation.benchmark.scenes import files_named
from godfrey.formats.readers.truth import Truth, read_truth

_LAYOUT = (
    "Each pair is a folder CLASS_SOURCE_ID that holds the images before.* and after.*, changed.csv "
    "and, if every earlier object is known, before.csv."
)
_CORNERS = ("xmin", "ymin", "xmax", "ymax")
_SAME_BOX = 0.9


@dataclass(frozen=True, eq=False)
class LabelledPair:
    """One place, the way round in which it is compared: backwards if objects only appeared.

    Attributes:
        gone, new: (n, 4) the true changes.
        known: every object of the earlier date, if they are labelled.
    """

    name: str
    before: Path
    after: Path
    gone: Boxes
    new: Boxes
    known: Truth | None

    @property
    def label(self) -> str:
        """The class of object."""
        return self.name.split("_")[0]

    @property
    def earlier(self) -> Truth:
        """As many of the earlier date's objects as are labelled."""
        return self.known or Truth.from_boxes(self.gone)

    @property
    def is_gone(self) -> Flags:
        """Whether each of `earlier` has gone."""
        return np.asarray((iou(self.earlier.boxes[:, None], self.gone) > _SAME_BOX).any(axis=1))


def find_pairs(folder: Path) -> list[LabelledPair]:
    """Return the pairs in a folder, by name. A pair's own folder gives that pair."""
    places = [folder.resolve(), *sorted(folder.glob("*/"))]
    if pairs := [_read_pair(place) for place in places if (place / "changed.csv").is_file()]:
        return pairs
    raise UsageError(f"{folder} holds no pairs. {_LAYOUT}")


def _read_pair(place: Path) -> LabelledPair:
    images = [
        [path for path in files_named(stem, place) if path.suffix != ".csv"]
        for stem in ("before", "after")
    ]
    if list(map(len, images)) != [1, 1]:
        raise GodfreyError(f"{place} does not hold one image of each date. {_LAYOUT}")
    (before,), (after,) = images
    vanished, appeared = _read_changes(place / "changed.csv")
    if (place / "before.csv").is_file():
        known = read_truth(place / "before.csv")
        return LabelledPair(place.name, before, after, vanished, appeared, known)
    if len(vanished):
        return LabelledPair(place.name, before, after, vanished, appeared, None)
    if len(appeared):
        return LabelledPair(place.name, after, before, appeared, vanished, None)
    raise GodfreyError(f"{place} labels no object to take as an example. Add before.csv.")


def _read_changes(path: Path) -> tuple[Boxes, Boxes]:
    boxes: dict[str, list[list[float]]] = {"vanished": [], "appeared": []}
    try:
        for row in csv.DictReader(io.StringIO(read_text(path))):
            boxes[row["change"].strip()].append([float(row[name]) for name in _CORNERS])
    except (KeyError, ValueError, TypeError, AttributeError):
        raise GodfreyError(
            f"{path} is not a table of changes. Give it the columns {','.join(_CORNERS)},change, "
            "and in the last of them either appeared or vanished."
        ) from None
    return np.reshape(boxes["vanished"], (-1, 4)), np.reshape(boxes["appeared"], (-1, 4))
