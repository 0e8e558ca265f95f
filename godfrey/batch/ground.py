"""The ground that images show, and whether two of them show the same."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Points, Polygons
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageRef
from godfrey.core.messages import Hint, Message
from godfrey.raster import open_raster

_LEAST_SHARE = 0.01
"""Of an image. Tiles that only adjoin overlap by less, through rounding."""


def imaged_ground(image: ImageInfo, area: shapely.Geometry | None) -> Polygons:
    """Return the pixels in an area that hold data, as polygons that do not overlap.

    An image that may have nodata is read for this, once for as long as its files stay the same.
    """
    ref = image.ref.absolute()
    return _data_polygons(ref, image.bands, area, tuple(map(_stamp, ref.leaves())))


@lru_cache(maxsize=4096)
def _data_polygons(
    ref: ImageRef, bands: tuple[int, ...] | None, area: shapely.Geometry | None, _stamps: object
) -> Polygons:
    with open_raster(ref, bands) as raster:
        return raster.data_polygons(area)


def _stamp(file: ImageRef) -> tuple[int, int] | None:
    try:
        status = file.path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


def corners_of(images: Sequence[ImageInfo]) -> Points:
    """Return (n, 4, 2) longitudes and latitudes, with no jump at 180°. Raises `UsageError`."""
    unit = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], dtype=np.float64)
    corners = np.array(
        [i.georeference.to_lonlat(unit * (i.width, i.height)) for i in images if i.georeference]
    )
    corners[..., 0] = (corners[..., 0] - corners[0, 0, 0] + 180) % 360 - 180 + corners[0, 0, 0]
    return corners


def overlap_warning(images: Sequence[ImageInfo]) -> str:
    """Return what to say if some ground is counted twice, and otherwise ""."""
    placed = [image for image in images if image.is_on_earth]
    try:
        shapes = shapely.make_valid(shapely.polygons(corners_of(placed))) if placed[1:] else None
    except UsageError:
        shapes = None
    if shapes is None:
        return ""
    for first, second in shapely.STRtree(shapes).query(shapes).T:
        ours, theirs = shapes[first], shapes[second]
        if first < second and (ours & theirs).area > _LEAST_SHARE * min(ours.area, theirs.area):
            return Message(
                f"{placed[first].ref.name} and {placed[second].ref.name} overlap, so the total "
                "counts objects there twice.",
                Hint.JOIN_TILES,
                Hint.COMPARE_DATES,
            )
    return ""
