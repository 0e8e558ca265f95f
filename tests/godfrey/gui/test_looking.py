import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from affine import Affine
from PySide6.QtCore import QMimeData, QPointF, QRect, QSize, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from support.analyst import RIGHT
from support.marked_images import CRS, NORTH, WEST, write_image

from godfrey.core.geometry import Box
from godfrey.gui.models.display import Layer
from godfrey.gui.theme import DARK, LIGHT
from godfrey.raster import Raster

PLACE = {"crs": CRS, "transform": Affine(1, 0, WEST, 0, -1, NORTH)}


def write_bands(path, pixels):
    count, height, width = pixels.shape
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype="uint8", **PLACE) as file:
        file.write(pixels)
    return path


def test_a_sample_on_the_empty_window_opens_searched_with_the_fallback_explained(
    analyst, without_model
):
    sample, card = next(iter(analyst.window.welcome.cards.items()))
    analyst.push(card)
    analyst.settle()
    assert analyst.examples == (sample.example,)
    assert analyst.count > 1
    assert "cannot be downloaded" in analyst.messages
    assert analyst.window.toolbar.method.currentText() == "Segments"
    assert not analyst.window.isWindowModified()


def test_a_dropped_file_opens_and_is_remembered_by_the_next_window(start, image):
    first, data = start(), QMimeData()
    data.setUrls([QUrl.fromLocalFile(image)])
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(first.window, QDragEnterEvent(QPointF(50, 50), *how))
    QApplication.sendEvent(first.window, QDropEvent(QPointF(50, 50), *how))
    assert "field.tif" in first.window.windowTitle()
    first.window.close()
    assert start().window.project_files.recent == [image]


def test_a_file_that_is_no_image_leaves_a_message_and_the_work(searched, tmp_path):
    (letter := tmp_path / "letter.tif").write_text("Dear Sir")
    searched.name_files(letter)
    searched.answer("Discard")
    searched.press("Ctrl+O")
    assert "letter.tif" in searched.messages
    assert searched.count == 7
    assert letter not in searched.window.project_files.recent


def test_the_wheel_zooms_at_the_pointer_and_f_fits_again(analyst, image):
    analyst.open(image)
    fitted, pointer = analyst.controller.display.view, analyst.on_screen(60, 150)
    analyst.scroll(pointer, 3)
    view = analyst.controller.display.view
    assert view.zoom == pytest.approx(fitted.zoom * 1.25**3)
    assert view.to_image(*pointer.toTuple()) == pytest.approx(fitted.to_image(*pointer.toTuple()))
    analyst.press("F")
    assert analyst.controller.display.view == fitted


def test_the_right_button_and_space_pan_without_drawing(analyst, image):
    analyst.open(image)
    analyst.drag(100, 100, 130, 100, RIGHT)
    QTest.keyPress(analyst.canvas, Qt.Key.Key_Space)
    analyst.drag(100, 100, 100, 120)
    QTest.keyRelease(analyst.canvas, Qt.Key.Key_Space)
    assert analyst.controller.display.view.centre == pytest.approx((90, 100), abs=1)
    assert not analyst.examples


def test_the_status_bar_gives_pixel_and_map_coordinates(analyst, image):
    analyst.open(image)
    QTest.mouseMove(analyst.canvas, analyst.on_screen(30.5, 70.5))
    text = analyst.window.status.place.text()
    assert text.startswith("30, 70 px")
    assert "500030." in text
    assert "36.144" in text


def test_enlarged_pixels_are_crisp(analyst, tmp_path):
    board = (np.indices((12, 12)).sum(axis=0) % 2 * 200 + 20).astype(np.uint8)
    analyst.open(write_bands(tmp_path / "board.tif", board[None]))
    analyst.until(lambda: analyst.colour_at(3.5, 3.5) == "#141414")
    assert [analyst.colour_at(x, 3.5) for x in (3.95, 4.05)] == ["#141414", "#dcdcdc"]


