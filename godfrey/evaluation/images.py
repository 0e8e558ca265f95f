"""Finding the image that a file of detections names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from godfrey.core.errors import GodfreyError
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageLike, ImageRef
from godfrey.raster import find_images
from godfrey.raster.reader import info_of


class ImageFinder:
    """Looks in the folder or the glob that the user gave, or else in some folders nearby.

    A name is only ever taken for a path, so no request is made.
    """

    def __init__(self, given: ImageRef | None, nearby: Sequence[Path]) -> None:
        self._given = given
        self._folders = [given.path] if given else nearby

    def find(self, name: str, size: tuple[float, float] | None) -> ImageInfo | None:
        """Return the first image of that name, and of that size if it is known."""
        for candidate in self._candidates(Path(name)) if name else ():
            try:
                image = info_of(candidate)
            except GodfreyError:
                continue
            if size in (None, (image.width, image.height)):
                return image
        return None

    def _candidates(self, name: Path) -> Iterator[ImageLike]:
        for folder in self._folders:
            yield from dict.fromkeys([folder / name, folder / name.name])
        # A stack of bands, or an image in an archive, is no file of that name.
        yield from (ref for ref in self._listed if ref.path.parts[-len(name.parts) :] == name.parts)

    @cached_property
    def _listed(self) -> list[ImageRef]:
        """Only what was given is listed, since a folder nearby may hold large archives."""
        try:
            return find_images([self._given] if self._given else [])
        except GodfreyError:
            return []
