import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from support.found import detections

from godfrey.core.detections import Verdict
from godfrey.core.geometry import Box
from godfrey.core.image import ImageInfo
from godfrey.core.project import ObjectClass, Project
from godfrey.core.settings import Settings
from godfrey.project.marks import Role, marked
from godfrey.project.review import Order, next_unjudged, review_order
from godfrey.project.workspace import SPARE_RESULTS, Workspace

IMAGE = ImageInfo(Path("a.tif"), 500, 500)
BOXES = [Box(x, 0, x + 20, 20) for x in range(0, 200, 40)]
FOUND = detections(IMAGE, [tuple(box) for box in BOXES], cutoff=0.4)


def searched():
    workspace = Workspace(Project(IMAGE.path, (ObjectClass(examples=(BOXES[0],)),)))
    workspace.store(workspace.request, FOUND)
    return workspace


def mark(workspace, box, role):
    workspace.edit("Mark", workspace.with_kind(marked(workspace.kind, box, role)))


def test_the_models_need_no_qt():
    code = """
import importlib, pkgutil, sys, godfrey.gui.models as models
for module in pkgutil.iter_modules(models.__path__):
    importlib.import_module(f"{models.__name__}.{module.name}")
sys.exit("PySide6" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_names_colours_and_cutoffs_need_no_search():
    workspace = searched()
    workspace.edit("", workspace.with_kind(replace(workspace.kind, name="jet", cutoff=0.7)))
    assert not workspace.pending()
    assert (workspace.found().label, workspace.found().count) == ("jet", 2)


def test_the_last_result_stands_in_with_the_new_verdicts():
    workspace = searched()
    mark(workspace, BOXES[1], Role.REJECTED)
    mark(workspace, Box(300, 300, 320, 320), Role.ACCEPTED)
    workspace.store_partial(workspace.request, FOUND[:1])
    assert workspace.pending() == [workspace.request]
    assert workspace.found().kept.tolist() == [True, False, True, False, False, True]


def test_a_result_under_other_settings_does_not_stand_in():
    workspace = searched()
    workspace.edit("", workspace.with_settings(Settings("ssd")))
    assert workspace.found() is None


def test_a_second_verdict_on_an_object_replaces_the_first():
    kind = marked(ObjectClass(), Box(0, 0, 20, 20), Role.REJECTED)
    kind = marked(kind, Box(1, 1, 21, 21), Role.ACCEPTED)
    assert (kind.accepted, kind.rejected) == ((Box(1, 1, 21, 21),), ())


def test_undoing_to_the_saved_state_leaves_nothing_unsaved():
    workspace = searched()
    mark(workspace, BOXES[1], Role.REJECTED)
    assert workspace.unsaved
    workspace.undo()
    assert not workspace.unsaved
    mark(workspace, BOXES[2], Role.REJECTED)
    assert workspace.history.redo_label is None


def test_old_results_are_dropped_but_not_that_of_an_idle_class():
    workspace = searched()
    workspace.edit("", replace(workspace.project, classes=(workspace.kind, workspace.new_kind())))
    workspace.activate(1)
    for number in range(SPARE_RESULTS + 5):
        mark(workspace, Box(30 * number, 100, 30 * number + 20, 120), Role.EXAMPLE)
        workspace.store(workspace.request, FOUND)
    assert not workspace.pending()
    for _ in range(SPARE_RESULTS + 2):
        workspace.undo()
    assert workspace.pending() == [workspace.request]


def test_the_least_certain_come_first_and_the_judged_last():
    assert review_order(FOUND, Order.UNCERTAIN).tolist() == [2, 3, 1, 4, 0]
    assert next_unjudged(FOUND, Order.UNCERTAIN, 2) == 3


def test_reviewing_by_score_skips_the_judged_and_comes_round():
    found = detections(IMAGE, FOUND.boxes, verdicts=[1, 0, Verdict.REJECTED, 0, 0])
    assert [next_unjudged(found, Order.SCORE, row) for row in (1, 3, 4)] == [3, 4, 1]
