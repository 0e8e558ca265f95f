"""One box of 50 x 10 pixels, turned so that its long side runs 4 to the right and 3 down."""

import math

import pytest
import shapely
from support.labelled import HEIGHT, WIDTH

from godfrey.formats.readers.truth import read_truth

CORNERS = [(83, 61), (123, 91), (117, 99), (77, 69)]
RADIANS = math.atan2(3, 4)
DEGREES = math.degrees(RADIANS)
FLAT = [number for corner in CORNERS for number in corner]
SHARES = f"{100 / WIDTH} {80 / HEIGHT} {50 / WIDTH} {10 / HEIGHT}"


def coco(**members):
    return {"annotations": [{"bbox": [75, 75, 50, 10], "segmentation": [], **members}]}


def tags(**values):
    return "".join(f"<{name}>{value}</{name}>" for name, value in values.items())


def voc(body):
    return f"<annotation><object><name>ship</name>{body}</object></annotation>"


def region():
    place = {"x": 8300 / WIDTH, "y": 6100 / HEIGHT, "width": 5000 / WIDTH, "height": 1000 / HEIGHT}
    return {**place, "rotation": DEGREES, "original_width": WIDTH, "original_height": HEIGHT}


NUMBERED = {f"{a}{n}": v for n, c in enumerate(CORNERS, 1) for a, v in zip("xy", c, strict=True)}
FORMS = {
    "CVAT's COCO": coco(attributes={"occluded": False, "rotation": DEGREES}),
    "COCO with the unturned outline": coco(
        rotation=DEGREES, segmentation=[[75, 75, 125, 75, 125, 85, 75, 85]]
    ),
    "COCO with the turned outline": coco(
        bbox=[77, 61, 46, 38], segmentation=[FLAT], attributes={"rotation": DEGREES}
    ),
    "DOTA as COCO": coco(bbox=[77, 61, 46, 38], segmentation=[FLAT]),
    "Detectron2": coco(bbox=[100, 80, 50, 10, -DEGREES]),
    "MMRotate": coco(bbox=[100, 80, 50, 10, RADIANS]),
    "CVAT's VOC": voc(
        tags(bndbox=tags(xmin=75, ymin=75, xmax=125, ymax=85))
        + tags(attributes=tags(attribute=tags(name="rotation", value=DEGREES)))
    ),
    "VOC with an angle": voc(tags(bndbox=tags(xmin=76, ymin=76, xmax=125, ymax=85, angle=RADIANS))),
    "roLabelImg": voc(tags(robndbox=tags(cx=100, cy=80, w=50, h=10, angle=RADIANS))),
    "VOC with corners": voc(tags(bndbox=tags(**NUMBERED))),
    "VOC with a polygon": voc(tags(polygon="".join(tags(pt=tags(x=x, y=y)) for x, y in CORNERS))),
    "FAIR1M": "<annotation><objects><object><points>"
    + "".join(tags(point=f"{x},{y}") for x, y in CORNERS)
    + "</points></object></objects></annotation>",
    "CVAT's XML": '<annotations><image name="scene.tif"><box label="ship" xtl="75" ytl="75" '
    f'xbr="125" ybr="85" rotation="{DEGREES}"/></image></annotations>',
    "Label Studio": [
        {"data": {"image": "scene.tif"}, "annotations": [{"result": [{"value": region()}]}]}
    ],
    "Label Studio's JSON-MIN": [{"image": "scene.tif", "label": [region()]}],
    "X-AnyLabeling": {"shapes": [{"shape_type": "rotation", "points": CORNERS, "direction": 1}]},
    "YOLO in radians": f"0 {SHARES} {RADIANS + math.pi}",
    "YOLO in degrees": f"0 {SHARES} {DEGREES}",
    "YOLO with a confidence": f"0 {SHARES} {RADIANS} 0.8",
    "YOLO's corners": "0 " + " ".join(f"{x / WIDTH} {y / HEIGHT}" for x, y in CORNERS),
    "labelImg OBB": f"YOLO_OBB\n0 100 80 50 10 {-DEGREES}",
    "degrees": f"cx,cy,width,height,angle\n100,80,50,10,{DEGREES}",
    "radians": f"cx,cy,w,h,theta\n100,80,50,10,{RADIANS}",
    "xywhr": f"x,y,w,h,r\n100,80,50,10,{RADIANS}",
    "an orientation": f"ctr_x,ctr_y,length,width,orientation\n100,80,50,10,{DEGREES}",
    "xywha": f"x,y,w,h,angle\n100,80,50,10,{DEGREES}",
    "a corner and a rotation": f"x,y,width,height,Rotation (°)\n75,75,50,10,{DEGREES}",
    "two corners": f"xtl,ytl,xbr,ybr,rotation\n75,75,125,85,{DEGREES}",
    "a compass heading": f"x,y,length,width,heading\n100,80,50,10,{DEGREES + 90}",
    "shares": f"cx cy w h angle_rad\n{SHARES} {RADIANS}",
    "on the map": f"cx,cy,w,h,angle\n733650,3725160,25,5,{DEGREES}",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_corners(read, form):
    (shape,) = read(FORMS[form], "truth.txt").shapes
    assert shapely.hausdorff_distance(shape, shapely.Polygon(CORNERS)) < 1e-6


@pytest.mark.parametrize(
    ("heading", "angle", "unit"),
    [
        ("angle", 1.5, "radians"),
        ("angle", 3, "degrees"),
        ("angle", 7.5, "degrees"),
        ("angle_deg", 1.5, "degrees"),
        ("angle [rad]", 3, "radians"),
    ],
)
def test_the_heading_or_else_the_values_give_the_unit_and_a_note_names_it(
    read, heading, angle, unit
):
    truth = read(f"cx,cy,w,h,{heading}\n100,80,50,10,{angle}")
    turn = angle if unit == "radians" else math.radians(angle)
    assert truth.boxes[0, 3] == pytest.approx(80 + 25 * math.sin(turn) + 5 * abs(math.cos(turn)))
    assert f"{unit} clockwise" in truth.notes[0]


def test_an_exports_angle_does_not_turn_its_axis_aligned_box(read):
    truth = read("xmin,ymin,xmax,ymax,kept,angle,along,across\n77,61,123,99,1,36.87,50,10")
    assert (truth.boxes.tolist(), truth.notes) == ([[77, 61, 123, 99]], ())


def test_a_sixth_field_is_a_confidence_unless_some_row_shows_otherwise(read):
    truth = read(f"0 {SHARES} {RADIANS}", "scene.txt")
    assert truth.boxes[0] == pytest.approx([75, 75, 125, 85])
    assert "taken as a confidence" in truth.notes[0]
    truth = read(f"0 {SHARES} {RADIANS}\n0 {SHARES} 0", "scene.txt")
    assert truth.boxes[0] == pytest.approx([77, 61, 123, 99])


def test_one_file_of_a_folder_is_read_as_the_others_show(tmp_path, image):
    (tmp_path / "scene.txt").write_text(f"0 {SHARES} {RADIANS}")
    (tmp_path / "other.txt").write_text(f"0 {SHARES} 2.5")
    assert read_truth(tmp_path, image).boxes[0] == pytest.approx([77, 61, 123, 99])


@pytest.mark.parametrize("rest", ["0.9 17", "0.3 0.3 2 0 0 0"])
def test_a_track_or_a_pose_leaves_the_box_upright(read, rest):
    assert read(f"0 {SHARES} {rest}", "a.txt").boxes[0] == pytest.approx([75, 75, 125, 85])


@pytest.mark.parametrize(
    "table",
    [
        "cx,cy,w,h,r,g,b\n100,80,50,10,30,40,50",
        "cx,cy,w,h,orientation\n100,80,50,10,NE",
        "xmin,ymin,xmax,ymax,w,h,a\n75,75,125,85,50,10,500",
    ],
)
def test_a_colour_a_word_or_an_area_is_no_angle(read, table):
    assert read(table).boxes.tolist() == [[75, 75, 125, 85]]