def test_bands_and_contrast_change_the_picture_and_only_bands_are_an_edit(analyst, tmp_path):
    pixels = np.full((3, 40, 40), [[[100]], [[110]], [[120]]], dtype=np.uint8)
    pixels[:, :, 20:] += 30
    analyst.open(write_bands(tmp_path / "flat.tif", pixels))
    analyst.until(lambda: analyst.colour_at(10, 10) == "#646e78")
    analyst.pick(analyst.window.view.bands[0], 2)
    analyst.until(lambda: analyst.colour_at(10, 10) == "#786e78")
    assert analyst.workspace.state.bands == (3, 2, 3)
    analyst.push(analyst.window.view.stretch)
    analyst.until(lambda: analyst.colour_at(10, 10) == "#400040")
    analyst.push(analyst.window.view.reset)
    analyst.press("Ctrl+Z")
    analyst.until(lambda: analyst.colour_at(10, 10) == "#646e78")


def test_a_dark_image_is_brightened_on_the_screen_until_reset(analyst, tmp_path):
    analyst.open(write_bands(tmp_path / "dark.tif", np.full((1, 40, 40), 32, dtype=np.uint8)))
    analyst.until(lambda: analyst.colour_at(10, 10) == "#464646")
    assert analyst.window.view.brightness.value() > 0
    analyst.push(analyst.window.view.reset)
    analyst.until(lambda: analyst.colour_at(10, 10) == "#202020")


def test_a_huge_raster_is_drawn_from_small_pieces_and_searched_by_the_view(
    analyst, tmp_path, monkeypatch
):
    path, sizes, preview = tmp_path / "huge.tif", [], Raster.preview
    layout = {"tiled": True, "blockxsize": 512, "blockysize": 512, "sparse_ok": True}
    with rasterio.open(
        path, "w", "GTiff", 40_000, 40_000, 1, dtype="uint8", **layout, **PLACE
    ) as f:
        f.build_overviews([64])
    monkeypatch.setattr(Raster, "preview", lambda *a: sizes.append(a[2]) or preview(*a))
    analyst.open(path)
    analyst.until(lambda: analyst.colour_at(20_000, 10_000) == "#000000")
    assert max(max(size) for size in sizes) <= 256
    assert analyst.window.toolbar.scope.currentText() == "This view"


def test_theme_and_layout_are_remembered(start, image):
    first = start()
    first.open(image)
    first.choose("Dark")
    first.window.docks[2].toggleViewAction().trigger()
    first.window.close()
    second = start()
    second.open(image)
    assert second.colour_at(-20, 100) == DARK.canvas
    assert [dock.isVisible() for dock in second.window.docks] == [True, False, False, True]
    second.choose("Reset layout")
    second.choose("Light")
    QApplication.processEvents()
    assert second.colour_at(-20, 100) == LIGHT.canvas
    assert second.window.docks[2].isVisible()


def test_everything_fits_a_small_laptop(searched):
    window = searched.window
    assert window.size().toTuple() == (1366, 700)
    assert searched.canvas.width() > 700
    assert window.toolbar.export.isVisible()
    assert window.view.width() <= window.docks[2].width()


def test_no_two_commands_share_a_key(analyst):
    keys = [key.toString() for a in analyst.window.actions() for key in a.shortcuts()]
    assert len(keys) == len(set(keys)) > 30


