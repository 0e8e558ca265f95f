"""The result of a search: ranked candidates, the cut-off, and what the analyst said of them."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from godfrey.core.candidates import Candidates
from godfrey.core.count_warnings import CountWarning
from godfrey.core.geometry import Flags, Floats, Shape
from godfrey.core.images.info import ImageInfo


class Verdict(IntEnum):
    """What the analyst said of a detection."""

    REJECTED = -1
    UNJUDGED = 0
    ACCEPTED = 1


@dataclass(frozen=True, eq=False)
class Detections(Candidates):
    """What one search found in one image, best first, in the image's pixels.

    Besides the columns of `Candidates`:

    Attributes:
        is_example: (n,) whether the row is one of the examples. These count as accepted.
        verdicts: (n,) a `Verdict` each. A judged row ignores the cut-off.
        image: the image searched.
        method: the name of the method that ran.
        cutoff: unjudged rows are kept when they score at least this.
        auto_cutoff: the method's own choice of cut-off.
        otsu_cutoff: Otsu's threshold on the best scores.
        label: the name of the class of object.
        doubt: why the count at the automatic cut-off may be far out, if there is a sign of that.
        zones: (n,) the names of the zones that each row lies in, if zones were given.
        notes: (n,) what the analyst wrote on each row, if it comes from a project.
        has_probabilities: whether the scores are probabilities.
        model: the id of the networks and score model that gave the scores; "" if none did.
        changes: (n,) "new", "gone", "same" or "not seen", if dates were compared.
        change_scores: (n,) then the probability that each is new or gone; NaN if not seen.
        first_seen, last_seen: (n,) the dates of each one's sightings, if the dates are known.
        form: that of the outlines, one of `Settings.outlines` but "auto"; "" if unknown.
        auto_form: the form that "auto" has chosen for the class; "" if it has not chosen.
    """

    is_example: Flags
    verdicts: NDArray[np.int8]
    image: ImageInfo
    method: str
    cutoff: float
    auto_cutoff: float
    otsu_cutoff: float
    label: str = "object"
    doubt: CountWarning | None = None
    zones: NDArray[np.object_] | None = None
    notes: NDArray[np.object_] | None = None
    has_probabilities: bool = False
    model: str = ""
    changes: NDArray[np.object_] | None = None
    change_scores: Floats | None = None
    first_seen: NDArray[np.object_] | None = None
    last_seen: NDArray[np.object_] | None = None
    form: str = ""
    auto_form: str = ""

    def __repr__(self) -> str:
        return f"<Detections: {self.count} kept of {len(self)} in {self.image.path.name}>"

    @property
    def kept(self) -> Flags:
        """(n,) whether each row counts as an object."""
        unjudged = self.verdicts == Verdict.UNJUDGED
        return np.where(unjudged, self.scores >= self.cutoff, self.verdicts == Verdict.ACCEPTED)

    @property
    def count(self) -> int:
        """The number of objects kept, examples included."""
        return int(self.kept.sum())

    def with_cutoff(self, cutoff: float) -> Self:
        """Return the same rows under another cut-off."""
        return replace(self, cutoff=cutoff)

    def save(self, path: str | os.PathLike[str], *, shape: Shape = "box") -> None:
        """Write every row to a file, whose extension picks the format.

        `shape` is "box", "oriented", "outline" or "point".
        """
        # The writers load GDAL's vector drivers, which a search alone never needs.
        from godfrey.formats.writers.export import write_detections

        write_detections([self], path, shape=shape)

    def to_geodataframe(self, shape: Shape = "box") -> Any:
        """Return every row as a GeoDataFrame in the image's CRS, or in pixels. Needs geopandas."""
        from godfrey.formats.writers.in_python import geodataframe

        return geodataframe(self, shape)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """Every row's box, as a GeoJSON FeatureCollection in WGS 84, or else in pixels."""
        from godfrey.formats.writers.in_python import feature_collection

        return feature_collection(self)

    def _repr_png_(self) -> bytes | None:
        from godfrey.formats.writers.in_python import notebook_picture

        return notebook_picture(self)


def no_detections(image: ImageInfo, method: str = "", cutoff: float = -np.inf) -> Detections:
    """Return no rows, for an image that was not searched."""
    return Detections(
        **vars(Candidates.join([])),
        is_example=np.empty(0, dtype=bool),
        verdicts=np.empty(0, dtype=np.int8),
        image=image,
        method=method,
        cutoff=cutoff,
        auto_cutoff=cutoff,
        otsu_cutoff=cutoff,
    )
