"""Hits, false alarms and misses on their image, as SVG with the pixels inside it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from godfrey.core.geometry import Boxes, boxes_around, centres, sides
from godfrey.core.images.patch import Window
from godfrey.evaluation.comparison import ImageResult
from godfrey.formats.writers import web
from godfrey.raster import Raster

_OVERVIEW_SIDE = 1600
_THUMBNAIL_SIDE = 160
MOST_DRAWN = 20_000
"""Of each outcome, on one picture. More would only be a smear, and slow the browser."""


@dataclass(frozen=True)
class OutcomeStyle:
    """How one outcome is shown. The lines differ too, so that colour is never the only sign."""

    key: str
    title: str
    colour: str
    dashes: str


HIT = OutcomeStyle("hit", "Hits", "#56b4e9", "none")
FALSE_ALARM = OutcomeStyle("false", "False alarms", "#ff6e1a", "6 3")
MISS = OutcomeStyle("miss", "Misses", "#f0e442", "2 3")
IGNORED = OutcomeStyle("ignored", "Ignored", "#bbbbbb", "1 5")
OUTCOMES = (HIT, FALSE_ALARM, MISS, IGNORED)


def outcome_boxes(result: ImageResult) -> dict[OutcomeStyle, Boxes]:
    """Return the boxes of each outcome. A point gets a box of a typical detection's size."""
    evaluation, found = result.evaluation, result.found.boxes
    typical = np.median(sides(found), axis=0) if len(found) else np.zeros(2)

    def visible(boxes: Boxes) -> Boxes:
        squares = boxes_around(centres(boxes), np.maximum(typical, 12))
        return np.where(sides(boxes).any(axis=-1, keepdims=True), boxes, squares)

    return {
        HIT: visible(found[evaluation.hits]),
        FALSE_ALARM: visible(found[evaluation.false_alarms]),
        MISS: visible(evaluation.truth.boxes[evaluation.misses]),
        IGNORED: visible(evaluation.truth.boxes[evaluation.truth.ignored]),
    }


def overview(raster: Raster | None, boxes: dict[OutcomeStyle, Boxes]) -> str:
    """Return the whole image with every outcome or, without the image, the boxes alone."""
    if raster is not None:
        window = Window(0, 0, raster.width, raster.height)
    else:
        corners = np.concatenate(list(boxes.values())).reshape(-1, 2)
        if not len(corners):
            return ""
        low, span = corners.min(axis=0), np.ptp(corners, axis=0).max()
        margin = math.ceil(span / 30) + 1
        window = Window(*low.astype(int), *np.ptp(corners, axis=0).astype(int)).grown(
            margin, margin
        )
    scale = min(1, _OVERVIEW_SIDE / max(window.width, window.height))
    return _picture(raster, window, scale, boxes)


def thumbnail(raster: Raster, box: Boxes, outcome: OutcomeStyle) -> str:
    """Return one box with its surroundings."""
    side = max(math.ceil(2 * sides(box).max()), 32)
    x, y = (centres(box) - side / 2).astype(int)
    return _picture(raster, Window(x, y, side, side), _THUMBNAIL_SIDE / side, {outcome: box[None]})


def _picture(
    raster: Raster | None, window: Window, scale: float, boxes: dict[OutcomeStyle, Boxes]
) -> str:
    parts = []
    # The rarest outcome goes on top, where a crowd of another cannot hide it.
    for outcome, own in sorted(boxes.items(), key=lambda item: -len(item[1])):
        shown = own[:: math.ceil(len(own) / MOST_DRAWN) or 1] - (window.x, window.y) * 2
        path = "".join(f"M{x:.1f} {y:.1f}H{x2:.1f}V{y2:.1f}H{x:.1f}Z" for x, y, x2, y2 in shown)
        parts.append(f'<g class="{outcome.key}">{outlined(path, outcome)}</g>')
    return web.picture(raster, window, scale, "".join(parts))


def outlined(path: str, outcome: OutcomeStyle) -> str:
    """Return an SVG path in the outcome's style."""
    return web.cased(path, outcome.colour, outcome.dashes)
