"""A folder of images as one project, and the answers that come of it."""

import json
import shutil
from collections import Counter
from dataclasses import replace

import pytest
import shapely
from PySide6.QtTest import QTest
from support.analyst import LEFT, with_ncc
from support.marked_images import NORTH, WEST, read_rows, write_image

import godfrey
from godfrey.core.count_warnings import CountWarning
from godfrey.core.objects import State
from godfrey.core.settings import METHODS
from godfrey.methods.parts import Parts


@pytest.fixture
def folder(tmp_path):
    for place, count in enumerate((3, 5, 7)):
        write_image(tmp_path / "survey" / f"{count}.tif", count, west=WEST + 240 * place)
    return tmp_path / "survey"


@pytest.fixture
def surveyed(analyst, folder, method):
    analyst.open(folder, method)
    analyst.drag(28, 28, 52, 52)
    analyst.settle()
    return analyst


def listed(analyst, column=1):
    analyst.settle()
    model = analyst.window.images.list.model()
    return [model.index(row, column).data() for row in range(model.rowCount())]


def export(analyst, path):
    analyst.name_files(path)
    analyst.press("Ctrl+E")
    analyst.settle()
    return read_rows(path)


def write_polygon(path, xmin, xmax):
    ring = shapely.box(WEST + xmin, NORTH - 240, WEST + xmax, NORTH)
    feature = {"type": "Feature", "properties": {"name": "a"}, "geometry": ring.__geo_interface__}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return path


def test_one_example_counts_all_images_and_one_export_writes_them(surveyed, tmp_path):
    assert (listed(surveyed), surveyed.found.method) == (["3", "5", "7"], "parts")
    assert surveyed.window.classes.list.topLevelItem(0).text(1).strip() == "15"
    surveyed.press("PgDown")
    assert surveyed.count == 5
    surveyed.press("Ctrl+Return")
    assert (surveyed.count, listed(surveyed, 2)) == (7, ["", "✓", ""])
    assert len(export(surveyed, tmp_path / "all.csv")) == 15


def test_one_gallery_reviews_the_least_certain_of_all_images(surveyed):
    review = surveyed.window.review
    surveyed.pick(review.order, 2)
    visited = set()
    for place in range(10):
        QTest.mouseClick(
            review.gallery.viewport(), LEFT, pos=review.gallery.cell(place).center().toPoint()
        )
        visited.add(surveyed.workspace.image.key)
    assert len(visited) > 1
    image = surveyed.workspace.image.key
    surveyed.press("R")
    assert surveyed.workspace.state.image(image).marks[-1].state is State.REJECTED


@with_ncc
def test_an_export_asks_whether_to_wait_for_the_other_images(surveyed, tmp_path):
    surveyed.choose("Search the others meanwhile")
    surveyed.press("X")
    surveyed.drag(180, 180, 204, 204)
    surveyed.settle()
    asked = surveyed.answer("No", "Yes")
    export(surveyed, tmp_path / "now.csv")
    assert "not yet been applied to 5.tif and 1 other image" in surveyed.messages
    export(surveyed, tmp_path / "later.csv")
    assert asked[0].startswith("2 other images")
    assert surveyed.messages == "Wrote 15 objects to later.csv.", "and the first notice is gone"


def test_a_project_opens_with_no_search_and_finds_all_of_a_moved_folder(
    surveyed, folder, start, tmp_path, monkeypatch
):
    surveyed.name_files(tmp_path / "a.godfrey")
    surveyed.press("Ctrl+S")
    moved = shutil.move(folder, tmp_path / "moved")
    monkeypatch.setattr(Parts, "match", None)
    later = start()
    asked = later.answer("Open", "Cancel")
    later.name_files(tmp_path / "a.godfrey", moved / "7.tif", moved / "3.tif")
    later.press("Ctrl+O")
    assert (
        asked[1]
        == "7.tif does not seem to be the image that was worked on: it shows something else."
    )
    assert listed(later) == ["3", "5", "7"]
    assert not any(image.ref.is_missing for image in later.workspace.state.images)
    assert not later.messages


@with_ncc
def test_an_image_that_cannot_be_read_is_marked_and_stops_nothing(
    analyst, folder, method, tmp_path
):
    (folder / "4.tif").write_text("?")
    analyst.open(folder, method)
    analyst.drag(28, 28, 52, 52)
    assert (listed(analyst), listed(analyst, 2)[1]) == (["3", "–", "5", "7"], "✕")
    assert len(export(analyst, tmp_path / "all.csv")) == 15
    assert "4.tif" in analyst.messages


