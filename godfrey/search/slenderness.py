"""How long an example is for its width, which an axis-aligned box hides when it lies aslant."""

from __future__ import annotations

import numpy as np

from godfrey.core.geometry import Box, oriented_boxes
from godfrey.networks.outlines import Prompts, confidence_of
from godfrey.raster import Raster
from godfrey.search.outlining.reading import masks_in


def slenderness(raster: Raster, box: Box) -> float:
    """Return its length over its width: from its outline and its box, mixed by confidence."""
    drawn = np.array([[box.width, box.height]])
    masks = masks_in(raster, Prompts(np.array([box.centre]), drawn, np.zeros(1)))
    (contour,), boxed = masks.contours(), float(drawn.max() / drawn.min())
    if contour is None:
        return boxed
    short, long = sorted(oriented_boxes([contour])[1][0])
    return float(boxed * (long / short / boxed) ** confidence_of(masks.confidence_logits)[0])
