"""What is added to the open project: images, labels, truth, areas, zones and other layers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from godfrey.core.images.refs import IMAGE_SUFFIXES
from godfrey.core.messages import counted
from godfrey.core.project import ProjectState
from godfrey.gui import dialogs
from godfrey.gui.files.asking import FileDialogs
from godfrey.gui.models.display import Layer
from godfrey.gui.scorer import Scorer
from godfrey.project import changes

if TYPE_CHECKING:
    import shapely

    from godfrey.project.exchange.importing import Imported

ReadT = TypeVar("ReadT")
_VECTOR_SUFFIXES = (".gpkg", ".geojson", ".json", ".shp", ".fgb", ".kml", ".kmz", ".zip")


class Imports:
    def __init__(self, files: FileDialogs, scorer: Scorer) -> None:
        self._files, self._controller, self._scorer = files, files.controller, scorer

    @property
    def _state(self) -> ProjectState:
        return self._controller.workspace.state

    def choose_images(self) -> None:
        files, wanted = self._files, dialogs.file_filter("Images", IMAGE_SUFFIXES)
        self.add_images(dialogs.choose_files(files.window, "Add", files.projects.folder, wanted))

    def choose_folder(self) -> None:
        files = self._files
        if folder := dialogs.choose_folder(files.window, "Add a folder", files.projects.folder):
            self.add_images([folder])

    def add_images(self, paths: Sequence[Path]) -> None:
        if images := self._files.projects.images_in(paths):
            before, keys = self._state, self._controller.workspace.new_key
            self._controller.edit("Add images", changes.with_images(before, images, keys))
            added = len(self._state.images) - len(before.images)
            self._controller.tell(f"Added {counted(added, 'new image')}.")

    def choose_labels(self) -> None:
        """Add existing labels as locked objects."""
        from godfrey.formats.readers.truth import TRUTH_SUFFIXES
        from godfrey.project.exchange.importing import read_labels

        controller, workspace = self._controller, self._controller.workspace
        snapshot = workspace.findings.snapshot()

        def add(_: Path, new: Imported) -> None:
            state = new.added_to(workspace.state, workspace.active_class.key, workspace.new_key)
            controller.edit("Import labels", state)
            for line in (*new.notes, f"Imported {counted(len(new), 'object')}, as locked."):
                controller.tell(line)

        self._read("Import labels", TRUTH_SUFFIXES, lambda path: read_labels(path, snapshot), add)

    def choose_truth(self) -> None:
        from godfrey.formats.readers.truth import TRUTH_SUFFIXES

        projects, wanted = self._files.projects, dialogs.file_filter("Truth", TRUTH_SUFFIXES)
        start = (projects.sample and projects.sample.truth) or projects.folder
        if path := dialogs.choose_file(self._files.window, "Load truth", start, wanted):
            self._controller.edit("Load truth", replace(self._state, truth=path.resolve()))
            self._scorer.reload()

    def choose_area(self) -> None:
        """Search and count only inside a file's polygons, on all images."""
        from godfrey.project.exchange.importing import read_areas

        snapshot = self._controller.workspace.findings.snapshot()

        def use(_: Path, read: tuple[dict[int, shapely.Geometry], tuple[str, ...]]) -> None:
            areas, notes = read
            images = tuple(replace(i, area=areas.get(i.key, i.area)) for i in self._state.images)
            self._controller.show(follows_view=False)
            self._controller.edit("Load area", replace(self._state, images=images))
            for line in notes:
                self._controller.tell(line)

        self._read("Load an area", _VECTOR_SUFFIXES, lambda path: read_areas(path, snapshot), use)

    def choose_zones(self) -> None:
        from godfrey.formats.readers.zones import Zones

        def use(path: Path, zones: Zones) -> None:
            self._show_vectors("Load zones", replace(self._state, zones=path, zone_field=None))
            for line in zones.notes:
                self._controller.tell(line)

        self._read("Load zones", _VECTOR_SUFFIXES, Zones.read, use)

    def choose_overlay(self) -> None:
        from godfrey.formats.readers.vectors import read_features

        def use(path: Path, _: object) -> None:
            overlays = tuple(dict.fromkeys([*self._state.overlays, path]))
            self._show_vectors("Show layer", replace(self._state, overlays=overlays))

        self._read("Show a vector layer", _VECTOR_SUFFIXES, read_features, use)

    def _show_vectors(self, label: str, state: ProjectState) -> None:
        self._controller.show(layers=self._controller.display.layers | {Layer.VECTORS})
        self._controller.edit(label, state)

    def _read(
        self,
        title: str,
        suffixes: tuple[str, ...],
        read: Callable[[Path], ReadT],
        use: Callable[[Path, ReadT], None],
    ) -> None:
        if path := self._files.source(title, "Layers", suffixes):
            self._controller.tasks.start(
                title, f"Reading {path.name}", lambda _: read(path), lambda new: use(path, new)
            )
