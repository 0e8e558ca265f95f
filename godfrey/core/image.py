"""An image's name, size and place."""

from dataclasses import dataclass
from pathlib import Path

from godfrey.core.georeference import Georeference


@dataclass(frozen=True)
class ImageInfo:
    """What results need to know of their image once it is closed.

    `bands` is the user's choice, or None if the choice was left to GODFREY.
    """

    path: Path
    width: int
    height: int
    georeference: Georeference | None = None
    bands: tuple[int, ...] | None = None