@with_ncc
def test_an_export_is_reviewed_and_imported_as_labels(surveyed, folder, start, tmp_path):
    export(surveyed, layer := tmp_path / "all.csv")
    reviewer = start()
    reviewer.name_files(layer)
    reviewer.choose("A layer or batch to review")
    assert listed(reviewer) == ["3", "5", "7"]
    importer = start()
    importer.open(folder)
    importer.name_files(layer)
    importer.choose("Import labels")
    assert listed(importer) == ["3", "5", "7"]
    assert len(importer.marks(State.LOCKED)) == 3


@with_ncc
def test_a_files_polygons_are_the_area_or_the_zones(surveyed, tmp_path):
    surveyed.name_files(*[write_polygon(tmp_path / "a.geojson", 80, 320)] * 2)
    surveyed.choose("Load zones")
    surveyed.show_tab("Count")
    zones = surveyed.window.count.zones
    surveyed.until(zones.topLevelItemCount)
    assert [zones.topLevelItem(0).text(column) for column in (0, 1)] == ["a", "4"]
    surveyed.choose("Search the polygons of a file")
    assert listed(surveyed) == ["2", "2", "0"]


@with_ncc
def test_another_column_can_name_the_zones(surveyed, tmp_path):
    layer = json.loads(write_polygon(tmp_path / "a.geojson", 80, 320).read_text())
    layer.get("features", [layer])[0]["properties"] = {"plot_id": 7, "crop": "rye"}
    (tmp_path / "a.geojson").write_text(json.dumps(layer))
    surveyed.name_files(tmp_path / "a.geojson")
    surveyed.choose("Load zones")
    surveyed.show_tab("Count")
    panel = surveyed.window.count
    surveyed.until(panel.zones.topLevelItemCount)
    assert (panel.zone_field.currentText(), panel.zones.topLevelItem(0).text(0)) == ("plot_id", "7")
    surveyed.pick(panel.zone_field, 1)
    surveyed.until(lambda: panel.zones.topLevelItem(0).text(0) == "rye")
    surveyed.press("Ctrl+Z")
    surveyed.until(lambda: panel.zone_field.currentText() == "plot_id")


def test_opening_a_folder_says_that_a_mask_is_left_out(analyst, folder):
    shutil.copy(folder / "3.tif", folder / "3_mask.tif")
    analyst.name_files(folder)
    analyst.press("Ctrl+O")
    assert len(analyst.workspace.state.images) == 3
    assert "Left out 3_mask.tif" in analyst.messages


def test_checking_the_cells_corrects_the_count(surveyed, tmp_path):
    surveyed.choose("Check the count")
    cell = surveyed.active_class.check.cells[0]
    assert surveyed.workspace.image.key == cell.image
    x, y = cell.box.xmin, cell.box.ymin
    surveyed.drag(x + 66, y + 66, x + 90, y + 90)
    surveyed.press(*"C" * 6)
    assert " to " in surveyed.window.count.estimate.text()
    surveyed.settle()
    expected = sum(map(int, listed(surveyed)))
    surveyed.press(*"C" * (surveyed.active_class.check.total - 6))
    assert surveyed.window.count.estimate.text() == str(expected)
    assert expected > 15
    surveyed.name_files(tmp_path / "a.html")
    surveyed.push(surveyed.window.count.report)
    surveyed.settle()
    assert "Exact, from all" in (tmp_path / "a.html").read_text(encoding="utf-8")


@with_ncc
def test_going_to_a_coordinate_finds_its_image(surveyed):
    surveyed.type_in(f"{WEST + 300}, {NORTH - 100}")
    surveyed.press("Ctrl+G")
    assert surveyed.workspace.image.ref.name == "5.tif"
    assert surveyed.controller.display.view.centre == pytest.approx((60, 100))


def test_tiles_open_as_one_image_in_the_background(analyst, folder):
    analyst.name_files(folder)
    analyst.choose("Tiles as one image")
    assert analyst.controller.raster is None
    analyst.settle()
    analyst.drag(28, 28, 52, 52)
    analyst.settle()
    assert (analyst.controller.raster.width, analyst.count) == (720, 15)


