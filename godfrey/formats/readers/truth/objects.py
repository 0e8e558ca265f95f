"""The labelled objects of one image."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Boxes, Flags, Indices
from godfrey.formats.readers.truth.rows import as_name


@dataclass(frozen=True, eq=False)
class Truth:
    """The objects that are really in one image, in its pixels.

    Attributes:
        shapes: (n,) shapely polygons or points.
        labels: (n,) the name of each object's class, or "" where the file gives none.
        ignored: (n,) objects that count neither as found nor as missed.
        notes: what the user should hear about the file, such as how many boxes were clipped.
        regions: (n,) which of the ignored are no objects, but ground that was left unlabelled.
    """

    shapes: NDArray[np.object_]
    labels: NDArray[np.object_]
    ignored: Flags
    notes: tuple[str, ...] = ()
    regions: Flags = field(default_factory=lambda: np.zeros(0, dtype=np.bool_))

    def __post_init__(self) -> None:
        if not len(self.regions):
            object.__setattr__(self, "regions", np.zeros(len(self), dtype=np.bool_))

    @staticmethod
    def from_boxes(boxes: ArrayLike, ignored: ArrayLike = False) -> Truth:
        """Return truth of one unnamed class from rows of xmin, ymin, xmax, ymax."""
        corners = np.asarray(boxes, dtype=np.float64).reshape(-1, 4)
        flags = np.full(len(corners), ignored, dtype=np.bool_)
        return Truth(shapely.box(*corners.T), np.full(len(corners), "", object), flags)

    def __len__(self) -> int:
        return len(self.shapes)

    def __getitem__(self, rows: Indices | Flags) -> Truth:
        columns = self.shapes[rows], self.labels[rows], self.ignored[rows]
        return Truth(*columns, self.notes, self.regions[rows])

    @cached_property
    def boxes(self) -> Boxes:
        """(n, 4) upright bounds. A point's have no area."""
        bounds: Boxes = shapely.bounds(self.shapes).reshape(-1, 4)
        return bounds

    @property
    def classes(self) -> list[str]:
        """The names of the classes, sorted."""
        return sorted(set(self.labels.tolist()) - {""})

    def of_class(self, label: str) -> Truth:
        """Return the objects of one class, in any letter case, and the regions of no class."""
        return self[is_class(self.labels, label) | (self.regions & (self.labels == ""))]

    def ignoring(self, rows: Indices | Flags) -> Self:
        """Return the same objects with these ignored as well."""
        ignored = self.ignored.copy()
        ignored[rows] = True
        return replace(self, ignored=ignored)


def is_class(labels: Iterable[str], label: str) -> Flags:
    """Say which of the labels are this one, in any letter case."""
    wanted = as_name(label).casefold()
    return np.array([name.casefold() == wanted for name in labels], dtype=np.bool_)


def check_class(label: str, classes: list[str]) -> None:
    """Raise `UsageError` unless `label` is one of the classes, in any letter case."""
    if not is_class(classes, label).any():
        hint = f"Choose from {', '.join(classes)}." if classes else "It names no classes at all."
        raise UsageError(f"The truth has no class {label!r}. {hint}")
