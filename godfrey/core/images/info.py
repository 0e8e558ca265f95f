"""An image's name, size and place."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Floats, Points
from godfrey.core.images.georeference import Georeference
from godfrey.core.images.refs import ImageRef


@dataclass(frozen=True)
class ImageInfo:
    """What results need to know of their image once it is closed.

    `bands` is the user's choice, or None if the choice was left to GODFREY. `origin` names an
    image that is more than the file at `path`, such as a mosaic.
    """

    path: Path
    width: int
    height: int
    georeference: Georeference | None = None
    bands: tuple[int, ...] | None = None
    origin: ImageRef | None = None

    @property
    def ref(self) -> ImageRef:
        """What opens the image again."""
        return self.origin or ImageRef(self.path.as_posix())

    @property
    def is_on_earth(self) -> bool:
        """Whether its pixels have longitudes and latitudes on WGS 84."""
        return self.georeference is not None and self.georeference.is_on_earth

    def metres_per_pixel(self, points: Points) -> Floats:
        """Return (n, 2, 2) as `Georeference.metres_per_pixel` does, or NaN if that is unknown."""
        if self.georeference is not None:
            with suppress(UsageError):
                return self.georeference.metres_per_pixel(points)
        return np.full((len(points), 2, 2), np.nan)
