"""Saving a class as a template, searching with one, and running one over a folder."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from godfrey.batch.task import TaskHandle
from godfrey.core.query import Template
from godfrey.formats.stored.template import SUFFIX
from godfrey.gui import dialogs
from godfrey.gui.files.asking import FileDialogs
from godfrey.gui.files.exports import Exports
from godfrey.gui.models import writing
from godfrey.project import changes
from godfrey.project.searching.requests import Request

Maker = Callable[[TaskHandle], Template]
"""A slow function that makes a template."""


class Templates:
    def __init__(self, files: FileDialogs, exports: Exports) -> None:
        self._files, self._controller, self._exports = files, files.controller, exports

    def save(self, *, self_trains: bool = False) -> None:
        name = self._controller.workspace.active_class.name
        if path := self._files.destination("Save template", name, {SUFFIX: "GODFREY template"}):
            self._with_template(
                lambda make: self._files.write(path, partial(writing.save_template, make, path)),
                self_trains=self_trains,
            )

    def choose(self) -> None:
        if path := self._ask():
            self.load(path)

    def load(self, path: Path) -> None:
        """Search with a template, in the active class if that is empty and else in a new one."""
        path = path.resolve()
        self._controller.tasks.start(
            "template",
            f"Reading {path.name}",
            lambda _: Template.load(path),
            partial(self._use, path),
        )

    def run_on_folder(self) -> None:
        """Search a folder for the active class or, if that is empty, for a saved template."""
        files, workspace = self._files, self._controller.workspace
        file = None if workspace.has_examples else self._ask()
        if not workspace.has_examples and file is None:
            return
        folder = dialogs.choose_folder(files.window, "Folder of images", files.projects.folder)
        path = folder and files.layer_destination("Write all detections to", folder.name)
        if folder is None or path is None:
            return

        def start(make: Maker) -> None:
            work = partial(writing.search_folder, make, folder, path, self._exports.options)
            files.write(path, partial(work, workspace.state), f"Searching {folder.name}")

        if file is None:
            self._with_template(start)
        else:
            start(lambda _: Template.load(file))

    def _ask(self) -> Path | None:
        return self._files.source("Choose a template", "Templates", (SUFFIX,))

    def _use(self, path: Path, template: Template) -> None:
        controller, workspace = self._controller, self._controller.workspace
        state, object_class = workspace.state, workspace.active_class
        if not changes.is_empty(state, object_class):
            object_class = changes.new_class(state, workspace.new_key(), template.label)
            state = replace(state, classes=(*state.classes, object_class))
        elif object_class.name != template.label:
            name = changes.new_class(state, object_class.key, template.label).name
            state = state.with_class(replace(object_class, name=name))
        method, state = (
            workspace.method,
            changes.with_template(state, object_class.key, template, path),
        )
        if template.settings.method != (state.settings.method or method):
            controller.tell(
                f"{path.name} was made with the {template.settings.method} method, so its "
                f"cut-off does not apply under {method}."
            )
        controller.edit("Load template", state.with_image(controller.in_scope(workspace.image)))
        controller.activate(object_class.key)

    def _with_template(self, then: Callable[[Maker], None], *, self_trains: bool = False) -> None:
        """Once the search is done, pass on what makes the active class's template."""
        controller = self._controller

        def go_on() -> None:
            workspace, searcher = controller.workspace, controller.searches.searcher
            supervision, found = (
                workspace.findings.supervision(workspace.active_class.key),
                workspace.found(),
            )
            if supervision is None or found is None or workspace.result is None:
                controller.warn("There is no result to make a template of. Press F5 to search.")
                return
            request = Request.of(workspace.image, workspace.active_class.key, supervision)
            area = workspace.image.area

            def make(handle: TaskHandle) -> Template:
                template = searcher.template(request, found.cutoff, found.label)
                if not self_trains:
                    return template
                from godfrey.detector.unreviewed import self_trained

                return self_trained(template, found, area, handle.report_share, handle.cancel)

            then(make)

        controller.searches.when_done(go_on)
