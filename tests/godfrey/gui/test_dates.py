"""Images as dates of one place, in the window."""

from collections import Counter

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from support import dates
from support.airfield import paint, write
from support.analyst import LEFT, PLAIN
from support.marked_images import read_rows

import godfrey
from godfrey.cli import main
from godfrey.core.objects import State
from godfrey.gui.dating import DatesDialog


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "field").mkdir()
    write(tmp_path / "field" / "a_20210304.tif", dates.before())
    write(tmp_path / "field" / "b_2023-06-01.tif", dates.after())
    return tmp_path / "field"


def dialog_of(analyst):
    analyst.choose("Dates of one place")
    analyst.settle()
    return next(d for d in analyst.window.findChildren(DatesDialog) if d.isVisible())


def confirm(analyst, dialog):
    dialog.accept()
    analyst.window.activateWindow()
    analyst.until(analyst.window.isActiveWindow)
    analyst.settle()


def summary(analyst):
    analyst.settle()
    analyst.until(lambda: "…" not in analyst.window.change.summary.text())
    return analyst.window.change.summary.text()


def tabs(analyst):
    bar = analyst.window.tabs
    return [bar.tabText(place) for place in range(bar.count()) if bar.isTabVisible(place)]


def compared(analyst, folder):
    analyst.open(folder)
    confirm(analyst, dialog_of(analyst))
    analyst.drag(*dates.EXAMPLE)
    return summary(analyst)


def test_dates_are_offered_and_their_controls_come_only_with_them(analyst, folder):
    analyst.window.project_files.open(folder)
    analyst.until(lambda: "one place at several dates" in analyst.messages)
    swipe = analyst.window.menus.actions["Swipe"]
    assert ("Change" in tabs(analyst), swipe.isVisible()) == (False, False)
    dialog = dialog_of(analyst)
    first, second = dialog.fields.values()
    assert (first.text(), second.text()) == ("2021-03-04", "2023-06-01")
    second.setText("last summer")
    dialog.accept()
    assert "'last summer' is not a date" in dialog.problem.text()
    second.setText("2020")
    confirm(analyst, dialog)
    assert [image.ref.name[0] for image in analyst.workspace.state.dates] == ["b", "a"]
    assert ("Change" in tabs(analyst), swipe.isVisible()) == (True, True)
    analyst.press("Ctrl+Z")
    assert ("Change" in tabs(analyst), swipe.isVisible()) == (False, False)


def test_one_key_corrects_a_verdict_and_every_output_follows(analyst, folder, tmp_path):
    assert compared(analyst, folder) == "2 new, 3 gone, 15 same"
    assert analyst.window.classes.list.topLevelItem(0).text(1).strip() == "17"
    assert State.EXAMPLE in analyst.workspace.state.dates[1].objects.states
    analyst.click(*dates.boxes([3])[0].centre)
    assert analyst.window.change.gallery.question.change == "gone"
    analyst.press("T")
    assert summary(analyst) == "2 new, 2 gone, 16 same"

    project, layer, page = (tmp_path / name for name in ("p.godfrey", "out.csv", "out.html"))
    analyst.name_files(project, layer)
    for key in ("Ctrl+S", "Ctrl+E"):
        analyst.press(key)
        analyst.settle()
    rows = read_rows(layer)
    assert Counter((row["change"], row["first_seen"], row["last_seen"]) for row in rows) == {
        ("same", "2021-03-04", "2023-06-01"): 16,
        ("gone", "2021-03-04", "2021-03-04"): 2,
        ("new", "2023-06-01", "2023-06-01"): 2,
    }
    assert (
        main(["run", str(project), "-o", str(layer), "--shape=outline", "--report", str(page)]) == 0
    )
    assert read_rows(layer) == rows
    assert "<td>object</td><td>2</td><td>2</td><td>16</td><td>0</td>" in page.read_text("utf-8")
    assert godfrey.Project.load(project).counts() == {"object": 18}


def test_a_swipe_a_flicker_and_another_date_keep_the_view(analyst, folder):
    analyst.open(folder)
    confirm(analyst, dialog_of(analyst))
    analyst.until(lambda: analyst.window.dates.series)
    analyst.press("+")
    view, new = analyst.controller.display.view, dates.FLEET[6][0].mean(axis=0)

    def shows_the_aircraft():
        return analyst.colour_at(*new) > "#a0"

    analyst.press("Shift+S")
    middle, left, right = (QPoint(round(x * analyst.canvas.width()), 99) for x in (0.5, 0, 1))
    for start, end, is_earlier in ((middle, right, True), (right - QPoint(6, 0), left, False)):
        QTest.mousePress(analyst.canvas, LEFT, PLAIN, start)
        QTest.mouseRelease(analyst.canvas, LEFT, PLAIN, end)
        analyst.until(lambda is_earlier=is_earlier: shows_the_aircraft() != is_earlier)
    analyst.press("Shift+F")
    analyst.until(shows_the_aircraft)
    analyst.until(lambda: not shows_the_aircraft())
    assert analyst.controller.display.view == view
    assert tabs(analyst)[:3] == ["Review", "Change", "Table"]
    assert "several dates" not in analyst.messages
    analyst.press("PgDown")
    later = analyst.controller.display.view
    assert later.centre == pytest.approx(np.add(view.centre, (6, -4)), abs=0.5)
    assert later.zoom == pytest.approx(view.zoom, rel=0.01)


def test_a_third_date_brings_a_chart_and_the_least_certain_come_first(analyst, folder):
    write(folder / "c_2024.tif", dates.picture(dates.LATER[:10], (-3, 2), 0.85))
    assert compared(analyst, folder) == "1 new, 10 gone, 9 same"
    panel = analyst.window.change
    assert (panel.chart.isVisible(), panel.chart.counts) == (True, [[18, 0], [17, 0], [10, 0]])
    certainties = []
    for place in range(panel.gallery.model().rowCount()):
        panel.gallery.setCurrentIndex(panel.gallery.model().index(place))
        certainties.append(abs(panel.gallery.question.presence - 0.5))
    assert certainties == sorted(certainties)


def test_a_date_of_other_ground_is_refused(analyst, folder):
    write(folder / "b_2023-06-01.tif", paint([], 480, 384, seed=5))
    analyst.open(folder)
    confirm(analyst, dialog_of(analyst))
    assert summary(analyst) == "No comparison"
    assert "does not seem to show the same ground" in analyst.window.change.remark.text()
