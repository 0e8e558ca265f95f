"""What the readers and the writers of layers share: their columns, and the CRS of pixels."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Geometries: TypeAlias = NDArray[np.object_]
Columns: TypeAlias = dict[str, NDArray[Any]]

PIXEL_CRS_NAME = "Image_pixels"
PIXEL_CRS = (
    f'LOCAL_CS["{PIXEL_CRS_NAME}",LOCAL_DATUM["Top_left_corner",32767],UNIT["pixel",1],'
    'AXIS["x",EAST],AXIS["y",SOUTH]]'
)
"""Marks a layer as being in pixels, so that no GIS takes it for degrees or metres."""
