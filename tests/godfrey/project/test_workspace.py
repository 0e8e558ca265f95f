import subprocess
import sys
from dataclasses import replace

import pytest
import shapely
from support.projects import add_class, answer, apply, blank, kept, mark, row_of_boxes, rows_at

from godfrey.core.geometry import Box
from godfrey.core.objects import State
from godfrey.core.settings import Settings
from godfrey.project import changes
from godfrey.project.objects import edits
from godfrey.project.objects.selection import Selection
from godfrey.project.review import Order, next_unjudged, queue_of
from godfrey.project.searching.findings import SPARE_RESULTS

EXAMPLE, *BOXES = row_of_boxes(5)


def searched(images=1):
    workspace = blank(images)
    mark(workspace, EXAMPLE)
    answer(workspace, BOXES, [0.9, 0.7, 0.55, 0.3])
    return workspace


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
    workspace.edit(
        "", workspace.state.with_class(replace(workspace.active_class, name="jet", cutoff=0.8))
    )
    assert not workspace.pending()
    assert (workspace.found().label, workspace.found().count) == ("jet", 2)


def test_the_last_result_stands_in_with_the_new_verdicts():
    workspace, missed = searched(), Box(300, 300, 320, 320)
    mark(workspace, BOXES[0], State.REJECTED)
    mark(workspace, missed, State.ACCEPTED)
    workspace.findings.store_partial(workspace.request, workspace.found()[:1])
    assert workspace.pending() == [workspace.request]
    assert kept(workspace) == {EXAMPLE, *BOXES[1:3], missed}


def test_a_result_under_other_settings_does_not_stand_in():
    workspace = searched()
    workspace.edit("", changes.with_settings(workspace.state, Settings("ssd")))
    assert kept(workspace) == {EXAMPLE}


def test_a_second_verdict_on_an_object_replaces_the_first():
    workspace = blank()
    mark(workspace, Box(0, 0, 20, 20), State.REJECTED)
    mark(workspace, Box(1, 1, 21, 21), State.ACCEPTED)
    assert [(m.state, m.box) for m in workspace.image.marks] == [
        (State.ACCEPTED, Box(1, 1, 21, 21))
    ]


def test_undoing_to_the_saved_state_leaves_nothing_unsaved():
    workspace = searched()
    workspace.mark_saved("a.godfrey")
    mark(workspace, BOXES[1], State.REJECTED)
    assert workspace.unsaved
    workspace.undo()
    assert not workspace.unsaved
    mark(workspace, BOXES[2], State.REJECTED)
    assert workspace.history.redo_label is None


def test_undo_needs_no_search_for_the_last_few_steps_alone():
    workspace = searched()
    for number in range(SPARE_RESULTS + 2):
        mark(workspace, Box(25 * number, 100, 25 * number + 20, 120), State.REJECTED)
        answer(workspace, BOXES)
    for _ in range(SPARE_RESULTS - 1):
        workspace.undo()
        assert not workspace.pending()
    workspace.undo()
    assert workspace.pending()


@pytest.mark.parametrize(
    ("state", "teaches"),
    [(State.REJECTED, True), (State.ACCEPTED, True), (State.DELETED, False), (State.LOCKED, False)],
)
def test_only_verdicts_teach_and_they_teach_every_image(state, teaches):
    workspace = searched(images=2)
    workspace.go_to(1)
    answer(workspace, BOXES)
    apply(workspace, edits.judged, BOXES[:1], state)
    due = {request.image for request in workspace.findings.all_pending()}
    assert due == ({0, 1} if teaches else set())


def test_a_finished_image_is_never_searched_again():
    workspace = searched(images=2)
    image = replace(edits.locked(workspace.image, workspace.listing), is_finished=True)
    workspace.edit("", workspace.state.with_image(image))
    workspace.go_to(1)
    mark(workspace, BOXES[0], State.REJECTED)
    assert [request.image for request in workspace.findings.all_pending()] == [1]
    assert workspace.findings.listing(0).kept.sum() == 4


def test_the_examples_of_one_class_are_rejections_to_another():
    workspace = searched()
    add_class(workspace, "bus")
    mark(workspace, bus := Box(0, 100, 60, 120))
    assert [mark.box for mark in workspace.request.supervision.against] == [EXAMPLE]
    assert [mark.box for mark in workspace.findings.supervision(0).against] == [bus]


def test_an_example_outside_the_area_is_not_counted():
    workspace = searched()
    area = shapely.Polygon([(30, 0), (110, 0), (110, 40), (30, 30)])
    workspace.edit("", workspace.state.with_image(replace(workspace.image, area=area)))
    assert kept(workspace) == set(BOXES[:2])
    assert workspace.found().count == 2


def test_undo_goes_to_the_image_that_it_changes():
    workspace = searched(images=2)
    mark(workspace, BOXES[0], State.REJECTED)
    workspace.go_to(1)
    workspace.undo()
    assert workspace.image.key == 0


def test_the_least_certain_come_first_and_the_judged_last():
    queue = queue_of(searched(), Order.UNCERTAIN)
    assert [queue.box(place) for place in range(5)] == [
        BOXES[2],
        BOXES[1],
        BOXES[3],
        BOXES[0],
        EXAMPLE,
    ]


def test_the_doubtful_objects_of_all_images_stand_in_one_line():
    workspace = searched(images=2)
    workspace.listing  # noqa: B018
    workspace.go_to(1)
    answer(workspace, BOXES[:2], [0.51, 0.99])
    queue = queue_of(workspace, Order.EVERYWHERE)
    assert queue.images.tolist() == [1, 0, 0, 0, 0, 1]


def test_reviewing_by_score_sees_every_kept_object_before_any_below_the_cutoff():
    workspace = searched()
    workspace.selection = Selection(rows_at(workspace, BOXES[:1]))
    answer(workspace, BOXES, [0.4, 0.7, 0.55, 0.3])
    assert Box(*next_unjudged(workspace, Order.SCORE)[1].boxes[0]) == BOXES[1]
