"""The status bar: what is running, and where the mouse is."""

from __future__ import annotations

from PySide6.QtWidgets import QProgressBar, QStatusBar

from godfrey.core.errors import UsageError
from godfrey.core.images.georeference import Georeference
from godfrey.gui.controller import Controller
from godfrey.gui.controls import button, label

PROGRESS_STEPS = 1000


class StatusBar(QStatusBar):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.activity = label()
        self.activity.setMinimumWidth(1)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedWidth(140)
        self.cancel = button("Cancel", controller.tasks.cancel, "small", "Stop this (Esc)")
        self.resume = button("Search again", controller.search_again, "small", "F5")
        self.place = label(role="muted")
        self.place.setMinimumWidth(1)
        self._zoom = label(role="muted")
        for widget in (self.cancel, self.progress, self.activity, self.resume):
            self.addWidget(widget)
        self.addPermanentWidget(self.place)
        self.addPermanentWidget(self._zoom)
        self.setSizeGripEnabled(False)
        self.setContentsMargins(8, 0, 8, 0)
        self.setFixedHeight(30)
        controller.tasks.changed.connect(self._show_activity)
        controller.changed.connect(self._show_activity)
        controller.display_changed.connect(self._show_zoom)
        self._show_activity()

    def show_place(self, point: tuple[float, float] | None) -> None:
        raster = self._controller.raster
        if point is None or raster is None:
            self.place.clear()
        elif 0 <= point[0] < raster.width and 0 <= point[1] < raster.height:
            on_map = _map_places(raster.georeference, point) if raster.georeference else []
            self.place.setText("    ".join([f"{int(point[0])}, {int(point[1])} px", *on_map]))
        else:
            self.place.clear()

    def _show_activity(self) -> None:
        controller, step = self._controller, self._controller.tasks.step
        is_halted = step is None and controller.searches.is_halted
        self.progress.setVisible(step is not None)
        self.cancel.setVisible(step is not None)
        self.resume.setVisible(is_halted)
        if step is not None:
            self.activity.setText(f"{step.text}…")
            self.progress.setMaximum(PROGRESS_STEPS if step.total else 0)
            self.progress.setValue(round(PROGRESS_STEPS * step.done / (step.total or 1)))
        elif is_halted:
            self.activity.setText("The search stopped before it was done.")
        elif (raster := controller.raster) is not None:
            georeference = raster.georeference
            placed = "" if georeference and georeference.crs else ", no coordinate system"
            self.activity.setText(f"{raster.width:,} × {raster.height:,} pixels{placed}")
        else:
            self.activity.clear()
        self._show_zoom()

    def _show_zoom(self) -> None:
        percent = 100 * self._controller.display.view.zoom
        text = f"    {percent:.{0 if percent >= 10 else 1}f} %"
        self._zoom.setText(text if self._controller.raster else "")


def _map_places(georeference: Georeference, point: tuple[float, float]) -> list[str]:
    crs, places = georeference.crs, []
    if crs is None or not crs.is_geographic:
        x, y = georeference.to_map(point)
        places.append(f"{x:.1f}, {y:.1f}")
    try:
        east, north = georeference.to_lonlat(point)
    except UsageError:
        return places
    return [
        *places,
        f"{abs(north):.6f}° {'SN'[int(north >= 0)]}, {abs(east):.6f}° {'WE'[int(east >= 0)]}",
    ]
