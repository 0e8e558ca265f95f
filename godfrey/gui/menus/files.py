"""The File and Images menus."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from godfrey.core.geometry import Shape
from godfrey.core.system.samples import samples
from godfrey.gui.commands import scope
from godfrey.gui.controls import literal
from godfrey.gui.files.projects import ProjectFiles
from godfrey.gui.menus.dates import add_dates
from godfrey.gui.menus.registry import Registry, always
from godfrey.gui.menus.targets import Targets
from godfrey.project.training import detector_of

_SHAPES: dict[str, Shape] = {
    "Upright boxes": "box",
    "Oriented boxes": "oriented",
    "Outlines": "outline",
}


def build_file(menu: QMenu, registry: Registry, on: Targets) -> None:
    add, projects, standard = partial(registry.add, menu), on.projects, QKeySequence.StandardKey
    add("&Open…", projects.choose_and_open, standard.Open, icon="open", when=always)
    add("Open a &folder…", projects.choose_folder, "Ctrl+Shift+O", when=always)
    other = partial(registry.add, menu.addMenu("Open ot&her"), when=always)
    other("Tiles as one image…", projects.choose_tiles)
    other("A URL…", projects.choose_url)
    other("A layer or batch to review…", projects.choose_layer)
    recent = menu.addMenu("Open &recent")
    recent.aboutToShow.connect(partial(_list_recent, recent, projects))
    sample_menu = menu.addMenu("Open sa&mple")
    for sample in samples():
        registry.add(sample_menu, sample.title, partial(projects.open_sample, sample), when=always)
    add("&Save project", projects.save, standard.Save, icon="save", when=on.is_open)
    add("Save project &as…", projects.save_as, "Ctrl+Shift+S", when=on.is_open)
    menu.addSeparator()
    _add_exports(menu, registry, on)
    menu.addSeparator()
    add("Save &template…", on.templates.save, when=on.has_examples)
    self_train = partial(on.templates.save, self_trains=True)
    add("Save self-trained template…", self_train, when=on.has_examples)
    add("&Load template…", on.templates.choose)
    add("Run template on a fol&der…", on.templates.run_on_folder, when=always)
    add(
        "Save detector…", on.detectors.save, when=lambda: detector_of(on.controller.workspace.state)
    )
    add("Load detector…", on.detectors.choose)
    menu.addSeparator()
    _add_imports(menu, registry, on)
    menu.addSeparator()
    add("&Quit", on.window.close, "Ctrl+Q", when=always)


def build_images(menu: QMenu, registry: Registry, on: Targets) -> None:
    controller, add = on.controller, partial(registry.add, menu, when=on.is_open)

    def has_several() -> bool:
        return len(controller.workspace.state.images) > 1

    def is_finished() -> bool:
        return controller.workspace.image.is_finished

    def is_paused() -> bool:
        return controller.searches.is_paused

    add("&Add images…", on.imports.choose_images)
    add("Add a &folder…", on.imports.choose_folder)
    add("&Remove this image", partial(scope.remove_image, controller), when=has_several)
    add("&Locate this image…", on.projects.relink_image)
    menu.addSeparator()
    add("&Next image", partial(scope.step_image, controller, 1), "PgDown", when=has_several)
    add("&Previous image", partial(scope.step_image, controller, -1), "PgUp", when=has_several)
    finish = partial(scope.finish_image, controller)
    add(
        "Fini&sh image", finish, "Ctrl+Return", when=lambda: controller.raster and not is_finished()
    )
    add("Re&open image", partial(scope.reopen_image, controller), when=is_finished)
    menu.addSeparator()
    add(
        "Search the others mean&while",
        lambda: controller.searches.pause(not is_paused()),
        when=has_several,
        ticked=lambda: not is_paused(),
    )
    add_dates(menu, registry, on)


def _add_exports(menu: QMenu, registry: Registry, on: Targets) -> None:
    controller, exports, add = on.controller, on.exports, partial(registry.add, menu)

    def show_shape(shape: Shape) -> None:
        controller.show(layers=controller.display.layers_showing(shape))

    add("&Export…", exports.export, "Ctrl+E", icon="export", when=on.has_content)
    options = menu.addMenu("Export o&ptions")
    registry.add_choices(options, _SHAPES, lambda: controller.display.shape, show_shape)
    options.addSeparator()
    for text, name in (
        ("As points", "as_points"),
        ("Include rejected and low scores", "keeps_all"),
    ):
        switch = registry.add(options, text, lambda: None, when=always)
        switch.setCheckable(True)
        switch.toggled.connect(partial(setattr, exports, name))
    add("Export a trai&ning set…", exports.export_training_set, when=on.has_content)
    add("Sa&ve report…", exports.save_report, when=on.has_content)
    add("&Copy command line", exports.copy_command_line, "Ctrl+Shift+C", when=on.has_content)


def _add_imports(menu: QMenu, registry: Registry, on: Targets) -> None:
    controller, add = on.controller, partial(registry.add, menu)

    def remove_layers() -> None:
        state = replace(controller.workspace.state, zones=None, zone_field=None, overlays=())
        controller.edit("Remove layers", state)

    add("&Import labels…", on.imports.choose_labels)
    add("Load &zones…", on.imports.choose_zones)
    add("Sho&w a vector layer…", on.imports.choose_overlay)
    add(
        "Remove zones and layers",
        remove_layers,
        when=lambda: controller.workspace.state.zones or controller.workspace.state.overlays,
    )
    menu.addSeparator()
    add("Load tr&uth…", on.imports.choose_truth, "Ctrl+T")
    add(
        "Save accurac&y report…", on.exports.save_accuracy_report, when=lambda: on.scorer.evaluation
    )


def _list_recent(menu: QMenu, projects: ProjectFiles) -> None:
    menu.clear()
    for path in projects.recent:
        menu.addAction(literal(str(path)), partial(projects.open, path))
    menu.addSeparator()
    menu.addAction("Clear this list", projects.forget_recent).setEnabled(bool(projects.recent))
