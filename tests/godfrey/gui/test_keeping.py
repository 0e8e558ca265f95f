import os
import shlex
import shutil
import subprocess
import sys
from operator import itemgetter

import cv2
import pyogrio.raw
import pytest
import shapely
from PySide6.QtWidgets import QApplication
from support.marked_images import read_rows, write_image

from godfrey.cli import main
from godfrey.core.geometry import Box
from godfrey.core.system.samples import samples
from godfrey.formats.stored.project import read_project
from godfrey.formats.writers.export import EXPORT_FORMATS
from godfrey.gui.models.command_line import command_arguments


def export(analyst, path):
    analyst.name_files(path)
    analyst.push(analyst.window.toolbar.export)
    analyst.settle()
    return path


def test_every_format_is_exported(searched, tmp_path):
    for suffix in EXPORT_FORMATS:
        assert export(searched, tmp_path / f"out{suffix}").stat().st_size
        assert f"Wrote 7 objects to out{suffix}" in searched.messages
    assert pyogrio.read_info(tmp_path / "out.gpkg", "detections")["features"] == 7


def test_an_export_holds_verdicts_and_the_options_apply(searched, tmp_path):
    for point, key in (((120, 120), "A"), ((200, 40), "R")):
        searched.press("F")
        searched.click(*point)
        searched.press(key)
    kept = read_rows(export(searched, tmp_path / "kept.csv"))
    assert [row["verdict"] for row in kept].count("accepted") == 2
    assert len(kept) == searched.count
    searched.choose("Include rejected and low scores")
    searched.choose("Outlines")
    assert "rejected" in [
        row["verdict"] for row in read_rows(export(searched, tmp_path / "all.csv"))
    ]
    outline = shapely.from_wkb(
        pyogrio.raw.read(export(searched, tmp_path / "all.gpkg"), "detections")[2][0]
    )
    assert outline.area < 0.8 * outline.envelope.area


def test_an_export_waits_for_the_running_search(analyst, image, gate, tmp_path):
    analyst.open(image)
    analyst.drag(28, 28, 52, 52)
    analyst.name_files(tmp_path / "out.csv")
    analyst.press("Ctrl+E")
    gate.opened.set()
    analyst.settle()
    assert len(read_rows(tmp_path / "out.csv")) == 7


def test_an_export_that_cannot_be_written_says_so(searched, tmp_path):
    export(searched, tmp_path / "nowhere" / "out.csv")
    assert "does not exist" in searched.messages


def test_an_export_never_replaces_the_image(analyst, image, tmp_path):
    cv2.imwrite(str(picture := tmp_path / "field.png"), cv2.imread(str(image)))
    before = picture.read_bytes()
    analyst.open(picture)
    analyst.drag(28, 28, 52, 52)
    export(analyst, picture)
    assert picture.read_bytes() == before
    assert "one of the inputs" in analyst.messages


@pytest.mark.parametrize("method", ["ncc", "segments"])
def test_the_copied_command_gives_the_same_detections(analyst, method, tmp_path, monkeypatch):
    (sample,) = (each for each in samples() if each.name == "trees")
    analyst.open(sample.image, method)
    analyst.drag(*sample.example)
    analyst.press("D")
    analyst.drag(20, 20, 380, 300)
    analyst.settle()
    analyst.press("A", "A", "R", "]")
    analyst.pick(analyst.window.view.bands[0], 1)
    shown = read_rows(export(analyst, tmp_path / "window.csv"))
    analyst.name_files(tmp_path / "trees.godfrey")
    analyst.press("Ctrl+S", "Ctrl+Shift+C")
    arguments = command_arguments(analyst.workspace, "outline")
    if os.name != "nt":
        assert shlex.split(QApplication.clipboard().text()) == ["godfrey", *arguments]
    assert arguments[0] == "detect" or method != "ncc"
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 0
    repeated = read_rows(tmp_path / "trees_detections.csv")

    def box(row):
        # In the window a mark keeps its first outline, and its neighbours' boxes yield to that.
        return itemgetter(*(("xmin", "ymax") if row["verdict"] else "xy"), "verdict")(row)

    assert sorted(map(box, repeated)) == sorted(map(box, shown))
    assert len(shown) > 3


@pytest.mark.parametrize("method", ["parts", "ncc"])
def test_a_template_is_saved_and_searches_another_image(searched, method, tmp_path):
    template = tmp_path / "cross.template"
    searched.name_files(template)
    searched.choose("Save template")
    searched.settle()
    searched.answer("Discard")
    searched.open(write_image(tmp_path / "other.tif", 4))
    searched.name_files(template, tmp_path / "other")
    searched.choose("Load template")
    searched.settle()
    assert (searched.count, searched.found.method) == (4, method)
    searched.press("Ctrl+S")
    template.unlink()
    assert read_project(tmp_path / "other.godfrey").state.classes[0].template.chips
    searched.press("Ctrl+Shift+C")
    assert QApplication.clipboard().text().startswith("godfrey run ")


def test_the_class_is_run_over_a_folder(searched, tmp_path):
    for count in (2, 3):
        write_image(tmp_path / "many" / f"{count}.tif", count)
    (tmp_path / "many" / "broken.tif").write_text("?")
    searched.name_files(tmp_path / "many", tmp_path / "many.csv")
    searched.choose("Run template on a folder")
    searched.settle()
    assert len(read_rows(tmp_path / "many.csv")) == 5
    assert "5 objects in 2 images" in searched.messages
    assert "broken.tif" in searched.messages


