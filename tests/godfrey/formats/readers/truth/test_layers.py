from dataclasses import replace

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely
from support.labelled import BOXES, CRS, assert_boxes, kml_of, on_map, write_layer, write_zip

from godfrey.core.errors import GodfreyError
from godfrey.formats.readers.regions import read_regions
from godfrey.formats.readers.truth import read_truth, read_truths

SURVEY = [[0, 0, 320, 240]]


def add_layer(path, name, boxes, crs=CRS, **options):
    shapes = shapely.to_wkb(on_map(boxes, crs))
    pyogrio.raw.write(path, shapes, [], [], layer=name, crs=crs, geometry_type="Polygon", **options)


def features(*shapes):
    rows = [{"type": "Feature", "geometry": shape.__geo_interface__} for shape in shapes]
    return {"type": "FeatureCollection", "features": rows}


def dissolved(boxes):
    return shapely.MultiPolygon(list(on_map(boxes, "EPSG:4326")))


@pytest.fixture(params=["a.gpkg", "a.gdb", "a.kml", "a.kmz", "a.zip"])
def layered(request, tmp_path):
    """A file of two layers of objects, and the outline of the survey."""
    path, layers = tmp_path / request.param, {"ships": BOXES[:3], "tugs": BOXES[3:], "aoi": SURVEY}
    if path.suffix == ".kml":
        path.write_text(kml_of(**layers))
    elif path.suffix == ".kmz":
        write_zip(path, {"doc.kml": kml_of(**layers), "files/icon.png": "picture"})
    elif path.suffix == ".zip":
        for name, boxes in layers.items():
            add_layer(tmp_path / f"{name}.shp", name, boxes)
        write_zip(path, {f"survey\\{file.name}": file for file in tmp_path.iterdir()})
    else:
        for (name, boxes), crs in zip(layers.items(), (CRS, "EPSG:4326", CRS), strict=True):
            driver = {".gpkg": "GPKG", ".gdb": "OpenFileGDB"}[path.suffix]
            add_layer(path, name, boxes, crs, driver=driver, append=path.exists())
    return path


def test_layers_are_classes_and_the_outline_round_them_is_no_object(layered, image):
    truth = read_truth(layered, image)
    assert_boxes(truth)
    assert truth.labels.tolist() == ["ships"] * 3 + ["tugs"]
    assert "read ships, tugs together" in truth.notes[0]
    assert "left out the layer aoi" in truth.notes[1]


def test_one_layer_can_be_named(layered, image):
    assert_boxes(read_truth(f"{layered}|layername=Tugs", image), BOXES[3:])
    (area,) = read_regions(f"{layered}|layername=aoi", image)
    assert area.bounds == pytest.approx(SURVEY[0], abs=0.01)
    with pytest.raises(GodfreyError, match=r"no layer 'cars'\. Choose from .*ships"):
        read_truth(f"{layered}|layername=cars", image)


def test_a_draped_picture_and_a_pin_are_not_objects_of_their_own(read, image):
    (west, north), (east, south) = image.georeference.to_lonlat([(200, 200), (220, 220)])
    overlay = (
        f"<GroundOverlay><LatLonBox><north>{north}</north><south>{south}</south><east>{east}</east>"
        f"<west>{west}</west></LatLonBox></GroundOverlay></Folder>"
    )
    pin = f"<MultiGeometry><Point><coordinates>{west},{north}</coordinates></Point><Polygon>"
    text = kml_of(a=BOXES).replace("</Folder>", overlay).replace("<Polygon>", pin)
    assert_boxes(read(text.replace("</Polygon>", "</Polygon></MultiGeometry>"), "a.kml"))


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
@pytest.mark.parametrize("name", ["new!/a", "a;b"])
def test_any_name_will_do(tmp_path, image, name, suffix):
    write_layer(tmp_path / f"plain{suffix}")
    (tmp_path / "new!").mkdir()
    for file in list(tmp_path.glob("plain.*")):
        file.rename(tmp_path / (name + file.suffix))
    assert_boxes(read_truth(tmp_path / (name + suffix), image))


