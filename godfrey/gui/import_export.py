"""Files in and out of the open project: exports, templates, batches, truth and reports."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QWidget

from godfrey.core.errors import GodfreyError
from godfrey.core.query import Template
from godfrey.formats.export import EXPORT_FORMATS
from godfrey.formats.template import SUFFIX as TEMPLATE_SUFFIX
from godfrey.gui import dialogs, edit_commands
from godfrey.gui.controller import WRITING_LANE, Controller
from godfrey.gui.models import writing
from godfrey.gui.models.command_line import command_line
from godfrey.gui.models.notice import Notice, Weight
from godfrey.gui.project_files import ProjectFiles
from godfrey.gui.scorer import Scorer
from godfrey.project.task import TaskHandle


class ImportExport(QObject):
    """Asks for file names, and has the slow part done in the background.

    Attributes:
        exports_all: whether rejected candidates, and those below the cut-off, are exported too.
    """

    def __init__(
        self,
        window: QWidget,
        controller: Controller,
        project_files: ProjectFiles,
        scorer: Scorer,
        preferences: QSettings,
    ) -> None:
        super().__init__(window)
        self.exports_all = False
        self._window, self._controller, self._scorer = window, controller, scorer
        self._project_files, self._preferences = project_files, preferences

    def export(self) -> None:
        """Write every class's detections as one layer."""
        controller = self._controller
        path = self._layer_destination("Export detections", controller.workspace.project.image.stem)

        def start(path: Path) -> None:
            workspace, raster = controller.workspace, controller.raster
            if raster is None or not workspace.all_found():
                controller.warn("There is nothing to export yet. Press F5 to search.")
            else:
                options = self._options
                is_complete = not workspace.pending()
                work = partial(
                    writing.export, raster, workspace.all_found(), path, options, is_complete
                )
                self._write(f"Writing {path.name}", path, work)

        if path is not None:
            controller.when_searched(partial(start, path))

    def copy_command_line(self) -> None:
        workspace = self._controller.workspace
        try:
            command = command_line(
                workspace.project, workspace.kind, workspace.method, self._controller.display.shape
            )
        except GodfreyError as error:
            self._controller.warn(error.message)
        else:
            QApplication.clipboard().setText(command)
            self._controller.tell(
                f"Copied the command that finds the same {workspace.kind.name} objects."
            )

    def save_template(self) -> None:
        formats = {TEMPLATE_SUFFIX: "GODFREY template"}
        path = self._destination("Save template", self._controller.workspace.kind.name, formats)

        def start(path: Path, make: Callable[[], Template]) -> None:
            self._write(f"Writing {path.name}", path, partial(writing.save_template, make, path))

        if path is not None:
            self._with_template(partial(start, path))

    def choose_template(self) -> None:
        if path := self._ask_for_template():
            self.load_template(path)

    def load_template(self, path: Path) -> None:
        """Search with a template, in the active class if that is empty and else in a new one."""
        controller = self._controller

        def use(template: Template) -> None:
            workspace = controller.workspace
            project, classes = workspace.project, list(workspace.project.classes)
            if not any(kind.examples or kind.template for kind in classes):
                project = replace(project, settings=template.settings)
            elif template.settings.method != workspace.method:
                controller.tell(
                    f"{path.name} was made with the {template.settings.method} method, so its "
                    f"cut-off does not apply under {workspace.method}."
                )
            kind = replace(
                workspace.new_kind(template.label), template=template, template_file=path
            )
            if workspace.request is None:
                name = template.label if template.label == workspace.kind.name else kind.name
                classes[workspace.active] = replace(kind, name=name, colour=workspace.kind.colour)
            else:
                workspace.activate(len(classes))
                classes.append(kind)
            controller.edit(
                "Load template", controller.in_scope(replace(project, classes=tuple(classes)))
            )

        path = path.resolve()
        controller.tasks.start(
            "template", f"Reading {path.name}", lambda _: Template.load(path), use
        )

    def run_on_folder(self) -> None:
        """Search a folder for the active class or, if that is empty, for a saved template."""
        has_own = self._controller.workspace.request is not None
        file = None if has_own else self._ask_for_template()
        if not has_own and file is None:
            return
        folder = dialogs.choose_folder(self._window, "Folder of images", self._project_files.folder)
        path = folder and self._layer_destination("Write all detections to", folder.name)
        if folder is None or path is None:
            return
        options = self._options
        bands = self._controller.workspace.project.bands

        def start(make: Callable[[], Template]) -> None:
            work = partial(writing.search_folder, make, folder, path, options, bands)
            self._write(f"Searching {folder.name}", path, work)

        if file is None:
            self._with_template(start)
        else:
            start(partial(Template.load, file))

    def choose_truth(self) -> None:
        from godfrey.formats.truth import TRUTH_SUFFIXES

        sample, wanted = self._project_files.sample, dialogs.file_filter("Truth", TRUTH_SUFFIXES)
        start = sample.truth if sample else self._project_files.folder
        if path := dialogs.choose_file(self._window, "Load truth", start, wanted):
            edit_commands.set_truth(self._controller, path.resolve())
            self._scorer.reload()

    def save_report(self) -> None:
        found, evaluation = self._controller.workspace.found(), self._scorer.evaluation
        if found is None or evaluation is None:
            return
        stem = f"{found.image.path.stem}_report"
        if path := self._destination("Save accuracy report", stem, {".html": "Web page"}):
            self._write(
                f"Writing {path.name}", path, partial(writing.report, found, evaluation, path)
            )

    @property
    def _options(self) -> writing.ExportOptions:
        """Objects are exported in the geometry that they are drawn in."""
        form = self._controller.workspace.project.settings.outlines
        return writing.ExportOptions(
            self._controller.display.shape, form, self.exports_all, self._inputs
        )

    @property
    def _inputs(self) -> tuple[Path, ...]:
        """The files that no output may replace."""
        raster, truth = self._controller.raster, self._controller.workspace.project.truth
        return (*(raster.files if raster else ()), *([truth] if truth else []))

    def _ask_for_template(self) -> Path | None:
        wanted = dialogs.file_filter("Templates", (TEMPLATE_SUFFIX,))
        return dialogs.choose_file(
            self._window, "Choose a template", self._project_files.folder, wanted
        )

    def _with_template(self, then: Callable[[Callable[[], Template]], None]) -> None:
        """Once the search is done, pass on a slow function that makes the class's template."""
        controller = self._controller

        def go_on() -> None:
            searcher, request, found = (
                controller.searcher,
                controller.workspace.request,
                controller.workspace.found(),
            )
            if searcher is None or request is None or found is None:
                controller.warn("There is no result to make a template of. Press F5 to search.")
            else:
                then(partial(searcher.template, request, found.cutoff, found.label))

        controller.when_searched(go_on)

    def _layer_destination(self, title: str, stem: str) -> Path | None:
        raster = self._controller.raster
        is_placed = raster is None or bool(raster.georeference and raster.georeference.crs)
        last = str(self._preferences.value("export_format", ""))
        suffix = last if last in EXPORT_FORMATS else ".gpkg" if is_placed else ".csv"
        path = self._destination(title, f"{stem}_detections", EXPORT_FORMATS, suffix)
        if path is not None:
            self._preferences.setValue("export_format", path.suffix.lower())
        return path

    def _destination(
        self, title: str, stem: str, formats: Mapping[str, str], suffix: str = ""
    ) -> Path | None:
        name = "".join(c if c.isalnum() or c in " -_." else "_" for c in stem)
        suggestion = self._project_files.folder / f"{name}{suffix or next(iter(formats))}"
        return dialogs.choose_destination(self._window, title, suggestion, formats)

    def _write(self, title: str, path: Path, work: Callable[[TaskHandle], str]) -> None:
        """Run work that writes `path` and returns what to tell the user."""

        def show_folder() -> None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(path.parent))

        def tell(text: str) -> None:
            self._controller.notify(Notice(text, Weight.RESULT, (("Show folder", show_folder),)))

        # A lane for each file, so that an export does not cancel a batch.
        self._controller.tasks.start(f"{WRITING_LANE} {path}", title, work, tell)
