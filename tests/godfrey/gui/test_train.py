import pytest
from support.airfield import box_of
from support.survey import airfield, write_airfield

import godfrey
from godfrey.core.detector import held_out_of
from godfrey.core.head import Figures


@pytest.fixture
def survey(analyst, tmp_path, brief_training):
    images = [write_airfield(tmp_path / f"{seed}.tif", seed) for seed in range(3)]
    analyst.window.project_files.open(*images)
    analyst.settle()
    analyst.drag(*box_of(airfield(0)[0][0]))
    analyst.settle()
    with brief_training():
        yield analyst


def test_two_finished_images_train_a_detector_that_searches_the_third(survey, tmp_path):
    for _ in range(2):
        survey.press("Ctrl+Return")
        survey.settle()
    survey.push(survey.window.toolbar.train)
    survey.settle()
    assert "trained on 12 objects in 2 images. On held-out images" in survey.messages
    assert survey.active_class.template.head
    assert (survey.workspace.image.key, survey.count) == (2, 6)
    survey.name_files(tmp_path / "a.detector")
    survey.choose("Save detector")
    survey.settle()
    assert godfrey.Detector.load(tmp_path / "a.detector").labels == ("object",)

    # With less to go by, the next training must ask before it replaces this one.
    trained = survey.active_class.template
    assert held_out_of(trained).trained in (Figures(12, 0, 0), Figures(12, 1, 0))
    survey.press("PgUp")
    survey.choose("Reopen image")
    survey.choose("Train")
    survey.settle()
    assert survey.active_class.template is trained
    survey.push_notice("Use the new detector")
    assert survey.active_class.template is not trained


def test_train_is_offered_once_an_area_is_finished(survey):
    assert not survey.window.toolbar.train.isVisible()
    survey.press("W")
    survey.drag(2, 2, 192, 192)
    assert not survey.window.toolbar.train.isVisible()
    survey.press("Ctrl+Return")
    assert survey.window.toolbar.train.isVisible()
    assert not survey.workspace.image.is_finished
    assert len(survey.workspace.image.objects) == 4


def test_a_saved_template_keeps_the_marks_of_all_images(survey, tmp_path):
    survey.press("PgDown", "X")
    survey.drag(*box_of(airfield(1)[1][0]))
    survey.press("PgUp")
    survey.name_files(tmp_path / "a.template")
    survey.choose("Save template")
    survey.settle()
    example, shed = godfrey.Template.load(tmp_path / "a.template").chips
    assert (example.accepted, shed.accepted) == (True, False)
    sizes = box_of(airfield(1)[1][0]).size / box_of(airfield(0)[0][0]).size
    assert shed.box.size / example.box.size == pytest.approx(sizes, rel=0.1)


def test_a_self_trained_template_needs_no_review(survey, tmp_path):
    survey.name_files(tmp_path / "a.template")
    survey.choose("Save self-trained template")
    survey.settle()
    assert godfrey.Template.load(tmp_path / "a.template").head
    survey.name_files(tmp_path / "a.template")
    survey.choose("Load template")
    survey.settle()
    assert survey.active_class.template.head
