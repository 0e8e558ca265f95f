"""One click as an example, outlines on the screen and in the export, and the settings for both."""

import json

import numpy as np
import pytest
import shapely
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from support.airfield import box_of, finds_exactly, fleet, paint, rows_on, thing, write
from support.analyst import with_ncc

from godfrey.core.objects import State
from godfrey.core.settings import FORMS
from godfrey.gui.commands import classes
from godfrey.search.outlining import Outliner

SHEDS = fleet(4, 2, shape="shed", colour=(190, 90, 70))


@pytest.fixture
def clicked(analyst, tmp_path):
    analyst.open(write(tmp_path / "sheds.tif", paint(SHEDS, 384, 192)))
    analyst.click(*box_of(SHEDS[0]).centre)
    analyst.settle()
    return analyst


def exported(analyst, path):
    analyst.name_files(path)
    analyst.choose("Export")
    analyst.settle()
    rings = [each["segmentation"][0] for each in json.loads(path.read_text())["annotations"]]
    return [shapely.Polygon(zip(ring[::2], ring[1::2], strict=True)) for ring in rings]


def test_one_click_finds_them_all_and_a_later_one_only_selects(clicked):
    assert finds_exactly(clicked.found, SHEDS)
    clicked.click(*box_of(SHEDS[3]).centre)
    clicked.settle()
    assert len(clicked.examples) == 1
    place = clicked.on_screen(*box_of(SHEDS[3]).centre)
    QTest.mouseClick(clicked.canvas, Qt.LeftButton, Qt.ControlModifier, place)
    clicked.settle()
    assert len(clicked.examples) == 2


def test_the_sizes_that_a_click_could_mean_are_stepped_through(analyst, tmp_path):
    nested = [thing(150, 150, 10, 3.2, "shed", (70, 70, 90)), thing(150, 150, 10, 0.7, "shed")]
    analyst.open(write(tmp_path / "a.tif", paint(nested, 300, 300)))
    analyst.click(150, 150)
    analyst.settle()
    assert " of 2." in analyst.canvas.clicker.hint
    for key, drawn in ((".", nested[0]), (",", nested[1])):
        analyst.press(key)
        (example,) = analyst.examples
        assert example.size == pytest.approx(box_of(drawn).size, rel=0.15)


def test_what_is_exported_is_what_is_on_the_screen(clicked, tmp_path):
    shown = clicked.found.outlines[clicked.found.kept]
    assert shapely.hausdorff_distance(exported(clicked, tmp_path / "a.json"), shown).max() < 0.01
    corners = shapely.get_coordinates(shown[1])
    x, y = corners[:2].mean(axis=0)
    colours = {clicked.colour_at(x + step / 4, y + step / 4) for step in range(-2, 3)}
    assert max(int(colour[1:3], 16) - int(colour[5:], 16) for colour in colours) > 190, "yellow"
    clicked.choose("Upright boxes")
    boxes = exported(clicked, tmp_path / "b.json")
    assert shapely.equals(boxes, shapely.envelope(boxes)).all()


def test_mending_the_example_keeps_the_form_in_which_others_were_locked(clicked, monkeypatch):
    assert clicked.found.auto_form == "squared"
    monkeypatch.setattr(Outliner, "choose_form", lambda *_: "round")
    for shed in SHEDS[1], SHEDS[0]:
        clicked.press("E")
        clicked.click(*box_of(shed).centre)
        clicked.press("Shift+O")
        clicked.settle()
    assert (clicked.workspace.listing.states == State.LOCKED).sum() == 1
    assert clicked.found.auto_form == "squared"


def test_a_forced_form_and_a_size_range_are_settings_that_can_be_undone(clicked):
    objects = clicked.window.settings.objects
    clicked.pick(objects.form, FORMS.index("round"))
    objects.largest.setValue(1.5)
    clicked.settle()
    assert clicked.workspace.state.settings.size_range == (0.4, 1.5)
    assert shapely.get_num_coordinates(clicked.found.outlines[1]) == 21
    clicked.choose("Undo")
    assert objects.largest.value() == 2.5


