"""Opening a project's images."""

from __future__ import annotations

import threading
from collections import OrderedDict

from godfrey.core.errors import UsageError
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageRef
from godfrey.core.messages import counted
from godfrey.core.project import ProjectImage, ProjectState, Snapshot
from godfrey.raster import Raster, open_raster
from godfrey.raster.reader import info_of

_KEPT_OPEN = 4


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
