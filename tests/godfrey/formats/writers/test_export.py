import csv
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pyogrio
import pyogrio.raw
import pytest
import shapely
from support.found import detections
from support.odd_rasters import AIRCRAFT, CASES, HEIGHT, WIDTH, scene, write

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.images.georeference import Georeference, parse_crs, reproject
from godfrey.core.images.info import ImageInfo
from godfrey.formats.writers import overlay
from godfrey.formats.writers import text as text_writers
from godfrey.formats.writers.export import EXPORT_FORMATS, check_output, write_detections
from godfrey.raster import open_raster

BOXES = np.hstack([AIRCRAFT - (20, 10), AIRCRAFT + np.array([20, 10])]).astype(float)
MAPS = [".geojson", ".gpkg", ".shp"]
TABLES = [".csv", ".json", *MAPS]


def found_in(path, **options):
    with open_raster(path) as raster:
        return detections(raster.info, BOXES, **options)


@pytest.fixture
def found(tmp_path_factory):
    path = CASES["clean"](tmp_path_factory.mktemp("image")).path
    return found_in(path, cutoff=0.4, verdicts=[1, -1, 0, 0, 0, 0, 1])


def layer_of(path):
    """Return the CRS, the geometries and the columns, as GDAL reads them."""
    about, _, shapes, values = pyogrio.raw.read(path, layer=0)
    return about["crs"], shapely.from_wkb(shapes), dict(zip(about["fields"], values, strict=True))


def rows_of(path):
    if path.suffix == ".csv":
        with path.open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))
    if path.suffix == ".json":
        coco = json.loads(path.read_text(encoding="utf-8"))
        images = {image["id"]: image["file_name"] for image in coco["images"]}
        labels = {category["id"]: category["name"] for category in coco["categories"]}
        return [
            row | {"image": images[row["image_id"]], "label": labels[row["category_id"]]}
            for row in coco["annotations"]
        ]
    columns = layer_of(path)[2]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def numbers(rows, *names):
    return np.array([[float(row[name]) for name in names] for row in rows])


@pytest.mark.parametrize("suffix", TABLES)
def test_every_table_carries_every_column(found, tmp_path, suffix, monkeypatch):
    monkeypatch.setattr(text_writers, "_BATCH_ROWS", 3)
    label = 'uçak "飞机", 100%s'
    assert write_detections([replace(found, label=label)], tmp_path / f"a{suffix}") == []
    rows = rows_of(tmp_path / f"a{suffix}")
    assert {(row["image"], row["label"]) for row in rows} == {("scene.tif", label)}
    assert numbers(rows, "x", "y").tolist() == AIRCRAFT.tolist()
    assert numbers(rows, "score")[:, 0] == pytest.approx(found.scores, abs=1e-12)
    assert numbers(rows, "kept", "example").T.tolist() == [[1, 0, 1, 1, 0, 0, 1], [1] + [0] * 6]
    assert [row["verdict"] or "" for row in rows[:3]] == ["accepted", "rejected", ""]
    assert numbers(rows, "angle", "along", "across")[0].tolist() == [0, 40, 20]
    assert numbers(rows, "map_x", "map_y")[0].tolist() == [733630, 3725070]
    lonlat = reproject([733630, 3725070], "EPSG:32616", "EPSG:4326")
    assert numbers(rows, "longitude", "latitude")[0] == pytest.approx(lonlat, abs=1e-8)
    if suffix == ".json":
        assert rows[0]["bbox"] == [40, 50, 40, 20]
        assert rows[0]["segmentation"] == [[40, 50, 80, 50, 80, 70, 40, 70]]
    else:
        assert numbers(rows, "xmin", "ymin", "xmax", "ymax").tolist() == BOXES.tolist()


@pytest.mark.parametrize("suffix", MAPS)
@pytest.mark.parametrize(
    "name",
    ["clean", "rotated", "sheared", "south-up", "degrees", "no EPSG code", "control points"],
)
def test_every_corner_lands_in_its_place(tmp_path, name, suffix):
    case = CASES[name](tmp_path)
    write_detections([found_in(case.path)], tmp_path / f"a{suffix}")
    crs, shapes, _ = layer_of(tmp_path / f"a{suffix}")
    if suffix != ".geojson":
        assert parse_crs(crs).is_geographic == (name == "degrees")
    actual = shapely.transform(shapes, lambda points: reproject(points, crs, "EPSG:4326"))
    expected = shapely.transform(shapely.box(*BOXES.T), case.lonlat)
    assert shapely.hausdorff_distance(actual, expected).max() < 2e-8


@pytest.mark.parametrize("shape", ["box", "oriented", "outline"])
@pytest.mark.parametrize("name", ["clean", "south-up"])
def test_geojson_winds_as_rfc_7946_asks(tmp_path, name, shape):
    rings = shapely.buffer(shapely.points(AIRCRAFT), 9)
    outlines = shapely.difference(rings, shapely.buffer(shapely.points(AIRCRAFT), 3))
    found = found_in(CASES[name](tmp_path).path, outlines=outlines)
    write_detections([found], tmp_path / "a.geojson", shape=shape)
    document = json.loads((tmp_path / "a.geojson").read_text())
    assert "crs" not in document
    for feature in document["features"]:
        assert feature["geometry"]["type"] == "Polygon"
        winding = [shapely.LinearRing(ring).is_ccw for ring in feature["geometry"]["coordinates"]]
        assert winding == ([True, False] if shape == "outline" else [True])


