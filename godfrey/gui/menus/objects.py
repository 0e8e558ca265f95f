"""The Edit, Find and Review menus."""

from __future__ import annotations

from functools import partial

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from godfrey.core.objects import State
from godfrey.gui import dialogs
from godfrey.gui.commands import checking, classes, marking, reviewing, scope, selecting, shaping
from godfrey.gui.controller import Controller
from godfrey.gui.controls import literal
from godfrey.gui.menus.registry import Registry, always
from godfrey.gui.menus.targets import Targets
from godfrey.gui.menus.tools import add_tool
from godfrey.gui.models.display import Tool
from godfrey.gui.theme import swatch
from godfrey.project.objects import edits
from godfrey.project.training import has_reviewed_ground

NUMBERED_CLASSES = 9


def build_edit(menu: QMenu, registry: Registry, on: Targets) -> None:
    controller, add, standard = on.controller, partial(registry.add, menu), QKeySequence.StandardKey

    def delete() -> None:
        if on.canvas.sketch.corners:
            on.canvas.sketch.take_back()
        elif on.selected():
            marking.delete_selection(controller)

    def history() -> tuple[str | None, str | None]:
        return controller.workspace.history.undo_label, controller.workspace.history.redo_label

    add("&Undo", controller.undo, standard.Undo, icon="undo", when=lambda: history()[0])
    add("&Redo", controller.redo, "Ctrl+Shift+Z", "Ctrl+Y", icon="redo", when=lambda: history()[1])
    menu.addSeparator()
    add_tool(menu, registry, on, Tool.SELECT)
    add("Select &all", partial(selecting.select_all, controller), standard.SelectAll)
    add("Cancel or deselect", on.escape, "Esc", when=always)
    menu.addSeparator()
    add_tool(menu, registry, on, Tool.POLYGON)
    add_tool(menu, registry, on, Tool.SPLIT)
    add("Mer&ge", partial(shaping.merge, controller), "J", when=lambda: on.selected() > 1)
    for text, key, form in (("Square", "Shift+Q", "squared"), ("Round", "Shift+O", "round")):
        add(text, partial(shaping.give_form, controller, form, text), key, when=on.selected)
    add(
        "Make the &others like this one",
        partial(shaping.make_others_alike, controller),
        "Shift+L",
        when=lambda: shaping.selected_outline(controller) is not None,
    )
    add("&Delete", delete, "Del", "Backspace")
    moves = menu.addMenu("Move &to class")
    moves.aboutToShow.connect(partial(_list_classes, moves, controller))
    registry.actions["Move to class"] = moves.menuAction()
    registry.enable(
        moves.menuAction(), lambda: on.selected() and len(controller.workspace.state.classes) > 1
    )
    menu.addSeparator()
    _add_classes(menu, registry, on)


def build_find(menu: QMenu, registry: Registry, on: Targets) -> None:
    controller, add, clicker = on.controller, partial(registry.add, menu), on.canvas.clicker
    for tool in (Tool.EXAMPLE, Tool.SEGMENTS, Tool.MISSED, Tool.UNWANTED):
        add_tool(menu, registry, on, tool)
    for text, key, steps in (("Smaller object", ",", -1), ("Larger object", ".", 1)):
        add(text, partial(clicker.step, steps), key, when=partial(clicker.can_step, steps))
    menu.addSeparator()
    add("Search the &whole image", partial(scope.set_area, controller, None))
    add("Search the &view", partial(scope.search_the_view, controller), "V")
    add_tool(menu, registry, on, Tool.AREA)
    add("Search the &polygons of a file…", on.imports.choose_area)
    add("Remove the areas of all images", partial(scope.search_everything, controller))
    add("Search a&gain", controller.search_again, "F5", icon="search", when=on.is_open)
    menu.addSeparator()
    repeats = add("What &repeats here?", on.discover, "Ctrl+R", icon="repeats")
    repeats.setToolTip("Offer the commonest kinds of object, with no example (Ctrl+R)")
    add = partial(registry.add, menu.addMenu("Gr&oups of objects"), when=on.has_content)
    add("Groups &like the selection", on.groups.like_selection, "Shift+G")
    add("Groups by a &rule", on.groups.by_rule)
    add("&Which arrangements repeat?", on.groups.discover)


