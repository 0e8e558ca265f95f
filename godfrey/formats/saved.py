"""Detections, read back from any file that they were exported to, or from another tool's."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.detections import Verdict
from godfrey.core.errors import GodfreyError
from godfrey.core.files import PathLike
from godfrey.core.geometry import Boxes, Floats, Points, centres, contains
from godfrey.core.image import ImageInfo
from godfrey.formats.truth.files import read_rows
from godfrey.formats.truth.placing import in_pixels
from godfrey.formats.truth.reading import rows_for
from godfrey.formats.truth.rows import Rows


@dataclass(frozen=True, eq=False)
class SavedDetections:
    """As much of one image's `Detections` as every file holds, and an evaluation needs."""

    boxes: Boxes
    markers: Points
    scores: Floats
    verdicts: NDArray[np.int8]
    cutoff: float
    notes: tuple[str, ...] = ()


def read_detections(path: PathLike, image: ImageInfo | None = None) -> SavedDetections:
    """Read one image's detections from an export, or from a file in any of the truth formats.

    Where the file does not say, a row is kept, its marker is its centre and its score is 1.
    `image` picks among several images, and places a file that has map coordinates alone.
    """
    name = str(image.path) if image else None
    return as_detections(rows_for(read_rows(Path(path), name), name, path), image)


def as_detections(rows: Rows, image: ImageInfo | None) -> SavedDetections:
    """Return the rows as detections in the image's pixels."""
    boxes = rows.columns.get("box")
    if boxes is None or np.isnan(boxes).any():
        rows = in_pixels(rows, image)
        boxes = shapely.bounds(rows.shapes).reshape(-1, 4)
    if np.isnan(boxes).any():
        raise GodfreyError(f"{rows.path} has a row with no shape. Mend or delete it.")
    # A row that was added or moved by hand has no marker, or one that is left behind.
    stated = rows.columns.get("marker", centres(boxes))
    is_current = contains(boxes + np.array([-1, -1, 1, 1]), stated)
    markers = np.where(is_current[:, None], stated, centres(boxes))

    scores, kept, words = _scores(rows), rows.flags("kept", default=True), rows.texts("verdict")
    verdicts = np.zeros(len(rows), dtype=np.int8)
    verdicts[kept & (words == "accepted")] = Verdict.ACCEPTED
    cutoff = float(scores[kept & (verdicts == Verdict.UNJUDGED)].min(initial=np.inf))
    # Whatever was dropped from above the cut-off, someone turned down.
    verdicts[~kept & ((words == "rejected") | (scores >= cutoff))] = Verdict.REJECTED
    return SavedDetections(boxes, markers, scores, verdicts, cutoff, rows.notes)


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
