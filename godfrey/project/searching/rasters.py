"""Opening a project's images, and telling whether each is still the image that was worked on."""

from __future__ import annotations

import threading
from collections import OrderedDict

import numpy as np

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.patch import Window
from godfrey.core.images.refs import ImageRef
from godfrey.core.messages import counted
from godfrey.core.project import ImageFacts, ProjectImage, ProjectState, Snapshot
from godfrey.raster import Raster, open_raster
from godfrey.raster.reader import info_of

_KEPT_OPEN = 4
_GLANCE = (12, 12)
_LEAST_LIKENESS = 0.9
_NOISE = 3
"""In grey levels: two glances that differ by less are alike, even if both are flat."""


class Rasters:
    """The images last opened. One that is let go closes once nobody reads it any more."""

    def __init__(self) -> None:
        self._open: OrderedDict[tuple[ImageRef, tuple[int, ...] | None], Raster] = OrderedDict()
        self._lock = threading.Lock()

    def of(self, state: ProjectState, image: int) -> Raster:
        key = state.image(image).ref, state.bands
        with self._lock:
            known = self._open.pop(key, None)
        raster = known or open_raster(*key)
        with self._lock:
            self._open[key] = raster
            while len(self._open) > _KEPT_OPEN:
                self._open.popitem(last=False)
        return raster

    def is_open(self, state: ProjectState, image: int) -> bool:
        return (state.image(image).ref, state.bands) in self._open

    def close(self) -> None:
        with self._lock:
            while self._open:
                self._open.popitem()[1].close()


def urls_of(state: ProjectState) -> str:
    """Name every host that opening the images would send requests to; "" if there is none."""
    by_host: dict[str, list[str]] = {}
    for url in (url for image in state.images for url in image.ref.addresses):
        by_host.setdefault(url.split("/")[2], []).append(url)
    return "; ".join(
        f"{first} and {counted(len(more), 'other image')} there" if more else first
        for first, *more in by_host.values()
    )


def check_local(state: ProjectState, source: object, hint: str) -> None:
    """Raise `UsageError` if a stored project would make requests that nobody asked for."""
    if addresses := urls_of(state):
        raise UsageError(f"{source} reads {addresses}. If you trust that, {hint}.")


def infos_of(project: Snapshot) -> dict[int, ImageInfo]:
    """Return each image's size and place, by its key. Those not yet known are opened."""

    def info(image: ProjectImage) -> ImageInfo:
        if image.key in project.facts:
            return project.facts[image.key].info
        return info_of(image.ref)

    return {image.key: info(image) for image in project.state.images}


def facts_of(raster: Raster) -> ImageFacts:
    pixels = raster.preview(Window(0, 0, raster.width, raster.height), _GLANCE).pixels
    return ImageFacts(raster.info, pixels.mean(axis=2).astype(np.uint8).tobytes())


def check_size(known: ImageFacts | None, info: ImageInfo) -> None:
    """Raise `GodfreyError` if the image's size has changed, which would misplace its objects."""
    if known is not None and (cause := _size_change(known.info, info)):
        raise GodfreyError(
            f"{info.ref} is not the image that was worked on: {cause}. Put that one back, or "
            "remove this one from the project and add it anew."
        )


def difference(image: ProjectImage, known: ImageFacts | None, found: ImageFacts) -> str:
    """Say how an image differs from the one that was worked on; "" if it seems to be that one."""
    if known is None:
        size = found.info.width, found.info.height
        if (image.objects.markers > size).any():
            return "some of the marks lie outside it"
        return "" if found.info.ref.stem == image.ref.stem else "it has another name"
    if cause := _size_change(known.info, found.info):
        return cause
    if known.info.bands != found.info.bands or len(known.glance) != len(found.glance):
        return ""
    ours, theirs = (np.frombuffer(each.glance, np.uint8) * 1.0 for each in (known, found))
    ours, theirs = ours - ours.mean(), theirs - theirs.mean()
    is_alike = ours @ theirs > _LEAST_LIKENESS * np.linalg.norm(ours) * np.linalg.norm(theirs)
    return "" if is_alike or np.std(ours - theirs) < _NOISE else "it shows something else"


def _size_change(known: ImageInfo, found: ImageInfo) -> str:
    if (known.width, known.height) == (found.width, found.height):
        return ""
    return f"it is {found.width} x {found.height} pixels, not {known.width} x {known.height}"
