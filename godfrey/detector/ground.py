"""What a detector learns from: images, the objects on them, and the ground that was reviewed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import shapely

from godfrey.core.geometry import Boxes
from godfrey.core.images.info import ImageInfo

NO_BOXES = np.empty((0, 4))


@dataclass(frozen=True, eq=False)
class ReviewedImage:
    """What is known of one image, by the names of the classes, in pixels.

    Attributes:
        objects: the true ones.
        ground: where those are all that there are, so that the rest is background.
        rejected: what is known to be no such object, wherever it lies.
    """

    info: ImageInfo
    objects: Mapping[str, Boxes]
    ground: Mapping[str, shapely.Geometry]
    rejected: Mapping[str, Boxes] = field(default_factory=dict)

    def unwanted(self, label: str) -> Boxes:
        """Return the class's rejections, and the objects of the other classes."""
        others = (boxes for name, boxes in self.objects.items() if name != label)
        return np.vstack([self.rejected.get(label, NO_BOXES), *others])
