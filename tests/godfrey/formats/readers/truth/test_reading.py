import json

import cv2
import numpy as np
import pytest
import shapely
from rasterio.transform import Affine
from support import labelled
from support.labelled import BOXES, TRUTH_WRITERS, assert_boxes, mask_of, on_map, write_raster

from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import centres
from godfrey.formats.readers.truth import files, read_truth


def points_table(header, crs):
    points = shapely.get_coordinates(shapely.centroid(on_map(BOXES, crs)))
    return header + "".join(f"\n{x},{y}" for x, y in points)


@pytest.mark.parametrize("name", TRUTH_WRITERS)
def test_every_format_gives_the_same_boxes(tmp_path, image, name):
    TRUTH_WRITERS[name](tmp_path / name)
    truth = read_truth(tmp_path / name, image)
    assert_boxes(truth)
    assert truth.classes == ([] if name == "mask.png" else ["glyph"])
    assert not truth.ignored.any()
    assert truth.notes == ()


@pytest.mark.parametrize("name", ["boxes.csv", "coco.json", "voc.xml", "dota.txt", "mask.png"])
def test_the_content_decides_the_format(tmp_path, image, name):
    TRUTH_WRITERS[name](tmp_path / name)
    assert_boxes(read_truth((tmp_path / name).rename(tmp_path / "labels.dat"), image))


@pytest.mark.parametrize(
    "text",
    [
        "xmin,ymin,xmax,ymax\n50,60,20,30",
        "Survey\n\nY_MAX;X_Max;Class;Y min;X min\n60,0;50;a;30;20,0\n;;;;\n",
        "x1,y1,x2,y2\n20,30,50,60",
        "x0,y0,x1,y1\n20,30,50,60",
        "left,top,width,height\n20,30,30,30",
        "x_center,y_center,w,h\n35,45,30,30",
        "filename,width,height,class,xmin,ymin,xmax,ymax\nscene.png,320,240,a,20,30,50,60",
        "x1,y1,x2,y2,x3,y3,x4,y4\n35,30,50,45,35,60,20,45",
        'WKT\n"POLYGON ((20 30, 50 30, 50 60, 20 30))"',
        "xmin,ymin,xmax,ymax\n0.0625,0.125,0.15625,0.25",
        "xmin,ymin,xmax,ymax\n733610,3725170,733625,3725185",
        "image,xmin,ymin,xmax,ymax\nb/x.tif,1,1,9,9\nC:\\a\\Scene.TIF,20,30,50,60",
        "image,xmin,ymin,xmax,ymax,kept\nscene.tif,20,30,50,60,1\nscene.tif,1,1,9,9,0",
    ],
)
def test_a_table_may_lay_its_boxes_out_in_many_ways(read, text):
    assert_boxes(read(text), BOXES[:1])


@pytest.mark.parametrize(
    ("header", "crs", "stated"),
    [
        ("Longitude,Lat", "EPSG:4326", None),
        ("x,y", "EPSG:4326", None),
        ("easting,northing", labelled.CRS, None),
        ("x,y", "EPSG:3857", "EPSG:3857"),
    ],
)
def test_points_on_a_map_land_on_their_pixels(read, header, crs, stated):
    truth = read(points_table(header, crs), crs=stated)
    assert centres(truth.boxes) == pytest.approx(centres(BOXES), abs=0.01)


def test_flags_and_guarded_names_are_read_as_meant(read):
    truth = read("x,y,label,difficult\n5,5,'=a,WAHR\n9,9,7,\n20,9,b,2\n")
    assert truth.labels.tolist() == ["=a", "7", "b"]
    assert truth.ignored.tolist() == [True, False, True]


def test_an_accent_is_the_same_however_it_is_spelled(read):
    truth = read("x,y,label\n5,5,caf\u00e9\n9,9,cafe\u0301\n")
    assert len(truth.of_class("CAFE\u0301")) == 2


def test_voc_is_read_in_the_encoding_that_it_declares(tmp_path, image):
    labelled.write_voc(path := tmp_path / "voc.xml")
    text = '<?xml version="1.0" encoding="GBK"?>' + path.read_text().replace("glyph", "飞机")
    path.write_bytes(text.encode("gbk"))
    truth = read_truth(path, image)
    assert (truth.classes, truth.notes) == (["飞机"], ())


def test_what_was_clipped_or_left_out_is_counted(read):
    truth = read("xmin,ymin,xmax,ymax\n-5,0,9,9\n300,9,330,20\n400,0,410,9\n5,5,5,9\n")
    assert_boxes(truth, [[0, 0, 9, 9], [300, 9, 320, 20]])
    for words in ("clipped 2 objects", "1 object outside", "1 object with no area"):
        assert words in " ".join(truth.notes)


def test_a_stated_size_that_differs_gets_a_note(tmp_path, image):
    labelled.write_coco(tmp_path / "coco.json", width=640)
    (note,) = read_truth(tmp_path / "coco.json", image).notes
    assert "640 x 240 pixels, but scene.tif is 320 x 240" in note


