"""What was stored under one model meets the next."""

from dataclasses import replace

import pytest
from support.marked_images import write_image

import godfrey
from godfrey.batch.job import Job
from godfrey.batch.running import run_batch
from godfrey.batch.task import TaskHandle
from godfrey.core.images.refs import ImageRef
from godfrey.core.system import model_id
from godfrey.formats.stored.project import read_project
from godfrey.project import changes
from godfrey.project.completing import complete
from godfrey.project.exchange.exporting import gather
from godfrey.project.workspace import Workspace

CROSS = godfrey.Box(28, 28, 52, 52)


@pytest.fixture
def refit(monkeypatch):
    return lambda: monkeypatch.setattr(model_id, "_shipped_model", lambda: "newer")


@pytest.fixture
def images(tmp_path):
    return [write_image(tmp_path / f"{count}.tif", count) for count in (3, 4)]


def test_a_project_opens_as_saved_and_never_mixes_two_models(images, tmp_path, refit):
    project = godfrey.Project(images[:1])
    project.add_example("cross", CROSS)
    (saved,) = project.detections()
    project.save(tmp_path / "a.godfrey")
    refit()
    (reopened,) = godfrey.Project.load(tmp_path / "a.godfrey").detections()
    assert (reopened.model, reopened.scores.tolist()) == (saved.model, saved.scores.tolist())

    workspace = Workspace(read_project(tmp_path / "a.godfrey"))
    assert workspace.findings.stale_classes() == {workspace.active_class.key}
    added = changes.with_images(workspace.state, [ImageRef.of(images[1])], workspace.new_key)
    workspace.edit("Add", added)
    complete(workspace, TaskHandle())
    assert [found.model for found in gather(workspace.findings).results] == ["newer"] * 2
    assert not workspace.findings.stale_classes()


def test_a_batch_does_not_resume_from_another_model(images, tmp_path, refit):
    job = Job(godfrey.Query((CROSS,)))
    run_batch(images[:1], job, tmp_path / "a.csv")
    assert run_batch(images[:1], job, tmp_path / "a.csv", resume=True).images[0].resumed
    refit()
    assert not run_batch(images[:1], job, tmp_path / "a.csv", resume=True).images[0].resumed


def test_a_template_s_cutoff_holds_only_under_its_own_model(images):
    with godfrey.open_raster(images[0]) as raster:
        template = godfrey.Search(raster).template(godfrey.Query((CROSS,)), 0.123)
        assert godfrey.detect(raster, template=template).cutoff == 0.123
        with pytest.warns(UserWarning, match="another model"):
            assert godfrey.detect(raster, template=replace(template, model="older")).cutoff == 0.5
