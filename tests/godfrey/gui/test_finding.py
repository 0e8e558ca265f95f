from functools import partial

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from support.analyst import LEFT, with_ncc
from support.found import detections
from support.marked_images import centres_of, write_image

import godfrey.search
from godfrey.core.errors import ModelUnavailableError
from godfrey.core.geometry import Box, boxes_around, centres
from godfrey.gui.models.display import Layer
from godfrey.methods.parts import Parts
from godfrey.networks.features import weights
from godfrey.project.searching import searcher
from godfrey.repeats import classes as repeats


def test_dragging_a_box_finds_and_draws_the_others(searched):
    assert searched.examples == (Box(28, 28, 52, 52),)
    assert (searched.count, searched.found.method) == (7, "parts")
    places = sorted(centres(searched.found.boxes[searched.found.kept]).round(-1).tolist())
    assert places == sorted(map(list, centres_of(7)))
    searched.choose("Upright boxes")
    last = searched.kept_boxes()[-1]
    assert searched.colour_at(last.xmin, last.centre[1]) == searched.active_class.colour


def test_a_box_is_drawn_from_any_corner_and_cut_to_the_image(analyst, image):
    analyst.open(image)
    analyst.drag(52, 52, -15, 28)
    assert analyst.examples == (Box(0, 28, 52, 52),)


def test_a_tiny_box_is_refused_and_a_click_draws_nothing(analyst, image):
    analyst.open(image)
    analyst.click(40, 40)
    assert not analyst.messages
    analyst.drag(30, 30, 50, 32)
    assert "at least 4" in analyst.messages
    assert not analyst.examples


def test_an_example_is_moved_resized_and_deleted(searched):
    searched.drag(40, 40, 120, 40)
    assert searched.examples == (Box(108, 28, 132, 52),)
    searched.drag(132, 52, 135, 56)
    searched.drag(108, 40, 105, 45)
    assert searched.examples == (Box(105, 28, 135, 56),)
    searched.settle()
    assert searched.kept_boxes()[0] == Box(105, 28, 135, 56)
    searched.press("Del")
    assert (searched.examples, searched.count) == ((), 0)


def test_a_second_box_joins_the_search(searched):
    searched.drag(107, 107, 133, 133)
    searched.settle()
    assert (searched.found.is_example.sum(), searched.count) == (2, 7)


def test_escape_abandons_a_drag(analyst, image):
    analyst.open(image)
    QTest.mousePress(analyst.canvas, LEFT, pos=analyst.on_screen(28, 28))
    QTest.mouseMove(analyst.canvas, analyst.on_screen(52, 52))
    analyst.press("Esc")
    QTest.mouseRelease(analyst.canvas, LEFT, pos=analyst.on_screen(52, 52))
    assert not analyst.examples


def test_an_example_is_made_by_clicking_segments(analyst, image):
    analyst.open(image, "ncc")
    analyst.choose("Advanced")
    analyst.press("S")
    for point in ((40, 40), (120, 40), (120, 40)):
        analyst.click(*point)
    analyst.settle()
    analyst.press("Return")
    analyst.settle()
    assert tuple(analyst.examples[0]) == pytest.approx((30, 30, 50, 50), abs=2)
    assert analyst.count == 7


@with_ncc
def test_classes_have_their_own_names_colours_and_counts(searched):
    searched.choose("Allow nesting")
    searched.press("Ctrl+N")
    QTest.keyClicks(QApplication.focusWidget(), "arms & hands")
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    searched.until(searched.canvas.hasFocus)
    searched.drag(120, 112, 136, 128)
    searched.settle()
    first, second = searched.workspace.state.classes
    assert (first.name, second.name) == ("object", "arms & hands")
    assert first.colour != second.colour
    listed = [searched.window.classes.list.topLevelItem(i).text(1).strip() for i in (0, 1)]
    assert listed == ["7", str(searched.count)]
    searched.press("1")
    assert searched.active_class == first
    searched.push(searched.window.classes.remove)
    assert searched.workspace.state.classes == (second,)


