import numpy as np
import pytest
from PySide6.QtTest import QTest
from support.analyst import LEFT, RIGHT

from godfrey.core.detections import Verdict
from godfrey.core.geometry import Box
from godfrey.core.system.samples import samples
from godfrey.project.review import certainty


@pytest.fixture
def forest(analyst, method):
    (sample,) = (each for each in samples() if each.name == "trees")
    analyst.open(sample.image, method)
    analyst.drag(*sample.example)
    analyst.settle()
    return analyst


def test_a_verdict_shows_before_the_search_has_learned_from_it(searched, gate):
    searched.click(120, 120)
    searched.press("R")
    assert searched.controller.searches.is_searching
    assert searched.count == 6
    assert searched.rejected[0].centre == pytest.approx((120, 120), abs=1)


@pytest.mark.parametrize("method", ["parts", "ncc"])
def test_the_keys_walk_the_least_certain_and_each_verdict_reranks(forest, method):
    before = forest.found
    forest.press("A")
    assert not forest.accepted, "the first key only leaves the example"
    forest.pick(forest.window.review.order, 1)
    gaps = certainty(before.scores, before.cutoff, are_probabilities=method == "parts")
    gaps[before.is_example] = np.inf
    first, second = (Box(*before.boxes[row]) for row in np.argsort(gaps, kind="stable")[:2])
    assert forest.selected == first
    forest.press("A", "R")
    forest.settle()
    assert tuple(forest.accepted[0]) == pytest.approx(tuple(first), abs=0.01)
    assert tuple(forest.rejected[0]) == pytest.approx(tuple(second), abs=0.01)
    assert not np.array_equal(np.sort(forest.found.scores)[-10:], np.sort(before.scores)[-10:])


def test_the_gallery_and_the_canvas_select_for_each_other(forest):
    review = forest.window.review
    forest.scroll(forest.on_screen(5, 5), 12)
    QTest.mouseClick(review.gallery.viewport(), LEFT, pos=review.gallery.cell(2).center().toPoint())
    assert forest.selected == forest.kept_boxes()[2]
    assert forest.canvas.rect().contains(forest.on_screen(*forest.selected.centre))
    forest.press("Right", "N", "P")
    assert forest.selected == forest.kept_boxes()[3]
    forest.press("F")
    far = forest.count - 1
    forest.click(*Box(*forest.found.boxes[far]).centre)
    assert forest.selected == forest.kept_boxes()[far]
    assert review.gallery.viewport().rect().contains(review.gallery.cell(far).toRect())


def test_a_missed_object_and_an_unwanted_one_are_added_by_hand(searched):
    searched.press("M")
    searched.drag(188, 188, 212, 212)
    searched.press("X")
    searched.drag(106, 186, 134, 214)
    searched.settle()
    assert Box(188, 188, 212, 212) in searched.kept_boxes()
    assert searched.rejected == (Box(106, 186, 134, 214),)


def test_a_verdict_is_taken_back_from_the_right_click_menu(searched):
    searched.click(120, 120)
    searched.press("R")
    searched.settle()
    searched.click(120, 120, RIGHT)
    menu = searched.window.menus.selection
    clear = searched.window.menus.actions["Clear verdict"]
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(clear).center())
    assert (searched.count, searched.rejected) == (7, ())


def test_selecting_a_detection_shows_its_match(analyst, image):
    analyst.open(image, "segments")
    analyst.drag(28, 28, 52, 52)
    analyst.settle()
    analyst.choose("Advanced")
    analyst.settle()
    match = analyst.window.review.match
    empty = match.grab().toImage()
    analyst.click(120, 120)
    assert np.isfinite(analyst.workspace.selected.part_costs).any()
    costs = match.rect().adjusted(230, 0, 0, 0)
    assert match.grab(costs).toImage() != empty.copy(costs)


@pytest.mark.parametrize("method", ["ncc"])
def test_undo_and_redo_cover_every_edit_and_need_no_new_search(searched):
    workspace = searched.controller.workspace
    edits = [
        lambda: (searched.click(120, 120), searched.press("R")),
        lambda: (searched.click(200, 40), searched.press("A")),
        lambda: searched.press("]"),
        lambda: searched.drag(40, 40, 46, 40),
        lambda: (searched.press("D"), searched.drag(0, 0, 160, 160)),
        lambda: searched.pick(searched.window.toolbar.method, 3),
        lambda: searched.choose("Clear all marks"),
        lambda: searched.choose("Remove class"),
        lambda: searched.press("Ctrl+N", "Esc"),
    ]
    states = [(workspace.state, searched.count)]
    for edit in edits:
        edit()
        searched.settle()
        states.append((workspace.state, searched.count))
    assert len({project for project, _ in states}) == len(states)
    for key, expected in (("Ctrl+Z", states[-2::-1]), ("Ctrl+Y", states[1:])):
        for state in expected:
            searched.press(key)
            assert (workspace.state, searched.count) == state
            assert not searched.controller.searches.is_searching


def test_verdicts_ignore_the_cutoff(searched):
    searched.click(120, 120)
    searched.press("A")
    searched.settle()
    searched.press(*"]" * 60)
    assert searched.count == 2
    assert set(searched.found.verdicts[searched.found.kept]) == {Verdict.ACCEPTED}
