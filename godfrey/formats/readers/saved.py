"""Detections, read back from any file that they were exported to, or from another tool's."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.detections import Verdict
from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Boxes, Flags, Floats, Points, centres, contains
from godfrey.core.images.info import ImageInfo
from godfrey.core.system.files import PathLike
from godfrey.formats.readers.truth.placing import in_pixels
from godfrey.formats.readers.truth.reading import read_own_rows
from godfrey.formats.readers.truth.rows import Coordinates, Rows
from godfrey.formats.tables import Geometries

_ID = re.compile("[0-9]{1,15}")
_SLACK = np.array([-1, -1, 1, 1])


@dataclass(frozen=True, eq=False)
class SavedDetections:
    """As much of one image's `Detections` as every file holds.

    Attributes:
        shapes: (n,) the file's own geometry in pixels: outlines, rotated boxes, boxes or points.
        labels: (n,) the name of each row's class, or "".
        is_example: (n,) which rows were examples.
        ids: (n,) each row's id, or 0 where the file gives no positive whole number.
        row_notes: (n,) what the analyst wrote on each.
    """

    boxes: Boxes
    markers: Points
    scores: Floats
    verdicts: NDArray[np.int8]
    cutoff: float
    notes: tuple[str, ...] = ()
    shapes: Geometries | None = None
    labels: NDArray[np.object_] | None = None
    is_example: Flags | None = None
    ids: NDArray[np.int64] | None = None
    row_notes: NDArray[np.object_] | None = None


def read_detections(path: PathLike, image: ImageInfo | None = None) -> SavedDetections:
    """Read one image's detections from an export, or from a file in any of the truth formats.

    Where the file does not say, a row is kept, its marker is its centre and its score is 1.
    `image` picks among several images, and places a file that has map coordinates alone.
    """
    return as_detections(read_own_rows(path, image), image)


def as_detections(rows: Rows, image: ImageInfo | None) -> SavedDetections:
    """Return the rows as detections in the image's pixels."""
    rows = rows[~rows.flags("region")]
    rows, boxes = _placed(rows, image)
    if np.isnan(boxes).any():
        raise GodfreyError(f"{rows.path} has a row with no shape. Mend or delete it.")
    # A row that was added or moved by hand has no marker, or one that is left behind.
    stated = rows.columns.get("marker", centres(boxes))
    is_current = contains(boxes + _SLACK, stated)
    markers = np.where(is_current[:, None], stated, centres(boxes))

    scores, kept, words = _scores(rows), rows.flags("kept", default=True), rows.texts("verdict")
    verdicts = np.zeros(len(rows), dtype=np.int8)
    verdicts[kept & (words == "accepted")] = Verdict.ACCEPTED
    cutoff = float(scores[kept & (verdicts == Verdict.UNJUDGED)].min(initial=np.inf))
    # Whatever was dropped from above the cut-off, someone turned down.
    verdicts[~kept & ((words == "rejected") | (scores >= cutoff))] = Verdict.REJECTED
    further = rows.shapes, rows.texts("label"), rows.flags("example")
    ids = np.array([int(t) if _ID.fullmatch(t) else 0 for t in rows.texts("id")], np.int64)
    return SavedDetections(
        boxes, markers, scores, verdicts, cutoff, rows.notes, *further, ids, rows.texts("note")
    )


def _placed(rows: Rows, image: ImageInfo | None) -> tuple[Rows, Boxes]:
    """Return the rows in pixels, and their boxes: as stated, unless a shape was moved since."""
    stated = rows.columns.get("box", np.full((len(rows), 4), np.nan))
    is_placed = image and image.georeference and image.georeference.crs
    if rows.frame is Coordinates.MAP and not is_placed and not np.isnan(stated).any():
        return replace(rows, shapes=shapely.box(*stated.T)), stated
    rows = in_pixels(rows, image)
    bounds = shapely.bounds(rows.shapes).reshape(-1, 4)
    is_moved = ~contains(stated + _SLACK, centres(bounds)) & ~np.isnan(bounds[:, 0])
    return rows, np.where(is_moved[:, None], bounds, stated)


def _scores(rows: Rows) -> Floats:
    """Return the scores. A row that has none, as when added by hand, ties with the best."""
    try:
        scores = np.array(rows.columns.get("score", np.ones(len(rows))), dtype=np.float64)
    except (TypeError, ValueError):
        if rows.texts("score").any():
            raise GodfreyError(f"{rows.path} has a score that is no number. Mend it.") from None
        scores = np.ones(len(rows))
    known = np.isfinite(scores)
    return np.where(known, scores, scores[known].max() if known.any() else 1.0)
