import pytest

from godfrey.evaluation.files import compare_files
from godfrey.formats.readers.saved import read_detections


@pytest.mark.parametrize("heading", ["tile", "Scene ID", "img_name", "source_file", "Kachel"])
@pytest.mark.parametrize("suffix", [".tif", ""])
def test_the_column_that_names_the_image_is_found(read, heading, suffix):
    truth = read(f"{heading},x,y\nscene{suffix},5,5\nbay{suffix},9,9")
    assert (truth.boxes.tolist(), truth.notes) == ([[5, 5, 5, 5]], ())


def test_a_files_name_comes_before_its_number(read):
    assert len(read("image_id,file_name,x,y\n1,scene.tif,5,5\n2,bay.tif,9,9")) == 1


@pytest.mark.parametrize(
    "text",
    ["tile,x,y\nA1,5,5\nB2,9,9", "label,x,y\nscene,5,5\nb,9,9", "shot,x,y\n1.jpg,5,5\n2.jpg,9,9"],
)
def test_grid_cells_classes_and_photographs_are_no_images(read, text):
    assert len(read(text)) == 2


def test_either_file_may_show_the_others_image_column(tmp_path):
    (tmp_path / "a.csv").write_text("Blatt,xmin,ymin,xmax,ymax\np,0,0,9,9\nq,20,0,29,9")
    (tmp_path / "b.csv").write_text("image,xmin,ymin,xmax,ymax\np.tif,0,0,9,9\nq.tif,0,0,9,9")
    for found, truth in ("ab", "ba"):
        results = compare_files(tmp_path / f"{found}.csv", tmp_path / f"{truth}.csv").images
        assert [each.evaluation.figures.tp for each in results] == [1, 0]


@pytest.mark.parametrize("heading", ["prob", "Probability", "det_score", "Confidence (%)"])
def test_scores_have_many_names(tmp_path, heading):
    (tmp_path / "a.csv").write_text(f"xmin,ymin,xmax,ymax,{heading}\n0,0,9,9,0.25\n9,9,20,20,0.5")
    assert read_detections(tmp_path / "a.csv").scores.tolist() == [0.25, 0.5]


@pytest.mark.parametrize(
    ("text", "classes"),
    [
        ("class,name,x,y\n0,car,5,5\n1,bus,9,9", ["bus", "car"]),
        ("species,x,y\noak,5,5\noak,9,9", ["oak"]),
        ("name,x,y\nMary,5,5\nRose,9,9", []),
    ],
)
def test_a_name_is_a_class_if_it_sorts_the_objects(read, text, classes):
    assert read(text).classes == classes


@pytest.mark.parametrize(
    ("heading", "cells", "is_noted"),
    [
        ("heading", (30, 60), True),
        ("tile", ("A1", "B2"), True),
        ("is_valid", (0, 1), True),
        ("p", (0.25, 0.5), True),
        ("rotation", (0, 0), False),
        ("image_width", (320, 320), False),
        ("remark", ("big", "small"), False),
        ("id", (1, 2), False),
    ],
)
def test_an_unused_column_gets_a_note_if_it_might_matter(read, heading, cells, is_noted):
    truth = read(f"xmin,ymin,xmax,ymax,{heading}\n0,0,9,9,{cells[0]}\n9,9,20,20,{cells[1]}")
    assert [repr(heading) in note for note in truth.notes] == [True] * is_noted


def test_an_unused_member_of_coco_gets_a_note_too(read):
    item = {"bbox": [0, 0, 9, 9], "attributes": {"angle": 30, "occluded": True}}
    (note,) = read({"annotations": [item]}).notes
    assert "the result: 'angle'." in note


@pytest.mark.parametrize(("heading", "size"), [("radius", 15), ("Diameter (px)", 30)])
def test_a_point_with_a_size_is_a_circle(read, heading, size):
    assert read(f"x,y,{heading}\n35,45,{size}").boxes[0] == pytest.approx([20, 30, 50, 60])


def test_a_size_in_other_units_than_the_point_is_not_used(read):
    truth = read("x,y,diameter (m)\n35,45,8")
    assert (truth.boxes.tolist(), len(truth.notes)) == ([[35, 45, 35, 45]], 1)