@pytest.fixture
def saved(searched, image):
    searched.click(120, 120)
    searched.press("R")
    searched.settle()
    searched.name_files(image.with_suffix(""))
    searched.press("Ctrl+S")
    return image.with_suffix(".godfrey")


def test_a_project_moved_with_its_image_opens_as_it_was(searched, saved, start, tmp_path):
    assert not searched.window.isWindowModified()
    moved = shutil.copytree(saved.parent, tmp_path / "moved")
    later = start()
    later.open(moved / saved.name)
    assert later.controller.raster.path == moved / "field.tif"
    assert later.kept_boxes() == searched.kept_boxes()
    assert later.active_class == searched.active_class


@pytest.mark.parametrize("method", ["ncc"])
def test_a_project_asks_where_its_image_went(saved, start, image, tmp_path):
    alone = tmp_path / saved.name
    shutil.copy(saved, alone)
    later = start()
    asked = later.answer("Open")
    later.name_files(alone, image)
    later.press("Ctrl+O")
    later.settle()
    assert asked == ["Where is field.tif now?"]
    assert later.rejected
    assert later.count > 1
    assert later.window.isWindowModified()


def test_a_second_window_never_drops_the_first_ones_save_unasked(searched, saved, start, tmp_path):
    second = start()
    second.open(saved)
    searched.controller.undo()
    searched.choose("Save project")
    first_save = saved.read_bytes()
    asked = second.answer("Cancel")
    second.choose("Save project")
    assert "changed by another window" in asked[0]
    second.answer("Save")
    second.name_files(tmp_path / "copy.godfrey")
    second.choose("Save project")
    assert len(read_project(tmp_path / "copy.godfrey").state.images[0].marks) == 2
    assert saved.read_bytes() == first_save
    second.answer("Discard")
    second.name_files(saved)
    second.choose("Save project as")
    assert len(read_project(saved).state.images[0].marks) == 2


def test_a_replaced_image_is_noticed_and_searched_again(saved, start, image):
    write_image(image, 2)
    later = start()
    later.name_files(saved)
    later.press("Ctrl+O")
    later.settle()
    assert "it shows something else" in later.messages
    assert (later.count, later.workspace.unsaved) == (2, True)


def test_closing_with_unsaved_work_asks_and_a_failed_save_keeps_it_open(searched, tmp_path):
    searched.answer("Cancel")
    assert not searched.window.close()
    searched.answer("Save")
    searched.name_files(tmp_path / "nowhere" / "work.godfrey")
    assert not searched.window.close()
    searched.answer("Save")
    searched.name_files(tmp_path / "work.godfrey")
    assert searched.window.close()
    assert read_project(tmp_path / "work.godfrey").state.images[0].marks
    assert not list((tmp_path / "state").glob("autosave/*"))


def test_the_autosave_of_a_running_window_is_not_offered(searched, start, tmp_path):
    searched.until(lambda: list((tmp_path / "state").glob("autosave/*.godfrey")))
    assert not start().messages


DOOMED = """
import sys
from pathlib import Path
from godfrey.core.geometry import Box
from godfrey.gui.commands import marking
from godfrey.gui.application import create_application, state_folder
from godfrey.core.objects import State
from godfrey.gui.window import MainWindow

application, window = create_application(), MainWindow(state_folder())
window.project_files.open(Path(sys.argv[1]))
marking.add_mark(window.controller, Box(188, 188, 212, 212), State.ACCEPTED)
application.exec()
"""


def test_work_is_restored_after_a_kill(searched, saved, start, tmp_path):
    autosaves = tmp_path / "state" / "autosave"
    with subprocess.Popen([sys.executable, "-c", DOOMED, saved]) as doomed:
        try:
            searched.until(
                lambda: doomed.poll() is not None or list(autosaves.glob("[!.]*.godfrey"))
            )
        finally:
            doomed.kill()
    undecided = start()
    assert "unsaved work on field.godfrey" in undecided.messages
    undecided.window.close()
    later = start()
    later.push_notice("Restore")
    later.settle()
    assert Box(188, 188, 212, 212) in later.kept_boxes()
    later.press("Ctrl+S")
    assert read_project(saved).state.images[0].marks[-1].box == Box(188, 188, 212, 212)
    assert not list(autosaves.glob("*"))


def test_a_damaged_autosave_can_be_discarded(start, tmp_path):
    (autosaves := tmp_path / "state" / "autosave").mkdir(parents=True)
    (autosaves / "old.godfrey").write_text("{")
    analyst = start()
    assert "cannot be restored" in analyst.messages
    analyst.push_notice("Discard")
    assert not list(autosaves.glob("*"))


@pytest.mark.parametrize(
    ("command", "hint"),
    [("Load template", "File > Save template"), ("Load truth", "as a GeoPackage")],
)
def test_an_error_names_the_windows_hint_and_no_flag(searched, tmp_path, command, hint):
    (tmp_path / "far.csv").write_text("xmin,ymin,xmax,ymax\n9000,9000,9020,9020\n")
    searched.name_files(tmp_path / "far.csv")
    searched.choose(command)
    searched.settle()
    assert hint in searched.messages
    assert " --" not in searched.messages