def test_labelme_has_circles_points_and_crossed_polygons(read):
    shapes = [
        {"shape_type": "circle", "points": [[35, 45], [35, 60]], "flags": {"ignore": True}},
        {"shape_type": "points", "points": [[70, 7], [80, 8]]},
        {"shape_type": "polygon", "points": [[90, 0], [99, 9], [99, 0], [90, 9]]},
    ]
    truth = read(json.dumps({"shapes": shapes}), "labels.json")
    assert_boxes(truth, [BOXES[0], [70, 7, 70, 7], [80, 8, 80, 8], [90, 0, 99, 9]])
    assert truth.ignored.tolist() == [True, False, False, False]


@pytest.mark.parametrize(
    ("name", "pixels"),
    [
        ("ones.png", mask_of() // 255),
        ("inverted.png", 255 - mask_of()),
        ("red.png", np.dstack([0 * mask_of(), 0 * mask_of(), mask_of()])),
        ("lossy.jpg", mask_of()),
        ("smoothed.png", cv2.GaussianBlur(mask_of(), (0, 0), 1.5)),
        ("float.tif", mask_of().astype(np.float32) / 300),
    ],
)
def test_masks_come_in_many_tones(tmp_path, image, name, pixels):
    write_raster(tmp_path / name, pixels)
    assert_boxes(read_truth(tmp_path / name, image))


def test_objects_that_touch_in_a_mask_are_told_apart_by_value(tmp_path, image):
    mask = np.zeros((240, 320), np.uint16)
    mask[10:20, 10:20], mask[10:20, 20:30] = 1, 300
    write_raster(tmp_path / "mask.png", mask)
    truth = read_truth(tmp_path / "mask.png", image)
    assert_boxes(truth, [[10, 10, 20, 20], [20, 10, 30, 20]])
    assert truth.classes == ["1", "300"]


def test_a_georeferenced_mask_may_have_another_grid(tmp_path, image):
    write_raster(tmp_path / "m.tif", mask_of()[::2, 10::2], Affine(1, 0, 733605, 0, -1, 3725200))
    truth = read_truth(tmp_path / "m.tif", image)
    assert_boxes(truth)
    assert truth.notes == ()


def test_a_picture_is_not_taken_for_a_mask(image):
    with pytest.raises(GodfreyError, match="looks like a picture"):
        read_truth(image.path, image)


def test_a_dark_picture_is_not_taken_for_a_mask(tmp_path, image):
    dark = np.random.default_rng(0).integers(1, 40, (image.height, image.width), dtype=np.uint8)
    dark[5, 5] = 255
    cv2.imwrite(str(tmp_path / "dark.png"), dark)
    with pytest.raises(GodfreyError, match="looks like a picture"):
        read_truth(tmp_path / "dark.png", image)


def test_a_folder_gives_the_file_named_like_the_image(tmp_path, image):
    labelled.write_yolo(tmp_path / "other.txt", BOXES[:1])
    with pytest.raises(GodfreyError, match=r"covers other, but not scene.tif"):
        read_truth(tmp_path, image)
    labelled.write_yolo(tmp_path / "scene.txt")
    assert_boxes(read_truth(tmp_path, image))


@pytest.mark.parametrize(
    ("text", "name"),
    [("", "a.txt"), ("x,y\n", "a.csv"), ('{"type":"FeatureCollection","features":[]}', "a.json")],
)
def test_truth_may_be_empty(read, text, name):
    assert read(text, name).boxes.shape == (0, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("xmin,ymin,xmax,ymax\n900,900,950,950", "No object .* another image"),
        ("xmin,ymin,xmax,ymax\n20,-60,50,-30", "sign of y"),
        (points_table("lat,lon", "EPSG:4326"), "swapped"),
        ("lon,lat\n-84,33\n", "another place"),
        ("20,30,50,60\n1,2,3,4\n", "Name the columns"),
        ("x,y,ignore\n1,2,maybe\n", "'maybe' under ignore"),
        ("xmin,ymin,xmax,ymax\n1,2,3,4\n1,2,x,4\n", "line 3: column xmax holds 'x'"),
        ("0 0.5 0.5 0.1 0.1\n0 0.5 0.5\n", "line 2: this is not YOLO"),
        ("0 35 45 30 30\n", "shares of the image's sides"),
        ('{"annotations": [{"bbox": [1, 2, NaN, 4]}]}', "COCO at annotation 1"),
        ('{"annotations": [', "not valid JSON"),
        ('{"a": 1}', "not GeoJSON, a COCO"),
        ("<annotation><object/></annotation>", "VOC at object 1"),
        ("<annotation><object>", "not valid XML"),
        ("", "is empty"),
    ],
)
def test_bad_truth_is_an_error_that_names_the_file_and_the_cause(read, text, message):
    with pytest.raises(GodfreyError, match=message) as caught:
        read(text)
    assert "truth.csv" in str(caught.value)


@pytest.mark.parametrize("name", ["yolo.txt", "lonlat.geojson", "mercator.gpkg"])
def test_truth_that_is_not_in_pixels_asks_for_the_image(tmp_path, name):
    TRUTH_WRITERS[name](tmp_path / name)
    with pytest.raises(GodfreyError, match="Give the image"):
        read_truth(tmp_path / name)


def test_a_file_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 2**20)
    with pytest.raises(GodfreyError, match="limit for a label file is 1 MB"):
        read("x,y\n" + "1,1\n" * 2**18)
