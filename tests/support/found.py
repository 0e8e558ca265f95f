"""Detections made by hand, for testing what comes after a search."""

import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections


def detections(image, boxes, *, label="aircraft", cutoff=0.0, verdicts=None, **columns):
    """Rows whose scores fall from 1 to 0. The first is the example."""
    count = len(boxes)
    candidates = Candidates.from_boxes(boxes, np.linspace(1, 0, count), **columns)
    is_example = np.arange(count) == 0
    return Detections(
        **vars(candidates),
        is_example=is_example,
        verdicts=np.array(is_example if verdicts is None else verdicts, dtype=np.int8),
        image=image,
        method="parts",
        cutoff=cutoff,
        auto_cutoff=cutoff,
        otsu_cutoff=cutoff,
        label=label,
    )