def test_geojson_is_cut_at_the_antimeridian(tmp_path):
    place = Georeference((1e-5, 0, 179.9994, 0, -1e-5, -17), parse_crs("EPSG:4326"))
    found = detections(ImageInfo(Path("fiji.tif"), WIDTH, HEIGHT, place), BOXES)
    write_detections([found], tmp_path / "a.geojson")
    _, shapes, columns = layer_of(tmp_path / "a.geojson")
    assert shapes[0].geom_type == "MultiPolygon"
    assert shapely.area(shapes) == pytest.approx([800e-10] * 7)
    assert abs(shapely.get_coordinates(shapes)[:, 0]).max() == 180
    assert columns["longitude"][1] == pytest.approx(-179.9989)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_the_shape_is_a_choice(found, tmp_path, suffix):
    outlines = np.full(7, None)
    outlines[0] = shapely.MultiPolygon([shapely.box(40, 50, 44, 54), shapely.box(50, 50, 54, 54)])
    found = replace(found, angles=np.full(7, 90.0), outlines=outlines)
    path = tmp_path / f"a{suffix}"
    write_detections([found], path, shape="oriented")
    assert layer_of(path)[1][0].bounds == pytest.approx(
        (733625, 3725060, 733635, 3725080), abs=1e-6
    )
    (note,) = write_detections([found], path, shape="outline")
    assert "missing outlines: 3" in note
    assert shapely.area(layer_of(path)[1][:2]).tolist() == [8, 200]


def test_csv_holds_outlines_as_wkt(found, tmp_path):
    outlines = shapely.buffer(shapely.points(AIRCRAFT), 9)
    write_detections([replace(found, outlines=outlines)], tmp_path / "a.csv", shape="outline")
    read = shapely.from_wkt([row["outline"] for row in rows_of(tmp_path / "a.csv")])
    assert shapely.hausdorff_distance(read, outlines).max() < 0.01


@pytest.mark.parametrize("suffix", MAPS)
def test_without_a_crs_geometry_is_in_pixels_and_labelled_so(tmp_path, suffix):
    found = found_in(CASES["no CRS"](tmp_path).path)
    (note,) = write_detections([found], tmp_path / f"a{suffix}")
    crs, shapes, columns = layer_of(tmp_path / f"a{suffix}")
    assert "in pixels" in note
    assert "Image_pixels" in crs
    assert shapely.bounds(shapes).tolist() == BOXES.tolist()
    assert "longitude" not in columns


@pytest.mark.parametrize("suffix", MAPS)
def test_images_in_different_systems_merge_in_wgs_84(tmp_path, suffix):
    cases = []
    for name in ("clean", "no EPSG code", "no CRS"):
        (tmp_path / name).mkdir()
        cases.append(CASES[name](tmp_path / name))
    notes = write_detections([found_in(case.path) for case in cases], tmp_path / f"a{suffix}")
    crs, shapes, columns = layer_of(tmp_path / f"a{suffix}")
    assert crs == "EPSG:4326"
    assert "no geometry" in notes[0]
    assert len(notes) == (1 if suffix == ".geojson" else 2)
    expected = np.vstack([case.lonlat(AIRCRAFT) for case in cases[:2]])
    assert shapely.get_coordinates(shapely.centroid(shapes[:14])) == pytest.approx(
        expected, abs=1e-7
    )
    assert shapely.is_missing(shapes[14:]).all()
    assert list(columns["image"][::7]) == [f"{case.path.parent.name}/scene.tif" for case in cases]


@pytest.mark.parametrize("suffix", EXPORT_FORMATS)
@pytest.mark.parametrize("images", [0, 1])
def test_an_empty_result_is_a_valid_empty_file(found, tmp_path, suffix, images):
    path = tmp_path / f"a{suffix}"
    for shape in ("box", "oriented", "outline"):
        write_detections([found[:0]] * images, path, shape=shape)
        if suffix == ".png":
            assert cv2.imread(str(path)).shape[:2] == ((HEIGHT, WIDTH) if images else (1, 1))
        else:
            assert rows_of(path) == []


def test_no_csv_cell_runs_as_a_formula(found, tmp_path):
    image = replace(found.image, path=Path("=cmd.tif"))
    found = replace(found, image=image, label="@SUM(A1)", scores=-found.scores)
    write_detections([found], tmp_path / "a.csv")
    row = rows_of(tmp_path / "a.csv")[0]
    assert (row["image"], row["label"], row["score"]) == ("'=cmd.tif", "'@SUM(A1)", "-1.0")


def test_json_has_no_nan(found, tmp_path):
    for name in ("a.json", "a.geojson"):
        write_detections([replace(found, scores=np.full(7, np.nan))], tmp_path / name)
        json.loads((tmp_path / name).read_text(), parse_constant=pytest.fail)


