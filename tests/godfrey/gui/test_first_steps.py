"""What a newcomer meets: the jobs, a calm window, and a report to sign."""

import pytest
from PySide6.QtTest import QTest
from support.marked_images import write_image

from godfrey.core.system.samples import samples
from godfrey.gui.dating import DatesDialog
from godfrey.gui.models.jobs import Job
from godfrey.project.workspace import Workspace


def tabs_on_show(analyst):
    tabs = analyst.window.tabs
    return [tabs.tabText(place) for place in range(tabs.count()) if tabs.isTabVisible(place)]


@pytest.mark.parametrize("job", Job)
def test_a_job_opens_its_imagery_and_says_what_to_do_first(analyst, tmp_path, job):
    write_image(image := tmp_path / "images" / "a.tif", 3)
    analyst.name_files(image.parent if job is Job.SURVEY else image)
    analyst.push(analyst.window.welcome.jobs[job])
    analyst.settle()
    assert analyst.workspace.image.ref.name == "a.tif"
    assert job.first_step in analyst.messages


def test_comparing_several_images_asks_for_their_dates(analyst, tmp_path):
    for name in ("a_2020.tif", "a_2024.tif"):
        write_image(tmp_path / "images" / name, 3)
    analyst.name_files(tmp_path / "images")
    analyst.push(analyst.window.welcome.jobs[Job.COMPARE])
    analyst.settle()
    (dialog,) = analyst.window.findChildren(DatesDialog)
    assert [field.text() for field in dialog.fields.values()] == ["2020", "2024"]
    dialog.reject()


def test_the_demo_shows_no_warning_and_no_jargon_until_that_is_asked_for(analyst):
    analyst.choose(samples()[0].title)
    analyst.settle()
    assert not analyst.window.cutoff.doubt.isVisible()
    assert not analyst.window.toolbar.method.isVisible()
    assert tabs_on_show(analyst) == ["Review", "Table", "Count", "Settings"]
    analyst.choose("Advanced")
    assert analyst.window.toolbar.method.isVisible()


def test_the_title_and_the_author_reach_the_report_and_the_project(analyst, tmp_path):
    analyst.choose(samples()[0].title)
    analyst.settle()
    analyst.show_tab("Count")
    panel = analyst.window.count
    QTest.keyClicks(panel.title, "The colony")
    QTest.keyClicks(panel.author, "Field office")
    analyst.name_files(tmp_path / "a.html", tmp_path / "a.godfrey")
    analyst.push(panel.report)
    analyst.settle()
    assert "<h1>The colony</h1>\n<p>Field office" in (tmp_path / "a.html").read_text("utf-8")
    analyst.choose("Save project")
    state = Workspace.load(tmp_path / "a.godfrey").state
    assert (state.title, state.author) == ("The colony", "Field office")