def test_the_search_keeps_to_a_drawn_area_or_the_view(searched):
    scope = searched.window.toolbar.scope
    searched.pick(scope, 2)
    searched.drag(0, 0, 240, 80)
    searched.settle()
    assert (searched.count, scope.currentText()) == (3, "Drawn area")
    searched.press("D")
    searched.drag(80, 0, 240, 80)
    searched.settle()
    assert searched.count == 2, "the example lies outside"
    searched.controller.show(view=searched.controller.display.view.fitted(Box(0, 0, 80, 160)))
    searched.press("V")
    searched.settle()
    assert (searched.count, scope.currentText()) == (4, "This view")
    searched.press("F", "F5")
    searched.settle()
    assert searched.count == 7
    searched.pick(scope, 0)
    assert searched.workspace.image.area is None


def test_results_appear_tile_by_tile(analyst, tmp_path, monkeypatch, gate):
    small_tiles = partial(godfrey.search.Search, tile_size=256, workers=1)
    monkeypatch.setattr(godfrey.search, "Search", small_tiles)
    monkeypatch.setattr(searcher, "SECONDS_BETWEEN_PARTIALS", 0)
    gate.passes = 4
    analyst.open(write_image(tmp_path / "wide.tif", 36, side=480))
    analyst.drag(28, 28, 52, 52)
    analyst.until(lambda: gate.reached.is_set() and analyst.count > 1)
    assert analyst.count < 36
    assert "so far" in analyst.window.cutoff.caption.text()
    assert 0 < analyst.window.status.progress.value() < analyst.window.status.progress.maximum()
    gate.opened.set()
    analyst.settle()
    assert analyst.count == 36


def test_cancel_takes_effect_while_the_search_is_stuck_and_f5_resumes(analyst, image, gate):
    analyst.open(image)
    analyst.drag(28, 28, 52, 52)
    analyst.until(gate.reached.is_set)
    analyst.push(analyst.window.status.cancel)
    assert not analyst.controller.searches.is_searching
    assert analyst.window.status.resume.isVisible()
    analyst.press("F2", "x", "Return")
    analyst.until(lambda: analyst.active_class.name == "x")
    assert not analyst.controller.searches.is_searching
    gate.opened.set()
    analyst.press("F5")
    analyst.settle()
    assert (analyst.count, analyst.messages) == (7, "")


def test_a_newer_request_replaces_an_older(analyst, image, gate):
    analyst.open(image)
    analyst.drag(60, 60, 100, 100)
    analyst.until(gate.reached.is_set)
    analyst.press("Ctrl+Z")
    analyst.drag(28, 28, 52, 52)
    gate.opened.set()
    analyst.settle()
    assert (analyst.kept_boxes()[0], analyst.count) == (Box(28, 28, 52, 52), 7)


def test_closing_in_mid_search_does_not_wait_for_it(analyst, image, gate):
    analyst.open(image)
    analyst.drag(28, 28, 52, 52)
    analyst.until(gate.reached.is_set)
    analyst.answer("Discard")
    analyst.press("Ctrl+Q")
    assert not analyst.window.isVisible()
    gate.opened.set()
    QTest.qWait(100)
    assert (analyst.workspace.result, analyst.messages) == (None, "")


def test_the_first_search_says_that_it_is_downloading(
    analyst, image, gate, monkeypatch, without_model
):
    def half_a_download(on_progress):
        if on_progress:
            on_progress(50, 100)
        gate.wait()
        raise ModelUnavailableError("The connection broke.")

    monkeypatch.setattr(weights, "_download", half_a_download)
    analyst.open(image)
    analyst.drag(28, 28, 52, 52)
    status = analyst.window.status
    analyst.until(lambda: status.progress.text() == "50%")
    assert status.activity.text().startswith("Downloading the model")
    gate.opened.set()
    analyst.settle()
    assert "The connection broke" in analyst.messages
    assert analyst.found.method == "segments"


def test_a_failed_search_leaves_a_message_and_a_usable_window(analyst, image, monkeypatch):
    analyst.open(image)
    with monkeypatch.context() as broken:
        broken.setattr(Parts, "match", lambda *_: np.empty(2**60, dtype=np.uint8))
        analyst.drag(28, 28, 52, 52)
        analyst.settle()
    assert "not enough memory" in analyst.messages
    analyst.push(analyst.window.status.resume)
    analyst.settle()
    assert analyst.count == 7