def test_the_overlay_marks_examples_and_finds_apart(found, tmp_path):
    found.save(tmp_path / "a.png")
    picture = cv2.imread(str(tmp_path / "a.png"))[..., ::-1]
    assert picture[50, 45].tolist() == [86, 180, 233]
    assert picture[110, 235].tolist() == [240, 228, 66]
    assert np.array_equal(picture[:, 300:], scene().transpose(1, 2, 0)[:, 300:])


@pytest.mark.parametrize("images", [1, 3])
def test_the_overlay_is_bounded(tmp_path, monkeypatch, images):
    monkeypatch.setattr(overlay, "MAX_SIDE", 208)
    results = [found_in(write(tmp_path / f"{n}.tif", scene())) for n in range(images)]
    write_detections(results, tmp_path / "a.png")
    assert cv2.imread(str(tmp_path / "a.png")).shape[:2] == (160, 208)


@pytest.mark.parametrize("suffix", EXPORT_FORMATS)
def test_odd_names_and_upper_case_extensions_are_written_as_given(found, tmp_path, suffix):
    path = tmp_path / f"ığ 机场 v1.2!{suffix.upper()}"
    found.save(path)
    assert {file.stem for file in tmp_path.iterdir()} == {path.stem}
    assert path.name in [file.name for file in tmp_path.iterdir()]


def test_a_shapefiles_stale_sidecars_go(found, tmp_path):
    for name in ("a.qix", "a.SBN", "a.qml"):
        (tmp_path / name).write_text("old")
    found.save(tmp_path / "a.shp")
    suffixes = {file.suffix for file in tmp_path.iterdir()}
    assert suffixes == {".shp", ".shx", ".dbf", ".prj", ".cpg", ".qml"}


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_locked_sidecar_leaves_the_old_shapefile_whole(found, tmp_path, monkeypatch):
    found.save(tmp_path / "a.shp")
    before, rename = contents(tmp_path), Path.replace

    def unless_locked(source, target):
        if source.name == "a.dbf":
            raise PermissionError
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", unless_locked)
    with pytest.raises(GodfreyError, match="Close it in other programs"):
        found[:2].save(tmp_path / "a.shp")
    assert contents(tmp_path) == before


FULL_DISK = """
import resource, signal, sys
from pathlib import Path
import godfrey.formats.writers.gis
from godfrey.core.errors import GodfreyError
from godfrey.raster import open_raster
from support.found import detections

signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
found = detections(open_raster(sys.argv[1]).info, [(10, 10, 50, 50)] * 200)
for name in sys.argv[2:]:
    found.save(name)
    size = max(file.stat().st_size for file in Path().glob(Path(name).stem + ".*"))
    before = {file: file.read_bytes() for file in Path().iterdir()}
    for limit in (0, size // 3, size - 50):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
        try:
            found.save(name)
        except GodfreyError as error:
            print(error)
        resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert before == {file: file.read_bytes() for file in Path().iterdir()}, (name, limit)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_running_out_of_room_keeps_the_old_file_and_says_why(found, tmp_path, monkeypatch, request):
    root = request.config.rootpath
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(root), str(root / "tests")]))
    names = [f"{suffix[1:]}{suffix}" for suffix in EXPORT_FORMATS]
    command = [sys.executable, "-B", "-c", FULL_DISK, found.image.path, *names]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    errors = done.stdout.splitlines()
    assert [error.split()[0] for error in errors] == [name for name in names for _ in range(3)]
    assert all("space" in error and len(error) < 200 for error in errors), errors


@pytest.mark.parametrize(
    ("name", "cause"),
    [("no/a.csv", "does not exist"), ("a.xlsx", r"\.gpkg, "), ("a", "format"), (".", "folder")],
)
def test_a_bad_output_is_refused(tmp_path, name, cause):
    with pytest.raises(UsageError, match=cause):
        check_output(tmp_path / name)


def test_no_input_is_overwritten(tmp_path):
    found = found_in(CASES["world file"](tmp_path).path)
    before = contents(tmp_path)
    with pytest.raises(UsageError, match="one of the inputs"):
        found.save(tmp_path / ".." / tmp_path.name / "world.png")
    with pytest.raises(UsageError, match=r"\.prj file of"):
        found.save(tmp_path / "world.shp")
    assert contents(tmp_path) == before


def test_a_geopackage_is_replaced_only_if_it_holds_nothing_else(found, tmp_path):
    path = tmp_path / "a.gpkg"
    found.save(path)
    found[:2].save(path)
    assert len(rows_of(path)) == 2
    road = shapely.to_wkb([shapely.LineString([(0, 0), (1, 1)])])
    pyogrio.raw.write(
        path, road, [], [], layer="roads", geometry_type="LineString", crs="EPSG:4326"
    )
    with pytest.raises(UsageError, match="roads"):
        found.save(path)


def test_coco_reads_alike_under_any_code_page(found, tmp_path):
    replace(found, label="uçak 飞机").save(tmp_path / "a.json")
    coco = json.loads((tmp_path / "a.json").read_text(encoding="cp1252"))
    assert coco["categories"][0]["name"] == "uçak 飞机"