def build_review(menu: QMenu, registry: Registry, on: Targets) -> None:
    controller, add = on.controller, partial(registry.add, menu, when=on.has_result)
    judge, accept_all = partial(marking.judge, controller), partial(marking.accept_all, controller)
    for text, verdict in (("&Accept", State.ACCEPTED), ("&Reject", State.REJECTED)):
        add(text, partial(judge, verdict, advance=True), text[1]).setAutoRepeat(False)
    add("&Lock", partial(marking.lock_selection, controller), "Ctrl+L", when=on.selected)
    add(
        "&Clear verdict",
        partial(marking.clear_verdict, controller),
        "U",
        when=lambda: on.selected() and len(marking.judged_selection(controller)),
    )
    add("N&ote…", partial(_ask_note, on), "Shift+N", when=on.selected)
    add("Use as &example", partial(judge, State.EXAMPLE), when=on.selected)
    add("Accept all in &view", partial(accept_all, in_view=True), "Shift+A", when=on.has_content)
    add("Accep&t all", accept_all, "Ctrl+Shift+A", when=on.has_content)
    menu.addSeparator()
    add("&Next", partial(selecting.step_selection, controller, 1), "N")
    add("&Previous", partial(selecting.step_selection, controller, -1), "P")
    add("&Zoom to it", partial(selecting.zoom_to_selection, controller), "Z", when=on.selected)
    menu.addSeparator()
    add("Keep &more", partial(classes.nudge_cutoff, controller, -1), "[")
    add("Keep &fewer", partial(classes.nudge_cutoff, controller, 1), "]")
    menu.addSeparator()
    add_tool(menu, registry, on, Tool.REVIEW)
    give_up = partial(reviewing.open_area, controller, None)
    add("Give up the area", give_up, when=lambda: controller.workspace.image.open_review)
    train = add(
        "Tra&in", on.detectors.train, when=lambda: has_reviewed_ground(controller.workspace.state)
    )
    train.setToolTip("Train a detector on the reviewed ground, and search the other images with it")
    add("Review ne&xt", partial(reviewing.review_next, controller), "Shift+W", when=on.has_content)
    menu.addSeparator()
    add("C&heck the count", on.check_count, when=on.has_content)
    add(
        "This cell is right",
        partial(checking.confirm_cell, controller),
        "C",
        when=lambda: controller.display.is_checking,
    ).setAutoRepeat(False)


def _ask_note(on: Targets) -> None:
    workspace = on.controller.workspace
    known = next((note for note in workspace.selected.notes if note), "")
    note = dialogs.edit_text(on.window, "Note", "A note on the selection, for exports:", known)
    if note is not None:
        on.controller.edit_image("Note", edits.noted(workspace.image, workspace.selected, note))


def _add_classes(menu: QMenu, registry: Registry, on: Targets) -> None:
    controller, add = on.controller, partial(registry.add, menu)

    def nests() -> bool:
        return controller.workspace.state.allows_nesting

    add("&New class", on.classes.add_class, "Ctrl+N")
    add("Rena&me class", on.classes.rename, "F2")
    add("&Clear all marks", partial(classes.clear_marks, controller))
    add("Remo&ve class", partial(classes.remove_class, controller))
    add("Allow nest&ing", lambda: classes.allow_nesting(controller, not nests()), ticked=nests)
    for place in range(NUMBERED_CLASSES):
        activate = partial(classes.activate_place, controller, place)
        registry.add(None, f"Class {place + 1}", activate, str(place + 1))


def _list_classes(menu: QMenu, controller: Controller) -> None:
    menu.clear()
    for object_class in controller.workspace.state.classes:
        move = partial(marking.give_class, controller, object_class.key)
        menu.addAction(swatch(object_class.colour), literal(object_class.name), move)