def test_a_project_with_a_url_asks_before_it_fetches(analyst, tmp_path):
    godfrey.Project(["https://localhost:1/a.tif?token=secret"]).save(tmp_path / "a.godfrey")
    asked = analyst.answer("Cancel")
    analyst.open(tmp_path / "a.godfrey")
    assert asked == ["This project reads from the network. Fetch https://localhost:1/a.tif?"]
    assert not analyst.controller.is_open


@with_ncc
def test_losing_the_last_example_is_said_and_so_is_a_class_that_a_finished_image_lacks(
    surveyed, tmp_path
):
    surveyed.press("Ctrl+Return", "Ctrl+N", "b", "Return")
    surveyed.until(surveyed.canvas.hasFocus)
    surveyed.drag(170, 170, 200, 200)
    surveyed.settle()
    export(surveyed, tmp_path / "a.csv")
    assert "b was not looked for in 3.tif" in surveyed.messages
    surveyed.choose("Remove this image")
    assert "last example of b" in surveyed.messages


@with_ncc
def test_unlocking_spares_the_objects_of_checked_cells(surveyed):
    surveyed.choose("Check the count")
    surveyed.press(*"C" * surveyed.active_class.check.total)
    before = surveyed.count
    surveyed.press("Ctrl+A", "U")
    assert (surveyed.count, surveyed.window.count.estimate.text()) == (before, "15")


@with_ncc
def test_the_first_example_on_a_reviewed_layer_keeps_its_objects_and_drops_its_cutoff(
    surveyed, start, tmp_path
):
    export(surveyed, layer := tmp_path / "all.csv")
    reviewer = start()
    reviewer.open(layer)
    reviewer.pick(reviewer.window.toolbar.method, METHODS.index("ncc"))
    reviewer.drag(24, 24, 56, 56)
    assert (reviewer.active_class.cutoff, listed(reviewer)) == ("auto", ["3", "5", "7"])
    assert not reviewer.accepted


@with_ncc
@pytest.mark.parametrize("order", [1, 2])
def test_a_verdict_never_leads_back_to_what_was_skipped(surveyed, order):
    surveyed.pick(surveyed.window.review.order, order)
    seen = []
    for key in "NNARA":
        seen.append(int(surveyed.workspace.selected.ids[0]))
        surveyed.press(key)
        surveyed.settle()
    assert len({*seen, int(surveyed.workspace.selected.ids[0])}) == 6


def test_escape_stops_the_present_search_and_not_those_of_the_others(analyst, folder, gate):
    analyst.open(folder)
    analyst.drag(28, 28, 52, 52)
    analyst.until(gate.reached.is_set)
    analyst.press("Esc")
    gate.opened.set()
    assert listed(analyst)[1:] == ["5", "7"]
    assert analyst.controller.searches.is_halted


@with_ncc
def test_with_two_classes_the_totals_on_screen_are_the_exports(surveyed, tmp_path):
    surveyed.press("Ctrl+N", "b", "Return")
    surveyed.until(surveyed.canvas.hasFocus)
    surveyed.drag(96, 30, 126, 60)
    surveyed.settle()
    for object_class in surveyed.workspace.state.classes:
        surveyed.controller.edit_class("Cut-off", replace(object_class, cutoff=0.1))
    rows = surveyed.window.classes.list
    assert rows.topLevelItem(0).text(1).startswith("≈")
    surveyed.until(lambda: "≈" not in rows.topLevelItem(0).text(1))
    shown = {item.text(0): int(item.text(1)) for item in map(rows.topLevelItem, (0, 1))}
    assert Counter(row["label"] for row in export(surveyed, tmp_path / "a.csv")) == shown


def test_finishing_neither_checks_objects_nor_lifts_a_warning(analyst, tmp_path):
    analyst.open(write_image(tmp_path / "a.tif", 4))
    analyst.drag(28, 28, 52, 52)
    analyst.settle()
    workspace = analyst.workspace
    workspace.store(workspace.request, replace(workspace.found(), doubt=next(iter(CountWarning))))
    analyst.press("Ctrl+Return")
    analyst.name_files(tmp_path / "a.html")
    analyst.choose("Save report")
    analyst.settle()
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert (page.count(">Checked<"), page.count(">Score ")) == (1, 3)
    assert "was unsure in a.tif" in page
    assert "<td>3</td><td>auto</td>" in page
