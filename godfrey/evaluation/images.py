"""Finding the image that a file of detections names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from godfrey.core.errors import GodfreyError
from godfrey.core.image import ImageInfo
from godfrey.core.imagery import ImageLike, ImageRef
from godfrey.raster import find_images, open_raster


def describe(image: ImageLike) -> ImageInfo:
    """Return an image's name, size and place."""
    with open_raster(image) as raster:
        return raster.info


class ImageFinder:
    """Looks in folders and globs. A name is only ever taken for a path, so no request is made."""

    def __init__(self, places: Sequence[Path]) -> None:
        self._places = places
        self._images_in = cache(_images_in)

    def find(self, name: str, size: tuple[float, float] | None) -> ImageInfo | None:
        """Return the first image of that name, and of that size if it is known."""
        for candidate in self._candidates(Path(name)) if name else ():
            try:
                image = describe(candidate)
            except GodfreyError:
                continue
            if size in (None, (image.width, image.height)):
                return image
        return None

    def _candidates(self, name: Path) -> Iterator[ImageLike]:
        for place in self._places:
            yield from dict.fromkeys([place / name, place / name.name])
        # A stack of bands, or an image in an archive, is no file of that name.
        for place in self._places:
            images = self._images_in(place)
            yield from (ref for ref in images if ref.path.parts[-len(name.parts) :] == name.parts)


def _images_in(place: Path) -> list[ImageRef]:
    try:
        return find_images([place])
    except GodfreyError:
        return []
