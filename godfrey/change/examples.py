"""Examples for another date. Objects that have stayed show what to look for in its own light."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from godfrey.change.timeline import Timeline, warped_boxes
from godfrey.change.views import Warp
from godfrey.core.detections import Detections
from godfrey.core.geometry import Box, contains, sides
from godfrey.core.images.info import ImageInfo
from godfrey.search.checks import MOST_ELONGATION, SMALLEST_SIDE

_EXAMPLES = 3
_SURELY_THERE, _SURELY_REAL = 0.9, 0.8


def standing_examples(
    timeline: Timeline, date: int, warp: Warp, image: ImageInfo
) -> tuple[Box, ...]:
    """Return boxes, in a date's own pixels, round objects that were found at another date."""
    found = timeline.objects
    is_real = (found.verdicts > 0) | (found.scores >= _SURELY_REAL) | (not found.has_probabilities)
    found = found[
        is_real & (timeline.presence[:, date] >= _SURELY_THERE) & (timeline.sources != date)
    ]
    return best_examples(replace(found, boxes=warped_boxes(found.boxes, warp.to_date)), image)


def best_examples(found: Detections, image: ImageInfo) -> tuple[Box, ...]:
    """Choose whole objects to search from: the analyst's own, and then the best of usual size."""
    spans, frame = sides(found.boxes), np.array([0, 0, image.width, image.height])
    is_whole = contains(frame, found.boxes[:, :2]) & contains(frame, found.boxes[:, 2:])
    least = np.maximum(SMALLEST_SIDE, spans.max(axis=1) / MOST_ELONGATION)
    found = found[is_whole & (spans.min(axis=1) >= least)]
    if not len(found):
        return ()
    sizes = np.log(sides(found.boxes).prod(axis=1))
    oddity = np.where(found.is_example, 0, abs(sizes - np.median(sizes)))
    order = np.lexsort((oddity, -found.scores * ~found.is_example, ~found.is_example))
    return tuple(Box(*box) for box in found.boxes[order[: max(_EXAMPLES, found.is_example.sum())]])
