import csv
import io
import json
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
import shapely
from support import labelled
from support.labelled import BOXES, HEIGHT, WIDTH, assert_boxes, saved, write_zip

from godfrey.core.errors import GodfreyError
from godfrey.evaluation import Rule, evaluate
from godfrey.evaluation.files import compare_files
from godfrey.formats.readers.truth import read_truth, read_truths

ELL = shapely.box(20, 30, 50, 60) - shapely.box(35, 30, 50, 45)
MASK = shapely.contains_xy(ELL, *np.meshgrid(np.arange(WIDTH) + 0.5, np.arange(HEIGHT) + 0.5))
# What pycocotools makes of that mask.
COMPRESSED = "nf4n0b6000000000000000000000000000?A0000000000000000000000000000cWo1"


def runs_of(mask):
    lengths = [len(list(run)) for _, run in groupby(mask.ravel().tolist())]
    return [0] * int(mask.flat[0]) + lengths


def brush_of(mask):
    bits = f"{mask.size * 4:032b}{7:05b}" + "".join(f"{size - 1:04b}" for size in (3, 4, 8, 16))
    for value, run in groupby(np.repeat(mask.ravel(), 4).tolist()):
        count = len(list(run))
        for start in range(0, count, 2**16):
            bits += f"111{min(count - start, 2**16) - 1:016b}{255 * value:08b}"
    return [int(bits[at : at + 8].ljust(8, "0"), 2) for at in range(0, len(bits), 8)]


def cvat(*shapes):
    return f'<annotations><image name="a/scene.tif">{"".join(shapes)}</image></annotations>'


def result(**value):
    return {"original_width": WIDTH, "original_height": HEIGHT, "value": value}


def rectangle(box=BOXES[0], **more):
    x, y, right, bottom = 100 * np.array(box) / (WIDTH, HEIGHT, WIDTH, HEIGHT)
    return result(x=x, y=y, width=right - x, height=bottom - y, **more)


def task(*results, name="/data/upload/1/0a1b2c3d-scene.tif"):
    return {"data": {"image": name}, "annotations": [{"result": results}]}


OTHER = task(rectangle(BOXES[1]), name="/data/upload/1/99887766-other.tif")


def coco_mask(counts):
    return {"annotations": [{"segmentation": {"size": [HEIGHT, WIDTH], "counts": counts}}]}


CVAT_RUNS = ", ".join(map(str, runs_of(MASK[30:60, 20:50])))
OUTLINES = {
    "COCO's runs": coco_mask(runs_of(MASK.T)),
    "COCO's text": coco_mask(COMPRESSED),
    "COCO's pieces": {
        "annotations": [
            {
                "bbox": [20, 30, 30, 30],
                "segmentation": [
                    [20, 30, 35, 30, 35, 60, 20, 60],
                    [35, 45, 50, 45, 50, 60, 35, 60],
                ],
            }
        ]
    },
    "CVAT's mask": cvat(f'<mask rle="{CVAT_RUNS}" left="20" top="30" width="30" height="30"/>'),
    "CVAT's polygon": cvat('<polygon points="20,30;35,30;35,45;50,45;50,60;20,60"/>', "<tag/>"),
    "CVAT's group": cvat(
        '<box group_id="3" xtl="20" ytl="30" xbr="35" ybr="60"/>',
        '<box group_id="3" xtl="35" ytl="45" xbr="50" ybr="60"/>',
    ),
    "Label Studio's brush": [task(result(format="rle", rle=brush_of(MASK)))],
    "Label Studio's polygon": [
        task(result(points=(100 * shapely.get_coordinates(ELL) / (WIDTH, HEIGHT)).tolist()))
    ],
}


@pytest.mark.parametrize("form", OUTLINES)
def test_every_form_of_outline_gives_the_same_shape(read, form):
    (shape,) = read(OUTLINES[form]).shapes
    assert (shape ^ ELL).area < 1e-6


@pytest.mark.parametrize(
    "content",
    [
        cvat('<ellipse cx="64" cy="48" rx="32" ry="12" rotation="90"/>'),
        [task(result(x=20, y=20, radiusX=10, radiusY=5, rotation=90))],
    ],
)
def test_an_ellipse_turns_about_its_centre(read, content):
    assert_boxes(read(content), [[52, 16, 76, 80]])


def test_cvat_has_points_attributes_and_lines_that_are_no_objects(read):
    flagged = '<box label="b" xtl="1" ytl="1" xbr="9" ybr="9">{}</box>'
    truth = read(
        cvat(
            '<points label="a" points="5,6;7,8"/><polyline points="1,1;9,9"/>',
            flagged.format('<attribute name="Difficult">true</attribute>'),
        )
    )
    assert truth.labels.tolist() == ["a", "a", "b"]
    assert truth.ignored.tolist() == [False, False, True]
    assert "1 object with no area" in truth.notes[0]


