"""Ids for a project's objects. One is never given twice, not even after an undo."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import iou
from godfrey.core.objects import Objects
from godfrey.core.project import ProjectState, Snapshot

RowsT = TypeVar("RowsT", bound=Candidates)

_SAME_OBJECT_IOU = 0.5


class Numbering:
    """Gives out the ids of one project."""

    def __init__(self, next_id: int) -> None:
        self.next_id = next_id

    @staticmethod
    def of(project: Snapshot) -> tuple[Numbering, Snapshot]:
        """Return the project's numbering, and the project with an id for all that had none."""
        stored = [image.objects for image in project.state.images]
        tables = (*stored, *(result.found for result in project.results.values()))
        highest = max(int(table.ids.max(initial=0)) for table in tables)
        numbering = Numbering(max(project.next_id, highest + 1))
        state = numbering.stored(project.state)
        results = {
            pair: replace(result, found=numbering.filled(result.found, result.found.ids))
            for pair, result in project.results.items()
        }
        return numbering, Snapshot(state, results, project.facts, numbering.next_id)

    def stored(self, state: ProjectState, before: ProjectState | None = None) -> ProjectState:
        """Number the stored objects that have no id, or another's. `before` needs no such work.

        Of the objects in one image that share an id, as after a split, the first that counts
        keeps it.
        """
        known = {id(image.objects) for image in before.images} if before else set()
        images, taken = list(state.images), set[int]()
        for place, image in enumerate(images):
            if id(objects := image.objects) in known:
                continue
            order = np.argsort(objects.states < 0, kind="stable")
            firsts = order[np.unique(objects.ids[order], return_index=True)[1]]
            ids = np.zeros(len(objects), np.int64)
            ids[firsts] = [0 if each in taken else each for each in objects.ids[firsts].tolist()]
            taken.update(ids.tolist())
            if (numbered := self.filled(objects, ids)) is not objects:
                images[place] = replace(image, objects=numbered)
        is_same = all(new is old for new, old in zip(images, state.images, strict=True))
        return state if is_same else replace(state, images=tuple(images))

    def inherited(self, found: RowsT, earlier: Candidates | None, stored: Objects) -> RowsT:
        """Number a search's rows. One that the `earlier` search found too keeps its id."""
        ids = np.zeros(len(found), np.int64)
        if earlier is not None:
            earlier = earlier[~np.isin(earlier.ids, stored.ids)]
            tree = shapely.STRtree(shapely.box(*earlier.boxes.T))
            ours, theirs = tree.query(shapely.box(*found.boxes.T))
            overlaps = iou(found.boxes[ours], earlier.boxes[theirs])
            pairs = np.argsort(-overlaps, kind="stable")[: (overlaps >= _SAME_OBJECT_IOU).sum()]
            for side in (ours, theirs):
                pairs = pairs[np.sort(np.unique(side[pairs], return_index=True)[1])]
            ids[ours[pairs]] = earlier.ids[theirs[pairs]]
        return self.filled(replace(found, ids=ids), ids)

    def filled(self, rows: RowsT, ids: NDArray[np.int64]) -> RowsT:
        """Return the rows with these ids, and new ones in place of the zeros."""
        if not (count := int((ids <= 0).sum())):
            return rows
        ids = ids.copy()
        ids[ids <= 0] = self.next_id + np.arange(count)
        self.next_id += count
        return replace(rows, ids=ids)