@with_ncc
def test_dragging_the_cutoff_updates_the_count_live_and_is_one_undo_step(searched):
    slider = searched.window.cutoff.histogram
    QTest.mousePress(slider, LEFT, pos=QPoint(slider.width() - 1, 20))
    assert searched.count == 1
    QTest.mouseMove(slider, QPoint(0, 20))
    assert searched.count == len(searched.found) > 7
    QTest.mouseRelease(slider, LEFT, pos=QPoint(0, 20))
    assert not searched.controller.searches.is_searching
    searched.press("Ctrl+Z")
    assert (searched.active_class.cutoff, searched.count) == ("auto", 7)
    searched.choose("Advanced")
    searched.push(searched.window.cutoff.otsu)
    assert (searched.active_class.cutoff, searched.found.cutoff) == (
        "otsu",
        searched.found.otsu_cutoff,
    )


def test_settings_apply_to_the_segments_method(searched):
    panel = searched.window.settings
    searched.choose("Advanced")
    searched.show_tab("Settings")
    searched.press("]")
    assert not panel.context.isEnabled()
    searched.push(panel.switch)
    searched.push(panel.features["shape"])
    searched.push(panel.features["colour"])
    QTest.keyClick(panel.context, Qt.Key.Key_Up)
    searched.settle()
    settings = searched.workspace.state.settings
    assert (searched.found.method, settings.features, settings.context) == (
        "segments",
        ("colour",),
        2,
    )
    assert "at least one" in searched.messages
    assert panel.features["colour"].isChecked()
    assert searched.active_class.cutoff == "auto"


@pytest.mark.parametrize(
    ("method", "layer"),
    [("parts", Layer.HEAT), ("ncc", Layer.HEAT), ("ncc", Layer.BELOW_CUTOFF)]
    + [("segments", layer) for layer in (Layer.SEGMENTS, Layer.GRAPH, Layer.PATTERN)],
)
def test_a_layer_comes_and_goes(analyst, image, method, layer):
    analyst.open(image, method)
    analyst.drag(28, 28, 52, 52)
    analyst.settle()
    analyst.choose("Advanced")
    plain = analyst.canvas.grab().toImage()
    analyst.push(analyst.window.view.layers[layer])
    analyst.until(lambda: analyst.canvas.grab().toImage() != plain)
    assert not analyst.canvas.layers.remark
    analyst.push(analyst.window.view.layers[layer])
    assert analyst.canvas.grab().toImage() == plain


def test_a_layer_that_the_method_lacks_says_so(searched):
    searched.choose("Advanced")
    searched.push(searched.window.view.layers[Layer.SEGMENTS])
    searched.until(lambda: "has no segments" in searched.canvas.layers.remark)


def test_what_repeats_offers_classes_that_one_click_makes_an_example(analyst, image, monkeypatch):
    def one_class(raster, size, **_):
        """Stands in for the discovery, which needs the model."""
        boxes = boxes_around(np.array(centres_of(5)), np.array([size, size]))
        return [
            repeats.RepeatedClass(
                Box(*boxes[0]), detections(raster.info, boxes), Box(0, 0, 240, 160)
            )
        ]

    monkeypatch.setattr(repeats, "discover_classes", one_class)
    analyst.open(image)
    panel = analyst.window.repeats
    panel.object_size.setValue(24)
    analyst.choose("What repeats here?")
    analyst.settle()
    assert panel.cards[0].text().strip() == "5 alike"
    assert "part of the image" in panel.remark.text()
    analyst.until(panel.cards[0].isVisible)
    analyst.push(panel.cards[0])
    analyst.settle()
    assert (analyst.examples, analyst.count) == ((Box(28, 28, 52, 52),), 7)
    assert analyst.window.review.isVisible()


def test_what_repeats_says_when_it_has_no_model(analyst, image, without_model):
    analyst.open(image)
    analyst.press("Ctrl+R")
    analyst.settle()
    assert "cannot be downloaded" in analyst.messages
    assert "Looking" not in analyst.window.repeats.remark.text()


def test_fetching_tiles_while_painting_never_touches_the_progress_bar(analyst, image, gate):
    """A progress bar repaints at once when it is set, and a paint inside a paint crashes Qt."""
    analyst.open(image)
    analyst.drag(28, 28, 52, 52)
    analyst.until(gate.reached.is_set)
    QTest.qWait(20)
    heard = []
    analyst.controller.tasks.changed.connect(lambda: heard.append(True))
    analyst.window.view.brightness.setValue(10)
    analyst.canvas.repaint()
    assert any(lane.startswith("pictures") for lane in analyst.controller.tasks.lanes)
    assert not heard