def test_a_cvat_track_ends_where_it_goes_outside(read):
    box = '<box frame="{0}" outside="{0}" xtl="20" ytl="30" xbr="50" ybr="60"/>'
    truth = read(
        f'<annotations><track label="a">{box.format(0)}{box.format(1)}</track></annotations>'
    )
    assert_boxes(truth, BOXES[:1])


@pytest.mark.parametrize(
    "name",
    [
        "/data/upload/1/0a1b2c3d-scene.tif",
        "images/0a1b2c3d__scene.png",
        "/data/local-files/?d=my%20survey/scene.tif",
        "s3://bucket/survey/scene.tif",
        "https://example.org/scene.tif?signature=a/b.c",
        "scene_tif.rf.0123456789abcdef0123456789abcdef.jpg",
    ],
)
def test_an_image_is_known_under_the_name_that_a_tool_gives_it(read, name):
    truth = read([OTHER, task(rectangle(rectanglelabels=["ship"]), name=name)])
    assert_boxes(truth, BOXES[:1])
    assert (truth.classes, truth.notes) == (["ship"], ())


def test_a_date_is_not_taken_for_a_hash(tmp_path, image):
    (tmp_path / "a.csv").write_text("image,x,y\n20240101-port.tif,1,1\n20240202-port.tif,2,2")
    images = [replace(image, path=tmp_path / f"2024{day}-port.tif") for day in ("0202", "0303")]
    february, march = read_truths(tmp_path / "a.csv", images)
    assert (february.boxes.tolist(), march) == ([[2, 2, 2, 2]], None)


def test_of_several_annotations_the_latest_that_stands_is_used(read):
    versions = [
        {"result": [rectangle()], "updated_at": "2024-02"},
        {"result": [rectangle(BOXES[1])], "updated_at": "2024-01"},
        {"result": [], "updated_at": "2024-03", "was_cancelled": True},
    ]
    predictions = [{"result": [rectangle(BOXES[2])]}]
    truth = read([task() | {"annotations": versions, "predictions": predictions}])
    assert_boxes(truth, BOXES[:1])
    assert "2 annotations" in truth.notes[0]
    assert_boxes(read([task() | {"annotations": [], "predictions": predictions}]), BOXES[2:3])


def test_results_that_share_an_id_are_one_region(read):
    parts = [rectangle(), rectangle(labels=["ship"]), rectangle(choices=["Difficult"])]
    truth = read([task(*(part | {"id": "r"} for part in parts), result(choices=["cloudy"]))])
    assert (truth.labels.tolist(), truth.ignored.tolist()) == (["ship"], [True])


def test_label_studios_other_exports_read_alike(read):
    whole = rectangle()
    short = {"original_width": WIDTH, "original_height": HEIGHT, **whole["value"]}
    table = io.StringIO()
    csv.writer(table).writerows(
        [
            ("annotation_id", "image", "label"),
            (1, "scene.tif", json.dumps([short])),
            (2, "b.tif", ""),
        ]
    )
    stored = {"result": [whole], "task": {"data": {"picture": "scene.tif"}}}
    for content in (table.getvalue(), stored, task(whole), [task({"value": whole["value"]})]):
        assert_boxes(read(content), BOXES[:1])


def labelme(*shapes):
    return {
        "shapes": [
            {"label": label, "group_id": group, "shape_type": kind, "points": points}
            for label, group, points in shapes
            for kind in ["rectangle" if len(points) == 2 else "point"]
        ]
    }


def test_labelme_joins_the_pieces_of_one_class_in_a_group(read):
    truth = read(
        labelme(
            ("ship", 0, [[20, 30], [50, 40]]),
            ("ship", 0, [[20, 44], [50, 60]]),
            ("bow", 0, [[35, 31]]),
            ("tug", 0, [[100, 40], [130, 70]]),
            ("ship", None, [[200, 30], [230, 60]]),
            ("ship", None, [[60, 150], [90, 180]]),
            ("_background_", None, [[0, 0], [9, 9]]),
        )
    )
    assert_boxes(truth)
    assert "6 shapes are 4 objects" in truth.notes[0]


