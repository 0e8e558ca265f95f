from dataclasses import replace

import numpy as np
import shapely
from support.projects import add_class, answer, apply, blank, mark, row_of_boxes, rows_at

from godfrey.core.geometry import Box
from godfrey.core.objects import State
from godfrey.formats.stored.project import read_project, write_project
from godfrey.project.exchange.exporting import export, gather
from godfrey.project.objects import edits
from godfrey.project.workspace import Workspace

EXAMPLE, BOXES = Box(0, 100, 20, 120), row_of_boxes(4)


def searched():
    workspace = blank()
    mark(workspace, EXAMPLE)
    answer(workspace, BOXES)
    return workspace


def ids(workspace):
    listing = workspace.listing[workspace.listing.kept]
    assert len(set(workspace.listing.ids)) == len(workspace.listing)
    return {Box(*box): int(number) for box, number in zip(listing.boxes, listing.ids, strict=True)}


def test_an_object_that_is_found_again_keeps_its_id_and_a_new_one_gets_one_never_used():
    workspace = searched()
    before = ids(workspace)
    shifted, new = Box(43, 2, 63, 22), Box(300, 300, 320, 320)
    answer(workspace, [new, shifted, BOXES[0]])
    after = ids(workspace)
    assert (after[shifted], after[BOXES[0]]) == (before[BOXES[1]], before[BOXES[0]])
    assert after[new] > max(before.values())


def test_an_id_survives_a_verdict_a_move_and_another_class():
    workspace = searched()
    number, far = ids(workspace)[BOXES[1]], Box(200, 200, 230, 230)
    apply(workspace, edits.judged, [BOXES[1]], State.ACCEPTED)
    moved = rows_at(workspace, [BOXES[1]]).reshaped(np.array([shapely.box(*far)]))
    apply(workspace, edits.reshaped, [BOXES[1]], moved)
    assert ids(workspace)[far] == number
    add_class(workspace, "other")
    apply(workspace, edits.reclassed, [far], workspace.active_class.key)
    assert ids(workspace)[far] == number


def test_the_larger_piece_of_a_split_keeps_the_id():
    workspace = searched()
    before, small, large = ids(workspace), Box(0, 0, 5, 20), Box(5, 0, 20, 20)
    apply(
        workspace, edits.exchanged, BOXES[:1], np.array([shapely.box(*small), shapely.box(*large)])
    )
    assert ids(workspace)[large] == before[BOXES[0]]
    assert ids(workspace)[small] not in before.values()


def test_a_redrawn_example_keeps_its_id_and_note():
    workspace, redrawn = searched(), Box(1, 101, 21, 121)
    number = ids(workspace)[EXAMPLE]
    apply(workspace, edits.noted, [EXAMPLE], "the first")
    mark(workspace, redrawn)
    assert ids(workspace)[redrawn] == number
    assert rows_at(workspace, [redrawn]).notes.tolist() == ["the first"]


def test_an_undone_object_s_id_is_not_given_again_even_after_saving(tmp_path):
    workspace, drawn = searched(), Box(200, 200, 220, 220)
    mark(workspace, drawn, State.LOCKED)
    used = ids(workspace)[drawn]
    workspace.undo()
    write_project(workspace.findings.snapshot(), tmp_path / "a.godfrey")
    reopened = Workspace(read_project(tmp_path / "a.godfrey"))
    assert ids(reopened) == ids(workspace)
    mark(reopened, drawn, State.LOCKED)
    assert ids(reopened)[drawn] > used


def test_a_note_decides_nothing_and_is_exported_with_the_id(tmp_path):
    workspace = searched()
    before = ids(workspace)
    apply(workspace, edits.noted, [BOXES[2]], "roof gone?")
    assert ids(workspace) == before
    assert not workspace.pending()
    export(gather(workspace.findings), tmp_path / "a.csv", "box")
    (row,) = (r for r in (tmp_path / "a.csv").read_text().splitlines() if "roof" in r)
    assert row.endswith(f",{before[BOXES[2]]},roof gone?")
    assert "accepted" not in row


def test_objects_that_come_with_one_id_in_two_images_are_told_apart():
    workspace = blank(2)
    same = replace(edits.boxed(EXAMPLE, 0, State.LOCKED), ids=np.array([7]))
    images = tuple(replace(image, objects=same) for image in workspace.state.images)
    state = Workspace.of_state(replace(workspace.state, images=images)).state
    assert [image.objects.ids.tolist() for image in state.images] == [[7], [8]]
