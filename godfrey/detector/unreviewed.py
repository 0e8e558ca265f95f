"""A self-trained template: a search's own sure results stand in for a review."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from godfrey.core.detections import Detections, Verdict
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box
from godfrey.core.messages import counted
from godfrey.core.probabilities import log_odds
from godfrey.core.query import Template
from godfrey.detector.ground import ReviewedImage
from godfrey.detector.training import train_detector

_SURE, _DOUBTFUL = 0.85, -1.4
"""In log-odds, from the cut-off."""
_FEWEST_SURE = 4
_REACH = 60
"""From the first mark, in its sizes. That holds more ground than a training can read."""


def self_trained(
    template: Template,
    found: Detections,
    area: shapely.Geometry | None,
    report: Callable[[str, float], None] = lambda stage, share: None,
    cancel: threading.Event | None = None,
) -> Template:
    """Return the template with a head that is trained on what it `found` in `area` of its image.

    Only the `ground_round` its first mark teaches, and there `found` needs the candidates below
    the cut-off too. `report` is as for `train_detector`.
    """
    if not found.has_probabilities:
        raise UsageError(f"Self-training needs the parts method, not {found.method}.")
    if len(marks := found.boxes[found.verdicts != Verdict.UNJUDGED]):
        area = ground_round(Box(*marks[0]), area)
    image = as_if_reviewed(found, area)
    if (count := len(image.objects[found.label])) < _FEWEST_SURE:
        raise UsageError(
            f"The search of {found.image.ref.name} is sure of {counted(count, 'object')}, and "
            f"self-training needs {_FEWEST_SURE}. Mark more of them."
        )
    (trained,) = train_detector([image], found.image.bands, report, cancel).detector.templates
    assert trained.head is not None
    verdicts = (c for c in template.chips[1:] if not (c.accepted and c.is_example))
    return replace(
        trained,
        chips=(*trained.chips, *(c.scaled(trained.scale / template.scale) for c in verdicts)),
        settings=template.settings,
        auto_form=template.auto_form,
        # Its held-out figures only say how well it agrees with the search, so they are not shown.
        head=replace(trained.head, held_out=None),
    )


def ground_round(mark: Box, area: shapely.Geometry | None) -> shapely.Geometry:
    """Return as much of an area as self-training reads."""
    near = shapely.Point(mark.centre).buffer(_REACH * mark.size).envelope
    return near if area is None else near & area


def as_if_reviewed(found: Detections, area: shapely.Geometry | None) -> ReviewedImage:
    """Return a search's results as reviewed ground, with holes round its doubts."""
    if area is not None:
        found = found[shapely.intersects_xy(area, found.markers)]
    leads = log_odds(found.scores) - log_odds(np.array(found.cutoff))
    is_open = found.verdicts == Verdict.UNJUDGED
    is_sure = found.kept & (~is_open | (leads >= _SURE))
    doubts = shapely.box(*found.boxes[is_open & ~is_sure & (leads > _DOUBTFUL)].T)
    whole = shapely.box(0, 0, found.image.width, found.image.height)
    ground = (whole if area is None else whole & area) - shapely.union_all(doubts)
    return ReviewedImage(
        found.image,
        {found.label: found.boxes[is_sure]},
        {found.label: ground},
        {found.label: found.boxes[found.verdicts == Verdict.REJECTED]},
    )
