"""A vector file that is laid over image after image: zones to count in, or shapes to look at."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from godfrey.core.errors import UsageError
from godfrey.core.images.info import ImageInfo
from godfrey.core.system.files import PathLike
from godfrey.formats.readers.regions import NoOverlapError, to_pixels
from godfrey.formats.readers.truth.rows import as_name
from godfrey.formats.readers.vectors import Features, read_features

_NAME_COLUMNS = ("zone", "name", "title", "label", "id")
# Straight edges bend under reprojection, so each gets vertices at least this often.
_STEPS_PER_EXTENT = 64


@dataclass(frozen=True, eq=False)
class Zones:
    """The polygons of a file, each with a name of its own."""

    features: Features
    names: tuple[str, ...]

    @staticmethod
    def read(path: PathLike) -> Zones:
        """Names come from a column such as `name`, else the first of text, else row numbers."""
        features = read_features(path)
        mended = shapely.make_valid(features.geometries)
        rows = np.flatnonzero(shapely.area(mended) > 0)
        if not len(rows):
            raise UsageError(f"{path} holds no polygons. Draw zones, not points or lines.")
        texts = _name_column(features)
        given = [texts[row] or str(row + 1) for row in rows]
        uses = Counter(given)
        names = (
            f"{n} ({row + 1})" if uses[n] > 1 else n for n, row in zip(given, rows, strict=True)
        )
        return Zones(replace(features, geometries=mended[rows], columns={}), tuple(names))

    @property
    def path(self) -> Path:
        return self.features.path

    def on(self, image: ImageInfo) -> dict[int, shapely.Geometry]:
        """Return the zones that touch the image, in its pixels, by their places in `names`."""
        return shapes_on(self.features, image)


def shapes_on(features: Features, image: ImageInfo) -> dict[int, shapely.Geometry]:
    """Return the parts of the features that lie on the image, in its pixels, by their rows."""
    bounds = np.nan_to_num(shapely.bounds(features.geometries))
    longest = (bounds[:, 2:] - bounds[:, :2]).max(axis=1, initial=0)
    dense = shapely.segmentize(
        features.geometries, np.where(longest, longest, 1) / _STEPS_PER_EXTENT
    )
    frame = shapely.box(0, 0, image.width, image.height)
    with suppress(NoOverlapError):
        shapes = shapely.make_valid(to_pixels(replace(features, geometries=dense), image))
        rows = np.flatnonzero(shapely.intersects(shapes, frame))
        parts = shapely.simplify(shapely.intersection(shapes[rows], frame.buffer(2)), 0.001)
        return dict(zip(rows.tolist(), parts, strict=True))
    return {}


def _name_column(features: Features) -> list[str]:
    columns = {name.casefold(): values.tolist() for name, values in features.columns.items()}
    textual = [name for name, values in columns.items() if any(isinstance(v, str) for v in values)]
    for name in (*_NAME_COLUMNS[:-1], *textual, _NAME_COLUMNS[-1]):
        if any(names := [as_name(value) for value in columns.get(name, ())]):
            return names
    return [""] * len(features.geometries)
