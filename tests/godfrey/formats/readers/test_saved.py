import json

import numpy as np
import pytest
import shapely
from support.found import detections
from support.labelled import BOXES, on_map, write_geojson, write_scene

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections, Verdict
from godfrey.core.geometry import centres
from godfrey.formats.readers.saved import read_detections
from godfrey.formats.writers.export import EXPORT_FORMATS, write_detections
from godfrey.raster import open_raster


def described(path, placed=True):
    with open_raster(write_scene(path, placed=placed)) as raster:
        return raster.info


@pytest.mark.parametrize("count", [4, 0])
@pytest.mark.parametrize("placed", [True, False])
@pytest.mark.parametrize("suffix", sorted(EXPORT_FORMATS.keys() - {".png", ".kml", ".kmz"}))
def test_every_export_reads_back_without_its_image(tmp_path, suffix, placed, count):
    rows = Candidates.from_boxes(BOXES, [0.1, 0.9, 0.6, 0.3], markers=centres(BOXES) + 3)
    image = described(tmp_path / "scene.tif", placed)
    verdicts = np.array([1, -1, 0, 0], np.int8)
    columns = [column for name, column in vars(rows).items() if name not in ("traits", "ids")]
    found = Detections(*columns, verdicts == 1, verdicts, image, "ncc", 0.5, 0.5, 0.5)
    found = found[:count]
    write_detections([found], tmp_path / f"found{suffix}", shape="oriented")
    back = read_detections(tmp_path / f"found{suffix}")
    for column in ("boxes", "markers", "scores", "verdicts"):
        assert getattr(back, column) == pytest.approx(getattr(found, column))
    assert back.cutoff == (0.6 if count else np.inf)


def test_another_tools_polygons_are_all_kept_with_markers_at_their_centres(tmp_path):
    write_geojson(tmp_path / "found.geojson")
    back = read_detections(tmp_path / "found.geojson", described(tmp_path / "scene.tif"))
    assert back.markers == pytest.approx(centres(BOXES), abs=0.01)
    assert (back.scores >= back.cutoff).all()


def test_rows_edited_in_a_spreadsheet_keep_their_meaning(tmp_path):
    (tmp_path / "found.csv").write_text(
        "image;xmin;ymin;xmax;ymax;x;y;score;kept\n"
        "a.tif;0;0;10;10;2,5;2;0,9;FALSE\na.tif;20;0;30;10;22;2;0,5;TRUE\n;40;0;50;10;;;;1\n"
    )
    back = read_detections(tmp_path / "found.csv")
    assert back.markers.tolist() == [[2.5, 2], [22, 2], [45, 5]]
    assert (back.verdicts.tolist(), back.cutoff) == ([-1, 0, 0], 0.5)


@pytest.mark.parametrize("suffix", sorted(EXPORT_FORMATS.keys() - {".png"}))
def test_outlines_classes_and_examples_come_back_for_review(tmp_path, suffix):
    image, outlines = described(tmp_path / "scene.tif"), shapely.points(centres(BOXES))
    found = detections(image, BOXES, outlines=shapely.buffer(outlines, 12), label="tank")
    write_detections([found], tmp_path / f"a{suffix}", shape="outline")
    back = read_detections(tmp_path / f"a{suffix}", image)
    assert shapely.hausdorff_distance(back.shapes, found.outlines).max() < 0.02
    assert (back.boxes.tolist(), set(back.labels)) == (BOXES.tolist(), {"tank"})
    assert back.is_example.tolist() == found.is_example.tolist()


def test_a_shape_that_was_moved_or_added_in_a_gis_counts_where_it_now_lies(tmp_path):
    image = described(tmp_path / "scene.tif")
    detections(image, BOXES[:1]).save(path := tmp_path / "a.geojson")
    layer = json.loads(path.read_text())
    moved, added = (shape.__geo_interface__ for shape in on_map(BOXES[1:3], "EPSG:4326"))
    layer["features"][0]["geometry"] = moved
    layer["features"].append({"type": "Feature", "properties": {}, "geometry": added})
    path.write_text(json.dumps(layer))
    back = read_detections(path, image)
    assert back.boxes == pytest.approx(BOXES[1:3], abs=0.01)
    assert Verdict.REJECTED not in back.verdicts