@pytest.mark.parametrize("match", ["marker", "iou", "distance"])
@pytest.mark.parametrize(
    "content",
    [
        labelme(("a", None, [[20, 30], [50, 60]]), ("__ignore__", None, [[0, 0], [150, 100]])),
        {
            "categories": [{"id": 1, "name": "a"}],
            "annotations": [
                {"category_id": 1, "bbox": [20, 30, 30, 30]},
                {"category_id": 1, "bbox": [0, 0, 150, 100], "iscrowd": 1},
            ],
        },
    ],
)
def test_an_unlabelled_region_excuses_what_is_in_it_and_hides_no_object(read, content, match):
    figures = evaluate(saved(BOXES[:3]), read(content), Rule(match), label="a").figures
    assert (figures.tp, figures.fp, figures.fn) == (1, 1, 0)


def test_a_list_of_results_takes_its_names_from_the_data_set(tmp_path):
    labelled.write_coco(tmp_path / "truth.json")
    results = [
        {"image_id": 7, "category_id": kind, "bbox": [x, y, 30, 30], "score": 0.5}
        for kind, (x, y, _, _) in zip((2, 2, 2, 5), BOXES, strict=True)
    ]
    (tmp_path / "results.json").write_text(json.dumps(results))
    comparison = compare_files(tmp_path / "results.json", tmp_path / "truth.json", label="glyph")
    counts = {
        each.name: (each.evaluation.figures.tp, each.evaluation.figures.fn)
        for each in comparison.images
    }
    assert counts == {"images/scene.tif": (3, 1), "other.tif": (0, 1)}


ROW = "1 0.109375 0.1875 0.09375 0.125"
DATA_SETS = {
    "Label Studio": {
        "classes.txt": "a\nship",
        "notes.json": "{}",
        "labels/0a1b2c3d-scene.txt": ROW,
    },
    "Ultralytics": {
        "data.yaml": "names:\n  0: a\n  1: ship",
        "labels/train/other.txt": "",
        "labels/val/scene.txt": ROW,
    },
    "Roboflow": {
        "README.roboflow.txt": "Exported",
        "data.yaml": "nc: 2\nnames: ['a', 'ship']",
        "train/labels/scene_tif.rf.0123abcd.txt": ROW,
    },
    "CVAT's YOLO": {
        "obj.names": "a\nship",
        "train.txt": "data/obj_train_data/scene.tif",
        "obj_train_data/scene.txt": ROW,
    },
    "CVAT's VOC": {
        "labelmap.txt": "# label:color_rgb\nship:1,2,3",
        "ImageSets/Main/default.txt": "scene",
        "Annotations/scene.xml": "<annotation><object><name>ship</name><bndbox><xmin>21</xmin>"
        "<ymin>31</ymin><xmax>50</xmax><ymax>60</ymax></bndbox></object></annotation>",
    },
    "CVAT's XML": {
        "annotations.xml": cvat('<box label="ship" xtl="20" ytl="30" xbr="50" ybr="60"/>')
    },
}


@pytest.mark.parametrize("tool", DATA_SETS)
def test_an_export_is_read_as_it_was_downloaded_or_unpacked(tmp_path, image, tool):
    for name, text in DATA_SETS[tool].items():
        (tmp_path / "set" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "set" / name).write_text(text)
    archive = write_zip(tmp_path / "set.zip", DATA_SETS[tool] | {"__MACOSX/._a.txt": "\0"})
    for source in (archive, tmp_path / "set", tmp_path / "set" / name):
        truth = read_truth(source, image)
        assert_boxes(truth, BOXES[:1])
        assert (truth.classes, truth.notes) == (["ship"], ())


def test_messages_name_the_file_inside_the_archive(tmp_path, image):
    archive = write_zip(tmp_path / "a.zip", {"labels/scene.txt": ROW + "\n1 2"})
    with pytest.raises(GodfreyError, match=r"a\.zip.labels.scene\.txt, line 2"):
        read_truth(archive, image)
    archive.write_bytes(archive.read_bytes()[:60])
    with pytest.raises(GodfreyError, match=r"a\.zip cannot be unpacked"):
        read_truth(archive, image)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (cvat('<box xtl="1"/>'), "CVAT XML at the image a/scene.tif"),
        (cvat('<mask rle="1, 99999999999" left="0" top="0" width="9"/>'), "CVAT XML"),
        ([task(result(x="left", y=1))], "Label Studio JSON at the task of"),
        ([task(result(rle=[0, 4, 176]))], "Label Studio JSON at the task of"),
        ([task(), 5], "Label Studio JSON at its list"),
        ([{"bbox": [1, 2]}], "COCO at annotation 1"),
        ({"annotations": 3}, "not valid COCO"),
        ({"shapes": [{"points": 3}]}, "LabelMe at shape 1"),
        ("<other/>", "not Pascal VOC or CVAT"),
    ],
)
def test_a_damaged_file_is_an_error_that_names_the_place(read, content, message):
    with pytest.raises(GodfreyError, match=message):
        read(content)