@with_ncc
def test_rows_that_a_lower_cutoff_lets_in_get_outlines(searched):
    before = searched.count
    classes.set_cutoff(searched.controller, float(searched.found.scores[before + 1]))
    searched.settle()
    assert searched.count > before
    assert shapely.is_valid(searched.found.outlines[searched.found.kept]).all()


def test_a_warning_on_the_count_says_what_would_help(analyst, tmp_path):
    analyst.open(write(tmp_path / "a.tif", paint([thing(100, 100)], 300, 300)))
    analyst.drag(*box_of(thing(100, 100)))
    analyst.settle()
    warning = analyst.window.cutoff.doubt
    assert warning.isVisible()
    assert "A second example" in warning.text()


def outline_at(analyst, x, y):
    kept = analyst.found.outlines[analyst.found.kept]
    (shape,) = kept[shapely.intersects_xy(kept, x, y)]
    return shape


def test_a_click_beside_the_selection_adds_to_it_and_an_alt_click_cuts(analyst, tmp_path):
    sheds = [thing(60 + 110 * n, 60, 0, 1.3, "shed", (190, 90, 70)) for n in range(3)]
    picture, (_, _, right, bottom) = paint(sheds, 340, 150), map(round, box_of(sheds[1]))
    picture[bottom : bottom + 14, right - 22 : right] = 205
    analyst.open(write(tmp_path / "a.tif", picture))
    analyst.drag(*box_of(sheds[0]))
    analyst.settle()
    analyst.click(170, 60)
    porch, covered = (right - 11, bottom + 9), []
    for keys in (Qt.AltModifier, Qt.NoModifier, Qt.AltModifier):
        if covered or shapely.intersects_xy(outline_at(analyst, 170, 60), *porch):
            analyst.click(*porch, keys=keys)
            analyst.settle()
        covered.append(shapely.intersects_xy(outline_at(analyst, 170, 60), *porch))
    assert covered == [False, True, False]
    analyst.press("Ctrl+Z")
    assert shapely.intersects_xy(outline_at(analyst, 170, 60), *porch)
    analyst.click(20, 135)
    assert not len(analyst.workspace.selected)


def test_the_others_follow_a_corrected_outline_and_stay_unjudged(clicked):
    before = list(clicked.found.outlines[clicked.found.kept])
    clicked.click(*box_of(SHEDS[3]).centre)
    clicked.choose("Round")
    clicked.choose("Make the others like this one")
    clicked.settle()
    kept = clicked.workspace.listing[clicked.workspace.listing.kept]
    unjudged = kept[kept.states == State.UNJUDGED]
    assert (len(kept), len(unjudged)) == (8, 6)
    assert (shapely.get_num_coordinates(unjudged.outlines) == 21).all()
    clicked.press("Ctrl+Z", "Ctrl+Z")
    assert list(clicked.found.outlines[clicked.found.kept]) == before


def test_another_example_reshapes_no_other_object(clicked):
    def shapes():
        found = clicked.found[np.concatenate(rows_on(clicked.found, SHEDS[1:7]))]
        return list(found.outlines), found.angles.tolist(), found.boxes.tolist()

    before = shapes()
    clicked.click(*box_of(SHEDS[7]).centre, keys=Qt.ControlModifier)
    clicked.settle()
    assert len(clicked.examples) == 2
    assert shapes() == before


def test_finishing_an_image_leaves_its_objects_untinted(clicked):
    place = box_of(SHEDS[5]).centre
    before = clicked.colour_at(*place)
    clicked.choose("Accept all")
    assert clicked.colour_at(*place) != before
    clicked.press("Ctrl+Return")
    clicked.settle()
    assert clicked.workspace.image.is_finished
    assert clicked.colour_at(*place) == before
