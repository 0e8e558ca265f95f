"""Pieces of the image for the screen, read in the background and cached."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage

from godfrey.batch.task import TaskHandle
from godfrey.core.errors import GodfreyError
from godfrey.core.images.patch import Patch
from godfrey.gui.controller import Controller
from godfrey.gui.models.contrast import Contrast
from godfrey.gui.models.viewport import Cutout
from godfrey.raster import Raster

# Up to this many source pixels are averaged, which looks better than a preview and takes longer.
MOST_AVERAGED_PIXELS = 1024**2

ReaderMaker = Callable[[], Callable[[Cutout], Patch]]
"""Called on the main thread. What it returns reads pictures on another."""


def to_image(rgba: NDArray[np.uint8]) -> QImage:
    """Return a copy of (h, w, 4) pixels in the format that Qt draws fastest."""
    pixels = np.ascontiguousarray(rgba)
    height, width = pixels.shape[:2]
    borrowed = QImage(pixels.data, width, height, 4 * width, QImage.Format.Format_RGBA8888)
    return borrowed.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def read_picture(raster: Raster, cutout: Cutout, contrast: Contrast) -> QImage:
    return to_image(contrast.rgba(_read(raster, cutout)))


def _read(raster: Raster, cutout: Cutout) -> Patch:
    return raster.picture(cutout.window, cutout.size, MOST_AVERAGED_PIXELS)


class Pictures(QObject):
    """The pictures that one widget shows. It says what it wants, and draws what has come."""

    arrived = Signal()

    def __init__(
        self,
        controller: Controller,
        capacity: int,
        parent: QObject,
        reader: ReaderMaker | None = None,
    ) -> None:
        super().__init__(parent)
        self._reader = reader or self._plain_reader
        self._epoch = 0
        self._controller = controller
        self._capacity = capacity
        self._lane = f"pictures {id(self)}"
        self._cache: OrderedDict[Cutout, tuple[Contrast, QImage]] = OrderedDict()
        self._asked: list[tuple[Cutout, Contrast]] = []
        self._complained = False
        self._source: object = None
        controller.image_changed.connect(self._clear)

    def get(self, cutout: Cutout) -> QImage | None:
        """Return the picture if it has come. After a change of contrast it may be the old one."""
        if cutout not in self._cache:
            return None
        self._cache.move_to_end(cutout)
        return self._cache[cutout][1]

    def want(self, cutouts: Sequence[Cutout]) -> None:
        """Read those that are missing, in this order, and give up on any wanted before."""
        raster, tasks = self._controller.raster, self._controller.tasks
        contrast = self._controller.display.contrast
        # A cache smaller than one screenful would evict and read the same pictures for ever.
        self._capacity = max(self._capacity, 2 * len(cutouts))
        missing = [
            (cutout, contrast)
            for cutout in cutouts
            if cutout not in self._cache or self._cache[cutout][0] != contrast
        ]
        if raster is None or not missing:
            return
        if self._lane in tasks.lanes and set(missing) <= set(self._asked):
            return

        read, store = self._reader(), partial(self._store, self._epoch)

        def read_all(handle: TaskHandle) -> None:
            for cutout, _ in missing:
                handle.check()
                try:
                    picture = to_image(contrast.rgba(read(cutout)))
                except GodfreyError as error:
                    picture = QImage()
                    tasks.post(handle, partial(self._complain, error.message))
                # A picture stays useful after the view has moved on, hence a handle of its own.
                tasks.post(TaskHandle(), partial(store, cutout, contrast, picture))

        self._asked = missing
        tasks.start(self._lane, None, read_all, lambda _: None)

    def forget(self) -> None:
        """Drop every picture, since what the reader gives has changed."""
        self._source = None
        self._clear()

    def _plain_reader(self) -> Callable[[Cutout], Patch]:
        raster, state = self._controller.raster, self._controller.workspace.state
        rasters = self._controller.searches.searcher.rasters
        assert raster is not None
        return lambda c: _read(raster if c.image is None else rasters.of(state, c.image), c)

    def _store(self, epoch: int, cutout: Cutout, contrast: Contrast, picture: QImage) -> None:
        if epoch != self._epoch:
            return
        self._cache[cutout] = contrast, picture
        while len(self._cache) > self._capacity:
            self._cache.popitem(last=False)
        self.arrived.emit()

    def _complain(self, message: str) -> None:
        if not self._complained:
            self._complained = True
            self._controller.warn(message)

    def _clear(self) -> None:
        self._epoch += 1
        self._controller.tasks.drop(self._lane)
        source = self._controller.workspace, self._controller.workspace.state.bands
        named = ((cutout, each) for cutout, each in self._cache.items() if cutout.image is not None)
        self._cache, self._source = OrderedDict(named if source == self._source else ()), source
        self._complained = False
