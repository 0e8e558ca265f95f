"""File dialogs that start in the right folder, and writing in the background."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QSettings, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from godfrey.batch.task import TaskHandle
from godfrey.formats.writers.export import EXPORT_FORMATS
from godfrey.gui import dialogs
from godfrey.gui.background import WRITING_LANE
from godfrey.gui.controller import Controller
from godfrey.gui.files.projects import ProjectFiles
from godfrey.gui.models.notice import Notice, Weight


@dataclass(frozen=True)
class FileDialogs:
    window: QWidget
    controller: Controller
    projects: ProjectFiles
    preferences: QSettings

    def source(self, title: str, kind: str, suffixes: tuple[str, ...]) -> Path | None:
        """Ask for a file to read."""
        wanted = dialogs.file_filter(kind, suffixes)
        path = dialogs.choose_file(self.window, title, self.projects.folder, wanted)
        return path and path.resolve()

    def destination(
        self, title: str, stem: str, formats: Mapping[str, str], suffix: str = ""
    ) -> Path | None:
        name = "".join(c if c.isalnum() or c in " -_." else "_" for c in stem)
        suggestion = self.projects.folder / f"{name}{suffix or next(iter(formats))}"
        return dialogs.choose_destination(self.window, title, suggestion, formats)

    def layer_destination(self, title: str, stem: str) -> Path | None:
        """Ask where to write detections, in the format last used or else one that suits."""
        raster = self.controller.raster
        is_placed = raster is None or bool(raster.georeference and raster.georeference.crs)
        last = str(self.preferences.value("export_format", ""))
        suffix = last if last in EXPORT_FORMATS else ".gpkg" if is_placed else ".csv"
        path = self.destination(title, f"{stem}_detections", EXPORT_FORMATS, suffix)
        if path is not None:
            self.preferences.setValue("export_format", path.suffix.lower())
        return path

    def write(self, path: Path, work: Callable[[TaskHandle], str], title: str = "") -> None:
        """Run work that writes `path` and returns what to tell the user."""

        def show_folder() -> None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(path.parent))

        def tell(text: str) -> None:
            self.controller.notify(Notice(text, Weight.RESULT, (("Show folder", show_folder),)))

        # A lane for each file, so that an export does not cancel a batch.
        lane = f"{WRITING_LANE} {path}"
        self.controller.tasks.start(lane, title or f"Writing {path.name}", work, tell)
