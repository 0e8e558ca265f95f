"""Whatever the analyst has decided stays, whatever later searches find."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from support.projects import add_class, answer, apply, blank, kept, mark, row_of_boxes, rows_at

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box
from godfrey.core.objects import State, footprints
from godfrey.project.objects import edits, shaping

EXAMPLE, *BOXES = row_of_boxes(4)


def searched():
    workspace = blank()
    mark(workspace, EXAMPLE)
    answer(workspace, BOXES)
    return workspace


boxes = st.builds(
    lambda x, y, width, height: Box(x, y, x + width, y + height),
    *(st.integers(*ends) for ends in ((0, 160), (0, 30), (5, 60), (5, 60))),
)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(boxes, max_size=12), st.sampled_from([State.ACCEPTED, State.LOCKED]))
def test_no_search_changes_a_decided_object_or_lays_another_on_it(later, state):
    workspace = searched()
    apply(workspace, edits.judged, BOXES, state)
    answer(workspace, later)
    listing = workspace.listing
    decided, new = listing[listing.states == state], listing[listing.states == State.UNJUDGED]
    assert shapely.equals(decided.outlines, [shapely.box(*box) for box in BOXES]).all()
    assert decided.kept.all()
    assert not shapely.area(shapely.intersection(new.outlines[:, None], decided.outlines)).any()


def test_a_deleted_object_does_not_come_back_but_its_neighbour_does():
    workspace = searched()
    apply(workspace, edits.deleted, BOXES[:1])
    answer(workspace, [Box(41, 1, 61, 21), BOXES[1]])
    assert kept(workspace) == {EXAMPLE, BOXES[1]}


def test_a_moved_object_is_locked_and_its_old_place_is_not_filled_again():
    workspace, moved = searched(), Box(40, 100, 60, 120)
    new = rows_at(workspace, BOXES[:1]).reshaped(np.array([shapely.box(*moved)]))
    apply(workspace, edits.reshaped, BOXES[:1], new)
    assert not workspace.pending()
    assert kept(workspace) == {EXAMPLE, moved, *BOXES[1:]}
    assert rows_at(workspace, [moved]).states == State.LOCKED


def test_a_split_and_a_merge_undo_each_other():
    workspace = searched()
    pieces = shaping.cut(shapely.box(*BOXES[0]), np.array([[48, -5], [48, 25]]))
    apply(workspace, edits.exchanged, BOXES[:1], pieces)
    halves = [Box(40, 0, 48, 20), Box(48, 0, 60, 20)]
    assert kept(workspace) == {EXAMPLE, *halves, *BOXES[1:]}
    whole = shaping.joined(footprints(rows_at(workspace, halves)))
    apply(workspace, edits.exchanged, halves, np.array([whole]))
    assert kept(workspace) == {EXAMPLE, *BOXES}


def test_merging_closes_the_gap_between_pieces():
    whole = shaping.joined(np.array([shapely.box(*box) for box in BOXES[:2]]))
    assert whole.equals(shapely.box(40, 0, 100, 20))


def test_a_class_keeps_its_example_when_that_is_split():
    workspace = searched()
    pieces = np.array([shapely.box(0, 0, 5, 20), shapely.box(5, 0, 20, 20)])
    apply(workspace, edits.exchanged, [EXAMPLE], pieces)
    assert workspace.state.first_example(0).box == Box(5, 0, 20, 20)


def test_another_class_teaches_both_and_counts_once():
    workspace = searched()
    add_class(workspace, "bus")
    apply(workspace, edits.reclassed, BOXES[:1], workspace.active_class.key)
    assert (kept(workspace), kept(workspace, 0)) == ({BOXES[0]}, {EXAMPLE, *BOXES[1:]})
    assert workspace.findings.supervision(0).boxes(0, State.REJECTED) == (BOXES[0],)


def test_a_polygon_that_crosses_itself_or_the_edge_is_mended_and_a_speck_refused():
    frame = shapely.box(0, 0, 100, 100)
    shape = shaping.polygon_through(np.array([[-20, 0], [60, 40], [60, 0], [-20, 90]]), frame)
    assert shape.is_valid
    assert frame.covers(shape)
    with pytest.raises(UsageError, match="Make it larger"):
        shaping.polygon_through(np.array([[0, 0], [1, 0], [0, 1]]), frame)


def two_classes(allows_nesting):
    """Cars, of which one lies on a bus and one is a bus; and buses."""
    workspace, buses = searched(), [Box(0, 100, 80, 124), Box(0, 200, 80, 224)]
    workspace.edit("", replace(workspace.state, allows_nesting=allows_nesting))
    add_class(workspace, "bus")
    mark(workspace, Box(0, 300, 80, 324))
    answer(workspace, buses, [0.8, 0.8])
    workspace.activate(0)
    answer(workspace, [*BOXES, Box(5, 102, 25, 122), Box(0, 200, 78, 224)], [0.9] * 3 + [0.7, 0.85])
    return workspace


def test_one_object_gets_one_class_and_a_piece_of_it_none():
    workspace = two_classes(allows_nesting=False)
    assert (kept(workspace), len(kept(workspace, 1))) == ({EXAMPLE, *BOXES}, 3)


def test_nesting_allows_the_piece_but_still_not_two_classes():
    workspace = two_classes(allows_nesting=True)
    assert kept(workspace) == {EXAMPLE, *BOXES, Box(5, 102, 25, 122)}


def test_a_loser_comes_back_when_the_winner_is_rejected():
    workspace = two_classes(allows_nesting=False)
    apply(workspace, edits.judged, [Box(0, 100, 80, 124)], State.REJECTED)
    assert Box(5, 102, 25, 122) in kept(workspace)


def test_a_box_drawn_round_pieces_takes_their_place():
    workspace, whole = searched(), Box(38, 0, 102, 22)
    apply(workspace, edits.locked, BOXES)
    mark(workspace, whole, State.ACCEPTED)
    assert kept(workspace) == {EXAMPLE, whole, BOXES[2]}


def test_a_box_of_another_class_takes_over_an_object_whose_outline_is_a_sliver_of_it():
    workspace, corner = searched(), shapely.Polygon([(40, 0), (60, 0), (44, 4), (40, 20)])
    apply(
        workspace,
        edits.reshaped,
        BOXES[:1],
        rows_at(workspace, BOXES[:1]).reshaped(np.array([corner])),
    )
    add_class(workspace, "bus")
    mark(workspace, BOXES[0])
    assert BOXES[0] not in kept(workspace, 0)


def test_an_outline_of_half_a_drawn_box_is_stretched_but_not_one_in_a_loose_box():
    shapes = np.array([shapely.box(2, 2, 38, 20), shapely.box(8, 8, 32, 32)])
    fitted = shaping.centred_in(shapes, np.array([[0.0, 0, 40, 40]] * 2))
    assert shapely.bounds(fitted).tolist() == [[2, 2, 38, 38], [8, 8, 32, 32]]