SCALED = """
import json, sys
from pathlib import Path
import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from scipy.ndimage import binary_opening
from godfrey.gui.application import create_application, state_folder
from godfrey.gui.window import MainWindow

application, window = create_application(), MainWindow(state_folder())
window.show()
window.project_files.open(Path(sys.argv[1]))
window.notices.clear()
canvas, white = window.canvas, []
while not len(white):
    QTest.qWait(20)
    shot = canvas.grab().toImage()
    pixels = np.frombuffer(shot.constBits(), np.uint8).reshape(shot.height(), -1, 4)
    # The edges of a hint's letters have that grey here and there.
    white = np.argwhere(binary_opening((pixels[..., :3] == 251).all(axis=2), np.ones((5, 5))))
ratio = canvas.devicePixelRatioF()
(top, left), (bottom, right) = white.min(axis=0) / ratio, (white.max(axis=0) + 1) / ratio
window.menus.actions["Not this"].trigger()
for send, x, y in ((QTest.mousePress, left, top), (QTest.mouseRelease, right, bottom)):
    place = canvas.mapTo(window, QPointF(x, y)).toPoint()
    send(window.windowHandle(), Qt.MouseButton.LeftButton, pos=place)
print(json.dumps([ratio, list(window.controller.workspace.image.marks[0].box)]))
window.controller.close()
"""


@pytest.mark.parametrize("scale", [1, 1.5, 2])
def test_a_box_drawn_round_what_is_seen_lands_on_its_pixels(tmp_path, scale):
    pixels = np.full((1, 60, 60), 90, dtype=np.uint8)
    pixels[0, 11:29, 17:38] = 251
    command = [sys.executable, "-c", SCALED, write_bands(tmp_path / "square.tif", pixels)]
    scaled = os.environ | {"QT_SCALE_FACTOR": str(scale)}
    done = subprocess.run(command, env=scaled, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    ratio, box = json.loads(done.stdout)
    assert (ratio, Box(*box)) == (scale, Box(17, 11, 38, 29))


def test_tiles_meet_without_a_seam_wherever_their_edges_fall(analyst, tmp_path):
    analyst.open(write_bands(tmp_path / "flat.tif", np.full((1, 1024, 1024), 128, np.uint8)))
    view, middle = (
        analyst.controller.display.view,
        QRect(analyst.canvas.rect().center(), QSize(1, 1)),
    )
    for zoom in (0.61, 0.6125, 0.9, 1.3, 2.5):
        for shift in (0, 0.25, 0.5):
            analyst.controller.show(view=replace(view, zoom=zoom).panned(shift, shift))
            analyst.canvas.repaint()
            analyst.settle()
            shot = analyst.canvas.grab(middle.adjusted(-200, -200, 200, 200)).toImage()
            assert set(np.frombuffer(shot.constBits(), np.uint32).tolist()) == {0xFF808080}


def test_export_stays_on_a_screen_of_800_by_500(searched, tmp_path):
    window = searched.window
    window.imports.add_images([write_image(tmp_path / "more.tif", 1)])
    searched.choose("Advanced")
    window.resize(800, 470)
    QApplication.processEvents()
    export = window.toolbar.export
    assert window.size().toTuple() == (800, 470)
    assert export.isVisible()
    assert window.rect().contains(
        QRect(export.mapTo(window, export.rect().topLeft()), export.size())
    )


def test_the_overview_steers_the_view_and_the_ruler_measures(searched):
    searched.scroll(searched.on_screen(20, 20), 6)
    corner = searched.canvas.overview.rect.bottomRight() - QPointF(5, 5)
    QTest.mouseClick(searched.canvas, Qt.MouseButton.LeftButton, pos=corner.toPoint())
    assert min(searched.controller.display.view.centre) > 200
    searched.press("F", "L")
    searched.drag(10, 10, 40, 50)
    assert searched.controller.display.ruler == pytest.approx((10, 10, 40, 50), abs=0.5)


def test_what_only_researchers_need_waits_behind_one_switch(searched, start):
    window = searched.window
    hidden = window.cutoff.otsu, window.review.match, window.view.layers[Layer.GRAPH]
    assert not any(widget.isVisible() for widget in hidden)
    searched.choose("Advanced")
    assert all(widget.isVisible() for widget in hidden)
    searched.answer("Discard")
    window.close()
    assert start().controller.display.is_advanced
