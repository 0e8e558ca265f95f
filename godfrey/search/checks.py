"""Refuse a query that cannot work, before any slow work is done."""

from __future__ import annotations

import math

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box
from godfrey.core.images.info import ImageInfo
from godfrey.core.messages import Hint, Message
from godfrey.core.query import Query
from godfrey.core.settings import Cutoff

SMALLEST_SIDE = 4
LARGEST_SIDE = 8192
MOST_ELONGATION = 25
# A template may be enlarged or shrunk to another ground resolution only so far.
_SMALLEST_TRANSFERRED_SIZE = 3


def check_query(image: ImageInfo, query: Query) -> None:
    """Raise UsageError unless there is something to look for and every box is usable."""
    if not (query.examples or query.accepted or query.template):
        raise UsageError("There is nothing to look for. Give an example box or a template.")
    for box in (*query.examples, *query.accepted, *query.rejected):
        _check_inside(image, box)
    for box in query.examples or (() if query.template else query.accepted[:1]):
        _check_shape(clip(box, image), box)
    for box in set(query.rejected) & {*query.examples, *query.accepted}:
        raise UsageError(f"The box {box} is both wanted and rejected. Leave one of the two out.")
    if query.template:
        size = leading_box(image, query).size
        if not _SMALLEST_TRANSFERRED_SIZE <= size <= LARGEST_SIDE:
            raise UsageError(
                f"At the ground resolution of {image.path.name}, the template's objects would be "
                f"{size:.3g} pixels across. Use imagery nearer the template's resolution."
            )


def check_cutoff(cutoff: Cutoff) -> None:
    """Raise UsageError unless the cut-off is a known rule or a number."""
    if cutoff not in ("auto", "otsu") and (isinstance(cutoff, str) or math.isnan(cutoff)):
        raise UsageError(f"The cut-off is {cutoff!r}, but must be auto, otsu or a number.")


def clip(box: Box, image: ImageInfo) -> Box:
    """Return the part of the box that lies on the image."""
    right, bottom = min(box.xmax, image.width), min(box.ymax, image.height)
    return Box(max(box.xmin, 0), max(box.ymin, 0), right, bottom)


def leading_box(image: ImageInfo, query: Query) -> Box:
    """Return a box, in the image's pixels, of the shape that the search is sized for."""
    if query.template:
        factor = query.template.pixels_per_chip_pixel(image)
        return Box(*(edge * factor for edge in query.template.chips[0].box))
    return clip((*query.examples, *query.accepted)[0], image)


def _check_inside(image: ImageInfo, box: Box) -> None:
    if box.width == 0 or box.height == 0:
        raise UsageError(f"The box {box} is empty. Give two opposite corners: XMIN,YMIN,XMAX,YMAX.")
    if box.xmax > 0 and box.ymax > 0 and box.xmin < image.width and box.ymin < image.height:
        return
    message = (
        f"{image.path.name} is {image.width} x {image.height} pixels, "
        f"but the box {box} lies outside it."
    )
    if crs := image.georeference and image.georeference.crs:
        code = crs.to_epsg()
        message = Message(message, Hint.GIVE_BOX_CRS, crs=f"EPSG:{code}" if code else "CRS")
    raise UsageError(message)


def _check_shape(visible: Box, given: Box) -> None:
    shorter, longer = sorted((visible.width, visible.height))
    measured = f"The box {given} covers {visible.width:.4g} x {visible.height:.4g} pixels"
    if shorter < SMALLEST_SIDE:
        raise UsageError(f"{measured}. Draw one of at least {SMALLEST_SIDE} on each side.")
    if longer > LARGEST_SIDE:
        raise UsageError(f"{measured}. Draw one of at most {LARGEST_SIDE} on each side.")
    if longer > MOST_ELONGATION * shorter:
        raise UsageError(f"{measured}. Draw one at most {MOST_ELONGATION} times as long as wide.")
