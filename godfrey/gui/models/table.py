"""The columns of the table of objects."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from godfrey.core.geometry import Floats, Indices
from godfrey.core.ground_sizes import ground_sizes
from godfrey.core.numbers import figure
from godfrey.core.objects import State, footprints
from godfrey.project.workspace import Workspace

HEADINGS = ("Class", "State", "Score", "Length", "Width", "Area", "Id", "Note")


@dataclass(frozen=True, eq=False)
class ObjectTable:
    """The objects kept in the present image.

    Attributes:
        rows: each one's row in the listing.
        values: (n, 8) as in `HEADINGS`. A class is its place in `names`, and a note in `notes`.
        unit: of the lengths, "m" or, off the Earth, "px".
    """

    rows: Indices
    values: Floats
    names: tuple[str, ...]
    unit: str
    notes: tuple[str, ...]

    @staticmethod
    def of(workspace: Workspace) -> ObjectTable:
        rows, info = (
            np.flatnonzero(workspace.listing.kept),
            workspace.findings.info(workspace.image.key),
        )
        kept = workspace.listing[rows]
        sizes, unit = ground_sizes(kept, info) if info else np.full((len(kept), 3), np.nan), "m"
        if np.isnan(sizes).any():
            lengths = np.sort(kept.extents, axis=1)[:, ::-1]
            sizes, unit = np.column_stack([shapely.area(footprints(kept)), lengths]), "px"
        classes = sorted(
            workspace.state.classes, key=lambda object_class: object_class.name.casefold()
        )
        places = (kept.classes[:, None] == [object_class.key for object_class in classes]).argmax(
            axis=1
        )
        notes, note_places = np.unique(kept.notes, return_inverse=True)
        columns = places, kept.states, kept.scores, sizes[:, [1, 2, 0]], kept.ids, note_places
        names = tuple(object_class.name for object_class in classes)
        return ObjectTable(rows, np.column_stack(columns), names, unit, tuple(notes))

    def sorted_by(self, column: int, *, descending: bool) -> ObjectTable:
        order = np.argsort(self.values[:, column] * (-1 if descending else 1), kind="stable")
        return replace(self, rows=self.rows[order], values=self.values[order])

    def text(self, place: int, column: int) -> str:
        value, heading = self.values[place, column], HEADINGS[column]
        if heading == "Class":
            return self.names[int(value)]
        if heading == "Note":
            return self.notes[int(value)]
        if heading == "Id":
            return f"{value:.0f}"
        if heading == "State":
            return State(int(value)).name.lower() if value else ""
        return f"{value:.2f}" if heading == "Score" else figure(value)
