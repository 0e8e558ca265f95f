"""Objects are changed by hand, and stay so."""

import numpy as np
import pytest
import shapely
from support.analyst import SHIFT
from support.marked_images import read_rows

from godfrey.core.geometry import Box, is_squared
from godfrey.core.objects import State

SQUARE = [(150, 170), (200, 170), (200, 220), (150, 220)]


def outline(analyst):
    (shape,) = analyst.workspace.selected.outlines
    return shape


@pytest.fixture
def drawn(searched):
    """An analyst who has drawn a square by its corners, and has it selected."""
    searched.press("G")
    for corner in SQUARE:
        searched.click(*corner)
    searched.press("Return", "Q")
    return searched


def near(shape, corners):
    return shapely.hausdorff_distance(shape, shapely.Polygon(corners)) < 1


def test_a_drawn_polygon_counts_and_gives_no_feedback(drawn):
    assert near(outline(drawn), SQUARE)
    assert drawn.count == 8
    assert not drawn.workspace.pending()


def test_an_object_is_moved_reshaped_and_rotated_and_all_of_that_undone(drawn):
    drawn.drag(175, 195, 185, 200)
    assert near(outline(drawn), np.add(SQUARE, (10, 5)))
    drawn.press("Ctrl+Z")
    drawn.drag(200, 220, 190, 210)
    assert near(outline(drawn), [SQUARE[0], (190, 170), (190, 210), (150, 210)])
    drawn.press("Ctrl+Z")
    drawn.double_click(175, 170)
    drawn.drag(175, 170, 175, 185)
    assert near(outline(drawn), [SQUARE[0], (175, 185), *SQUARE[1:]])
    drawn.press("Ctrl+Z", "Ctrl+Z")
    drawn.drag(*drawn.knob, 225, 145)
    assert outline(drawn).area == pytest.approx(2500, rel=0.03)
    assert drawn.selected.width == pytest.approx(50 * 2**0.5, abs=2)


def test_an_object_is_split_and_the_pieces_are_selected_and_merged(drawn):
    drawn.press("K")
    drawn.drag(170, 160, 170, 230)
    assert drawn.count == 9
    drawn.press("Q")
    drawn.click(160, 195)
    drawn.click(190, 195, keys=SHIFT)
    drawn.press("J")
    assert drawn.count == 8
    assert near(outline(drawn), SQUARE)


def test_a_drag_selects_several_and_delete_gives_no_feedback(searched):
    searched.drag(90, 10, 235, 150, keys=SHIFT)
    assert len(searched.workspace.selected) == 4
    searched.press("Del")
    assert (searched.count, searched.workspace.pending()) == (3, [])
    searched.press("Ctrl+Z")
    assert searched.count == 7


def test_dragging_a_detections_corner_resizes_it_and_draws_no_example(searched):
    searched.choose("Upright boxes")
    (box,) = (
        box for box in searched.kept_boxes() if box.centre == pytest.approx((120, 120), abs=2)
    )
    searched.drag(box.xmax, box.ymax, box.xmax + 10, box.ymax + 6)
    assert (len(searched.examples), searched.count) == (1, 7)
    assert (searched.selected.width, searched.selected.height) == pytest.approx(
        (box.width + 10, box.height + 6), abs=1
    )


@pytest.mark.parametrize("place", [(120, 120), (40, 40), (52, 52)])
def test_a_click_that_slips_changes_nothing(searched, place):
    before, slip = searched.workspace.state, 4.4 / searched.controller.display.view.zoom
    for _ in range(2):
        searched.drag(*place, place[0] + slip, place[1])
    assert searched.workspace.state == before


def test_accept_all_keeps_every_object_as_it_is_under_another_method(searched, tmp_path):
    searched.controller.show(view=searched.controller.display.view.fitted(Box(0, 0, 240, 20)))
    searched.press("Shift+A")
    assert 0 < len(searched.marks(State.LOCKED)) < 6
    searched.push(searched.window.review.accept_all)
    before = set(shapely.to_wkb(searched.found.outlines[searched.found.kept]))
    searched.pick(searched.window.toolbar.method, 3)
    searched.settle()
    searched.press(*"]" * 60)
    assert set(shapely.to_wkb(searched.found.outlines[searched.found.kept])) == before


def test_an_object_is_given_another_class(searched, tmp_path):
    searched.press("Ctrl+N", "b", "Return")
    searched.until(searched.canvas.hasFocus)
    searched.press("Q")
    searched.click(120, 120)
    menu = searched.window.menus.actions["Move to class"].menu()
    menu.aboutToShow.emit()
    menu.actions()[1].trigger()
    searched.name_files(tmp_path / "out.csv")
    searched.press("Ctrl+E")
    searched.settle()
    assert [row["label"] for row in read_rows(tmp_path / "out.csv")].count("b") == 1


def test_the_table_sorts_and_selects_and_a_size_filter_leaves_decided_objects(drawn):
    drawn.show_tab("Table")
    panel = drawn.window.table
    model = panel.view.model()
    panel.view.sortByColumn(5, panel.view.horizontalHeader().sortIndicatorOrder())
    assert model.index(0, 1).data() == "locked"
    assert float(model.index(0, 3).data()) == pytest.approx(50, abs=1)
    panel.view.selectRow(3)
    assert drawn.selected.width < 30
    drawn.push(panel.filters)
    assert drawn.count == 8
    panel.shortest.setValue(40)
    assert drawn.count == model.rowCount() == 2


def test_a_corner_snaps_to_a_neighbours_and_a_sketch_can_be_squared(drawn):
    shared = shapely.get_coordinates(outline(drawn))[1]
    drawn.press("G")
    for corner in [(201.5, 171), (232, 168), (235, 222), (212, 219)]:
        drawn.click(*corner)
    drawn.press("Return", "Q")
    assert shared.tolist() in shapely.get_coordinates(outline(drawn)).tolist()
    drawn.drag(212, 219, 201.5, 221)
    assert near(outline(drawn), [SQUARE[1], (232, 168), (235, 222), SQUARE[2]])
    assert not is_squared(shapely.get_coordinates(outline(drawn))[:-1])
    drawn.choose("Square")
    assert is_squared(shapely.get_coordinates(outline(drawn))[:-1])
