"""The zones and other vector files, placed on the present image in the background."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import shapely
from PySide6.QtCore import QObject, QPointF, Signal
from PySide6.QtGui import QPainter

from godfrey.core.geometry import Polygons
from godfrey.core.images.info import ImageInfo
from godfrey.formats.readers.regions import Overlay
from godfrey.formats.readers.vectors import read_features
from godfrey.formats.readers.zones import Zones
from godfrey.gui.canvas.shapes import draw_handles, draw_line, draw_tag, in_view
from godfrey.gui.controller import Controller
from godfrey.gui.models.display import Layer
from godfrey.gui.theme import SERIES

MOST_DRAWN, MOST_NAMED = 2000, 60


@dataclass(frozen=True, eq=False)
class _Placed:
    shapes: Polygons
    names: list[str]


class VectorLayers(QObject):
    changed = Signal()

    def __init__(self, controller: Controller, parent: QObject) -> None:
        super().__init__(parent)
        self._controller = controller
        self._subject: object = None
        self._placed: list[_Placed] = []
        controller.changed.connect(self._follow)
        controller.opened.connect(_read.cache_clear)

    def paint(self, painter: QPainter) -> None:
        view = self._controller.display.view
        if Layer.VECTORS not in self._controller.display.layers:
            return
        for number, placed in enumerate(self._placed):
            colour = "white" if placed.names else SERIES[number % len(SERIES)]
            rows = np.flatnonzero(in_view(view, shapely.bounds(placed.shapes).reshape(-1, 4)))
            parts = shapely.get_parts(placed.shapes[rows[:: len(rows) // MOST_DRAWN + 1]])
            dimensions = shapely.get_dimensions(parts)
            lines = [*shapely.get_rings(parts[dimensions == 2]), *parts[dimensions == 1]]
            for line in shapely.simplify(lines, 0.5 / view.zoom):
                draw_line(painter, view, shapely.get_coordinates(line), colour)
            points = view.to_screen(shapely.get_coordinates(parts[dimensions == 0]))
            draw_handles(painter, points, is_round=True, colour=colour)
            for row in rows if placed.names and len(rows) <= MOST_NAMED else ():
                middle = shapely.get_coordinates(placed.shapes[row].point_on_surface())[0]
                draw_tag(painter, QPointF(*view.to_screen(middle)), placed.names[row])

    def _follow(self) -> None:
        raster, state = self._controller.raster, self._controller.workspace.state
        if (subject := (raster, state.zones, state.zone_field, state.overlays)) == self._subject:
            return
        self._subject = subject
        self._controller.tasks.drop("vectors")
        self._keep([])
        files = [(path, False) for path in state.overlays]
        files += [(state.zones, True)] if state.zones else []
        if raster is not None and files:
            self._controller.tasks.start(
                "vectors",
                None,
                lambda _: [
                    _place(path, named, state.zone_field, raster.info) for path, named in files
                ],
                self._keep,
            )

    def _keep(self, placed: list[_Placed]) -> None:
        self._placed = placed
        self.changed.emit()


def _place(path: Path, has_names: bool, field: str | None, image: ImageInfo) -> _Placed:
    overlay, names = _read(path, has_names, field if has_names else None)
    shapes = overlay.on(image)
    frame = shapely.box(0, 0, image.width, image.height).buffer(2)
    parts = shapely.intersection(np.array([*shapes.values()], object), frame)
    return _Placed(parts, [names[row] for row in shapes if names])


@lru_cache(8)
def _read(path: Path, has_names: bool, field: str | None) -> tuple[Overlay, tuple[str, ...]]:
    if not has_names:
        return Overlay(read_features(path)), ()
    zones = Zones.read(path, field)
    return zones.regions, zones.names
