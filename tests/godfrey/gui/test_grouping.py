"""Groups in the window, on a layer of objects under review."""

import numpy as np
import pytest
from support.analyst import SHIFT
from support.marked_images import read_rows, write_image

from godfrey.core.detections import Verdict
from godfrey.core.geometry import Box, boxes_around
from godfrey.core.objects import State
from godfrey.groups.plane import as_points
from godfrey.gui.canvas.groups import GAP_COLOUR
from godfrey.gui.theme import GOOD
from godfrey.project.review import Order, next_unjudged, queue_of

SITE = np.array([0, 30, 8 + 24j, 44 + 30j])
CORNERS = [20 + 20j, 150 + 20j, 30 + 130j, 160 + 170j]
GAP = 204, 200


@pytest.fixture
def reviewing(analyst, tmp_path):
    """Four sites. The last one's last member is under the cut-off, as is a better stray."""
    write_image(tmp_path / "field.tif", 0)
    places = np.append(np.add.outer(CORNERS, SITE), 120 + 100j)
    boxes, scores = boxes_around(as_points(places), np.full(2, 10)), [*[0.9] * 15, 0.3, 0.4]
    lines = [
        f"field.tif,{','.join(map(str, box))},{score},{int(score > 0.5)},tank,{number}"
        for number, (box, score) in enumerate(zip(boxes, scores, strict=True), 1)
    ]
    header = "image,xmin,ymin,xmax,ymax,score,kept,label,id"
    (tmp_path / "tanks.csv").write_text("\n".join([header, *lines]))
    analyst.open(tmp_path / "tanks.csv")
    return analyst


@pytest.fixture
def grouped(reviewing):
    reviewing.drag(5, 5, 80, 70, keys=SHIFT)
    reviewing.press("Shift+G")
    settle(reviewing)
    return reviewing


def settle(analyst):
    """Groups are looked for once the searches have settled."""
    for _ in range(2):
        analyst.settle()


def has_tab(analyst):
    tabs = analyst.window.tabs
    return any(tabs.isTabVisible(n) for n in range(tabs.count()) if tabs.tabText(n) == "Groups")


def verdicts(analyst):
    found = analyst.window.grouper.found
    return {min(map(int, found.ids_of(g))): g.verdict for g in found if g.verdict}


def test_the_tab_is_there_only_while_there_are_groups(reviewing):
    reviewing.choose("Groups like the selection")
    assert "3 to 12 objects" in reviewing.messages
    assert not has_tab(reviewing)

    reviewing.drag(5, 5, 80, 70, keys=SHIFT)
    reviewing.press("Shift+G")
    settle(reviewing)
    panel = reviewing.window.groups
    assert (panel.isVisible(), panel.rule.isVisible(), panel.count.text()) == (
        True,
        False,
        "3 groups",
    )
    reviewing.push(panel.clear)
    settle(reviewing)
    assert not has_tab(reviewing)
    reviewing.press("Ctrl+Z")
    settle(reviewing)
    assert has_tab(reviewing)


def test_a_missing_member_is_drawn_and_its_candidate_is_reviewed_first(grouped):
    panel = grouped.window.groups
    panel.example.missing.setValue(1)
    settle(grouped)
    assert panel.count.text() == "4 groups"
    ring = (complex(*GAP) + 5 * np.exp(1j * turn) for turn in np.linspace(0, 6, 12))
    assert any(grouped.colour_at(point.real, point.imag) == GAP_COLOUR for point in ring)
    for order in Order:
        assert queue_of(grouped.workspace, order).ids[0] == 16
    grouped.click(20, 20)
    assert next_unjudged(grouped.workspace, Order.SCORE)[1].ids.tolist() == [16]

    grouped.push(panel.review)
    assert grouped.selected.centre == GAP
    grouped.press("A")
    settle(grouped)
    assert [group.missing for group in grouped.window.grouper.found] == [0] * 4
    assert not grouped.workspace.completing


def test_verdicts_on_groups_are_saved_and_exported(grouped, start, tmp_path):
    panel = grouped.window.groups
    panel.list.setFocus()
    grouped.press("A", "A", "R")
    settle(grouped)
    expected = verdicts(grouped)
    assert sorted(expected.values()) == [Verdict.REJECTED, Verdict.ACCEPTED]
    assert panel.count.text() == "2 groups"
    assert (grouped.workspace.listing.states == State.UNJUDGED).all()

    grouped.name_files(tmp_path / "p.godfrey", tmp_path / "groups.csv")
    grouped.press("Ctrl+S")
    grouped.settle()
    grouped.push(panel.export)
    grouped.settle()
    rows = read_rows(tmp_path / "groups.csv")
    assert (sorted(rows[0]["members"].split()), rows[0]["verdict"]) == (list("1234"), "accepted")

    other = start()
    other.open(tmp_path / "p.godfrey")
    settle(other)
    assert has_tab(other)
    assert other.workspace.state.grouping == grouped.workspace.state.grouping
    assert verdicts(other) == expected


def test_an_accepted_group_outlives_its_query(grouped):
    panel = grouped.window.groups
    for _ in range(2):
        grouped.push(panel.accept)
    grouped.choose("Groups by a rule")
    panel.rule.within.setValue(1)
    settle(grouped)
    assert (verdicts(grouped), panel.count.text()) == ({1: Verdict.ACCEPTED}, "1 group")

    panel.rule.within.setValue(60)
    settle(grouped)
    assert (panel.rule.within.suffix(), panel.count.text()) == (" m", "3 groups")


def test_a_group_too_small_to_make_out_is_marked_in_its_verdicts_colour(grouped):
    for _ in range(2):
        grouped.push(grouped.window.groups.accept)
    settle(grouped)
    grouped.window.grouper.select(None)
    grouped.controller.show(view=grouped.controller.display.view.fitted(Box(-3e3, -3e3, 3e3, 3e3)))
    assert GOOD in {grouped.colour_at(x, 35) for x in range(-50, 20, 5)}


def test_a_drag_of_the_tolerance_is_one_step_to_undo(grouped):
    controls = grouped.window.groups.example
    for percent in (5, 6, 7):
        controls.tolerance.setValue(percent)
    settle(grouped)
    assert grouped.window.grouper.found.tolerance == 0.07
    grouped.press("Ctrl+Z")
    assert grouped.workspace.state.grouping.query.tolerance is None


def test_arrangements_that_repeat_are_offered(reviewing):
    reviewing.choose("Which arrangements repeat?")
    settle(reviewing)
    settle(reviewing)
    panel = reviewing.window.groups
    assert panel.arrangements.cards[0].text() == panel.count.text()
    assert len(reviewing.window.grouper.found) >= 3