def test_a_map_layer_serves_the_images_that_it_lies_on(tmp_path, image):
    write_layer(tmp_path / "a.gpkg")
    elsewhere = replace(image.georeference, transform=(0.5, 0, 700000, 0, -0.5, 3725200))
    here, there = read_truths(tmp_path / "a.gpkg", [image, replace(image, georeference=elsewhere)])
    assert (len(here), there) == (4, None)


def test_the_folder_of_an_unpacked_layer_will_do(tmp_path, image):
    (tmp_path / "labels").mkdir()
    write_layer(tmp_path / "labels" / "ships.shp")
    assert_boxes(read_truth(tmp_path / "labels", image))


PARKED = [[10 + 12 * n, 200, 20 + 12 * n, 225] for n in range(5)]
HALVES = [[250, 100, 280, 113], [250, 116, 280, 130]]


@pytest.mark.parametrize(
    ("groups", "count"),
    [
        ([BOXES], 4),
        ([PARKED[:2]], 2),
        ([BOXES[:2], PARKED], 7),
        ([HALVES, BOXES[:1]], 2),
        ([[BOXES[0], [300, 200, 302, 202]], BOXES[1:2]], 2),
    ],
)
def test_dissolved_objects_are_told_from_an_object_in_pieces(read, tmp_path, image, groups, count):
    truth = read(features(*map(dissolved, groups)), "a.geojson")
    assert (len(truth), len(truth.notes)) == (count, 1)
    assert len(read_regions(tmp_path / "a.geojson", image, as_objects=True)) == count
    assert len(read_regions(tmp_path / "a.geojson", image)) == len(groups)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


HEADER = ["xmin", "ymin", "xmax", "ymax"]


def test_a_workbook_may_have_titles_blanks_text_for_numbers_and_other_sheets(tmp_path, image):
    rows = [
        ["Survey"],
        [],
        [None, *HEADER, "Difficult"],
        [None, "20,0", "30", "50", "60", True],
        [],
        *([None, *box] for box in BOXES[1:]),
    ]
    path = workbook(tmp_path / "a.xlsx", notes=[["Counted in May"]], ships=rows)
    truth = read_truth(path.rename(tmp_path / "labels!.xlsm"), image)
    assert_boxes(truth)
    assert (truth.ignored.tolist(), truth.notes) == ([True, False, False, False], ())


def test_sheets_are_classes_or_images(tmp_path, image):
    first, second = [HEADER, *BOXES[:3]], [HEADER, BOXES[3]]
    truth = read_truth(workbook(tmp_path / "a.xlsx", ships=first, tugs=second), image)
    assert truth.labels.tolist() == ["ships"] * 3 + ["tugs"]
    assert_boxes(read_truth(f"{tmp_path / 'a.xlsx'}|layername=tugs", image), BOXES[3:])
    truth = read_truth(workbook(tmp_path / "b.xlsx", bay=first, scene=second), image)
    assert_boxes(truth, BOXES[3:])


def test_an_open_document_sheet_reads_alike(tmp_path, image):
    pyogrio.raw.write(tmp_path / "a.ods", None, list(map(np.copy, BOXES.T)), HEADER, driver="ODS")
    assert_boxes(read_truth(tmp_path / "a.ods", image))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Survey"], [], HEADER, [1, 2, "?", 4]], "sheet ships, line 4: column xmax holds '?'"),
        ([["a", "b"], [1, 2]], "no sheet has a header"),
    ],
)
def test_a_bad_workbook_is_an_error_that_names_the_place(tmp_path, image, rows, message):
    with pytest.raises(GodfreyError, match=message):
        read_truth(workbook(tmp_path / "a.xlsx", ships=rows), image)
