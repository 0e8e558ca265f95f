"""The objects that the analyst has picked, followed through searches and edits."""

from __future__ import annotations

import numpy as np
import shapely

from godfrey.core.geometry import Indices, iou
from godfrey.core.objects import Listing, Objects, footprints

# A detection may shift or turn a little when it is searched for again, and should stay selected.
_SAME_OBJECT_IOU = 0.3


class Selection:
    """Some objects as they were when picked, and where they are in a later listing.

    Attributes:
        was_kept: whether any of them counted when they were picked.
    """

    def __init__(self, picked: Objects | None = None) -> None:
        self._picked = Objects.none() if picked is None else picked
        self._located: tuple[Listing, Indices] | None = None
        self.was_kept = not isinstance(picked, Listing) or bool(picked.kept.any())

    def rows_in(self, listing: Listing) -> Indices:
        if self._located is None or self._located[0].boxes is not listing.boxes:
            self._located = listing, self._locate(listing)
        return self._located[1]

    def _locate(self, listing: Listing) -> Indices:
        picked = self._picked
        low, high = picked.boxes.min(axis=0, initial=np.inf), picked.boxes.max(axis=0, initial=0)
        near = np.flatnonzero(
            ((listing.boxes[:, 2:] >= low[:2]) & (listing.boxes[:, :2] <= high[2:])).all(axis=1)
        )
        tree = shapely.STRtree(shapely.box(*listing.boxes[near].T))
        ours, theirs = tree.query(shapely.box(*picked.boxes.T))
        theirs = near[theirs]
        overlaps = iou(picked.boxes[ours], listing.boxes[theirs])
        overlaps *= picked.classes[ours] == listing.classes[theirs]
        order = np.lexsort((-overlaps, ours))
        best = order[np.unique(ours[order], return_index=True)[1]]
        return np.unique(theirs[best[overlaps[best] >= _SAME_OBJECT_IOU]])


def row_at(
    listing: Listing, rows: Indices, point: tuple[float, float], slack: float, class_key: int
) -> int | None:
    """Return that one of the rows which is under the point.

    One whose outline is hit goes before one whose box is, then the given class, then the smallest.
    """
    boxes, (x, y) = listing.boxes[rows] + np.array([-1, -1, 1, 1]) * slack, point
    hits = rows[(boxes[:, 0] <= x) & (x <= boxes[:, 2]) & (boxes[:, 1] <= y) & (y <= boxes[:, 3])]
    if not len(hits):
        return None
    shapes = footprints(listing[hits])
    keys = (
        shapely.area(shapes),
        listing.classes[hits] != class_key,
        ~listing.kept[hits],
        shapely.distance(shapes, shapely.Point(point)),
    )
    return int(hits[np.lexsort(keys)[0]])


def rows_within(listing: Listing, rows: Indices, region: shapely.Geometry) -> Indices:
    """Return those of the rows whose middle lies in the region."""
    return np.asarray(rows[shapely.intersects_xy(region, listing.markers[rows])])
