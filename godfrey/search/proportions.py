"""An example's own size and slenderness, which a box hides when it is loose or lies aslant."""

from __future__ import annotations

import numpy as np

from godfrey.core.geometry import Box, as_array, boxes_around
from godfrey.networks.outlines import Consensus
from godfrey.raster import Raster
from godfrey.search.outlining.reading import cutter


def proportions(raster: Raster, box: Box) -> tuple[Box, float]:
    """Return the box as it would be if drawn tight, and the object's length over its width."""
    crop = cutter(raster, as_array([box]), Consensus.VIEWS)
    seen, drawn = Consensus.of(box, crop), np.array([box.width, box.height])
    boxed, outlined = (each.max() / each.min() for each in (drawn, seen.box.extents))
    tight = Box(*boxes_around(np.array(box.centre), drawn / seen.looseness))
    return tight, float(boxed * (outlined / boxed) ** seen.confidence)
