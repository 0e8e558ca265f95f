from dataclasses import replace

import pytest
import shapely
from support.marked_images import write_image
from support.projects import answer, apply, blank, kept, mark, row_of_boxes

from godfrey.batch.task import TaskHandle
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import State
from godfrey.core.project import Cell, CountCheck
from godfrey.formats.stored.project import read_project, write_project
from godfrey.project import changes, review_areas
from godfrey.project.completing import complete
from godfrey.project.exchange.importing import read_labels
from godfrey.project.objects import edits
from godfrey.project.training import ground_of, has_reviewed_ground, reviewed_images
from godfrey.project.workspace import Workspace

EXAMPLE, BOXES, AREA = Box(0, 100, 20, 120), row_of_boxes(5), shapely.box(0, 0, 110, 50)


@pytest.fixture
def workspace(tmp_path):
    images = [ImageRef.of(write_image(tmp_path / f"{count}.tif", count)) for count in (1, 2)]
    workspace = Workspace.of_images(images)
    complete(workspace, TaskHandle())
    mark(workspace, EXAMPLE)
    answer(workspace, BOXES)
    return workspace


def finish_area(workspace):
    image = review_areas.opened(workspace.image, AREA)
    image = review_areas.finished(workspace.state, image, workspace.listing)
    workspace.edit("Finish", workspace.state.with_image(image))


def test_outside_reviewed_ground_only_marks_teach(workspace):
    with pytest.raises(UsageError, match="no reviewed ground"):
        reviewed_images(workspace.findings.snapshot())
    finish_area(workspace)
    apply(workspace, edits.locked, [BOXES[3]])
    apply(workspace, edits.judged, [BOXES[4]], State.REJECTED)
    (image,) = reviewed_images(workspace.findings.snapshot())
    assert {Box(*box) for box in image.objects["object"]} == {EXAMPLE, *BOXES[:3]}
    assert [Box(*box) for box in image.rejected["object"]] == [BOXES[4]]
    assert image.ground["object"].equals(AREA)


def test_no_search_adds_to_a_finished_area_even_after_saving(workspace, tmp_path):
    finish_area(workspace)
    write_project(workspace.findings.snapshot(), tmp_path / "a.godfrey")
    reopened, outside = Workspace(read_project(tmp_path / "a.godfrey")), Box(150, 25, 170, 45)
    answer(reopened, [Box(20, 25, 40, 45), outside])
    assert kept(reopened) == {EXAMPLE, *BOXES[:3], outside}


def test_an_empty_finished_image_teaches_the_classes_that_it_was_finished_for(workspace):
    state = workspace.state.with_image(
        replace(workspace.state.images[1], is_finished=True, finished_for=(0,))
    )
    state, _ = changes.with_class_named(state, "later", workspace.new_key)
    workspace.edit("Finish", state)
    empty = reviewed_images(workspace.findings.snapshot())[1]
    assert (empty.ground["object"].area, empty.ground["later"].area) == (240**2, 0)
    cleared = changes.cleared(state, 0)
    assert not ground_of(cleared, cleared.images[1], 0).area


def test_checked_cells_and_imported_labels_are_reviewed_ground(workspace, tmp_path):
    cells = tuple(Cell(0, Box(x, 0, x + 50, 50), 0.1) for x in (0, 100))
    state = workspace.state.with_class(
        replace(workspace.active_class, check=CountCheck(cells, 9, "", 1))
    )
    assert ground_of(state, state.images[0], 0).area == 2500
    (tmp_path / "a.csv").write_text(
        "image,xmin,ymin,xmax,ymax,ignore\n2.tif,0,0,9,9,0\n2.tif,20,20,30,30,1"
    )
    imported = read_labels(tmp_path / "a.csv", workspace.findings.snapshot())
    assert not has_reviewed_ground(workspace.state)
    state = imported.added_to(workspace.state, 0, workspace.new_key)
    assert [ground_of(state, image, 0).area for image in state.images] == [0, 240**2 - 100]


def test_the_next_review_is_where_most_mistakes_are_expected():
    workspace = blank(3)
    mark(workspace, EXAMPLE)
    for key, scores in enumerate(
        ([0.99] * 5, [0.6, 0.4, 0.55, 0.9, 0.9], [0.6, 0.9, 0.9, 0.9, 0.9])
    ):
        workspace.go_to(key)
        answer(workspace, BOXES, scores)
    suggestion = review_areas.next_review(workspace.findings)
    assert (suggestion.image, suggestion.area) == (1, None)


def test_in_a_large_image_the_next_review_is_an_area_round_the_uncertain_objects():
    workspace = blank(side=9000)
    mark(workspace, EXAMPLE)
    answer(workspace, row_of_boxes(9) + row_of_boxes(5, y=7000), [0.99] * 9 + [0.5] * 5)
    area = review_areas.next_review(workspace.findings).area
    assert 6000 < area.ymin < 7000 < area.ymax < 8000
