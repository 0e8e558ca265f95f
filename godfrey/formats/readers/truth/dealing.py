"""Dealing the objects of one map layer out to several images."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from godfrey.core.geometry import Flags, Floats, Indices
from godfrey.core.images.info import ImageInfo
from godfrey.core.messages import counted
from godfrey.formats.readers.regions import NoOverlapError
from godfrey.formats.readers.truth.objects import Truth
from godfrey.formats.readers.truth.placing import as_truth, in_pixels, objects_of
from godfrey.formats.readers.truth.rows import Rows

_SEAM = 0.01
"""In pixels: a middle that is this close to an edge may, by rounding, lie on both sides of it."""
_WHOLE = 0.999


def dealt(rows: Rows, images: Sequence[ImageInfo]) -> list[Truth | None]:
    """Give each object to the images that hold its middle, or else to the one with most of it.

    So one that lies across a seam counts once. Every truth has the notes on the whole layer.
    """
    rows = objects_of(rows)
    best_share, best_image = np.zeros(len(rows)), np.full(len(rows), -1)
    held: list[Indices] = []
    for place, image in enumerate(images):
        shares, has_middle = _on_image(rows, image)
        best_image[shares > best_share] = place
        best_share = np.maximum(best_share, shares)
        held.append(np.flatnonzero(has_middle & (shares > 0)))
    homes = np.bincount(np.concatenate(held), minlength=len(rows))
    remarks = {
        "clipped {} to an image's edge.": (best_share > 0) & (best_share < _WHOLE),
        "left out {} outside the images.": best_share == 0,
        "put {} on more than one image, where the images overlap.": homes > 1,
    }
    notes = rows.notes + tuple(
        f"{rows.path}: {remark.format(counted(int(which.sum()), 'object'))}"
        for remark, which in remarks.items()
        if which.any()
    )
    truths: list[Truth | None] = []
    for place, image in enumerate(images):
        own = np.union1d(held[place], np.flatnonzero((homes == 0) & (best_image == place)))
        truths.append(replace(as_truth(rows[own], image), notes=notes) if len(own) else None)
    return truths


def _on_image(rows: Rows, image: ImageInfo) -> tuple[Floats, Flags]:
    """Return the share of each object that lies on the image, and whether its middle does."""
    try:
        shapes = in_pixels(rows, image).shapes
    except NoOverlapError:
        return np.zeros(len(rows)), np.zeros(len(rows), dtype=bool)
    frame = shapely.box(0, 0, image.width, image.height)
    shares = shapely.intersects(frame, shapes) * 1.0
    cut = (shares > 0) & (shapely.area(shapes) > 0) & ~shapely.covers(frame, shapes)
    shares[cut] = shapely.area(shapes[cut] & frame) / shapely.area(shapes[cut])
    return shares, shapely.contains(frame.buffer(-_SEAM), shapely.centroid(shapes))
