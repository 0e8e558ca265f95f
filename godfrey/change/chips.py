"""One place at two dates, as small pictures of one size, and how much of it can be seen at both."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey.change.views import View
from godfrey.core.geometry import Boxes, Flags, boxes_around, centres, sides
from godfrey.core.images.patch import Patch, Pixels

SIDE, OBJECT_SIDE = 80, 48
"""Of a chip, and of the box in its middle."""

_LEAST_SIDE, _MOST_ELONGATION = 16, 3
_REACH = np.maximum(*abs(np.mgrid[:SIDE, :SIDE] - (SIDE - 1) / 2))
CORE, _MIDDLE, _AROUND = (share * OBJECT_SIDE > _REACH for share in (0.3, 0.4, 0.55))
_RING = ~_AROUND
_LEAST_VISIBLE = 0.6

_CLOUD_LEVEL, _CLOUD_TINT, _CLOUD_LIFT, _CLOUD_ROUGHNESS = 165, 30, 35, 2.5
"""In grey levels: cloud's darkest band, its colour, its gain on the other date, and its texture."""
_BLACK = 2
_WIDE_AT_OTHER_DATE, _WIDE_AT_OWN_DATE = 0.25, 0.7
"""The share of the ring that cloud must cover. At its own date, a white object has a forecourt."""
_SHOWS_THROUGH = 0.4


@dataclass(frozen=True, eq=False)
class ChipPairs:
    """Places at their own date and at another.

    Attributes:
        own, other: (n, SIDE, SIDE, 3) pixels.
        visible: (n, SIDE, SIDE) which of those show the ground at both dates.
        is_seen: (n,) whether enough of the object does for a verdict.
    """

    own: Pixels
    other: Pixels
    visible: Flags
    is_seen: Flags


def read_chips(own: View, other: View, boxes: Boxes) -> ChipPairs:
    """Return chips round the boxes, as sharp as the coarser date, and grey if either date is."""
    detail = max(own.pixel_size, other.pixel_size)
    spans = np.maximum(sides(boxes), _LEAST_SIDE * min(own.pixel_size, other.pixel_size))
    spans = np.maximum(spans, spans.max(axis=1, keepdims=True) / _MOST_ELONGATION)
    windows = boxes_around(centres(boxes), spans * SIDE / OBJECT_SIDE)
    ours, theirs = (list(view.read(windows, (SIDE, SIDE), detail)) for view in (own, other))
    visible = np.stack([_visible(*pair) for pair in zip(ours, theirs, strict=True)])
    pixels = [np.stack([patch.pixels for patch in date]) for date in (ours, theirs)]
    if any(all(patch.is_grey for patch in date) for date in (ours, theirs)):
        pixels = [
            date.mean(axis=-1, keepdims=True).astype(np.uint8).repeat(3, -1) for date in pixels
        ]
    held = np.stack([patch.valid[_MIDDLE].sum() for patch in ours])
    is_seen = visible[:, _MIDDLE].sum(axis=1) > _LEAST_VISIBLE * held
    return ChipPairs(pixels[0], pixels[1], visible, is_seen)


def _visible(own: Patch, other: Patch) -> Flags:
    valid = own.valid & other.valid
    covered = _veil(other, own, valid, _WIDE_AT_OTHER_DATE)
    return valid & ~covered & ~_veil(own, other, valid, _WIDE_AT_OWN_DATE)


def _veil(patch: Patch, counterpart: Patch, valid: Flags, least_share: float) -> Flags:
    """Return where cloud, or black that was not declared as nodata, hides the ground.

    Cloud is white, smooth, far brighter than the other date, and wider than the object. Haze that
    lets the other date's detail show through is no veil.
    """
    nothing, least = np.zeros_like(valid), least_share * max(int(valid[_RING].sum()), 1)
    (darkest, brightest), others = _extremes(patch.pixels), _extremes(counterpart.pixels)[1]
    is_black = (brightest <= _BLACK) & (others > _CLOUD_LIFT / 2) & valid
    is_white = (darkest >= _CLOUD_LEVEL) & (brightest - darkest < _CLOUD_TINT) & valid
    if (is_black | is_white)[_RING].sum() < least:
        return nothing
    (ours, our_detail), (theirs, their_detail) = _bands(patch), _bands(counterpart)
    is_white &= _blurred(abs(our_detail), 3) < _CLOUD_ROUGHNESS
    wide = is_black | (is_white & (ours - theirs > _CLOUD_LIFT))
    if wide[_RING].sum() < least:
        return nothing
    ours, theirs = our_detail[is_white & _RING], their_detail[is_white & _RING]
    if ours @ theirs > _SHOWS_THROUGH * np.linalg.norm(ours) * np.linalg.norm(theirs):
        is_white = nothing
    # A cloud's edge is thin, and so neither white nor smooth.
    grown = cv2.dilate((is_black | is_white).view(np.uint8), np.ones((9, 9), np.uint8))
    return np.asarray(grown > 0)


def _extremes(pixels: Pixels) -> tuple[Pixels, Pixels]:
    red, green, blue = np.moveaxis(pixels, -1, 0)
    return np.minimum(np.minimum(red, green), blue), np.maximum(np.maximum(red, green), blue)


def _bands(patch: Patch) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Return the grey levels without their detail, and that detail without its noise."""
    grey = cv2.cvtColor(patch.pixels, cv2.COLOR_RGB2GRAY).astype(np.float32)
    broad = _blurred(grey, 3)
    return broad, _blurred(grey, 1.5) - broad


def _blurred(grey: NDArray[np.float32], sigma: float) -> NDArray[np.float32]:
    return np.asarray(cv2.GaussianBlur(grey, (0, 0), sigma), dtype=np.float32)
